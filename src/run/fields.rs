//! Reads and sets the components of a run on one process, by their names.

use crate::error::{Error, Result};
use crate::field::{Field, elements};
use crate::output::mesh::{self, Mesh};
use ctnr_codegen::suggest;
use ctnr_ir::{ComponentId, Face, Role, Scheme, Slot};
use ctnr_runtime::{PatchId, Simulation};

pub fn names(simulation: &Simulation) -> Vec<String> {
    mesh::all_of(simulation, PatchId::BASE).into_iter().map(|mesh| mesh.name).collect()
}

fn find(simulation: &Simulation, name: &str, patch: PatchId) -> Result<Mesh> {
    let mut meshes = mesh::all_of(simulation, patch);
    if let Some(position) = meshes.iter().position(|mesh| mesh.name == name) {
        return Ok(meshes.swap_remove(position));
    }
    let parts = meshes.iter().filter(|mesh| mesh.field == name);
    let parts: Vec<&str> = parts.map(|mesh| mesh.name.as_str()).collect();
    if !parts.is_empty() {
        let help = format!("ask for one of them: {}", parts.join(", "));
        return Err(Error::input(format!("`{name}` has components"), help));
    }
    let nearest = suggest(name, meshes.iter().map(|mesh| &mesh.name));
    Err(Error::input(
        format!("the run stores no component `{name}`"),
        format!(
            "a definition must be among `output.tensors`, and what is zero is not stored; {nearest}"
        ),
    ))
}

pub fn read(simulation: &mut Simulation, name: &str, depth: usize) -> Result<Vec<Field>> {
    if depth > simulation.depth() {
        let message = format!("there is no level {depth}: the finest is {}", simulation.depth());
        return Err(Error::refused(message));
    }
    let patches = simulation.patches().into_iter().filter(|patch| patch.depth == depth);
    let meshes: Vec<Mesh> =
        patches.map(|patch| find(simulation, name, patch)).collect::<Result<_>>()?;
    let mut meshes: Vec<&Mesh> = meshes.iter().filter(|mesh| mesh.region.count() > 0).collect();
    meshes.sort_by_key(|mesh| mesh.region.low);

    let (grid, dimension) = (simulation.grid_of(depth).clone(), simulation.program().dimension);
    let (time, step) = (simulation.time(), simulation.time_step());
    let mut fields = Vec::new();
    let visited = mesh::visit(simulation, &meshes, |mesh, view| {
        let along = |axis: usize| {
            mesh.region
                .along(axis)
                .map(|index| grid.position(mesh.home, [index; 3])[axis])
                .collect()
        };
        fields.push(Field {
            values: elements(mesh.region).map(|element| view.at(element)).collect(),
            coordinates: (0..dimension).map(along).collect(),
            time: time + mesh.time_offset * step,
        });
        Ok(())
    });
    visited.map_err(|error| Error::failed(error.to_string()))?;
    Ok(fields)
}

/// Returns whether any value is new. What follows from the component is left as it was.
pub fn write(simulation: &mut Simulation, name: &str, values: &[f64]) -> Result<bool> {
    let region = find(simulation, name, PatchId::BASE)?.region;
    let id = settable(simulation, name)?;
    let dimension = simulation.program().dimension;
    if values.len() != region.count() {
        let shape = &region.size()[..dimension];
        return Err(Error::refused(format!(
            "`{name}` has the shape {shape:?}, and so not {} elements",
            values.len()
        )));
    }

    let mut changes = vec![(0.0, 0.0); values.len()];
    for (element, &value) in elements(region).zip(values) {
        if !value.is_finite() {
            let index = &element[..dimension];
            return Err(Error::refused(format!(
                "the element {index:?} for `{name}` is {value}, and all must be finite"
            )));
        }
        changes[region.offset(element)] = (value, value - simulation.level(id, 0).at(element));
    }

    if changes.iter().all(|change| change.1 == 0.0) {
        return Ok(false);
    }

    // The ghosts that an equation sets have a past of their own. They change with their neighbours.
    let (mut reached, all) =
        (region, simulation.owned(PatchId::BASE, simulation.program().components[id].home));
    for (axis, faces) in simulation.grid().faces.iter().enumerate() {
        let [lower, upper] = faces.each_ref().map(|face| match face {
            Face::Outgoing | Face::Defined(_) => all,
            _ => region,
        });
        reached = reached.with(axis, lower.low[axis]..upper.high[axis]);
    }
    for (_, level) in simulation.state().into_iter().filter(|stored| stored.0 == id) {
        simulation.edit(id, level, reached, |[first, y, z], row| {
            for (x, old) in (first..).zip(row) {
                let element = [x, y, z];
                let nearest = [0, 1, 2]
                    .map(|axis| element[axis].clamp(region.low[axis], region.high[axis] - 1));
                let (new, change) = changes[region.offset(nearest)];
                if level == 0 && element == nearest {
                    *old = new;
                } else if change != 0.0 {
                    *old += change;
                }
            }
        });
    }
    Ok(true)
}

/// The component of some name, unless the run would undo a change to it.
fn settable(simulation: &Simulation, name: &str) -> Result<ComponentId> {
    let program = simulation.program();
    let refuse =
        |why: &str, help: &str| Err(Error::input(format!("`{name}` cannot be set: {why}"), help));
    let Some(id) = program.with_role(Role::Solved).find(|&id| program.components[id].name == name)
    else {
        return refuse(
            "no equation solves for it",
            "give a prescribed field its values as a table",
        );
    };
    let is_algebraic = |id: ComponentId| match &program.scheme {
        Scheme::RungeKutta(scheme) => {
            scheme.algebraic.iter().any(|kernel| kernel.outputs.contains(&Slot::field(id, 0)))
        }
        Scheme::Staggered(_) => program.components[id].is_timeless,
    };
    if is_algebraic(id) {
        let advanced = program.with_role(Role::Solved).filter(|&id| !is_algebraic(id));
        let mut fields: Vec<&str> = advanced.map(|id| &*program.components[id].field).collect();
        fields.dedup();
        return refuse(
            "its equation gives it from other fields",
            &format!(
                "give the case a table, or set what is advanced in time: {}",
                fields.join(", ")
            ),
        );
    }
    if simulation.depth() > 0 {
        return refuse("the run has boxes", "give the case a table, which each level samples");
    }
    Ok(id)
}
