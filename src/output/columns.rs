//! What the columns of the tables are called.

use ctnr_ir::{Program, Quantity};

/// The columns of the diagnostics before the monitors.
pub const FIXED: [&str; 4] = ["step", "time", "error", "sweeps"];

/// What follows a monitor's column in the name of its root mean square.
pub const RMS: &str = ".rms";

/// A name that a fixed column has gets its kind before it.
fn apart(kind: &str, quantities: &[Quantity]) -> Vec<String> {
    let column = |Quantity { name, .. }: &Quantity| {
        if FIXED.contains(&name.as_str()) { format!("{kind}.{name}") } else { name.clone() }
    };
    quantities.iter().map(column).collect()
}

pub fn of_monitors(program: &Program) -> Vec<String> {
    apart("monitor", &program.monitors)
}

pub fn of_integrals(program: &Program) -> Vec<String> {
    apart("integral", &program.integrals)
}

pub fn of_probe(tensor: &Quantity) -> Vec<String> {
    let apart = |name: String| if name == "time" { "probe.time".into() } else { name };
    ["time".into()].into_iter().chain(tensor.output_names().into_iter().map(apart)).collect()
}

/// The columns of a horizon's table after those that the system names.
const PLACE_OF_HORIZON: [&str; 5] = ["x", "y", "z", "least_radius", "greatest_radius"];

pub fn of_horizon(program: &Program) -> Vec<String> {
    let apart = |name: &String| {
        let is_fixed = FIXED[..2].iter().chain(&PLACE_OF_HORIZON).any(|fixed| fixed == name);
        if is_fixed { format!("surface.{name}") } else { name.clone() }
    };
    let own = program.surface.iter().flat_map(|surface| &surface.names).map(apart);
    ["step", "time"]
        .map(String::from)
        .into_iter()
        .chain(own)
        .chain(PLACE_OF_HORIZON.map(String::from))
        .collect()
}

/// An outline has a radius every so many degrees.
pub const DEGREES_APART: usize = 10;

/// The planes of the outlines, each as its name and the direction towards which it turns from x.
pub const PLANES: [(&str, usize); 2] = [("xz", 2), ("xy", 1)];

pub fn of_outline() -> Vec<String> {
    let mut columns: Vec<String> = ["step", "time", "x", "y", "z"].map(String::from).into();
    for (plane, _) in PLANES {
        columns.extend((0..360).step_by(DEGREES_APART).map(|angle| format!("{plane}_{angle}")));
    }
    columns
}
