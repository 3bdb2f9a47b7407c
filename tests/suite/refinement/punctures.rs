//! The initial data of `bssn`, solved across the levels. The masses are from other solvers.

use super::{number, sandbox};
use crate::common::{Sandbox, assert_near};

#[test]
fn qc0_has_the_masses_and_the_correction_of_a_spectral_solver() {
    let sandbox = Sandbox::new();
    let probes = "probe=[{name='a',tensor='W',at=[0,0,0]},{name='b',tensor='W',at=[3,2,1]}]";
    sandbox.ok(&format!(
        "run qc0 --set grid.cells=[40,20,20] --set time.end=0 --set {probes} --out out"
    ));
    assert_near(number(&sandbox, "/adm_mass"), 1.007_876_4, 2e-4);
    for name in ["first", "second"] {
        assert_near(number(&sandbox, &format!("/horizons/{name}/mass")), 0.516_817, 1e-3);
    }
    for (name, [x, y, z], correction) in
        [("a", [0.0; 3], 0.034_444_9), ("b", [3.0, 2.0, 1.0], 0.013_912)]
    {
        let inverse = |centre: f64| ((x - centre).powi(2) + y * y + z * z).sqrt().recip();
        let guess = 1.0 + 0.453 / 2.0 * (inverse(1.168_642_873) + inverse(-1.168_642_873));
        assert_near(
            sandbox.last_row(&format!("out/probes/{name}.csv"))["W"].powf(-0.5) - guess,
            correction,
            2e-5,
        );
    }
}

const AXIAL: &str =
    "grid = { symmetry = 'axial', cells = [32, 64], lower = [0, -64], upper = [64, 64] }
time.end = 0\ninitial.solve = true\nboundary = { x = 'outgoing', z = 'outgoing' }
gauge = { lapse = '1+log', shift = 'gamma_driver' }
refine = [{ centre = [0, 0], radius = [32, 16, 8, 4, 2, 1] }]\n";

#[test]
fn brill_waves_have_their_known_masses() {
    let sandbox = sandbox("use bssn;", &format!("{AXIAL}data.name = 'brill_wave'"));
    for (amplitude, mass) in [(2, 0.126_341), (5, 0.699_121)] {
        let boxes = "refine=[{centre=[0,0],radius=[32,16,8,5,3.5]}]";
        sandbox.run(&format!("--set data.amplitude={amplitude} --set {boxes}"));
        assert_near(number(&sandbox, "/adm_mass"), mass, 1e-4);
    }
}

#[test]
fn one_puncture_on_a_corner_has_the_masses_of_perturbation_theory() {
    let keys =
        "data = { name = 'bowen_york', mass_1 = 1 }\nhorizon = [{ name = 'hole', radius = 0.5 }]";
    let sandbox = sandbox("use bssn;", &format!("{AXIAL}{keys}"));
    sandbox.run("");
    assert_near(number(&sandbox, "/adm_mass"), 1.0, 1e-5);

    // To second order the ADM mass is m + 5P²/8m, or m + 2S²/5m³.
    sandbox.run("--set data.pz_1=0.05");
    assert_near(number(&sandbox, "/adm_mass"), 1.0 + 5.0 / 8.0 * 0.0025, 2e-5);
    sandbox.run("--set data.sz_1=0.05");
    assert_near(number(&sandbox, "/adm_mass"), 1.0 + 0.4 * 0.0025, 2e-5);
    let [mass, spin] =
        ["mass", "spin"].map(|name| number(&sandbox, &format!("/horizons/hole/{name}")));
    assert_near(spin * mass * mass, 0.05, 1e-5);
}

#[test]
fn the_level_point_between_equal_punctures_adds_no_mass() {
    let keys = "grid = { symmetry = 'axial', cells = [32, 64], lower = [0, -32], upper = [32, 32] }
        boundary.z = 'outgoing'\ntime.end = 0\ninitial.solve = true
        data = { name = 'bowen_york', mass_1 = 0.5, mass_2 = 0.5 }";
    let sandbox = sandbox("use bssn;", keys);
    for place in [1.0, 2.0, 2.001, 2.1, 3.0] {
        sandbox.run(&format!("--set data.z_1={place} --set data.z_2=-{place}"));
        assert_near(number(&sandbox, "/adm_mass"), 1.0, 1e-3);
    }
}

#[test]
#[ignore = "long"]
fn any_momenta_and_spins_meet_the_constraints() {
    let keys = "grid = { lower = [-4, -4, -4], upper = [4, 4, 4] }\ntime.end = 0\ninitial.solve = true
        boundary = { x = 'outgoing', y = 'outgoing', z = 'outgoing' }
        refine = [{ centre = [0.3, 0, 0], radius = [1.5] }]
        probe = [{ name = 'h', tensor = 'hamiltonian', at = [0.1, 0.2, 0] }, { name = 'm', tensor = 'momentum', at = [0.1, 0.2, 0] }]
        [data]\nname = 'bowen_york'\nmass_1 = 0.7\nx_1 = 1.2\ny_1 = -0.4\nz_1 = 0.3\npx_1 = 0.1\npy_1 = 0.3\npz_1 = -0.2
        sx_1 = 0.2\nsy_1 = -0.1\nsz_1 = 0.15\nmass_2 = 0.4\nx_2 = -0.9\ny_2 = 0.7\nz_2 = -0.6\npx_2 = -0.2\npy_2 = 0.1
        pz_2 = 0.15\nsx_2 = -0.05\nsy_2 = 0.1\nsz_2 = 0.08";
    let sandbox = sandbox("use bssn;", keys);
    let [coarse, fine] = ["24,24,24", "48,48,48"].map(|cells| {
        sandbox.run(&format!("--set grid.cells=[{cells}]"));
        let momentum =
            sandbox.last_row("out/probes/m.csv").into_values().map(f64::abs).fold(0.0, f64::max);
        [sandbox.last_row("out/probes/h.csv")["hamiltonian"].abs(), momentum]
    });
    assert!((0..2).all(|kind| fine[kind] < coarse[kind] / 8.0), "{coarse:?} {fine:?}");
}

#[test]
fn a_system_with_its_own_problem_and_names_is_not_disturbed_by_that_of_bssn() {
    let own = "use bssn; let guess = 2; potential u; integral adm_mass = 0;
        adjust W = W + u; constrain u from u = 0.25 * guess - 0.5 + exp(-x^2 - y^2 - z^2) / 10;";
    let keys = "data.name = 'flat'\nprobe = [{ name = 'a', tensor = 'W', at = [0, 0] }]";
    let sandbox = sandbox(own, &format!("{AXIAL}{keys}"));
    sandbox.run("");
    assert_near(sandbox.last_row("out/probes/a.csv")["W"], 1.1, 1e-9);
}

#[test]
fn matter_is_solved_for_across_levels_as_on_one_fine_grid() {
    let sandbox = Sandbox::new();
    let mass = |flags: &str| {
        sandbox.ok(&format!("run scalar_collapse --set time.end=0 {flags} --out out --overwrite"));
        number(&sandbox, "/adm_mass")
    };
    assert_near(
        mass("--set grid.cells=[100] --set refine=[{centre=[0],radius=[10,7]}]"),
        mass(""),
        1e-4,
    );
}
