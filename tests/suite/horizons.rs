//! Horizons, against known areas and spins.

use crate::common::{Sandbox, assert_near};
use ctnr::{Case, Horizon};
use std::f64::consts::PI;

const HALF_PLANE: &str = "grid = { symmetry = 'axial', cells = [64, 64], upper = [3, 3] }
    boundary.z = ['reflect', 'outgoing']";
const OCTANT: &str = "grid = { cells = [32, 32, 32], upper = [2, 2, 2] }
    boundary = { x = ['reflect', 'exact'], y = ['reflect', 'exact'], z = ['reflect', 'exact'] }";

fn find(system: &str, keys: &str, guess: &str) -> Horizon {
    let case =
        format!("system = '{system}'\ntime.end = 0\n{keys}\n[[horizon]]\nname = 'hole'\n{guess}");
    Case::parse(&case).unwrap().run(&[]).unwrap().horizons["hole"]
}

fn two_holes(grid: &str, separation: f64) -> String {
    format!("{grid}\ndata = {{ name = 'punctures', mass = 2, offset = {} }}", separation / 2.0)
}

/// The areas are from a separate solver, which integrates the surface's equation from the pole.
#[test]
fn two_holes_have_a_common_horizon_up_to_the_critical_separation() {
    for (system, grid) in [("bssn", HALF_PLANE), ("ccz4", OCTANT), ("einstein", HALF_PLANE)] {
        for (separation, area) in [(1.0, 200.3582), (1.5, 196.9595)] {
            for guess in ["radius = 0.5", "radius = 1", "radius = 50"] {
                let found = find(system, &two_holes(grid, separation), guess);
                assert_near(found.area / area, 1.0, 1e-4);
                assert_eq!((found.first_time, found.spin), (0.0, 0.0));
            }
        }
        let area = |share: f64| find(system, &two_holes(grid, share * 1.532395), "radius = 2").area;
        assert!(area(0.995) > 196.0 && area(1.005).is_nan(), "{system}");
    }
}

#[test]
fn each_of_two_holes_has_its_own_horizon() {
    let grid = HALF_PLANE.replace("64, 64", "96, 96");
    let [upper, lower] = [1.6, -1.4]
        .map(|z| find("bssn", &two_holes(&grid, 3.0), &format!("radius = 0.6\ncentre = [0, {z}]")));
    // Brill and Lindquist's mass of each end, which the horizon's is close to.
    assert_near(upper.mass, 1.0 + 1.0 / 6.0, 1e-4);
    assert_near(lower.mass, upper.mass, 1e-7);
    assert_near(lower.centre.unwrap()[2], -upper.centre.unwrap()[2], 1e-6);
    assert_near(upper.centre.unwrap()[2], 1.5, 0.03);
}

#[test]
fn kerr_has_its_area_and_its_spin() {
    let plane =
        "grid = { symmetry = 'axial', cells = [48, 96], lower = [0, -3.01], upper = [3, 2.99] }
        boundary = { x = 'exact', z = 'exact' }";
    let space =
        "grid = { cells = [40, 40, 40], lower = [-2.51, -2.52, -2.53], upper = [2.49, 2.48, 2.47] }
        boundary = { x = 'exact', y = 'exact', z = 'exact' }";
    for (system, grid, guess, spin, tolerance) in [
        ("bssn", plane, "radius = 2.5", 0.9f64, 1e-5),
        ("bssn", space, "radius = 1.3\ncentre = [0.4, 0.3, -0.2]", -0.6, 1e-5),
        ("einstein", plane, "radius = 2.5", 0.6, 1e-3),
        ("einstein_harmonic", plane, "radius = 1.5\ncentre = [0, 0.3]", 0.6, 1e-3),
    ] {
        let found = find(
            system,
            &format!("{grid}\nsolution = {{ name = 'kerr_schild', spin = {spin} }}"),
            guess,
        );
        assert_near(found.area / (8.0 * PI * (1.0 + (1.0 - spin * spin).sqrt())), 1.0, tolerance);
        assert_near(found.spin, spin, tolerance);
        assert_near(found.mass, 1.0, tolerance);
        assert!(found.centre.unwrap().iter().all(|off| off.abs() < 1e-4), "{found:?}");
    }
}

