//! A star in equilibrium. Its modes are those of Font et al., Phys. Rev. D 65, 084024 (2002).

use super::{last, run, sandbox};
use crate::common::{Sandbox, assert_near};
use std::f64::consts::TAU;

const MILLISECONDS: f64 = 4.92549e-3;

/// The largest change of the central density, and its strongest frequency within a range, in kHz.
fn ringing(sandbox: &Sandbox, [low, high]: [f64; 2]) -> (f64, f64) {
    let text = sandbox.read("out/probes/centre.csv");
    let pair = |line: &str| {
        line.split_once(',')
            .map(|(time, rho)| [time, rho].map(|one| one.parse::<f64>().unwrap()))
            .unwrap()
    };
    let rows: Vec<[f64; 2]> = text.lines().skip(1).map(pair).collect();
    let (first, end) = (rows[0][1], rows[rows.len() - 1][0]);
    let power = |frequency: f64| {
        let (mut re, mut im) = (0.0, 0.0);
        for pair in rows.windows(2) {
            let (time, change) = (pair[0][0], pair[1][1] - pair[0][1]);
            let (sin, cos) = (TAU * frequency * MILLISECONDS * time).sin_cos();
            let window = 1.0 - (TAU * time / end).cos();
            (re, im) = (re + window * change * cos, im + window * change * sin);
        }
        f64::hypot(re, im)
    };
    let trials = (0..=1000).map(|step| low + (high - low) * f64::from(step) / 1000.0);
    let strongest = trials.max_by(|a, b| power(*a).total_cmp(&power(*b))).unwrap();
    (rows.iter().map(|row| (row[1] / first - 1.0).abs()).fold(0.0, f64::max), strongest)
}

#[test]
fn the_data_has_the_known_masses() {
    let sandbox = Sandbox::new();
    run(
        &sandbox,
        "tov_star --set time.end=0 --set grid.cells=[2560] --set probe=[{name='far',tensor='W',at=[20]}]",
    );
    assert_near(last(&sandbox, "rest_mass"), 1.506176, 1e-5);
    let psi = sandbox.last_row("out/probes/far.csv")["W"].powf(-0.5);
    assert_near(2.0 * 20.0 * (psi - 1.0), 1.400160, 1e-5);
}

#[test]
fn the_data_follows_the_systems_equation_of_state() {
    let keys = "grid = { symmetry = 'spherical', cells = [1280], upper = [32] }\ntime.end = 0
        boundary.x = 'outgoing'\nparameters.Gamma = 2.5\ndata = { name = 'tov_star', entropy = 2000 }
        probe = [{ name = 'centre', tensor = 'hamiltonian', at = [0] }]";
    let colder = "use bssn_mhd; override function pressure(rho, eps) = 4 * rho * eps;
        override function heat(rho, p) = p / 4;";
    let masses = ["use bssn_mhd;", colder].map(|statements| {
        let sandbox = sandbox(statements, keys);
        sandbox.run("");
        // At the centre the constraint's terms are 8πρ = 0.03, and the two energies differ by 0.001.
        let constraint = sandbox.last_row("out/probes/centre.csv")["hamiltonian"];
        assert!(constraint.abs() < 1e-5, "{constraint}");
        last(&sandbox, "rest_mass")
    });
    assert!((masses[1] / masses[0] - 1.0).abs() > 0.01, "{masses:?}");
}

#[test]
#[ignore = "long"]
fn a_star_rings_with_gravity_evolved() {
    let sandbox = Sandbox::new();
    run(&sandbox, "tov_star");
    let (change, frequency) = ringing(&sandbox, [1.0, 3.0]);
    assert!(change < 0.01, "{change}");
    assert_near(frequency / 1.442, 1.0, 0.02);
}

#[test]
fn a_star_rings_on_its_fixed_metric() {
    let sandbox = Sandbox::new();
    let keys = "--set system=mhd --set gauge={} --set boundary.x=reflect --set grid.cells=[160] --set grid.upper=[16]";
    run(&sandbox, &format!("tov_star {keys}"));
    let (change, frequency) = ringing(&sandbox, [1.0, 3.6]);
    assert!(change < 0.01, "{change}");
    assert_near(frequency / 2.696, 1.0, 0.02);
}
