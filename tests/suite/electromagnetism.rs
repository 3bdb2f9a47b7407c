//! `induction`, `yee` and `maxwell`, and the identities that they rest on.

use crate::common::{Sandbox, assert_near, assert_order, case, checkpointed, run};
use std::f64::consts::PI;

fn drift(summary: &ctnr::Summary, monitor: &str) -> f64 {
    summary.monitors[monitor].peak - summary.monitors[monitor].first
}

#[test]
#[ignore = "long"]
fn constraints_stay_at_round_off_over_100_000_steps() {
    let yee = run("plane_wave", &["grid.cells=[12, 10, 8]", "solution.ky=2", "time.end=4200"]);
    assert!(
        yee.steps >= 100_000 && drift(&yee, "div_b") < 1e-11 && drift(&yee, "gauss") < 1e-11,
        "{yee:?}"
    );
    let induction =
        run("field_loop", &["grid.cells=[16, 12]", "solution.amplitude=0.2", "time.end=1563"]);
    assert!(
        induction.steps >= 100_000 && drift(&induction, "div_b") < 1e-11 && induction.error < 3.0,
        "{induction:?}"
    );
}

#[test]
fn a_dipole_conserves_charge_from_its_poisson_solve_on() {
    let dipole = run(
        "dipole",
        &[
            "grid.cells=[24, 24, 24]",
            // A solution without a field makes `error` the size of the field.
            "solution={name='dipole', width=0.09, moment=0.0005}",
            "time.end=4",
        ],
    );
    assert!(
        dipole.monitors["gauss"].peak < 1e-10
            && dipole.monitors["div_b"].peak < 1e-11
            && dipole.error > 1e-3,
        "{dipole:?}"
    );
    assert!(run("dipole", &["grid.cells=[24, 24, 24]", "initial.solve=false", "time.end=0"]).monitors["gauss"].first > 1.0);
}

#[test]
fn maxwell_keeps_its_constraints_on_a_moving_metric() {
    let summary = run("warped_wave", &["grid.cells=[20, 16]", "initial.solve=true", "time.end=5"]);
    assert!(summary.sweeps_per_step > 2.0, "{summary:?}");
    assert!(
        summary.monitors["div_b"].peak < 1e-12 && summary.monitors["gauss"].peak < 1e-10,
        "{summary:?}"
    );
}

#[test]
fn each_system_converges_at_second_order() {
    assert_order(&case("field_loop", &["grid.cells=[24, 24]", "time.end=0.25"]), 2.0);
    assert_order(&case("plane_wave", &["grid.cells=[8, 8, 8]", "time.end=0.5"]), 2.0);
    assert_order(&case("warped_wave", &["grid.cells=[12, 12]", "time.end=0.5"]), 2.0);
    let wald = [
        "solution={name='black_hole_field', field=1}",
        "initial.solve=false",
        "boundary={x='exact', y='exact', z='exact'}",
    ];
    assert_order(
        &case(
            "black_hole_wave",
            &[
                &wald[..],
                &["grid={cells=[8, 8, 8], lower=[3, -1, -1], upper=[5, 1, 1]}", "time.end=0.5"],
            ]
            .concat(),
        ),
        2.0,
    );
}

#[test]
fn maxwell_on_flat_space_is_yee() {
    let sandbox = Sandbox::new();
    let head =
        "grid.cells = [8, 6, 5]\ntime.end = 2\noutput.checkpoint_every = 1000\n[solution.fields]\n";
    let (a, b, c) = ("sin(2*pi*(x + y))", "cos(2*pi*(z - x))", "sin(2*pi*y)*cos(2*pi*z)");
    sandbox.write(
        "yee.toml",
        format!("system = 'yee'\n{head}E_1 = '{a}'\nE_3 = '{b}'\nB_2 = '{c}'\nJ_2 = 'sin(t)*{a}'"),
    );
    sandbox.write(
        "maxwell.toml",
        format!(
            "system = 'maxwell'\n{head}F_10 = '{a}'\nF_30 = '{b}'\nF_31 = '{c}'\nJ_2 = 'sin(t)*{a}'"
        ),
    );
    ["yee", "maxwell"]
        .iter()
        .for_each(|name| drop(sandbox.ok(&format!("run {name}.toml --out {name}"))));
    for (vector, tensor, sign) in [
        ("E_1", "F_01", -1.0),
        ("E_2", "F_02", -1.0),
        ("E_3", "F_03", -1.0),
        ("B_1", "F_23", 1.0),
        ("B_2", "F_13", -1.0),
        ("B_3", "F_12", 1.0),
    ] {
        let (vector, tensor) =
            (checkpointed(&sandbox, "yee", vector), checkpointed(&sandbox, "maxwell", tensor));
        (0..240)
            .map(|k| [k % 8, k / 8 % 6, k / 48])
            .for_each(|cell| assert_near(vector(cell), sign * tensor(cell), 1e-13));
    }
}

/// A wave with the frequency from sin²(ωΔt/2)/Δt² = Σ sin²(kΔx/2)/Δx² solves the lattice equations exactly.
#[test]
fn dispersion_is_yees() {
    let (dx, dy, dt) = (1.0 / 10.0, 1.0 / 16.0, 0.5 / 16.0);
    let lattice_k = |k: f64, step: f64| 2.0 / step * (k * step / 2.0).sin();
    let (kx, ky) = (lattice_k(4.0 * PI, dx), lattice_k(6.0 * PI, dy));
    let omega = 2.0 / dt * (kx.hypot(ky) * dt / 2.0).asin();
    let error = |omega: f64| {
        let (wave, k) = (format!("cos(4*pi*x + 6*pi*y - {omega}*t)"), kx.hypot(ky));
        let fields = format!(
            "solution={{fields={{E_3='{wave}', B_1='{}*{wave}', B_2='{}*{wave}'}}}}",
            ky / k,
            -kx / k
        );
        run("plane_wave", &["grid={cells=[10, 16]}", "time.end=10", &fields]).error
    };
    assert!(error(omega) < 1e-12 && error(omega * 1.001) > 0.1);
}

#[test]
fn a_step_past_the_courant_limit_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.fails("run plane_wave --set time.courant=0.58 --out a", 2, &["Courant limit of 0.577"]);
    sandbox.fails(
        "run plane_wave --set time.courant=0.5 --set grid.order=4 --out a",
        2,
        &["Courant limit of 0.494"],
    );
    sandbox.fails("run warped_wave --set time.courant=0.7 --out a", 2, &["Courant limit"]);
    assert!(!sandbox.path("a").exists());
    assert!(
        run(
            "plane_wave",
            &["grid.cells=[8, 8, 8]", "time.courant=0.577", "time.end=50", "initial.noise=1e-3"]
        )
        .error
            < 3.0
    );
}
