//! The initial-data solve.

use crate::common::{Sandbox, run};

fn violation(summary: &ctnr::Summary) -> f64 {
    summary.monitors["hamiltonian"].peak.max(summary.monitors["momentum"].peak)
}

#[test]
fn solved_data_violates_at_second_order_in_the_amplitude_and_unsolved_at_first() {
    for (solve, power) in [(true, 1.9..3.2), (false, 0.9..1.1)] {
        let [strong, weak] = [1e-3, 1e-4].map(|amplitude| {
            let summary = run(
                "oblique_wave",
                &[
                    "grid.cells=[16, 16]",
                    &format!("solution.amplitude={amplitude}"),
                    &format!("initial.solve={solve}"),
                ],
            );
            // The terms are of the size A k², with k² = 20 π².
            let first =
                summary.monitors["hamiltonian"].first.max(summary.monitors["momentum"].first);
            assert_eq!(first < 1e-10 * amplitude * 200.0, solve, "{summary:?}");
            violation(&summary)
        });
        assert!(power.contains(&(strong / weak).log10()), "{strong:e} {weak:e}");
    }
}

#[test]
fn data_is_solved_on_odd_grids_with_mirrors_and_with_a_shift() {
    let cases: [(&str, &[&str]); 4] = [
        ("oblique_wave", &["grid={cells=[11, 13, 9]}", "solution.kz=1", "solution.amplitude=0.02"]),
        ("brill_wave", &["grid.cells=[14, 14, 14]"]),
        (
            "oblique_wave",
            &[
                "system=einstein_meier",
                "solution.amplitude=0.02",
                "solution.fields.g_01='0.05*sin(2*pi*x)'",
            ],
        ),
        ("linear_wave", &["solution.amplitude=0.01", "grid.cells=[40]"]),
    ];
    for (name, changes) in cases {
        let summary = run(name, &[changes, &["initial.solve=true", "time.end=0.05"]].concat());
        let first = summary.monitors["hamiltonian"].first.max(summary.monitors["momentum"].first);
        assert!(summary.initial_residual.unwrap() < 1e-10 && first < 1e-8, "{name}: {summary:?}");
    }
}

#[test]
fn a_mean_of_truncation_error_is_left_with_a_warning() {
    let told = Sandbox::new().ok("run gauge_wave --set initial.solve=true --set time.end=0.1").err;
    assert!(told.contains("warning") && told.contains("keeps a mean"), "{told}");
}

#[test]
fn data_without_a_solution_gets_a_message() {
    let sandbox = Sandbox::new();
    sandbox.write("charged.toml", "system = 'yee'\ngrid.cells = [8, 8]\ntime.end = 1\ninitial.solve = true\nsolution.fields.rho = '1 + sin(2*pi*x)'");
    sandbox.fails("run charged.toml --out a", 1, &["no solution", "net charge"]);
    assert_eq!(sandbox.json("a/summary.json")["status"], "failed");
    sandbox.fails(
        "run brill_wave --set grid.cells=[10,10,10] --set solution.amplitude=-30 --out b",
        1,
        &["no solution"],
    );
}

#[test]
fn a_potential_cannot_meet_two_equations() {
    let statements = "field u; solve u from d(u, _0 _0) = 0;
        potential p; adjust u = u + p; constrain p from u = 1; constrain p from u = 2;";
    let keys = "grid.cells = [8]\ntime.end = 0\ninitial.solve = true\ndata.fields.u = 0";
    crate::common::sandbox(statements, keys).fails("run s.toml", 2, &["`p` is constrained twice"]);
}
