//! The operators against identities and polynomials, and the compiler on hostile text.

use crate::common::{Sandbox, assert_near, assert_order, generated_path, units};
use ctnr::Case;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use serde_json::Value;

const AT: [f64; 4] = [0.3, 0.7, -0.4, 0.2];
const STEPS: [f64; 4] = [0.1, 0.2, 0.25, 0.15];
const FLAGS: &str = "--at 0.3,0.7,-0.4,0.2 --spacing 0.1,0.2,0.25,0.15";

fn values(components: &[Value]) -> Vec<f64> {
    components.iter().map(|component| component["value"].as_f64().unwrap()).collect()
}

/// Stencils of order p are exact on polynomials: averages to degree p − 1, first derivatives to p.
#[test]
fn every_order_and_placement_is_exact_on_polynomials() {
    let sandbox = Sandbox::new();
    for (order, axes) in
        [2, 4, 6, 8].into_iter().flat_map(|order| (0..8).map(move |axes| (order, axes)))
    {
        let shifted: String = ["x ", "y ", "z "]
            .iter()
            .enumerate()
            .filter(|(bit, _)| axes >> bit & 1 == 1)
            .map(|axis| *axis.1)
            .collect();
        let text = format!(
            "system s {{ field u shifted(t {shifted}); let X[_a _b] = averaged(d(d(u, _a), _b)); let Y[_a] = d(u, _a); }}"
        );
        sandbox.write("s.ctnr", text);
        for (tensor, degree) in [("X", order - 1), ("Y", order)] {
            let powers = [1, degree, degree, degree];
            let fields =
                format!("u = '(t + 2)*(x + 2)^{degree}*(y + 2)^{degree}*(z + 2)^{degree}'");
            for component in sandbox.eval(
                "s.ctnr",
                &fields,
                &format!("--tensor {tensor} --order {order} {FLAGS}"),
            ) {
                let factor = |axis: usize| {
                    let count = component["index"]
                        .as_array()
                        .unwrap()
                        .iter()
                        .filter(|index| **index == axis)
                        .count() as i32;
                    let at =
                        2.0 + AT[axis] + component["offset"][axis].as_f64().unwrap() * STEPS[axis];
                    (0..count).map(|k| f64::from(powers[axis] - k)).product::<f64>()
                        * at.powi(powers[axis] - count)
                };
                assert_near(
                    component["value"].as_f64().unwrap(),
                    (0..4).map(factor).product(),
                    1e-11 * 4f64.powi(2 * degree),
                );
            }
        }
    }
}

#[test]
fn collocated_stencils_are_exact_on_polynomials_and_compact() {
    let sandbox = Sandbox::new();
    sandbox.write("s.ctnr", "system s { lattice collocated; field u; field v[^i]; let slope[_i] = d(u, _i);
        let second = d(slope[_1], _1); let carried = advect(v[^i], u); let damping = dissipation(u); }");
    for order in [2, 4, 6, 8] {
        let value = |tensor: &str, fields: &str| {
            values(&sandbox.eval(
                "s.ctnr",
                fields,
                &format!("--tensor {tensor} --dim 1+1 --order {order} {FLAGS}"),
            ))[0]
        };
        let p = f64::from(order);
        assert_near(
            value("second", &format!("u = 'x^{}'", order + 1)),
            (p + 1.0) * p * 0.7f64.powi(order - 1),
            1e-11,
        );
        assert_near(value("damping", &format!("u = 'x^{}'", order + 1)), 0.0, 1e-11);
        // The shortest wave: a wide second derivative would miss it, and upwinding must damp it.
        let shortest = "u = 'cos(pi*(x - 0.7)/0.2)'";
        assert!(value("second", shortest) <= -99.9);
        assert_near(value("damping", shortest), -5.0, 1e-11);
        for speed in [-2.0, 3.0] {
            assert_near(
                value("carried", &format!("u = 'x^{order}'\nv_1 = {speed}")),
                speed * p * 0.7f64.powi(order - 1),
                1e-11,
            );
            assert!(value("carried", &format!("{shortest}\nv_1 = {speed}")) < -1.0);
        }
    }
}

