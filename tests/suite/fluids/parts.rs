//! Steps that are cut to follow the fastest wave.

use super::{last, sandbox};
use crate::common::assert_near;

const RISING: &str = "lattice collocated; order 4; field u; field c; speed c;
    solve u from d(u, _0) = -c * d(u, _1);";

#[test]
fn a_wave_that_speeds_up_a_hundredfold_keeps_its_order() {
    let keys = "time = { end = 1, courant = 4, cfl = 0.8 }
        solution.fields = { c = '0.1 * exp(4.6*t)', u = 'sin(2*pi*(x - exp(4.6*t) / 46))' }";
    let sandbox = sandbox(RISING, keys);
    let [coarse, fine] = [32, 64].map(|cells| {
        sandbox.run(&format!("--set grid.cells=[{cells}]"));
        last(&sandbox, "error")
    });
    assert!((coarse / fine).log2() > 3.8 && fine < 1e-3, "{coarse} and {fine}");

    // It crosses 2.14 × 64 cells in 16 steps.
    let parts = sandbox.json("out/summary.json")["sweeps_per_step"].as_f64().unwrap() * 16.0;
    assert!((171.0..200.0).contains(&parts), "{parts}");
}

#[test]
fn a_pulse_still_leaves_through_an_outgoing_face() {
    let statements = "lattice collocated; order 4; field u; field p; speed 1;
        solve u from d(u, _0) = p; solve p from d(p, _0) = d(u, _1 _1);";
    let keys = "grid = { cells = [200], lower = [-5], upper = [5] }\nboundary.x = 'outgoing'\ntime.end = 10
        solution.fields = { u = 'exp(-(x - t)^2)', p = '2 * (x - t) * exp(-(x - t)^2)' }";
    let sandbox = sandbox(statements, keys);
    let [plain, cut] = ["time.courant=0.5", "time.courant=2 --set time.cfl=0.501"].map(|flags| {
        sandbox.run(&format!("--set {flags}"));
        last(&sandbox, "error")
    });
    assert_near(cut / plain, 1.0, 1e-6);
}

#[test]
fn a_slow_fluid_takes_long_steps_and_resumes_with_the_same_bits() {
    let keys = "grid.cells = [200]\ntime = { end = 4, courant = 40, cfl = 0.5 }\noutput.checkpoint_every = 5
        data.fields = { rho = 'if(abs(x - 0.5) < 0.2, 1, 0.1)', p = 'if(abs(x - 0.5) < 0.2, 1e-3, 1e-4)' }";
    let sandbox = sandbox("use mhd;", keys);
    let summary = |key: &str| sandbox.json("out/summary.json")[key].clone();
    assert_eq!(sandbox.run(""), "");
    // A step for light would need 80 parts.
    assert!(summary("sweeps_per_step").as_f64().unwrap() < 10.0);
    let whole = summary("checksum");

    sandbox.run("--set time.end=2");
    sandbox.ok("run s.toml --out out --resume");
    assert_eq!(summary("checksum"), whole);
}

#[test]
fn what_cannot_follow_a_wave_is_refused() {
    let keys = "grid.cells = [32]\ntime = { end = 1, cfl = 0.5 }\ndata.fields = { u = 1, c = 1 }";
    let rising = sandbox(RISING, keys);
    rising.fails("run s.toml --set time.cfl=2", 2, &["time.cfl", "at most 1"]);
    rising.fails("run gauge_wave --set time.cfl=0.5", 2, &["Runge–Kutta"]);
    rising.fails("run s.toml --set data.fields.c=1e30", 1, &["parts in a step"]);
    sandbox(&RISING.replace("speed c;", ""), keys).fails("run s.toml", 2, &["`speed` statement"]);
}

#[test]
fn impossible_data_is_refused_with_its_place() {
    let sandbox =
        sandbox("use mhd;", "grid.cells = [16]\ntime.end = 0.1\ndata.fields = { rho = 1, p = 1 }");
    for field in ["rho=if(x<0.9,1,-1)", "p=if(x<0.9,1,-1e-20)", "v_2=if(x<0.9,0,1)"] {
        let words = ["slower than light", "x = 0.9"];
        sandbox.fails(&format!("run s.toml --set data.fields.{field}"), 2, &words);
    }
}
