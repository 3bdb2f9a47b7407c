//! Einstein's equations against exact solutions and an independent model of the scheme.

use crate::common::{Sandbox, assert_near, assert_order, case, run};

#[test]
fn errors_are_those_of_the_independent_model() {
    let expected: [(&str, &[&str], f64); 10] = [
        ("gauge_wave", &["grid.cells=[50]"], 3.74e-3),
        ("gauge_wave", &[], 9.16e-4),
        ("gauge_wave", &["system=einstein_meier", "grid.cells=[50]"], 3.72e-2),
        ("gauge_wave", &["system=einstein_meier"], 9.44e-3),
        ("diagonal_gauge_wave", &["grid.cells=[16, 16]"], 5.87e-3),
        ("diagonal_gauge_wave", &[], 1.37e-3),
        ("gowdy", &["grid.cells=[50]"], 1.55e-2),
        ("gowdy", &[], 3.80e-3),
        ("shifted_gauge_wave", &["system=einstein", "time.end=5", "grid.cells=[50]"], 2.9e-2),
        ("shifted_gauge_wave", &["system=einstein", "time.end=5"], 8.0e-3),
    ];
    for (name, changes, error) in expected {
        assert_near(run(name, changes).error, error, 0.02 * error);
    }
}

#[test]
fn staggered_systems_converge_at_second_order() {
    for system in ["einstein", "einstein_meier", "einstein_harmonic"] {
        let system = &format!("system={system}");
        assert_order(&case("gauge_wave", &[system, "grid.cells=[20]", "time.end=1"]), 2.0);
        assert_order(&case("shifted_gauge_wave", &[system, "grid.cells=[20]", "time.end=1"]), 2.0);
        assert_order(&case("linear_wave", &[system, "grid.cells=[20]", "time.end=1"]), 2.0);
        assert_order(
            &case("diagonal_gauge_wave", &[system, "grid.cells=[10, 10]", "time.end=0.5"]),
            2.0,
        );
        assert_order(
            &case("oblique_gauge_wave", &[system, "grid.cells=[8, 8, 8]", "time.end=0.25"]),
            2.0,
        );
        assert_order(&case("gowdy", &[system, "grid.cells=[20]", "time.end=2"]), 2.0);
        assert_order(&case("kasner", &[system, "grid.cells=[8]"]), 2.0);
    }
}

#[test]
fn bssn_converges_at_fourth_order() {
    let bssn = "system=bssn";
    assert_order(&case("shifted_gauge_wave", &[bssn, "grid.cells=[24]", "time.end=1"]), 4.0);
    assert_order(&case("gowdy", &[bssn, "grid.cells=[32]", "time.end=2"]), 4.0);
    assert_order(
        &case("oblique_gauge_wave", &[bssn, "grid.cells=[10, 10, 10]", "time.end=0.2"]),
        4.0,
    );
    assert_order(
        &case("gauge_wave", &[bssn, "grid.order=2", "grid.cells=[32]", "time.end=1"]),
        2.0,
    );
}

#[test]
fn the_constraints_of_bssn_vanish_on_a_spinning_black_hole() {
    let monitors = |cells: usize| {
        let cells = format!("grid.cells=[{cells}, {cells}, {cells}]");
        run("kerr_schild", &["system=bssn", "solution.spin=0.7", &cells, "time.end=0"]).monitors
    };
    let (coarse, fine) = (monitors(16), monitors(32));
    for name in ["hamiltonian", "momentum"] {
        assert!(
            coarse[name].first > 8.0 * fine[name].first && fine[name].first < 1e-5,
            "{coarse:?} {fine:?}"
        );
    }
}

#[test]
#[ignore = "long"]
fn the_harmonic_system_holds_a_black_hole_box_to_second_order() {
    let convergence =
        case("kerr_schild", &["grid.cells=[8, 8, 8]", "time.end=0.5"]).converge(&[]).unwrap();
    assert!(
        convergence.order() > 1.9 && (convergence.self_order() - 2.0).abs() < 0.25,
        "{convergence}"
    );
}

/// A quarter of the box, which has the same errors as the whole.
#[test]
#[ignore = "long"]
fn the_constraints_in_a_black_hole_box_grow_only_without_trace_damping() {
    let growth = |damping: f64| {
        let keys = [
            "grid={cells=[8, 4, 4], lower=[3, 0, 0], upper=[5, 1, 1]}",
            "boundary={x='exact', y=['reflect', 'exact'], z=['reflect', 'exact']}",
            &format!("parameters.trace_damping={damping}"),
        ];
        let early = run("kerr_schild", &[&keys[..], &["time.end=5"]].concat());
        let late = run("kerr_schild", &[&keys[..], &["time.end=70"]].concat());
        late.monitors["harmonic"].peak / early.monitors["harmonic"].peak
    };
    assert!(growth(0.5) < 1.1 && growth(0.0) > 1.5);
}