#[test]
fn operators_obey_their_identities() {
    let identities = [
        ("[_a _b]", "dual(dual(F[_c _d], _e _f), _a _b)", "-F[_a _b]"),
        ("[^a ^b _c _d]", "epsilon[^a ^b ^e ^f] * epsilon[_c _d _e _f]", "-2 * delta[^a ^b _c _d]"),
        ("[^a _b]", "delta[^a ^c ^e _b _c _e]", "6 * delta[^a _b]"),
        (
            "[_a _b]",
            "lie(V[^c], F[_a _b])",
            "V[^c] * D(F[_a _b], _c) + F[_c _b] * D(V[^c], _a) + F[_a _c] * D(V[^c], _b)",
        ),
        ("[^a]", "lie(V[^c], U[^a])", "-lie(U[^c], V[^a])"),
        ("[_a _b _c]", "D(g[_a _b], _c) + d(F[_a _b], _c)", "d(F[_a _b], _c)"),
        ("[_μ _ν]", "2 * sym(V[_μ] * U[_ν], _μ _ν)", "V[_μ] * U[_ν] + V[_ν] * U[_μ]"),
        ("[_a _b _c _d]", "R[_a _b _c _d] + R[_a _c _d _b]", "-R[_b _c _a _d]"),
        (
            "[_a _b _c _d _e]",
            "6 * antisym(R[_a _b _c _d] * V[_e], _b _c _d) + F[_a _b] * F[_c _d] * U[_e]",
            "F[_c _d] * U[_e] * F[_a _b]",
        ),
        ("", "-2^2 + 2^-1 + 2^3^2 / 8 / 4 * 3 + det(g)", "44.5 - epsilon[_0 _1 _2 _3]^2"),
    ];
    let mut fields: String = [
        "V_0", "V_1", "V_2", "V_3", "U_0", "U_2", "F_01", "F_13", "F_23", "F_02", "R_0123",
        "R_0213", "R_1212", "R_0113", "g_01", "g_23", "g_12",
    ]
    .iter()
    .zip(1..)
    .map(|(name, k)| format!("{name} = '0.2*sin({k}*t/7 + x - {k}*y/9 + z/{k} + {k})'\n"))
    .collect();
    fields += "g_00 = '-1 - x^2/9'\ng_11 = '1 + t*y/3'\ng_22 = 1.3\ng_33 = 'exp(z)'";
    let sandbox = Sandbox::new();
    for (indices, left, right) in identities {
        sandbox.write("s.ctnr", format!("system s {{ metric g; field V[^a]; field U[^a]; field F[_a _b] antisymmetric;
            field R[_a _b _c _d] riemann; let L{indices} = {left}; let Z{indices} = L{indices} - ({right}); }}"));
        let largest = |tensor: &str| {
            values(&sandbox.eval("s.ctnr", &fields, &format!("--tensor {tensor} {FLAGS}")))
                .into_iter()
                .fold(0.0, |most, value| value.abs().max(most))
        };
        assert!(largest("L") > 1e-4 && largest("Z") < 1e-13, "{left} is not {right}");
    }
}

#[test]
fn users_equations_run_from_a_file() {
    let sandbox = Sandbox::new();
    let systems = [
        ("field u; solve u from d(u, _0) + averaged(d(u, _1)) = 0;", "u = 'sin(2*pi*(x - t))'"),
        (
            "field u; param nu = 1/50; solve u from d(u, _0) = nu * averaged(d(u, _1 _1));",
            "u = 'exp(-4*pi^2*nu*t)*sin(2*pi*x)'",
        ),
        (
            "field p; field v shifted(t x); solve p from d(p, _0) = d(v, _1); solve v from d(v, _0) = d(p, _1);",
            "p = 'sin(2*pi*(x + t))'\nv = 'sin(2*pi*(x + t))'",
        ),
        (
            "field u; field f; solve u from d(u, _0 _0) - d(u, _1 _1) + u^3 = f^3;",
            "u = 'sin(2*pi*(x - t))'\nf = 'sin(2*pi*(x - t))'",
        ),
        (
            "field u; solve u from u - d(u, _1 _1) = (1 + 4*pi^2) * t * sin(2*pi*x);",
            "u = 't*sin(2*pi*x)'",
        ),
        (
            "field a; field b; solve a from d(a, _0) = -averaged(d(b, _1 _1)) / 9; solve b from d(b, _0) = averaged(d(a, _1 _1)) / 9;",
            "a = 'cos(2*pi*x - 4*pi^2*t/9)'\nb = 'sin(2*pi*x - 4*pi^2*t/9)'",
        ),
        ("field u; solve u from d(u, _0) = -averaged(u^2);", "u = '1/(t + 2 + sin(2*pi*x))'"),
    ];
    for (body, fields) in systems {
        sandbox.write("s.ctnr", format!("system s {{ {body} }}"));
        sandbox.write(
            "case.toml",
            format!(
                "system = 's.ctnr'\ngrid.cells = [16]\ntime.end = 0.5\n[solution.fields]\n{fields}"
            ),
        );
        assert_order(&Case::load(sandbox.path("case.toml")).unwrap(), 2.0);
    }
    for path in ctnr_runtime::VectorPath::available().into_iter().map(|path| path.name()) {
        let run =
            sandbox.ok(&format!("run case.toml --out {path} --set solver.vector_path={path}"));
        assert_eq!(
            sandbox.json(&format!("{path}/summary.json"))["vector_path"],
            generated_path(path)
        );
        let notes = run.err.matches("are interpreted").count();
        assert_eq!(notes, usize::from(generated_path(path) != path), "{}", run.err);
    }
    assert!(
        sandbox.ok("converge case.toml").out.contains("observed order against the solution: 2.0")
    );
}

