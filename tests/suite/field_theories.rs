//! The shipped systems `proca`, `yang_mills` and `ccz4`.

use crate::common::{Sandbox, assert_near, assert_order, case, run};
use std::f64::consts::TAU;

#[track_caller]
fn assert_falls(what: &str, [coarse, fine]: [f64; 2], order: f64) {
    let found = (coarse / fine).log2();
    println!("{what}: {coarse:.3e}, {fine:.3e}: order {found:.2}");
    assert_near(found, order, 0.2);
}

/// The frequency of a column that holds one harmonic, from u(t + h) + u(t − h) = 2 cos(ωh) u(t).
fn frequency(table: &str, name: &str) -> f64 {
    let column = |name: &str| -> Vec<f64> {
        let mut rows = table.lines().map(|row| row.split(','));
        let position = rows.next().unwrap().position(|known| known == name).unwrap();
        rows.map(|mut row| row.nth(position).unwrap().parse().unwrap()).collect()
    };
    let (time, values) = (column("time"), column(name));
    let inner = || values[4..values.len() - 4].windows(3);
    let across: f64 = inner().map(|u| (u[0] + u[2]) * u[1]).sum();
    let squares: f64 = inner().map(|u| u[1] * u[1]).sum();
    (across / (2.0 * squares)).acos() / (time[1] - time[0])
}

#[test]
fn proca_waves_of_both_kinds_approach_their_dispersion_relation() {
    let sandbox = Sandbox::new();
    let probe = "\n[[probe]]\nname = 'p'\ntensor = 'A'\nat = [0.3, 0.1]\n";
    sandbox.write("p.toml", sandbox.ok("show cases/proca_wave").out + probe);
    let tables = [32, 64].map(|cells| {
        sandbox.ok(&format!(
            "run p.toml --set grid.cells=[{cells},{cells}] --threads 1 --out {cells}"
        ));
        sandbox.read(&format!("{cells}/probes/p.csv"))
    });

    let exact = (2.0 * TAU * TAU + 25.0).sqrt();
    for (kind, component) in [("longitudinal", "A_1"), ("transverse", "A_3")] {
        let errors =
            tables.each_ref().map(|table| (frequency(table, component) / exact - 1.0).abs());
        assert_falls(kind, errors, 2.0);
    }
}

#[test]
fn proca_converges_and_keeps_gauss_law_as_it_starts() {
    assert_order(&case("proca_wave", &["grid.cells=[16,16]"]), 2.0);

    // This is no solution, but it starts without charge.
    let steady = ["solution.fields={A_1='sin(2*pi*y)', A_2='cos(2*pi*x)'}"];
    assert!(run("proca_wave", &steady).monitors["gauss"].peak < 1e-10);

    // The transverse part has the energy ω²/2, and the longitudinal one m²/2.
    let energy = run("proca_wave", &["grid.cells=[64,64]"]).integrals["energy"].last;
    assert_near(energy / (TAU * TAU + 25.0), 1.0, 5e-3);
}

#[test]
fn yang_mills_keeps_gauss_law_and_its_energy_to_second_order() {
    let runs = [32, 64].map(|n| run("yang_mills_waves", &[&format!("grid.cells=[{n},{n}]")]));
    assert_falls("gauss", runs.each_ref().map(|run| run.monitors["gauss"].peak), 2.0);

    // The gradients give 5π²/2, and the commutators g² (1/4 + 1/16 + 1/16) / 2.
    let exact = 2.5 * (TAU / 2.0).powi(2) + 0.75;
    let energies = runs.each_ref().map(|run| &run.integrals["energy"]);
    assert_falls("energy", energies.map(|energy| (energy.last / exact - 1.0).abs()), 2.0);
    assert_falls("drift", energies.map(|energy| (energy.last / energy.first - 1.0).abs()), 2.0);
}

