//! The arrays that go into field output.

use ctnr_ir::{ComponentId, Role, component_name};
use ctnr_runtime::{Region, Simulation, View};

#[derive(Clone, Copy)]
enum Origin {
    Solved(ComponentId),
    Tensor { number: usize, output: usize },
}

/// One component, on this rank's elements.
pub struct Mesh {
    pub name: String,
    pub field: String,
    pub indices: Vec<u8>,
    pub home: [bool; 4],
    /// When it holds, in steps from the run's time.
    pub time_offset: f64,
    pub region: Region,
    origin: Origin,
}

/// The solved components, and then those of the program's tensors.
pub fn meshes(simulation: &Simulation) -> Vec<Mesh> {
    let program = simulation.program();
    let mut meshes = Vec::new();
    for id in program.with_role(Role::Solved) {
        let component = &program.components[id];
        meshes.push(Mesh {
            name: component.name.clone(),
            field: component.field.clone(),
            indices: component.indices.clone(),
            home: component.home,
            time_offset: ctnr_ir::time_offset(0, component.home),
            region: simulation.interior(component.home),
            origin: Origin::Solved(id),
        });
    }
    for (number, tensor) in program.tensors.iter().enumerate() {
        for output in 0..tensor.homes.len() {
            let Some(entry) = tensor.entries.iter().find(|entry| entry.outputs == [(1.0, output)])
            else {
                continue;
            };
            let name = component_name(&tensor.name, &entry.indices);
            if meshes.iter().any(|mesh| mesh.name == name) {
                continue;
            }
            meshes.push(Mesh {
                name,
                field: tensor.name.clone(),
                indices: entry.indices.clone(),
                home: entry.home,
                time_offset: tensor.time_offset(output),
                region: simulation.interior(entry.home),
                origin: Origin::Tensor { number, output },
            });
        }
    }
    meshes
}

/// Hands over the values of some meshes, in their order. Each tensor is computed once.
pub fn visit<E>(
    simulation: &mut Simulation,
    meshes: &[&Mesh],
    mut take: impl FnMut(&Mesh, View) -> Result<(), E>,
) -> Result<(), E> {
    let mut computed = None;
    for mesh in meshes {
        let view = match mesh.origin {
            Origin::Solved(id) => simulation.level(id, 0),
            Origin::Tensor { number, output } => {
                if computed != Some(number) {
                    simulation.tensor(number);
                    computed = Some(number);
                }
                simulation.last_result(output)
            }
        };
        take(mesh, view)?;
    }
    Ok(())
}