#[test]
fn what_cannot_be_right_does_not_complete() {
    let sandbox = Sandbox::new();
    let cases = [
        ("solve u from d(u, _0) = 1 - averaged(sqrt(u));", "", 1, "not finite"),
        ("solve u from d(u, _0) = max(0, sqrt(x - 2));", "", 1, "not finite"),
        (
            "solve u from d(u, _0) + averaged(d(u, _1)) = 0;",
            "--set boundary.x=reflect",
            2,
            "mirror across x",
        ),
        (
            "param mass = 1; solve u from d(u, _0) = mass;",
            "--set solution.mass=2",
            2,
            "[parameters]",
        ),
    ];
    sandbox.write(
        "case.toml",
        "system = 's.ctnr'\ngrid.cells = [8]\ntime.end = 1\nsolution.fields.u = 0",
    );
    for (body, flags, status, words) in cases {
        sandbox.write("s.ctnr", format!("system s {{ field u; {body} }}"));
        sandbox.fails(&format!("run case.toml {flags}"), status, &[words]);
    }
    sandbox.write("s.ctnr", "system s { field u; let v = ((u / 1e41)^4)^4; }");
    assert_near(
        values(&sandbox.eval("s.ctnr", "u = 2e41", &format!("--tensor v {FLAGS}")))[0],
        65536.0,
        1e-8,
    );
}

#[test]
fn errors_in_a_file_come_together_with_their_places() {
    let sandbox = Sandbox::new();
    sandbox.write("parts/base.ctnr", "system base {\n  field u;\n  let v = d(uu, _1);\n}");
    sandbox.write("s.ctnr", "system s {\n  use base from \"parts/base.ctnr\";\n  let a[_i] = u;\n  let b = u + d(u, _1);\n}");
    sandbox.fails(
        "check s.ctnr",
        2,
        &[
            "parts/base.ctnr:3:13",
            "did you mean `u`?",
            "s.ctnr:3:15",
            "unbalanced",
            "s.ctnr:4:15",
            "averaged",
        ],
    );
}

#[test]
fn what_is_past_a_limit_is_refused() {
    let sandbox = Sandbox::new();
    let chain = |count: usize, link: &dyn Fn(usize) -> String| {
        (1..count).map(|k| format!("let a{k} = {};", link(k - 1))).collect::<String>()
            + &format!("let a0 = u; monitor m = a{};", count - 1)
    };
    let bodies = [
        format!("let a = {}u{};", "(".repeat(100_000), ")".repeat(100_000)),
        format!("let a = {}u;", "-".repeat(100_000)),
        format!("let a = u{};", "^u".repeat(100_000)),
        chain(30_000, &|k| format!("sin(a{k})")),
        chain(200, &|k| format!("d(a{k} * a{k}, _1)")),
        "field T[_a _b _c _d _e _f _g _h _o];".into(),
    ];
    for body in bodies {
        sandbox.write("s.ctnr", format!("system s {{ field u; {body} }}"));
        sandbox.fails("check s.ctnr", 2, &["limit"]);
    }
    sandbox.write(
        "s.ctnr",
        format!(
            "system s {{ field u; monitor m = {}u{}; {} }}",
            "(".repeat(200),
            ")".repeat(200),
            "let b = u".to_string() + &" + u".repeat(50_000) + ";"
        ),
    );
    sandbox.ok("check s.ctnr");
}

#[test]
fn mangled_systems_never_panic() {
    let texts: Vec<&str> = ctnr_library::SYSTEMS
        .iter()
        .filter(|system| ["yee", "induction", "gauges"].contains(&system.0))
        .map(|system| system.1)
        .collect();
    let pieces = [
        "_i",
        "^a",
        "_0",
        "(",
        ")",
        "d(",
        "D(",
        "0",
        "/",
        "^",
        ";",
        "E",
        "g",
        "stored",
        "symmetric",
        "averaged(",
        "é",
        "[",
        "zero",
    ];
    let edits = proptest::collection::vec(
        (any::<proptest::sample::Index>(), 0..4usize, proptest::sample::select(pieces.to_vec())),
        1..3,
    );
    let config = Config { cases: 1500, failure_persistence: None, ..Config::default() };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let outcome = runner.run(&(proptest::sample::select(texts), edits), |(text, edits)| {
        let mut letters: Vec<char> = text
            .lines()
            .filter(|line| !line.trim().starts_with("//"))
            .flat_map(str::chars)
            .collect();
        for (at, removed, piece) in edits {
            let at = at.index(letters.len() - removed);
            letters.splice(at..at + removed, piece.chars());
        }
        let units = units("mangled", &String::from_iter(letters));
        if let Err(errors) = units.and_then(|units| units.iter().try_for_each(|unit| unit.check()))
        {
            prop_assert!(errors.to_string().contains("mangled:1:"), "{errors}");
        }
        Ok(())
    });
    outcome.unwrap();
}