#[test]
fn ccz4_is_of_fourth_order() {
    let short = ["system=ccz4", "time.end=0.25", "grid.cells=[25]"];
    assert_order(&case("ccz4_gauge_wave", &short), 4.0);
    assert_order(&case("shifted_gauge_wave", &short), 4.0);
}

/// Exact solutions have Θ = Z = 0, and so test none of the terms with them. This compares the rates
/// with those of the Z4 equations before the conformal split, far from any solution.
#[test]
fn ccz4_is_the_z4_system_off_the_constraints_too() {
    let sandbox = Sandbox::new();
    sandbox.system(Z4, OFF_THE_CONSTRAINTS);
    let rows = [24, 48].map(|cells| {
        sandbox.run(&format!("--set grid.cells=[{cells},{cells}]"));
        sandbox.last_row("out/diagnostics.csv")
    });
    for monitor in ["of_k", "of_theta", "of_z"] {
        assert_falls(monitor, rows.each_ref().map(|row| row[monitor]), 4.0);
    }
}

const Z4: &str = "
    use ccz4;
    metric G[_i _j] = h[_i _j] / W^2;
    let k[_i _j] = (A[_i _j] + K * h[_i _j] / 3) / W^2;
    let z[_i] = Z[_i];
    let C[^k _i _j] = G[^k ^l] * (d(G[_l _i], _j) + d(G[_l _j], _i) - d(G[_i _j], _l)) / 2;
    let Dz[_i _j] = d(z[_j], _i) - C[^k _i _j] * z[_k];
    let Dk[_i _j _l] = d(k[_i _j], _l) - C[^m _i _l] * k[_m _j] - C[^m _j _l] * k[_i _m];
    let R[_i _j] = d(C[^k _i _j], _k) - d(C[^k _k _i], _j) + C[^k _k _l] * C[^l _i _j]
        - C[^k _j _l] * C[^l _k _i] + Dz[_i _j] + Dz[_j _i];
    let kk[_i _j] = G[^l ^m] * k[_i _l] * k[_j _m];
    monitor of_k[_i _j] = d(k[_i _j], _0) - lie(beta[^k], k[_i _j])
        + d(alpha, _i _j) - C[^k _i _j] * d(alpha, _k) + kappa1 * (1 + kappa2) * Theta * G[_i _j]
        - alpha * (R[_i _j] - 2 * kk[_i _j] + (K - 2 * Theta) * k[_i _j]);
    monitor of_theta = d(Theta, _0) - lie(beta[^k], Theta) + G[^i ^j] * z[_i] * d(alpha, _j)
        + kappa1 * (2 + kappa2) * Theta
        - alpha * (G[^i ^j] * (R[_i _j] - kk[_i _j]) + (K - 2 * Theta) * K) / 2;
    monitor of_z[_i] = d(z[_i], _0) - lie(beta[^k], z[_i]) + Theta * d(alpha, _i) + kappa1 * z[_i]
        - alpha * (G[^j ^l] * (Dk[_i _j _l] - 2 * k[_i _j] * z[_l]) + d(Theta - K, _i));";

const OFF_THE_CONSTRAINTS: &str = "
    grid = { cells = [32, 32], upper = [6.283185307179586, 6.283185307179586] }
    time.end = 1e-6
    parameters.kappa2 = 0.3
    gauge.lapse = '1+log'
    [solution.fields]
    g_00 = '-1 + sin(x + y + t)/5'
    g_01 = 'cos(x)/7'
    g_03 = 'sin(x + y)/6'
    g_11 = '1 + sin(y - t)/4'
    g_12 = 'cos(x + 2*t)/8'
    g_23 = 'sin(x - y + t)/9'
    g_22 = '1.3 + cos(x + t)/5'
    g_33 = '0.8 + cos(x + y - t)/6'
    Theta = 'sin(x - y)/3'
    Lambda_1 = 'cos(x + y)/2'
    Lambda_2 = 'sin(x)/2'
    Lambda_3 = 'cos(y)/3'";
