//! The `excision` face, and the black holes of `einstein_horizon`.

use crate::common::{Sandbox, assert_near, assert_order, run};
use ctnr::{Case, Summary};

const CARRIED: &str = "lattice collocated; order 4; field u; field v[^i];
    solve u from d(u, _0) = advect(-v[^i], u) + dissipation(u) / 10;";

#[test]
fn what_leaves_through_an_excision_face_keeps_its_order() {
    let sandbox = Sandbox::new();
    let keys = "grid.cells = [16, 16]\ntime.end = 1\nboundary = { x = ['exact', 'excision'], y = ['excision', 'exact'] }
        solution.fields = { u = 'sin(3*(x - t)) * cos(2*y + t)', v_1 = 1, v_2 = -0.5 }";
    sandbox.system(CARRIED, keys);
    let errors = [16, 32].map(|cells| {
        sandbox.run(&format!("--set grid.cells=[{cells},{cells}]"));
        sandbox.json("out/summary.json")["error"].as_f64().unwrap()
    });
    assert!(errors[0] / errors[1] > 12.0, "{errors:?}");

    let words = ["`boundary.y` is `excision` at its lower face", "speed 0.5"];
    sandbox.fails("run s.toml --set solution.fields.v_2=0.5", 2, &words);
}

#[test]
fn a_face_is_refused_where_a_wave_comes_in_and_watched_later() {
    let sandbox = Sandbox::new();
    sandbox.fails(
        "run excised_black_hole --set grid.lower=[2.1]",
        2,
        &["a wave comes in", "x = 2.1"],
    );
    // The gauge waves of this lapse are faster than light.
    let fast = "--set system=bssn --set gauge.lapse=1+log";
    sandbox.fails(&format!("run excised_black_hole {fast}"), 2, &["a wave comes in"]);

    let keys = "grid.cells = [128]\ntime.end = 1.1\nboundary.x = ['exact', 'excision']
        data.fields = { u = 0, v_1 = '0.9 - t' }";
    sandbox.system(CARRIED, keys);
    assert!(sandbox.run("").contains("by t = "));
}

#[test]
#[ignore = "long"]
fn an_excised_hole_settles_at_second_order() {
    let [coarse, fine] = ["grid.cells=[104]", "grid.cells=[208]"]
        .map(|cells| run("excised_black_hole", &[cells, "time.end=200"]));
    let mass = |run: &Summary| run.horizons["hole"].mass - 1.0;
    assert_near(coarse.error / fine.error, 4.0, 0.4);
    assert_near(mass(&coarse) / mass(&fine), 4.0, 0.4);
    for name in ["hamiltonian", "momentum", "harmonic"] {
        let ratio = coarse.monitors[name].rms_last / fine.monitors[name].rms_last;
        assert!(ratio > 3.4, "{name}: {ratio}");
    }

    let late = run("excised_black_hole", &["initial.noise=1e-5"]);
    assert_eq!((late.time, &late.warnings[..]), (1000.0, &[][..]));
    assert_near(mass(&late), mass(&coarse), 1e-5);
    for (name, monitor) in &late.monitors {
        assert_near(monitor.last / coarse.monitors[name].last, 1.0, 0.05);
    }
}

#[test]
#[ignore = "long"]
fn a_shift_faster_than_light_is_stable_in_any_direction() {
    let sandbox = Sandbox::new();
    for [a, b] in [[1.0, 0.0], [0.8, 0.6], [0.5f64.sqrt(); 2]] {
        let keys = format!(
            "grid.cells = [16, 16]\ntime.end = 1\nsolution.fields = {{ g_00 = 0.5, g_33 = 1, g_01 = '1.5*{a}', \
             g_02 = '1.5*{b}', g_11 = '1 + 1.5*{a}^2', g_12 = '1.5*{a}*{b}', g_22 = '1 + 1.5*{b}^2' }}"
        );
        for (system, verdict) in [("einstein_horizon", "stable"), ("einstein_harmonic", "unstable")]
        {
            sandbox.write("s.toml", format!("system = '{system}'\n{keys}"));
            let said = sandbox.call("stability s.toml").out;
            assert!(said.starts_with(verdict), "{system}, {a}: {said}");
        }
    }
}

