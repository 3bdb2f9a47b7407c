//! Nested boxes, and the binaries that they are for.

mod files;
mod half_turn;
mod punctures;
mod refusals;
mod spheres;
mod waves;

use crate::common::{Sandbox, sandbox};

/// A wave, and a vector for boxes to follow.
const WAVE: &str = "lattice collocated; order 4; param sigma = 0.1; field u; field p; field V[^i];
    solve u from d(u, _0) = p + sigma * dissipation(u);
    solve p from d(p, _0) = d(u, _1 _1) + d(u, _2 _2) + d(u, _3 _3) + sigma * dissipation(p);";

/// It crosses two boxes that drift through the periodic faces, meet and part.
const DRIFTING: &str = "grid.cells = [32, 32]
time.end = 1
solution.fields.u = 'sin(2*pi*(x + y - sqrt(2)*t))'
solution.fields.p = '-2*pi*sqrt(2) * cos(2*pi*(x + y - sqrt(2)*t))'
solution.fields.V_1 = '0.9 * cos(2*pi*y)'
solution.fields.V_2 = '0.2 * cos(3*t)'
refine = [
    { centre = [0.2, 0.1], radius = [0.15, 0.07], follow = 'V' },
    { centre = [0.6, 0.45], radius = [0.2], follow = 'V' },
]";

/// A number of the summary of the last run, by its path.
#[track_caller]
fn number(sandbox: &Sandbox, path: &str) -> f64 {
    let summary = sandbox.json("out/summary.json");
    summary
        .pointer(path)
        .and_then(|value| value.as_f64())
        .unwrap_or_else(|| panic!("no {path} in {summary}"))
}

/// The order at which some error falls, between runs with these cells and twice as many.
fn order(sandbox: &Sandbox, cells: &[usize], flags: &str, error: impl Fn() -> f64) -> f64 {
    let [coarse, fine] = [1, 2].map(|factor| {
        let cells: Vec<String> = cells.iter().map(|count| (count * factor).to_string()).collect();
        sandbox.run(&format!("--set grid.cells=[{}] {flags}", cells.join(",")));
        error()
    });
    (coarse / fine).log2()
}

#[track_caller]
fn assert_converges(sandbox: &Sandbox, cells: &[usize], flags: &str, least: f64) {
    let order = order(sandbox, cells, flags, || number(sandbox, "/error"));
    assert!(order > least, "order {order} with {flags}");
}
