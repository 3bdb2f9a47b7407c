//! A case with its defaults written out, so that it keeps its meaning if a default changes.

use super::{Case, Spec, gauge};
use crate::error::Result;
use crate::systems::is_text;
use ctnr_ir::Program;

/// Keys are added in the order in which `resolved.toml` has them.
pub fn resolved(case: &Case, spec: &Spec, program: &Program) -> Result<Case> {
    let mut case = case.clone();
    put_defaults(&mut case, spec, program)?;

    for axis in 0..program.dimension {
        let faces = spec.settings.grid.faces[axis].each_ref().map(|face| face.name().to_string());
        case.put(&format!("boundary.{}", program.axes()[axis + 1]), &faces[..])?;
    }

    // The resolved case lies in another folder, so a path in it must not be relative.
    let is_path = spec.system.contains(['.', '/']) && !is_text(&spec.system, &case.folder);
    if is_path && let Ok(path) = std::path::absolute(case.folder.join(&spec.system)) {
        case.put("system", &*path.to_string_lossy())?;
    }
    for table in &spec.table_keys {
        // An array that the caller gave is kept in that folder.
        if table.held.is_none()
            && let Ok(path) = std::path::absolute(&table.path)
        {
            case.put(&format!("tables.{}.file", table.name), &*path.to_string_lossy())?;
        }
        case.put_default(&format!("tables.{}.order", table.name), table.order)?;
    }
    Ok(case)
}

fn put_defaults(case: &mut Case, spec: &Spec, program: &Program) -> Result<()> {
    let settings = &spec.settings;
    case.put_default("grid.lower", &settings.grid.lower[..program.dimension])?;
    case.put_default("grid.upper", &[1.0; 3][..program.dimension])?;
    case.put_default("grid.order", program.order)?;
    case.put_default("time.start", settings.start)?;
    case.put_default("time.courant", spec.courant)?;
    case.put_default("initial.solve", spec.request.solve_initial)?;
    case.put_default("initial.noise", 0.0)?;
    case.put_default("initial.seed", 0.0)?;
    case.put_default("solver.tolerance", settings.solver.tolerance)?;
    if let Some(extract) = &spec.extract {
        case.put_default("extract.spin", f64::from(extract.spin))?;
    }

    for (name, value) in &program.parameters {
        case.put_default(&format!("parameters.{name}"), *value)?;
    }
    for (name, choice) in &program.options {
        let is_given = case.has(&format!("gauge.{name}")) || case.has(&format!("options.{name}"));
        if !is_given {
            case.put(&format!("{}.{name}", gauge::table_of(name)), choice.as_str())?;
        }
    }
    Ok(())
}
