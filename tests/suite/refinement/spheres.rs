//! Modes on several spheres and off the origin, and the strain and energy that follow from them.

use super::{number, sandbox};
use crate::common::assert_near;
use std::f64::consts::PI;

const STILL: &str = "lattice collocated; order 4; field u; field w; solve u from d(u, _0) = 0;";

#[test]
fn a_sphere_off_the_origin_measures_coordinates_from_its_centre() {
    let system = format!("{STILL} let moment = z * u; let slope = d(x * u, _3);");
    let keys = "grid = { cells = [20, 20, 10], lower = [-2, -2, 0], upper = [2, 2, 2] }\ntime.end = 0
        boundary = { x = 'exact', y = 'exact', z = ['reflect', 'exact'] }\nsolution.fields.u = 'x * z^2'
        refine = [{ centre = [0.3, 0, 0], radius = [0.85] }]
        extract = { real = 'moment', imaginary = 'slope', spin = 0, centre = [0.3, 0, 0.1], radius = [0.25, 1.5] }";
    let sandbox = sandbox(&system, keys);
    sandbox.run("");
    for radius in [0.25f64, 1.5] {
        // With offsets X and Z, the scalars are Z (X + 0.3)(Z + 0.1)² and 2 X (X + 0.3)(Z + 0.1).
        let mean_square = radius * radius / 3.0 * (4.0 * PI).sqrt();
        let row = sandbox.last_row(&format!("out/modes_r{radius}.csv"));
        assert_near(row["l0_m0_re"], 0.06 * mean_square, 1e-12);
        assert_near(row["l0_m0_im"], 0.2 * mean_square, 1e-12);
    }
    sandbox.fails(
        "run s.toml --set extract.radius=[1,1.8]",
        2,
        &["`extract.centre`", "not inside"],
    );
}

#[test]
#[ignore = "long"]
fn the_strain_and_the_energy_are_those_of_a_known_burst() {
    // h = exp(−(t − 30)²/72 − 1.5it) on the harmonic with ℓ = m = 2, which is a polynomial on the unit sphere.
    let system = format!(
        "{STILL} field a; field b; let shape = sqrt(5 / (64*pi)) * (1 + z)^2 * (x + I*y)^2 / (x^2 + y^2);
        let wave = (a + I*b) * shape; let real = re(wave); let imaginary = im(wave);"
    );
    let keys = "grid = { cells = [4, 4, 4], lower = [-2, -2, -2], upper = [2, 2, 2] }\ntime = { end = 60, courant = 0.5 }
        solution.let.h = 'exp(-(t - 30)^2 / 72 - 1.5*I*t)'
        solution.fields = { a = 're(d(d(h, _0), _0))', b = 'im(d(d(h, _0), _0))' }
        extract = { real = 'real', imaginary = 'imaginary', radius = 1, every = 1, cutoff = 0.4 }";
    let sandbox = sandbox(&system, keys);
    sandbox.run("");

    let strain = sandbox.read("out/strain.csv");
    for line in strain.lines().skip(1) {
        let row: Vec<f64> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
        let (time, envelope) = (row[1], (-(row[1] - 30.0).powi(2) / 72.0).exp());
        assert_near(row[10], envelope * (1.5 * time).cos(), 1e-4);
        assert_near(row[11], -envelope * (1.5 * time).sin(), 1e-4);
    }
    let squares = 6.0 * PI.sqrt() / (16.0 * PI);
    assert_near(number(&sandbox, "/radiation/0/energy"), squares * (2.25 + 1.0 / 72.0), 1e-6);
    assert_near(number(&sandbox, "/radiation/0/angular_momentum"), squares * 2.0 * 1.5, 1e-6);

    sandbox.ok("report out");
    assert!(sandbox.read("out/report.html").contains("l2_m2 of the strain"));
}
