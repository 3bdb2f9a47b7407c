//! Finite volumes, and the magnetised fluids that are written with them.

mod boxes;
mod flows;
mod language;
mod parts;
mod recovery;
mod stars;
mod tubes;

use crate::common::{Sandbox, sandbox};

/// A column of the last row of the diagnostics in `out`.
#[track_caller]
fn last(sandbox: &Sandbox, column: &str) -> f64 {
    sandbox.last_row("out/diagnostics.csv")[column]
}

/// Runs a shipped case into `out`, and returns its warnings.
#[track_caller]
fn run(sandbox: &Sandbox, case_and_flags: &str) -> String {
    sandbox.ok(&format!("run {case_and_flags} --threads 1 --out out --overwrite")).err
}

/// How far the rest mass has moved from its first value, as a share of it.
fn lost_mass(sandbox: &Sandbox) -> f64 {
    let mass = &sandbox.json("out/summary.json")["integrals"]["rest_mass"];
    (mass["last"].as_f64().unwrap() / mass["first"].as_f64().unwrap() - 1.0).abs()
}