/// Kerr–Schild's hole, moving along z at 0.3.
const BOOSTED: &str = "system = 'einstein_harmonic'
    grid = { symmetry = 'axial', cells = [24, 48], lower = [0, -3.06], upper = [3, 2.94] }
    boundary = { x = 'exact', z = 'exact' }
    time.end = 0
    [[horizon]]
    name = 'hole'
    radius = 2
    [solution.let]
    Z = '(z - 0.3*t) / sqrt(0.91)'
    r = 'sqrt(x^2 + y^2 + Z^2)'
    v = '(t - 0.3*z) / sqrt(0.91) + r'
    [solution.fields]
";

#[test]
fn a_moving_hole_keeps_its_area_at_second_order() {
    let mut case = BOOSTED.to_string();
    for (a, b) in (0..4).flat_map(|a| (a..4).map(move |b| (a, b))) {
        let flat = if a != b {
            0
        } else if a == 0 {
            -1
        } else {
            1
        };
        case += &format!(
            "g_{a}{b} = '{flat} + 2/r * (1 - exp(-(r/1.35)^8)) * d(v, _{a}) * d(v, _{b})'\n"
        );
    }
    let error = |cells: usize| {
        let case = Case::parse(&case).unwrap().set(&format!("grid.cells=[{cells}, {}]", 2 * cells));
        case.unwrap().run(&[]).unwrap().horizons["hole"].area / (16.0 * PI) - 1.0
    };
    let [coarse, fine] = [24, 48].map(error);
    assert!(fine.abs() < 1e-3 && (coarse / fine).log2() > 1.8, "{coarse}, {fine}");
}

const PUNCTURE: &str = "system = 'bssn'
    grid = { symmetry = 'spherical', cells = [256], upper = [16] }
    time = { end = 10, courant = 0.25 }
    gauge = { lapse = '1+log', shift = 'gamma_driver' }
    data.name = 'punctures'
    output.checkpoint_every = 100
    [[horizon]]
    name = 'hole'
    radius = 1
";

#[test]
fn a_horizon_is_followed_drawn_and_resumed() {
    let sandbox = Sandbox::new();
    sandbox.write("s.toml", PUNCTURE);
    assert!(sandbox.ok("run s.toml --out whole").out.contains("mass of hole "));
    let (summary, last) =
        (sandbox.json("whole/summary.json"), sandbox.last_row("whole/horizons/hole.csv"));
    assert_near(summary["horizons"]["hole"]["mass"].as_f64().unwrap(), 1.0, 1e-3);
    assert!(last["time"] == 10.0 && last["least_radius"] > 0.7, "{last:?}");
    assert_eq!(sandbox.read("whole/horizons/hole.csv").lines().count(), 82);

    // The first part ends between two searches.
    sandbox.ok("run s.toml --out parts --set time.end=4.296875");
    sandbox.ok("run s.toml --out parts --resume");
    for table in ["horizons/hole.csv", "horizons/outlines/hole.csv"] {
        assert_eq!(
            sandbox.read(&format!("parts/{table}")),
            sandbox.read(&format!("whole/{table}"))
        );
    }

    sandbox.ok("report whole");
    let page = sandbox.read("whole/report.html");
    assert!(
        page.contains("hole was found from t = 0 to 10")
            && page.contains("Cuts through the centres")
    );

    sandbox.write("whole/horizons/mine.csv", "kept");
    sandbox.ok("run s.toml --out whole --overwrite --set horizon=[] --set time.end=0");
    assert_eq!(sandbox.contents("whole/horizons").len(), 1);
}

