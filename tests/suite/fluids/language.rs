//! Functions, roots, and states at faces, apart from any fluid.

use super::{last, sandbox};
use crate::common::{assert_near, units};
use ctnr_codegen::Request;
use ctnr_ir::Scheme;

#[test]
fn a_function_of_tensors_is_its_body_written_out() {
    let statements =
        "lattice collocated; metric g[_i _j]; field V[^i]; field u; solve u from d(u, _0) = -u;
        function square(P[^i]) = g[_i _j] * P[^i] * P[^j];
        function twice(a) = a + a;
        monitor gap[^j] = twice(V[^j]) * square(u * V[^i]) - 2 * u^2 * V[^j] * V[^k] * V[_k];
        monitor size = square(V[^i]);";
    let keys = "grid.cells = [8]\ntime.end = 0
        data.fields = { u = 2, V_1 = 1, V_2 = 3, g_11 = 2, g_12 = 0.5, g_22 = 1, g_33 = 1 }";
    let sandbox = sandbox(statements, keys);
    sandbox.run("");
    assert_eq!(last(&sandbox, "size"), 14.0);
    assert!(last(&sandbox, "gap") < 1e-12);
}

#[test]
fn a_root_is_found_where_newtons_method_alone_diverges() {
    let statements = "lattice collocated; field u; solve u from d(u, _0) = -u;
        function f(w) = atan(w - u);
        function none(w) = 1 + w^2;
        monitor gap = root(f, -100, 100, 50, 14) - u;
        monitor lost = root(none, 2, 3, 2.5, 60) - 2;";
    let sandbox =
        sandbox(statements, "grid.cells = [64]\ntime.end = 0\ndata.fields.u = '30 * sin(2*pi*x)'");
    sandbox.run("");
    assert!(last(&sandbox, "gap") < 1e-13);
    // Without a root it ends at the end that was wrong.
    assert!(last(&sandbox, "lost") < 1e-13);
}

const CUBE_ROOT: &str = "lattice collocated; field u; field w; solve u from d(u, _0) = -u * w;
    function f(a) = a^3 - u;";

#[test]
fn further_steps_never_lose_a_root() {
    let monitors: String = (14..20)
        .map(|steps| format!("monitor m{steps} = root(f, 0, 99, 9, {steps}) / u^(1/3) - 1;"))
        .collect();
    let keys = "grid.cells = [500]\ntime.end = 0\ndata.fields.u = '50 + 40 * sin(2*pi*x)'";
    let sandbox = sandbox(&format!("{CUBE_ROOT} {monitors}"), keys);
    sandbox.run("");
    (14..20).for_each(|steps| assert!(last(&sandbox, &format!("m{steps}")) < 1e-15, "{steps}"));
}

#[test]
fn a_root_with_a_tolerance_is_its_first_iterate_that_hardly_moved() {
    // From 3, Newton's iterates for the cube root of 8 are 62/27, 2.037 and 2.0007.
    let next = |at: f64| at - (at.powi(3) - 8.0) / (3.0 * at * at);
    for (tolerance, expected) in [(0.3, next(3.0)), (0.2, next(next(3.0))), (1e-9, 2.0)] {
        let statements = format!(
            "{CUBE_ROOT} solve w from w = root(f, 0, 9, 3, 60, {tolerance}); monitor m = w;"
        );
        let sandbox = sandbox(&statements, "grid.cells = [8]\ntime.end = 0\ndata.fields.u = 8");
        sandbox.run("");
        assert_near(last(&sandbox, "m"), expected, 1e-15);
    }
}

#[test]
fn the_steps_that_a_row_skips_change_no_bit() {
    let statements = format!(
        "{CUBE_ROOT} solve w from w = root(f, 0, 1e4, 1, 60, 1e-9); monitor gap = w / u^(1/3) - 1;"
    );
    // Most rows are done in a step or two. A few cells of the others take some thirty.
    let keys = "grid.cells = [400, 60]\ntime.end = 1e-9
        data.fields.u = '1 + 1e9 * exp(-3000 * ((x - 0.7)^2 + (y - 0.4)^2))'";
    let sandbox = sandbox(&statements, keys);
    let checksum = |flags: &str| {
        sandbox.ok(&format!("run s.toml --out out --overwrite {flags}"));
        assert!(last(&sandbox, "gap") < 1e-14);
        sandbox.json("out/summary.json")["checksum"].clone()
    };
    let single = checksum("--threads 1");
    assert_eq!(checksum("--threads 3"), single);
    assert_eq!(checksum("--set solver.interpret=true"), single);

    let unit = &units("s", &format!("system s {{ {statements} }}")).unwrap()[0];
    let program = unit.compile(&Request { dimension: 2, ..Request::default() }).unwrap();
    let Scheme::RungeKutta(scheme) = program.scheme else { panic!("it is collocated") };
    assert!(scheme.algebraic[0].stages.iter().filter(|stage| stage.gate.is_some()).count() > 50);
}

