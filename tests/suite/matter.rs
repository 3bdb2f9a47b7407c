//! Gravity with matter, on both lattices.

use crate::common::{Sandbox, assert_near, assert_order, case, run};
use ctnr::Case;
use std::f64::consts::PI;

/// In coordinates with a lapse, a shift and no symmetry between the axes of the metric.
const WAVY: &str = "grid.cells = [16]\ntime = { start = 1, end = 1.5 }
    [solution.let]
    T = 't + 0.03*sin(2*pi*(x - t))'
    X = 'x + 0.03*sin(2*pi*(x + t))'
    Y = 'y + 0.03*cos(2*pi*(x - t))'
    [solution.fields]";

/// A flat universe in those coordinates, from the square of its scale.
fn universe(square: &str) -> String {
    let pairs = (0..3).flat_map(|a| (a..3).map(move |b| (a, b)));
    let formulas = pairs.map(|(a, b)| {
        let [t, x, y] = ["T", "X", "Y"].map(|name| format!("d({name}, _{a})*d({name}, _{b})"));
        format!("g_{a}{b} = '{square}*({x} + {y}) - {t}'\n")
    });
    format!("{WAVY}\n{}g_33 = '{square}'\n", formulas.collect::<String>())
}

#[test]
fn a_scalar_universe_converges_in_wavy_coordinates() {
    for (system, order) in [("bssn_scalar", 4.0), ("einstein_horizon_scalar", 2.0)] {
        let case =
            format!("system = '{system}'\n{}phi = 'log(T) / sqrt(12*pi)'", universe("T^(2/3)"));
        assert_order(&Case::parse(&case).unwrap().set("grid.cells=[32]").unwrap(), order);
    }
}

#[test]
fn one_stress_tensor_of_the_user_suits_both_lattices() {
    let sandbox = Sandbox::new();
    for (base, order) in [("bssn_matter", 4.0), ("einstein_horizon", 2.0)] {
        let system = format!("use {base}; override let T[^a _b] = -3/4 * delta[^a _b] / (8 * pi);");
        sandbox.system(&system, &universe("exp(T)"));
        let case = Case::load(sandbox.path("s.toml").to_str().unwrap()).unwrap();
        assert_order(&case.set("grid.cells=[32]").unwrap(), order);
    }
}

/// The field has a mass and moves, so every source and every constraint has a part in this.
#[test]
fn solved_data_keeps_its_constraints_at_the_order_of_the_scheme() {
    for (system, least) in [("bssn_scalar", 10.0), ("einstein_horizon_scalar", 3.4)] {
        let [coarse, fine] = [100, 200].map(|cells| {
            let case = format!(
                "system = '{system}'\nparameters.mass = 1\ntime.end = 1.5\ninitial.solve = true
                grid = {{ symmetry = 'spherical', cells = [{cells}], upper = [10] }}
                boundary.falloff = true\nexclude = [{{ lower = [6], upper = [11] }}]
                data = {{ name = 'flat', fields.phi = '0.1 * (1 + t) * exp(-(x^2 + y^2 + z^2) / 2)' }}"
            );
            let summary = Case::parse(&case).unwrap().run(&[]).unwrap();
            assert!(summary.initial_residual.unwrap() < 1e-9);
            summary.monitors
        });
        for (name, monitor) in coarse {
            assert!(
                monitor.rms_last / fine[&name].rms_last > least,
                "{system}, {name}: {monitor:?}, {fine:?}"
            );
        }
    }
}

#[test]
fn a_strong_shell_collapses_to_the_same_mass_on_both_lattices() {
    let collocated = run("scalar_collapse", &[]).horizons["hole"];
    let changes = ["system=einstein_horizon_scalar", "gauge={}", "time.end=5.2"];
    let staggered = run("scalar_collapse", &changes).horizons["hole"];
    assert!(collocated.first_time > 3.0 && staggered.first_time > 3.0);
    assert_near(staggered.mass / collocated.mass, 1.0, 0.02);

    let weak = case("scalar_collapse", &["data.amplitude=0.02", "time.end=10"]).run(&[]).unwrap();
    assert!(weak.horizons["hole"].area.is_nan());
}

/// An ingoing pulse f(r + t)/r carries the mass 4π ∫ f′², less the little that is scattered.
#[test]
fn a_pulse_adds_its_mass_to_the_staggered_hole() {
    let mass = |end: f64| {
        let case = format!(
            "system = 'einstein_horizon_scalar'\ntime.end = {end}\ninitial.solve = true
            grid = {{ symmetry = 'spherical', cells = [200], lower = [1.5], upper = [14] }}
            boundary.x = ['excision', 'constraint']\nhorizon = [{{ name = 'hole', radius = 2 }}]
            [data]\nname = 'kerr_schild'\nlet.R = 'sqrt(x^2 + y^2 + z^2)'
            fields.phi = '0.05 * exp(-(R + t - 8)^2) / R'"
        );
        Case::parse(&case).unwrap().run(&[]).unwrap().horizons["hole"].mass
    };
    let carried = 4.0 * PI * 0.05f64.powi(2) * (PI / 2.0).sqrt();
    assert_near((mass(9.0) - mass(3.0)) / carried, 1.0, 0.03);
}

#[test]
fn with_a_falloff_the_solve_finds_the_potential_of_all_space() {
    let sandbox = Sandbox::new();
    let system = "lattice collocated; order 4; field u; field rho; solve u from d(u, _0) = 0;
        potential change; adjust u = u + change;
        constrain change from d(u, _1 _1) + d(u, _2 _2) + d(u, _3 _3) = -4 * pi * rho;";
    let keys = "time.end = 0\ninitial.solve = true
        data.fields = { u = 0, rho = 'exp(-x^2 - y^2 - z^2)' }\n";
    let sphere =
        "grid = { symmetry = 'spherical', cells = [40], upper = [4] }\nboundary.falloff = true";
    let octant = "grid = { cells = [20, 20, 20], upper = [4, 4, 4] }\n[boundary]\nfalloff = true\ncentre = [0, 0, 0]
        x = ['reflect', 'outgoing']\ny = ['reflect', 'outgoing']\nz = ['reflect', 'outgoing']";
    for (grid, at) in [(sphere, "[0]"), (octant, "[0, 0, 0]")] {
        let probe = format!("probe = [{{ name = 'centre', tensor = 'u', at = {at} }}]");
        sandbox.system(system, &format!("{keys}{probe}\n{grid}"));
        sandbox.run("");
        assert_near(sandbox.last_row("out/probes/centre.csv")["u"], 2.0 * PI, 2e-3);
    }
    sandbox.fails("run s.toml --set boundary={falloff=true}", 2, &["needs an `outgoing` face"]);
}
