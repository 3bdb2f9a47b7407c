//! Smooth flows with exact solutions, and what is conserved through shocks.

use super::{last, lost_mass, run, sandbox};
use crate::common::Sandbox;

/// The order of the root mean square of the errors of ρ, v and B, between two grids.
fn order(keys: &str, cells: [&str; 2]) -> f64 {
    let statements =
        "use mhd; field rho0 at(centres); field v0[^i] at(centres); field B0[^i] at(faces) axial;
        given rho0 = rho; given v0[^i] = v[^i]; given B0[^i] = B[^i];
        monitor miss = abs(rho / rho0 - 1) + sqrt(space[_i _j]
            * ((v[^i] - v0[^i]) * (v[^j] - v0[^j]) + (B[^i] - B0[^i]) * (B[^j] - B0[^j])));";
    let sandbox = sandbox(statements, keys);
    let [coarse, fine] = cells.map(|cells| {
        assert_eq!(sandbox.run(&format!("--set grid.cells=[{cells}]")), "");
        last(&sandbox, "miss.rms")
    });
    (coarse / fine).log2()
}

#[test]
fn an_oblique_alfven_wave_converges_at_second_order() {
    let keys =
        "time = { end = 0.3, courant = 0.3 }\nsolution = { name = 'alfven_wave', ky = 1, kz = -1 }";
    let order = order(keys, ["16,16,16", "32,32,32"]);
    assert!(order > 1.9, "{order}");
}

/// The field has 10⁴ times the energy of the gas around it, so many cells there meet the floor.
#[test]
fn an_explosion_in_a_strong_field_does_not_run_away() {
    let keys = "grid = { cells = [80, 80], lower = [-3, -3], upper = [3, 3] }\ntime.end = 2
        parameters.Gamma = 1.3333333333333333
        data.let.inside = 'max(0, min(1, 5 - 5 * sqrt(x^2 + y^2)))'
        data.fields = { rho = '1e-4 * 100^inside', p = '3e-5^(1 - inside)', B_1 = 1 }";
    let sandbox = sandbox("use mhd; integral total = tau; monitor push = p;", keys);
    sandbox.run("");
    let summary = sandbox.json("out/summary.json");
    let total = |key: &str| summary["integrals"]["total"][key].as_f64().unwrap();
    assert!(total("drift") < 0.01 * total("first") && last(&sandbox, "push") < 1.0, "{summary}");
}

#[test]
#[ignore = "long"]
fn magnetised_bondi_flow_converges_at_second_order_in_each_symmetry() {
    let common = "parameters.Gamma = 1.3333333333333333\nsolution = { name = 'bondi', flux = 0.3 }\ntime.courant = 0.3";
    for (keys, cells) in [
        (
            "grid = { symmetry = 'spherical', lower = [1.8], upper = [14.6] }\ntime.end = 30\nboundary.x = 'exact'",
            ["64", "128"],
        ),
        (
            "grid = { symmetry = 'axial', lower = [0, 3], upper = [6, 9] }\ntime.end = 10\nboundary = { x = 'exact', z = 'exact' }",
            ["24,24", "48,48"],
        ),
        (
            "grid = { lower = [3, -1, 0], upper = [7, 3, 4] }\ntime.end = 3\nboundary = { x = 'exact', y = 'exact', z = 'exact' }",
            ["12,12,12", "24,24,24"],
        ),
    ] {
        let order = order(&format!("{common}\n{keys}"), cells);
        assert!(order > 1.8, "{order} with {keys}");
    }
}

#[test]
fn shocks_keep_the_mass_and_the_divergence() {
    let sandbox = Sandbox::new();
    assert_eq!(run(&sandbox, "orszag_tang --set grid.cells=[64,64]"), "");
    assert!(last(&sandbox, "div_b") < 1e-12 * 64.0);
    assert!(lost_mass(&sandbox) < 1e-12);
}

const BLAST: &str = "time.end = 1.5
    data.let.r2 = 'x^2 + y^2 + z^2'
    data.fields = { rho = 'if(r2 < 0.1, 1, 0.1)', p = 'if(r2 < 0.1, 0.3, 0.05)' }";

#[test]
fn a_blast_between_walls_keeps_both_in_each_symmetry() {
    let loops = "--set data.fields.A_1=-y*exp(-30*r2) --set data.fields.A_2=x*exp(-30*r2)";
    for (keys, flags) in [
        ("grid = { symmetry = 'spherical', cells = [48] }\nboundary.x = 'reflect'", ""),
        (
            "grid = { symmetry = 'axial', cells = [32, 32] }\nboundary = { x = 'reflect', z = 'reflect' }",
            loops,
        ),
    ] {
        let sandbox = sandbox("use mhd;", &format!("{BLAST}\n{keys}"));
        assert_eq!(sandbox.run(flags), "");
        assert!(lost_mass(&sandbox) < 1e-12, "{}", lost_mass(&sandbox));
        assert!(last(&sandbox, "div_b") < 1e-12 * 32.0);
    }
}

#[test]
fn threads_and_a_restart_keep_the_bits() {
    let sandbox = Sandbox::new();
    let case = "orszag_tang --set grid.cells=[96,96] --set output.checkpoint_every=12 --set options.stepper=ssp3";
    let checksum = || sandbox.json("out/summary.json")["checksum"].clone();
    run(&sandbox, &format!("{case} --set time.end=0.1"));
    let whole = checksum();
    run(&sandbox, &format!("{case} --set time.end=0.05"));
    sandbox.ok(&format!("run {case} --set time.end=0.1 --threads 3 --out out --resume"));
    assert_eq!(checksum(), whole);
}
