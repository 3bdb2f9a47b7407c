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
