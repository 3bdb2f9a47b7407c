//! The arrays that go into field output.

use ctnr_ir::{Role, Slot, component_name};
use ctnr_runtime::{PatchId, Region, Simulation, View};
use std::io;

#[derive(Clone, Copy)]
enum Origin {
    Stored(Slot),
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
    let of_patch = |patch| with_roles(simulation, patch, &[Role::Solved]);
    let meshes = simulation.patches().into_iter().flat_map(of_patch);
    meshes.filter(|mesh| mesh.patch == PatchId::BASE || mesh.region.count() > 0).collect()
}

/// Those of one patch, with the prescribed components too.
pub fn all_of(simulation: &Simulation, patch: PatchId) -> Vec<Mesh> {
    with_roles(simulation, patch, &[Role::Solved, Role::Prescribed, Role::Steady])
}

/// The components of some fields, and then those of the program's tensors.
fn with_roles(simulation: &Simulation, patch: PatchId, roles: &[Role]) -> Vec<Mesh> {
    let program = simulation.program();
    let mut meshes = Vec::new();
    for id in roles.iter().flat_map(|&role| program.with_role(role)) {
        let component = &program.components[id];
        let level = 0.clamp(component.oldest, component.newest);
        meshes.push(Mesh {
            patch,
            name: component.name.clone(),
            field: component.field.clone(),
            indices: component.indices.clone(),
            home: component.home,
            time_offset: ctnr_ir::time_offset(level, component.home),
            region: simulation.interior_of(patch, component.home),
            origin: Origin::Stored(Slot::field(id, level)),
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
    meshes
}

/// Hands over the values of some meshes, in their order. Each tensor is computed once.
pub fn visit(
    simulation: &mut Simulation,
    meshes: &[&Mesh],
    mut take: impl FnMut(&Mesh, View) -> io::Result<()>,
) -> io::Result<()> {
    simulation.catch_up();
    let tensor = |mesh: &Mesh| match mesh.origin {
        Origin::Stored(_) => None,
        Origin::Tensor { number, .. } => Some((mesh.patch, number)),
    };
    for alike in meshes.chunk_by(|a, b| tensor(a).is_some() && tensor(a) == tensor(b)) {
        match alike[0].origin {
            Origin::Stored(slot) => take(alike[0], simulation.view(alike[0].patch, slot))?,
            Origin::Tensor { number, .. } => {
                let take_all = |views: &[View]| {
                    alike.iter().try_for_each(|mesh| match mesh.origin {
                        Origin::Tensor { output, .. } => take(mesh, views[output]),
                        Origin::Stored(_) => Ok(()),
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
