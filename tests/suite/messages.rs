//! An error names its true cause.

use crate::common::Sandbox;

#[test]
fn a_failure_blames_the_time_step_only_where_that_is_likely() {
    let sandbox = Sandbox::new();
    for (statements, words) in [
        ("solve u from d(u, _0) = -1; require u > 0, \"u ran out\";", ["u ran out", "`require`"]),
        ("param p = -4; solve u from d(u, _0) = sqrt(p);", ["`u` is not finite", "root"]),
        ("lattice collocated; solve u from d(u, _0) = log(u - 2);", ["`u` is not finite", "root"]),
        (
            "field f shifted(t); given f = sqrt(0.5 - t); solve u from d(u, _0) = f;",
            ["`f` is not finite", "formula"],
        ),
        ("solve u from d(u, _1 _1) = 1;", ["did not converge", "no mean"]),
    ] {
        sandbox.system(
            &format!("field u; {statements}"),
            "grid.cells = [16]\ntime.end = 2\nsolution.fields.u = 1",
        );
        let failed = sandbox.call("run s.toml");
        assert!(
            failed.status == 1 && words.iter().all(|word| failed.err.contains(word)),
            "{}",
            failed.err
        );
        assert!(!failed.err.contains("courant"), "{}", failed.err);
    }
    sandbox.system(
        "field u; solve u from d(u, _0 _0) = d(u, _1 _1);",
        "grid.cells = [16]\ntime = {end = 200, courant = 2}\nsolution.fields.u = 'sin(2*pi*x)'",
    );
    sandbox.fails("run s.toml", 1, &["time.courant"]);
}

#[test]
fn a_refused_mirror_points_at_the_term() {
    let sandbox = Sandbox::new();
    sandbox.system(
        "lattice collocated; field v; field u; solve v from d(v, _0) = v;\nsolve u from d(u, _0) = u + d(u, _1);",
        "grid.cells = [8]\ntime.end = 1\nsolution.fields.u = 1\nboundary.x = 'reflect'",
    );
    sandbox.fails("run s.toml", 2, &["the equation for `u`", "mirror across x", "s.ctnr:2:29"]);
}

#[test]
fn equations_that_cannot_be_stepped_are_refused_for_the_right_reason() {
    let sandbox = Sandbox::new();
    for (statements, words) in [
        ("solve u from d(u, _1) = 1;", "along space alone"),
        ("solve u from d(u, _1) = v;", "along space alone"),
        ("solve u from d(u, _1) = u^2;", "along space alone"),
        ("solve u from d(u, _0) = v;", "shifted"),
        ("solve u from averaged(d(u, _1)) = v;", "along space alone"),
        ("lattice collocated; solve u from d(u, _1) = v;", "along space alone"),
        ("solve u from d(u, _0 _1) = 1;", "shifted"),
        ("solve u from u + v = 1; solve v from u + v = 1;", "singular"),
        ("solve u from d(u + v, _0) = 1; solve v from 2 * x * d(v + u, _0) = averaged(u);", ""),
        ("solve u from d(u + v, _0) = 1; solve v from sin(x) * d(v + u, _0) = 2;", "singular"),
        ("solve u from d(u - v, _1 _1) = u - v; solve v from u = v;", "singular"),
    ] {
        sandbox.system(&format!("field u; field v; {statements}"), "");
        match words {
            "" => _ = sandbox.ok("check s.ctnr"),
            _ => sandbox.fails("check s.ctnr", 2, &[words]),
        }
    }
}

#[test]
fn small_times_and_odd_orders_are_told_as_they_are() {
    let sandbox = Sandbox::new();
    assert!(sandbox.ok("run gauge_wave --set time.end=1e-15").out.contains("t = 1e-15:"));
    sandbox.system(
        "lattice collocated; field u; solve u from d(u, _0) = d(u, _1);",
        "grid.cells = [32]\ntime.end = 0.25\nsolution.fields.u = 'sin(2*pi*x)'",
    );
    let printed = sandbox.ok("converge s.toml").out;
    assert!(printed.contains("runs: 2.00") && !printed.contains("don't converge"), "{printed}");
}
