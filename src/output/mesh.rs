//! The arrays that go into field output.

use ctnr_ir::{ComponentId, Role, Slot, component_name};
use ctnr_runtime::{PatchId, Region, Simulation, View};
use std::io;

#[derive(Clone, Copy)]
enum Origin {
    Solved(ComponentId),
    Tensor { number: usize, output: usize },
}

/// One component, on one of this rank's patches.
pub struct Mesh {
    pub patch: PatchId,
    pub name: String,
    pub field: String,
    pub indices: Vec<u8>,
    pub home: [bool; 4],
    /// When it holds, in steps from the run's time.
    pub time_offset: f64,
    pub region: Region,
    origin: Origin,
}

impl Mesh {
    /// What follows its name in a file: its level as WarpX writes it, and its box if that isn't the first.
    pub fn suffix(&self) -> String {
        match self.patch {
            PatchId::BASE => String::new(),
            PatchId { depth, number: 0 } => format!("_lvl{depth}"),
            PatchId { depth, number } => format!("_box{number}_lvl{depth}"),
        }
    }
}

/// Patch by patch.
pub fn meshes(simulation: &Simulation) -> Vec<Mesh> {
    simulation.patches().into_iter().flat_map(|patch| of_patch(simulation, patch)).collect()
}

/// The solved components, and then those of the program's tensors.
fn of_patch(simulation: &Simulation, patch: PatchId) -> Vec<Mesh> {
    let program = simulation.program();
    let mut meshes = Vec::new();
    for id in program.with_role(Role::Solved) {
        let component = &program.components[id];
        meshes.push(Mesh {
            patch,
            name: component.name.clone(),
            field: component.field.clone(),
            indices: component.indices.clone(),
            home: component.home,
            time_offset: ctnr_ir::time_offset(0, component.home),
            region: simulation.interior_of(patch, component.home),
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
                patch,
                name,
                field: tensor.name.clone(),
                indices: entry.indices.clone(),
                home: entry.home,
                time_offset: tensor.time_offset(output),
                region: simulation.interior_of(patch, entry.home),
                origin: Origin::Tensor { number, output },
            });
        }
    }
    meshes.retain(|mesh| patch == PatchId::BASE || mesh.region.count() > 0);
    meshes
}

/// Hands over the values of some meshes, in their order. Each tensor is computed once.
pub fn visit(
    simulation: &mut Simulation,
    meshes: &[&Mesh],
    mut take: impl FnMut(&Mesh, View) -> io::Result<()>,
) -> io::Result<()> {
    let tensor = |mesh: &Mesh| match mesh.origin {
        Origin::Solved(_) => None,
        Origin::Tensor { number, .. } => Some((mesh.patch, number)),
    };
    for alike in meshes.chunk_by(|a, b| tensor(a).is_some() && tensor(a) == tensor(b)) {
        match alike[0].origin {
            Origin::Solved(id) => {
                take(alike[0], simulation.view(alike[0].patch, Slot::field(id, 0)))?
            }
            Origin::Tensor { number, .. } => {
                let take_all = |views: &[View]| {
                    alike.iter().try_for_each(|mesh| match mesh.origin {
                        Origin::Tensor { output, .. } => take(mesh, views[output]),
                        Origin::Solved(_) => Ok(()),
                    })
                };
                simulation
                    .with_tensor(alike[0].patch, number, take_all)
                    .map_err(io::Error::other)??
            }
        }
    }
    Ok(())
}
