//! Runs that start from `[data]`.

use crate::common::{Sandbox, assert_near, assert_order, case, checkpointed};
use ctnr::Case;

const WAVE: &str = "field u; solve u from d(u, _0 _0) = d(u, _1 _1);";

/// The value and the rate of sin 2π(x − t) + cos 2πx cos 2πt.
const WAVE_DATA: &str = "data.fields.u = 'sin(2*pi*x) + cos(2*pi*x)'
    data.rates.u = '-2*pi*cos(2*pi*x)'";

fn own_case(sandbox: &Sandbox, statements: &str, keys: &str) -> Case {
    sandbox.system(statements, &format!("grid.cells = [32]\ntime.end = 0.3\n{keys}"));
    Case::load(sandbox.path("s.toml")).unwrap()
}

/// The order at which the monitor `miss` falls.
#[track_caller]
fn assert_miss_of_order(statements: &str, keys: &str, order: f64) {
    let sandbox = Sandbox::new();
    let case = own_case(&sandbox, statements, keys);
    let [coarse, fine] = [64, 128].map(|cells| {
        let summary = case.clone().set(&format!("grid.cells=[{cells}]")).unwrap().run(&[]).unwrap();
        assert!(summary.error.is_nan() && summary.warnings.is_empty(), "{summary:?}");
        summary.monitors["miss"].peak
    });
    assert_near((coarse / fine).log2(), order, 0.15);
}

#[test]
fn a_wave_from_a_value_and_a_rate_approaches_the_exact_one() {
    let miss = "field exact; monitor miss = u - averaged(exact);";
    let keys =
        format!("{WAVE_DATA}\ndata.fields.exact = 'sin(2*pi*(x - t)) + cos(2*pi*x)*cos(2*pi*t)'");
    assert_miss_of_order(&format!("{WAVE} {miss}"), &keys, 2.0);
    let at_half_steps = WAVE.replace("field u", "field u shifted(t)");
    assert_miss_of_order(&format!("{at_half_steps} {miss}"), &keys, 2.0);

    let collocated = "lattice collocated; order 4; field u; field v; given v = d(u, _0);
        solve u from d(u, _0) = v; solve v from d(v, _0) = d(u, _1 _1);";
    assert_miss_of_order(&format!("{collocated} {miss}"), &keys, 4.0);
}

#[test]
fn equations_of_first_order_give_their_own_rates() {
    let miss = "field exact; monitor miss = u - exact;";
    let keys = "data.fields = { u = 'sin(2*pi*x)', exact = 'sin(2*pi*(x - t))' }";
    let leapfrog = "field u; solve u from averaged(d(u, _0)) + averaged(d(u, _1)) = 0 * u;";
    assert_miss_of_order(&format!("{leapfrog} {miss}"), keys, 2.0);

    let pair = "field u; field v shifted(t x);
        solve u from d(u, _0) = -d(v, _1); solve v from d(v, _0) = -d(u, _1);";
    assert_miss_of_order(
        &format!("{pair} {miss}"),
        &keys.replace("{", "{ v = 'sin(2*pi*x)',"),
        2.0,
    );
}

#[test]
fn a_field_without_a_time_derivative_needs_no_formula() {
    let statements = "field u; field stress shifted(x); field exact; monitor miss = u - exact;
        solve stress from stress = d(u, _1); solve u from d(u, _0 _0) = d(stress, _1);";
    let keys = "data.fields = { u = 'cos(2*pi*x)', exact = 'cos(2*pi*x)*cos(2*pi*t)' }";
    assert_miss_of_order(statements, keys, 2.0);
}

#[test]
fn nonlinear_systems_converge_at_their_order() {
    let sandbox = Sandbox::new();
    let keys = "data.fields = { u = '1 + cos(2*pi*x)/2', push = 'sin(2*pi*x)*exp(t)' }
        data.rates.u = 'sin(2*pi*x)'";
    let staggered = "field u; field push;
        solve u from d(u, _0 _0) = d(u, _1 _1) - 5 * sin(u) - u * averaged(d(u, _0)) + push;";
    assert_order(&own_case(&sandbox, staggered, keys), 2.0);

    let collocated = "lattice collocated; order 4; field u; field v; field push; given v = d(u, _0);
        solve u from d(u, _0) = v; solve v from d(v, _0) = d(u, _1 _1) - 5 * sin(u) - u * v + push;";
    assert_order(&own_case(&sandbox, collocated, keys), 4.0);
}

#[test]
fn the_gauge_wave_follows_from_its_value_and_rate() {
    let keys = "data.let = { H = 'sin(2*pi*x)/10', rate = '-2*pi*cos(2*pi*x)/10' }
        data.fields = { g_00 = 'H - 1', g_11 = '1 - H', g_22 = 1, g_33 = 1, exact = '1 - sin(2*pi*(x - t))/10' }
        data.rates = { g_00 = 'rate', g_11 = '-rate' }";
    for (system, order) in [("einstein", 2.0), ("einstein_harmonic", 2.0)] {
        let statements = format!("use {system}; field exact; monitor miss = g[_1 _1] - exact;");
        assert_miss_of_order(&statements, keys, order);
    }
    let bssn = "use bssn; field exact; monitor miss = spatial_metric[_1 _1] - exact;";
    assert_miss_of_order(bssn, keys, 4.0);
}