#[test]
#[ignore = "long"]
fn a_sponge_holds_a_spinning_hole() {
    let changes =
        ["grid.cells=[28,28]", "grid.upper=[3.5,3.5]", "time.end=30", "solver.tolerance=1e-9"];
    let summary = run("spinning_black_hole", &changes);
    assert_near(summary.horizons["hole"].mass, 1.0, 3e-3);
    assert_near(summary.horizons["hole"].spin, 0.5, 0.015);
    assert!(summary.error < 0.02, "{summary:?}");
}

#[test]
#[ignore = "long"]
fn constraint_faces_restore_the_gauge_condition_at_second_order() {
    let harmonic = |kind: &str, cells: usize| {
        let case = format!(
            "system = 'einstein_horizon'\ntime.end = 10\nsolution.name = 'kerr_schild'
            grid = {{ cells = [{}, {cells}, {cells}], lower = [3, 0, 0], upper = [5, 1, 1] }}
            boundary = {{ x = '{kind}', y = ['reflect', '{kind}'], z = ['reflect', '{kind}'] }}
            solver.tolerance = 1e-9",
            2 * cells
        );
        Case::parse(&case).unwrap().run(&[]).unwrap().monitors["harmonic"].rms_last
    };
    let [coarse, fine] = [4, 8].map(|cells| harmonic("constraint", cells));
    let held = harmonic("exact", 8);
    assert!(coarse / fine > 3.6 && held / fine > 3.0, "{coarse:e}, {fine:e}, {held:e}");
}

/// A ring that is cut out beside the hole has four corners, and the shift crosses each face.
#[test]
#[ignore = "long"]
fn constraint_faces_feed_no_waves() {
    let [early, late] = [40, 100].map(|end| {
        let case = format!(
            "system = 'einstein_horizon'\ntime.end = {end}\nsolution.name = 'kerr_schild'
            grid = {{ symmetry = 'axial', cells = [16, 16], lower = [3, -1], upper = [5, 1] }}
            boundary = {{ x = 'constraint', z = 'constraint' }}\nsolver.tolerance = 1e-9"
        );
        Case::parse(&case).unwrap().run(&[]).unwrap().monitors["momentum"].rms_last
    });
    assert_near(late / early, 1.0, 0.05);
}

#[test]
fn the_mass_of_a_hole_does_not_swing_in_a_wide_grid() {
    let [early, late] = ["time.end=400", "time.end=430"].map(|end| {
        let changes = ["grid.cells=[100]", "grid.upper=[14]", end];
        run("excised_black_hole", &changes).horizons["hole"].mass
    });
    assert_near(early, 1.0, 0.01);
    assert_near(late, early, 1e-4);
}

#[test]
fn a_boundary_knows_its_side_and_places_its_equations() {
    let sandbox = Sandbox::new();
    let system = "metric eta = minkowski; field u; solve u from d(u, _a ^a) = 0;
        boundary open (n, p, q, s) { solve u from averaged(d(u, _0), _n) + s * averaged(d(u, _n), _0) = 0; }";
    let keys =
        "grid = { cells = [64], lower = [-2], upper = [2] }\ntime.end = 2\nboundary.x = 'open'
        solution.fields.u = 'exp(-8*(x - t)^2) + exp(-8*(x + t)^2) / 2'";
    sandbox.system(system, keys);
    assert_order(&Case::load(sandbox.path("s.toml").to_str().unwrap()).unwrap(), 2.0);
}

#[test]
fn dissipation_can_act_along_some_axes() {
    let sandbox = Sandbox::new();
    let system =
        "lattice collocated; order 2; field u; solve u from d(u, _0) = dissipation(u, _2);";
    let keys = "grid.cells = [8, 8]\ntime = { end = 0.25, courant = 0.05 }
        solution.fields.u = 'cos(8*pi*x) + cos(8*pi*y) * exp(-8*t)'";
    sandbox.system(system, keys);
    sandbox.run("");
    assert!(sandbox.json("out/summary.json")["error"].as_f64().unwrap() < 1e-6);

    sandbox.system(&system.replace("_2", "_i"), keys);
    sandbox.fails("check s.ctnr", 2, &["must pick one axis"]);
}