fn error_of(sandbox: &Sandbox, system: &str, keys: &str) -> f64 {
    sandbox.write("s.ctnr", format!("system s {{ {system} }}"));
    sandbox.write("s.toml", format!("system = 's.ctnr'\ngrid.cells = [8]\ntime.end = 1\n{keys}"));
    Case::load(sandbox.path("s.toml")).unwrap().run(&[]).unwrap().error
}

#[test]
fn algebraic_equations_hold_from_the_first_stage_and_in_any_order() {
    let sandbox = Sandbox::new();
    let start = "lattice collocated; field u; field v; field w; compare u; solve u from d(u, _0) =";
    for rest in ["-v; solve v from v = u;", "(w - v) / 2; solve v from v = u; solve w from w = -v;"]
    {
        let error = error_of(&sandbox, &format!("{start} {rest}"), "solution.fields.u = 'exp(-t)'");
        assert!(error < 1e-8, "{rest}: {error}");
    }
    assert!(sandbox.ok("run s.toml").err.contains("`w` has no formula"));
    let through_a_rate = "lattice collocated; field u; field v; field w;
        solve u from d(u, _0) = -v; solve w from w = d(u, _0); solve v from v = u;";
    let exact = "solution.fields = {u = 'exp(-t)', v = 'exp(-t)', w = '-exp(-t)'}";
    assert!(error_of(&sandbox, through_a_rate, exact) < 1e-8);
}

#[test]
fn a_parameter_that_is_tiny_is_no_pivot() {
    let system = "lattice collocated; param a = 1; field u[^i]; let m[^i] = delta[^i _1] * (a * d(u[^1], _0) + d(u[^2], _0) - 1)
        + delta[^i _2] * (d(u[^1], _0) + d(u[^2], _0) - 2) + delta[^i _3] * d(u[^3], _0); solve u[^i] from m[^i] = 0;";
    for a in [0.0, 1e-17] {
        let keys = format!("parameters.a = {a:?}\nsolution.fields = {{u_1 = 't', u_2 = 't'}}");
        assert!(error_of(&Sandbox::new(), system, &keys) < 1e-12);
    }
    // Nor does it displace a diagonal that would vanish for a step of 1.
    let staggered = "param a = 1e-15; field u[^i]; solve u[^i] from d(u[^i], _0) =
        averaged(2 * u[^i]) + averaged(delta[^i _2] * u[^3]) + averaged(a * delta[^i _3] * u[^2]);";
    let exact = "solution.fields = {u_2 = 't*exp(2*t)', u_3 = 'exp(2*t)'}";
    assert!(error_of(&Sandbox::new(), staggered, exact) < 2e-3);
}

#[test]
fn what_would_be_ambiguous_is_refused() {
    for (statements, words) in [
        ("metric g; field A[^a]; field B[^a]; let S[_a _b] = dual(A[^c] * B[^d], _a _b);", "order"),
        ("field c; given c = 1; given c = 2;", "already sets"),
    ] {
        let checked =
            units("s", &format!("system s {{ {statements} }}")).and_then(|s| s[0].check());
        assert!(checked.unwrap_err().to_string().contains(words));
    }
}

#[test]
fn a_mirror_needs_whole_powers_of_an_odd_field() {
    let sandbox = Sandbox::new();
    sandbox.write("s.toml", "system = 's.ctnr'\ngrid.cells = [8]\ntime.end = 0\nboundary.x = 'reflect'\nsolution.fields.v = 'x'");
    for (source, status) in [("(1 + v^2)^(-2) + v^(4/2)", 0), ("2^v", 2), ("v^(1/2)", 2)] {
        sandbox.write("s.ctnr", format!("system s {{ field u; field v axial; solve u from d(u, _0) = averaged({source} + u); }}"));
        assert_eq!(sandbox.call("run s.toml").status, status, "{source}");
    }
}

macro_rules! doubled {
    ($value:expr) => {
        ctnr::system! { system doubled { field u; let twice = 2 * $value; } }
    };
}
doubled!(u + 1);

#[test]
fn an_expression_from_another_macro_keeps_its_precedence() {
    let sample = ctnr::Sample::new(1, AT, STEPS).field("u", "3");
    assert_eq!(sample.evaluate(&doubled::SYSTEM, "twice").unwrap()[0].value, 8.0);
}