#[test]
fn a_gauge_is_kept_from_the_start_whatever_the_formulas_do_later() {
    let checksum = |later: &str| {
        let text = format!(
            "system = 'einstein'\ngrid.cells = [8]\ntime.end = 0.25
            data.fields = {{ g_00 = -1, g_11 = '1 + t + {later}', g_22 = 1, g_33 = 1 }}"
        );
        Case::parse(&text).unwrap().run(&[]).unwrap().checksum
    };
    assert_eq!(checksum("0"), checksum("t^2"));
}

#[test]
fn solved_data_converges_at_second_order() {
    // A conductor: the solve gives E, on which the rate of the charge depends.
    let statements = "field u shifted(x); field E shifted(t x); field rho shifted(t);
        let current = u + (4 + sin(2*pi*x)) * averaged(E);
        solve u from d(u, _0) = E; solve E from d(E, _0) = -current;
        solve rho from d(rho, _0) = -d(current, _1);
        potential phi shifted(t); adjust E = E - d(phi, _1); constrain phi from d(E, _1) = rho;";
    let keys = "initial.solve = true\ndata.fields.rho = 'sin(2*pi*x)*20'";
    assert_order(&own_case(&Sandbox::new(), statements, keys), 2.0);
}

#[test]
fn exact_faces_follow_the_formula_and_runs_at_half_steps_are_compared() {
    let statements = "field u shifted(t); solve u from d(u, _0 _0) = d(u, _1 _1);";
    let keys = "boundary.x = 'exact'\ndata.fields.u = 'sin(3*(x - t))'";
    assert_order(&own_case(&Sandbox::new(), statements, keys), 2.0);
}

#[test]
fn the_first_step_of_a_wave_is_the_textbook_one() {
    let sandbox = Sandbox::new();
    let keys = "grid.cells = [8]\ntime.end = 0.0625\ntime.courant = 0.5\nboundary.x = 'reflect'
        data.fields.u = 'x^2'\ndata.rates.u = 'x^3'";
    sandbox.system(WAVE, keys);
    sandbox.run("");
    let (x, dt): (f64, f64) = (0.5, 0.0625);
    let expected = x * x + dt * x.powi(3) + dt * dt;
    assert_near(checkpointed(&sandbox, "out", "u")([4, 0, 0]), expected, 1e-15);
}

#[test]
fn data_has_no_error_and_resumes_to_the_same_bits() {
    let sandbox = Sandbox::new();
    own_case(&sandbox, WAVE, &format!("{WAVE_DATA}\noutput.checkpoint_every = 8"));
    let printed = sandbox.ok("run s.toml --set time.end=0.5 --out whole").out;
    let summary = sandbox.json("whole/summary.json");
    assert!(summary["error"].is_null() && summary.get("warnings").is_none(), "{summary}");
    assert!(!printed.contains("error") && !sandbox.read("whole/diagnostics.csv").contains("error"));
    assert!(!sandbox.ok("converge s.toml").out.contains("solution"));

    sandbox.ok("run s.toml --set time.end=0.25 --out parts");
    let resume = "run s.toml --set time.end=0.5 --out parts --resume";
    sandbox.fails(&format!("{resume} --set data.rates.u=0"), 2, &["`data.rates.u` was"]);
    sandbox.ok(resume);
    assert_eq!(sandbox.json("parts/summary.json")["checksum"], summary["checksum"]);
}

#[test]
fn a_shipped_case_resumes_a_run_from_when_its_data_was_a_solution() {
    let sandbox = Sandbox::new();
    let shipped = sandbox.ok("show cases/dipole").out;
    sandbox.write("old/dipole.toml", shipped.replace("[data]", "[solution]"));
    let flags = "--set grid.cells=[8,8,8] --set solution.width=0.2 --set output.checkpoint_every=4";
    sandbox.ok(&format!("run old/dipole.toml {flags} --set time.end=0.5 --out whole"));
    sandbox.ok(&format!("run old/dipole.toml {flags} --set time.end=0.25 --out parts"));
    sandbox.ok(&format!("run dipole {flags} --set time.end=0.5 --out parts --resume"));
    assert_eq!(sandbox.read("parts/diagnostics.csv"), sandbox.read("whole/diagnostics.csv"));

    let unknown = case("dipole", &["solution.wdth=0.2"]).run(&[]).unwrap_err().to_string();
    assert!(
        unknown.contains("--set solution.wdth=0.2") && unknown.contains("`width`"),
        "{unknown}"
    );
}

#[test]
fn rates_that_cannot_count_are_named() {
    let sandbox = Sandbox::new();
    let statements = "field u; field k; solve u from d(u, _0) = averaged(k * d(u, _1 _1));";
    own_case(&sandbox, statements, "data.fields = { u = 'sin(2*pi*x)', k = 0.001 }");
    assert!(
        sandbox.run("--set data.rates.u=1").contains("nothing in this run reads `data.rates.u`")
    );
    let run = "run s.toml --out bad --set";
    sandbox.fails(&format!("{run} data.rates.k=1"), 2, &["`k` has no equation", "data.rates.k"]);
    sandbox.fails(&format!("{run} data.rates.w=1"), 2, &["no field component `w`"]);

    own_case(&sandbox, WAVE, "data.rates.u = 'x'");
    assert!(sandbox.run("").contains("the rate of `u` is not periodic"));
    own_case(&sandbox, WAVE, "data.rates.u = '1/x'");
    sandbox.fails("run s.toml --out bad", 2, &["`d(u, _0)` is not finite, at t = 0, x = 0"]);
    own_case(&sandbox, WAVE, "data.fields.u = 0\nsolution.fields.u = 0");
    sandbox.fails("run s.toml --out bad", 2, &["there is `data`, and also `solution`"]);
}