#[test]
fn a_scalar_field_cosmology_converges() {
    assert_order(&case("scalar_cosmology", &["grid.cells=[8]"]), 2.0);
    let rippled =
        case("scalar_cosmology", &["solution.ripple=0.005", "initial.solve=true", "time.end=2"])
            .converge(&[])
            .unwrap();
    assert!((rippled.self_order() - 2.0).abs() < 0.25, "{rippled}");
}

/// A gauge keeps some function at the solution's value, so an exact solution stays one.
#[test]
fn each_lapse_converges_and_the_ill_posed_ones_warn() {
    let sandbox = Sandbox::new();
    for (lapse, warns) in
        [("harmonic", false), ("1+log", false), ("geodesic", true), ("prescribed", true)]
    {
        assert_order(&case("kasner", &[&format!("gauge.lapse={lapse}"), "grid.cells=[8]"]), 2.0);
        let told = sandbox.ok(&format!("run kasner --set gauge.lapse={lapse}")).err;
        assert_eq!(told.contains("warning") && told.contains("ill-posed"), warns, "{told}");
    }
    assert_order(&case("gauge_wave", &["gauge.lapse=1+log", "grid.cells=[32]", "time.end=1"]), 2.0);
}

#[test]
fn a_user_can_add_a_gauge() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "mine.ctnr",
        "system mine { use einstein; option lapse = cubic {
            field Q; given Q = lapse_squared / det(gamma)^3;
            solve g[_0 _0] from lapse_squared = Q * det(gamma)^3; } }",
    );
    let system = format!("system={}", sandbox.path("mine.ctnr").display());
    assert_order(
        &case("gauge_wave", &[&system, "gauge.lapse=cubic", "grid.cells=[32]", "time.end=1"]),
        2.0,
    );
}

#[test]
fn typed_formulas_give_the_shipped_solution() {
    assert_near(run("formulas", &[]).error, run("gauge_wave", &["time.end=1"]).error, 1e-12);
}

#[test]
fn a_run_that_fails_says_when_where_and_why_and_keeps_its_files() {
    let sandbox = Sandbox::new();
    let unstable = "run gauge_wave --set time.courant=1.5 --set solution.name=linear_wave --set solution.amplitude=0.01";
    sandbox.fails(&format!("{unstable} --out a"), 1, &["at t = ", "x = ", "time.courant"]);
    assert_eq!(sandbox.json("a/summary.json")["status"], "failed");
    assert!(sandbox.read("a/diagnostics.csv").lines().count() > 2);
    sandbox.fails(
        "run gauge_wave --set gauge.lapse=prescribed --set time.end=30 --out b",
        1,
        &["at t = ", "x = "],
    );
    sandbox.fails(
        "run gauge_wave --set solver.max_sweeps=1 --set solver.fallback=false --out c",
        1,
        &["did not converge", "`g_"],
    );
    sandbox.fails(
        "run formulas --set solution.fields.g_00=t-0.5 --set gauge.lapse=prescribed --out d",
        1,
        &["signature", "t = 0.5"],
    );
}

#[test]
fn newton_krylov_takes_over_from_sweeps_that_stall() {
    let short = ["grid.cells=[12, 12]", "time.end=0.1"];
    let (swept, fallen) = (
        run("diagonal_gauge_wave", &short),
        run("diagonal_gauge_wave", &[short[0], short[1], "solver.max_sweeps=1"]),
    );
    assert_eq!((swept.fallback_steps, fallen.fallback_steps), (0, fallen.steps));
    assert_near(fallen.error, swept.error, 1e-10);
}

/// For h_yy = −h_zz = A cos(x − t) and on the x axis, Ψ4 = ∂_t² h_+ with h_+ = h_θθ = h_zz.
#[test]
fn psi4_is_the_second_derivative_of_an_outgoing_strain() {
    let sandbox = Sandbox::new();
    for (direction, outgoing) in [("-", 1.0), ("+", 0.0)] {
        let wave = format!("1e-6*cos(x - 2 {direction} t)");
        let fields = format!(
            "g_00 = -1\ng_11 = 1\ng_22 = \"1 + {wave}\"\ng_33 = \"1 - {wave}\"\ng_23 = \"2*{wave}\""
        );
        for (part, expected) in [("psi4_re", 1e-6), ("psi4_im", -2e-6)] {
            let value = &sandbox.eval(
                "psi4",
                &fields,
                &format!("--tensor {part} --at 0,2,0,0 --spacing 0.05,0.05,0.05,0.05"),
            )[0]["value"];
            assert_near(value.as_f64().unwrap(), outgoing * expected, 1e-10);
        }
    }
}