#[test]
fn a_horizon_that_is_not_there_is_not_found_and_the_run_goes_on() {
    let sandbox = Sandbox::new();
    sandbox.write("s.toml", PUNCTURE.replace("'punctures'", "'flat'"));
    assert!(sandbox.ok("run s.toml --out out").out.contains("horizon hole not found"));
    let summary = sandbox.json("out/summary.json");
    assert_eq!(summary["status"], "completed");
    assert!(
        ["area", "mass", "spin", "first_time"]
            .iter()
            .all(|key| summary["horizons"]["hole"].get(key).unwrap().is_null())
    );
    sandbox.ok("report out");
    assert!(sandbox.read("out/report.html").contains("hole was not found"));
}

#[test]
fn a_system_can_find_a_surface_of_its_own() {
    let sandbox = Sandbox::new();
    sandbox.system(
        "lattice collocated; order 4; field u; solve u from d(u, _0) = 1; let volume = 7;
        surface (F, centre) {
            solve F from u = 0;
            integral volume = (coordinate[^i] - centre[^i]) * d(F, _i) / 3;
            monitor radius = cbrt(3 * volume / (4 * pi));
        }",
        "grid = { cells = [24, 24, 24], lower = [-2, -2, -2], upper = [2, 2, 2] }
        boundary = { x = 'exact', y = 'exact', z = 'exact' }
        time.end = 0.5
        solution.fields.u = '((x - 0.2)/1.2)^2 + y^2 + (1.2*z)^2 - 1.5 + t'
        horizon = [{ name = 'egg', radius = 0.8, every = 2 }]",
    );
    sandbox.run("");
    let last = sandbox.last_row("out/horizons/egg.csv");
    assert_near(last["radius"], 1.0, 1e-6);
    assert_near(last["x"], 0.2, 1e-4);
}

#[test]
fn the_names_of_a_shipped_surface_are_free_for_a_user() {
    let sandbox = Sandbox::new();
    let keys = PUNCTURE.replace("system = 'bssn'", "").replace("end = 10", "end = 0");
    sandbox.system(
        "use bssn; param mass = 1; field F; let area = 2; monitor spin = area; let surface = 1;",
        &keys,
    );
    sandbox.run("");
    assert_near(sandbox.last_row("out/horizons/hole.csv")["area"], 16.0 * PI, 1e-3);
}

#[test]
fn bad_horizons_are_refused() {
    let sandbox = Sandbox::new();
    for (old, new, words) in [
        ("radius = 1", "", "needs `name` and `radius`"),
        ("radius = 1", "radius = 1\ncentre = [1]", "must be the origin"),
        (
            "radius = 1",
            "radius = 1\n[[horizon]]\nname = 'Hole'\nradius = 1",
            "already a horizon `hole`",
        ),
        ("'hole'", "'../hole'", "names a file"),
        ("symmetry = 'spherical',", "", "a Cartesian grid in 1+1 cannot hold"),
        (
            "symmetry = 'spherical', cells = [256], upper = [16] }",
            "symmetry = 'axial', cells = [8, 8] }\nboundary.z = 'exact'",
            "move `centre`",
        ),
    ] {
        sandbox.write("s.toml", PUNCTURE.replace(old, new));
        sandbox.fails("run s.toml", 2, &["s.toml", words]);
    }

    let keys = "grid = { symmetry = 'spherical', cells = [8] }\ntime.end = 0\ndata.fields.u = 1\nhorizon = [{ name = 'h', radius = 1 }]";
    for (block, words) in [
        ("", "`s` doesn't say what a horizon is"),
        ("surface (F) { let a = 1; }", "a surface needs one `solve`"),
        ("surface (F) { solve u from u = 0; }", "the first name of its block"),
        ("surface (F) { solve F from u = 0; field v; }", "cannot stand in a `surface`"),
        ("surface (F) { solve F from d(F, _1 _1 _2) = 0; }", "more than two derivatives"),
        ("surface (F) { solve F from u = 0; monitor m = u; }", "varies over it"),
        ("surface (F) { solve F from u = a; integral a = 1; }", "only a `monitor`"),
    ] {
        sandbox.system(&format!("field u; solve u from d(u, _0 _0) = 0; {block}"), keys);
        sandbox.fails("run s.toml", 2, &[words]);
    }
}
