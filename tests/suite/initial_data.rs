//! The initial-data solve, and the multigrid beneath it.

use crate::common::{Sandbox, run};
use ctnr_runtime::{Face, Grid, Multigrid};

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

fn cycles(cells: [usize; 3], face: &Face, home: [bool; 4]) -> usize {
    let faces = [0; 3].map(|_| [face.clone(), face.clone()]);
    let grid =
        Grid { cells, lower: [0.0; 3], spacing: cells.map(|cells| 1.0 / cells as f64), faces };
    let multigrid = Multigrid::new(&grid, home, [false; 3], 0.0, [1.0; 3]);
    let smooth_and_rough = |cell: [isize; 3]| {
        let [x, y, z] = grid.position(home, cell);
        (5.0 * x + y).sin() * (3.0 * z).cos()
            + ((cell[0] * 7919 + cell[1] * 104_729 + cell[2] * 31) % 17) as f64 * 1e-3
    };
    let mut exact: Vec<f64> = grid.points(home).cells().map(smooth_and_rough).collect();
    multigrid.project(&mut exact);
    let (solved, cycles) = multigrid.solve(&multigrid.apply(&exact), 1e-10).unwrap();
    assert!(solved.iter().zip(&exact).all(|(solved, exact)| (solved - exact).abs() < 1e-6));
    cycles
}

#[test]
fn multigrid_cycles_do_not_grow_with_the_grid() {
    let counts = [16, 32, 64, 128].map(|cells| cycles([cells; 3], &Face::Periodic, [false; 4]));
    assert!(counts.iter().all(|&count| count <= counts[0] + 1 && count <= 12), "{counts:?}");
    for face in [Face::Periodic, Face::Reflect, Face::Exact] {
        for (cells, home) in [
            ([37, 41, 29], [false; 4]),
            ([50, 3, 3], [false, true, false, true]),
            ([24, 60, 15], [false, true, true, true]),
        ] {
            let count = cycles(cells, &face, home);
            assert!(count <= 16, "{count} cycles on {cells:?} with {face:?}");
        }
    }
}
