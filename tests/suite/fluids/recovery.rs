//! The primitives, from what is conserved.

use super::{last, sandbox};

/// Each cell has its own six numbers from −1 to 1, which pass for random.
const SCATTER: &str = "grid.cells = [20000]\ntime.end = 0
    data.let = { a = 'sin(1e7*x^2)', b = 'sin(2e7*x^2 + 1e5*x)', c = 'sin(3e7*x^3)', e = 'sin(5e7*x^2 + 3e5*x)', f = 'sin(7e7*x^3 + 1)', k = 'sin(1e8*x^4)' }\n";

/// The largest errors of ρ and of v, and that of p over the energy density.
fn errors(most_w: f64, most_sigma: f64) -> [f64; 3] {
    let statements = "use mhd; field rho0 at(centres); field p0 at(centres); field v0[^i] at(centres);
        given rho0 = rho; given p0 = p; given v0[^i] = v[^i];
        monitor of_rho = rho / rho0 - 1; monitor of_v[^i] = v[^i] - v0[^i]; monitor of_p = (p - p0) / (tau + D);";
    // W runs from 1, p/ρ from 0.001 to 10, and B²/ρ from a ten-thousandth of its most.
    let (w, size) =
        (format!("{most_w}^((1 + b) / 2)"), format!("sqrt({most_sigma} * 10^(3*a + 2*k - 2))"));
    let speed = format!("sqrt(1 - ({w})^(-2))");
    let keys = format!(
        "{SCATTER}[data.fields]\nrho = '10^(3*a)'\np = '10^(3*a + 2*c - 1)'
        v_1 = '{speed} * e'\nv_2 = '{speed} * sqrt(1 - e^2) * cos(9*f)'\nv_3 = '{speed} * sqrt(1 - e^2) * sin(9*f)'
        B_2 = '{size}'"
    );
    let sandbox = sandbox(statements, &keys);
    sandbox.run("");
    ["of_rho", "of_v", "of_p"].map(|name| last(&sandbox, name))
}

#[test]
fn mild_states_come_back_to_ten_digits() {
    let errors = errors(3.0, 1.0);
    assert!(errors.iter().all(|&error| 0.0 < error && error < 1e-10), "{errors:?}");
}

#[test]
fn extreme_states_lose_only_what_their_conditioning_does() {
    // ρ follows from 1 − v², which loses a factor W², and the field's energy hides the gas's.
    let errors = errors(100.0, 100.0);
    assert!(errors.iter().all(|&error| error < 1e-14 * 1e4 * 1e2), "{errors:?}");
}

#[test]
fn any_input_gives_a_possible_state_or_a_flag() {
    let statements = "use mhd;
        monitor impossible = if(rho > 0, if(p > 0, if(space[_i _j] * v[^i] * v[^j] < 1, if(rho + p < 1e300, 0, 1), 1), 1), 1);
        monitor unflagged = if(is_repaired > 0, 0, (mass / D - 1)^2 + ((energy + mass) / (tau + D) - 1)^2);
        integral flagged plain = is_repaired;";
    for range in [2, 150] {
        let any = |size: &str, sign: &str| format!("'sign({sign} + 0.7) * 10^({range} * {size})'");
        let keys = format!(
            "{SCATTER}[data.fields]\nD = {}\ntau = {}\nS_1 = {}\nS_2 = {}\nB_2 = {}",
            any("a", "f"),
            any("b", "k"),
            any("c", "a"),
            any("e", "b"),
            any("f", "c")
        );
        let sandbox = sandbox(statements, &keys);
        sandbox.run("");
        assert_eq!(last(&sandbox, "impossible"), 0.0);
        assert!(range > 2 || last(&sandbox, "unflagged") < 1e-12);
        assert!((5000.0..20000.0).contains(&last(&sandbox, "flagged")));
    }
}

#[test]
fn a_floor_is_counted_and_reported() {
    let keys = "grid.cells = [10]\ntime = { end = 0.1, courant = 0.25 }\ndata.fields = { D = 1, S_1 = 1, tau = 0.1 }";
    let sandbox = sandbox("use mhd;", keys);
    let warnings = sandbox.run("");
    // All ten cells, in the first step. After that they have been repaired.
    assert!(warnings.contains("`floors` is") && last(&sandbox, "floors") > 9.99, "{warnings}");
}

const STILL: &str =
    "grid.cells = [16]\ntime.end = 0.1\nboundary.x = 'exact'\ndata.fields = { rho = 1, p = 10 }";

#[test]
fn noise_is_not_counted() {
    let sandbox = sandbox("use mhd;", STILL);
    assert_eq!(sandbox.run("--set initial.noise=1e-3"), "");
}

#[test]
fn an_impossible_gas_or_metric_is_named() {
    let sandbox = sandbox("use mhd;", STILL);
    for (key, words) in [
        ("parameters.Gamma=3", "faster than light"),
        ("parameters.Gamma=0.5", "`Gamma` must be above 1"),
        ("data.fields.g_00=-4", "metric of space is singular"),
    ] {
        sandbox.fails(&format!("run s.toml --set {key}"), 2, &[words]);
    }
}