const ADVECTION: &str = "lattice collocated; use limiters; field u at(centres);
    option scheme = first { stepper ssp2; function weights(a) = donor(a); }
    option scheme = second { stepper ssp2; function weights(a, b, c) = mc(a, b, c); }
    option scheme = fifth { stepper ssp3; function weights(a, b, c, d, e) = weno5(a, b, c, d, e); }
    solve u from d(u, _0) = -across(left(u, weights, _1), _1);
    monitor excess = max(u - 1, 0) + min(u, 0)^2;";

#[test]
fn each_reconstruction_has_its_order() {
    let keys = "time = { end = 0.25, courant = 0.02 }\nsolution.fields.u = 'sin(2*pi*(x - t))'";
    let sandbox = sandbox(ADVECTION, keys);
    // A limiter clips an extremum, so the largest error falls more slowly than the mean.
    for (scheme, least) in [("first", 0.9), ("second", 1.3), ("fifth", 4.8)] {
        let [coarse, fine] = [32, 64].map(|cells| {
            sandbox.run(&format!("--set grid.cells=[{cells}] --set options.scheme={scheme}"));
            last(&sandbox, "error")
        });
        assert!((coarse / fine).log2() > least, "{scheme}: {coarse} and {fine}");
    }
}

#[test]
fn a_limited_step_makes_no_new_extremum() {
    let keys = "grid.cells = [50]\ntime = { end = 1, courant = 0.5 }\noptions.scheme = 'second'
        data.fields.u = 'if(abs(x - 0.5) < 0.2, 1, 0)'";
    let sandbox = sandbox(ADVECTION, keys);
    sandbox.run("");
    assert!(
        sandbox.json("out/summary.json")["monitors"]["excess"]["peak"].as_f64().unwrap() < 1e-15
    );
}

#[test]
fn what_has_no_meaning_is_refused() {
    let head = "lattice collocated; use limiters; field u at(centres); field c;";
    let rate = |text: &str| format!("{head} solve u from d(u, _0) = {text};");
    for (statements, words) in [
        (rate("left(u, mc, _1)"), "away from its face"),
        (rate("across(left(d(u, _1), mc, _1), _1)"), "only fields and `stored` tensors"),
        (rate("across(left(c, mc, _1), _1)"), "same value on both sides"),
        (rate("across(left(u, lesser, _1), _1)"), "1, 3 or 5 cells"),
        (rate("across(left(u, mcc, _1), _1)"), "unknown function `mcc`"),
        (rate("across(left(right(u, mc, _1), mc, _1), _1)"), "already lies on the face"),
        (rate("mc(u, u)"), "wrong arguments for `mc`"),
        (rate("root(donor, 0, 1, 0, 1000)"), "from 1 to 100"),
        (rate("root(donor, 0, 1, 0, 9, u)"), "tolerance must be a number"),
        (rate("f(u); function f(a) = f(a)"), "calls itself"),
        (rate("u; field F at(faces)"), "first index"),
        (rate("u; warn c, \"no\""), "not an integral"),
        ("field u at(centres); solve u from d(u, _0) = 0;".into(), "lattice collocated"),
    ] {
        sandbox(&statements, "").fails("check s.ctnr", 2, &[words]);
    }
}

#[test]
fn a_root_has_a_sign_in_a_mirror_wherever_its_search_starts() {
    let statements = "field u polar; field w axial; function f(a) = a - u;
        solve w from d(w, _0 _0) = root(f, -5, 5, 0, 2);";
    let keys = "grid.cells = [8]\ntime.end = 0.1\nboundary.x = 'reflect'\ndata.fields.u = 1";
    sandbox(statements, keys).fails("run s.toml", 2, &["mirror"]);
}

#[test]
fn the_stability_analysis_is_refused() {
    let sandbox = sandbox(ADVECTION, "grid.cells = [32]\ntime.end = 1\ndata.fields.u = 1");
    sandbox.fails("stability s.toml", 2, &["finite volumes", "`u`"]);
}
