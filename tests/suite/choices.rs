//! `if`, the spacings, and the inverse functions.

use crate::common::{Sandbox, assert_near, assert_order};
use ctnr::{Case, Simulation};
use ctnr_runtime::VectorPath;
use std::f64::consts::PI;

const FLAGS: &str = "--dim 2+1 --at 0.25,0.5,-0.375,0 --spacing 0.125,0.25,0.5,2";

/// A scalar at (t, x, y) = (1/4, 1/2, −3/8), where `u` has a formula.
fn value(statements: &str, formula: &str) -> f64 {
    let sandbox = Sandbox::new();
    sandbox.system(&format!("field u; {statements}"), "");
    let flags = format!("--tensor e {FLAGS}");
    sandbox.eval("s.ctnr", &format!("u = '{formula}'"), &flags)[0]["value"].as_f64().unwrap()
}

fn of_formula(formula: &str) -> f64 {
    value("let e = u;", formula)
}

fn case(sandbox: &Sandbox, statements: &str, keys: &str) -> Case {
    sandbox.system(statements, keys);
    Case::load(sandbox.path("s.toml").to_str().unwrap()).unwrap()
}

#[test]
fn each_comparison_takes_its_side_also_at_equality() {
    for (sign, expected) in [("<", 1.0), ("<=", 3.0), (">", 4.0), (">=", 6.0)] {
        // With a field, a uniform value and a number on the left.
        for (left, formula) in [("u", "x"), ("2*t", "0"), ("1/2", "0")] {
            let sum = format!(
                "if({left} {sign} 3/4, 1, 0) + if({left} {sign} 1/2, 2, 0) + if({left} {sign} 1/4, 4, 0)"
            );
            assert_eq!(value(&format!("let e = {sum};"), formula), expected, "{sum}");
            assert_eq!(of_formula(&sum.replace('u', "x")), expected, "{sum}");
        }
    }
}

/// The compiler takes minus signs out of a choice. The cells have every order of u, w and zero.
#[test]
fn signs_and_factors_do_not_change_a_choice() {
    type Side = (&'static str, fn(f64, f64) -> f64);
    let sides: [Side; 6] = [
        ("u", |u, _| u),
        ("-u", |u, _| -u),
        ("-w", |_, w| -w),
        ("-2*w", |_, w| -2.0 * w),
        ("0", |_, _| 0.0),
        ("-dx", |_, _| -1.0),
    ];
    let not_always_a_number: Side = ("-sqrt(w)", |_, w| -w.sqrt());
    let mut choices = Vec::new();
    for (a, b) in sides.iter().flat_map(|&a| sides.map(|b| (a, b))) {
        choices.extend([[a, b, a, b], [a, b, b, a], [a, b, sides[2], sides[5]]]);
        choices.push([not_always_a_number, a, not_always_a_number, b]);
    }

    for sign in ["<", "<="] {
        let mut statements =
            String::from("lattice collocated; field u; field w; solve u from d(u, _0) = 0;");
        for (number, choice) in choices.iter().enumerate() {
            let [a, b, then, otherwise] = choice.map(|side| side.0);
            statements += &format!(
                "field f{number}; solve f{number} from f{number} = if({a} {sign} {b}, {then}, {otherwise});"
            );
        }
        let keys = "grid = { cells = [4, 4], lower = [-2, -2], upper = [2, 2] }\ntime.end = 1
            boundary = { x = 'copy', y = 'copy' }\ndata.fields = { u = 'x', w = 'y' }";
        let mut run = Simulation::new(&case(&Sandbox::new(), &statements, keys), &[]).unwrap();
        run.step(1).unwrap();

        let [u, w] = ["u", "w"].map(|name| run.field(name).unwrap().values);
        assert_eq!(u.len(), 25);
        for (number, choice) in choices.iter().enumerate() {
            let expected = u.iter().zip(&w).map(|(&u, &w)| {
                let [a, b, then, otherwise] = choice.map(|side| side.1(u, w));
                if a < b || sign == "<=" && a == b { then } else { otherwise }
            });
            let found = run.field(&format!("f{number}")).unwrap().values;
            assert_eq!(found, expected.collect::<Vec<_>>(), "{sign} {:?}", choice.map(|s| s.0));
        }
    }
}

#[test]
fn a_limiter_negates_nothing_on_either_side_of_a_face() {
    let sandbox = Sandbox::new();
    sandbox.system(
        "lattice collocated; use limiters; field u at(centres);
        solve u from d(u, _0) = -across(left(u, mc, _1)^2 + right(u, mc, _1)^2, _1);",
        "",
    );
    let code = sandbox.ok("generate s.ctnr --dim 1+1 --lang rust").out;
    assert!(code.contains("L::if_less(") && !code.contains("L::neg"), "{code}");
}

#[test]
fn the_branch_that_is_not_taken_does_no_harm() {
    for bad in ["sqrt(-x)", "1/(x - 1/2)", "log(y)", "1/0", "sqrt(-1) * x", "x + log(0)"] {
        let choice = format!("if(x > 0, x^3, {bad})");
        assert_eq!(of_formula(&choice), 0.125, "{bad}");
        assert_eq!(of_formula(&format!("d(d(x * {choice}, _1), _1)")), 3.0, "{bad}");
        assert_eq!(value(&format!("let e = 2 * {choice} - u;"), "x^3"), 0.125, "{bad}");
    }
    // Along an absent axis the difference is zero before anything runs.
    assert_eq!(value("let s = d(u, _3 _3); let e = if(s > 0, 1/s, 7);", "x"), 7.0);
    assert_eq!(of_formula("if(sqrt(y) < 1, 1, 2) + if(sqrt(y) >= 1, 10, 20)"), 22.0);
}

#[test]
fn new_functions_have_their_values_and_derivatives() {
    assert_near(of_formula("atan2(y, -x)"), (-0.375f64).atan2(-0.5), 1e-15);
    assert_near(of_formula("asin(x) + 10 * acos(x)"), PI / 6.0 + 10.0 * PI / 3.0, 1e-14);
    assert_near(of_formula("erf(x)"), 0.520_499_877_813_046_5, 1e-15);
    for zero in ["x - 1/2", "1/2 - x", "-(y + 3/8)"] {
        assert_eq!(of_formula(&format!("atan2({zero}, -x)")), PI);
    }
    for function in ["atan2(X^2, y)", "atan2(y, X^2)", "asin(X*y)", "acos(X*y)", "erf(X*y)"] {
        let at = |place: &str| function.replace('X', place);
        let quotient = format!("({} - {}) / 2e-5", at("(x + 1e-5)"), at("(x - 1e-5)"));
        assert_near(of_formula(&format!("d({}, _1)", at("x"))), of_formula(&quotient), 1e-8);
    }
}

#[test]
fn spacings_are_those_of_the_grid_unless_the_user_has_the_name() {
    let all = "dt + 10*dx + 100*dy + 1000*dz";
    assert_eq!(of_formula(all), 1052.625);
    assert_eq!(value(&format!("let e = {all};"), "0"), 1052.625);
    assert_eq!(value("param dx = 3; let dt = 5; let e = dx * dt + u;", "dx"), 18.0);
    assert_eq!(value("let if = 2; let erf = 3; let e = if * erf;", "0"), 6.0);

    // The source is narrow on the grid, however the faces are tried.
    let sandbox = Sandbox::new();
    sandbox.system(
        "field u; field f; solve u from d(u, _0 _0) = d(u, _1 _1) + d(u, _2 _2) + f;",
        "grid.cells = [64, 64]\ntime.end = 0.02\nsolution.let.dt = '3'
        solution.fields.f = 'sin(dt*t) * exp(-((x - 0.3)^2 + (y - 0.3)^2) / (2*dx*dy))'",
    );
    let warnings = sandbox.run("");
    assert!(!warnings.contains("periodic"), "{warnings}");
}

/// After u has crossed zero, the other branch and its slope are not numbers.
#[test]
fn a_condition_on_the_unknown_is_iterated_and_keeps_second_order() {
    let sandbox = Sandbox::new();
    let keys = "grid.cells = [16]\ntime.end = 1.5
        solution.fields.u = 'if(t < 0.9, tan(0.9 - t), 0.9 - t)'";
    let equation = "field u;
        solve u from d(u, _0) = averaged(if(u > 0, -1 - sqrt(u)^4, -1));";
    assert_order(&case(&sandbox, equation, keys), 2.0);

    // Its Jacobian doesn't show that this is not linear.
    sandbox.system("field u; solve u from d(u, _0) = if(averaged(u) > 0, 1, 2);", "");
    assert!(!sandbox.ok("check s.ctnr").out.contains("explicit"));
    sandbox.system("field u; field c; solve u from d(u, _0) = if(c > 0, averaged(u), 2);", "");
    assert!(sandbox.ok("check s.ctnr").out.contains("explicit"));
}

#[test]
fn every_kind_of_code_gives_the_same_bits() {
    let sandbox = Sandbox::new();
    for lattice in ["staggered", "collocated"] {
        let statements = format!(
            "lattice {lattice}; field u; field V[_i]; field c;
            solve u from d(u, _0) = averaged(if(c >= 0, sqrt(c), atan2(c, 2)) * d(V[_1], _1));
            solve V[_i] from d(V[_i], _0)
                = averaged(if(u < c, d(u, _i), 0) - if(c > 0, log(c)^2 * V[_i], dx * V[_i]));"
        );
        let keys = "grid.cells = [13, 5]\ntime.end = 0.1\n[solution.fields]
            u = 'sin(2*pi*(x + y))'\nc = 'if(y <= 0.4, 1, -1) * cos(2*pi*x + t)'";
        let case = case(&sandbox, &statements, keys);
        for path in VectorPath::available() {
            let [generated, interpreted] = [false, true].map(|interpret| {
                let solver =
                    format!("solver={{vector_path='{}', interpret={interpret}}}", path.name());
                case.clone().set(&solver).unwrap().run(&[]).unwrap().checksum
            });
            assert_eq!(generated, interpreted, "{lattice} on {}", path.name());
        }
    }
}

#[test]
fn indices_homes_symmetries_and_mirrors_are_checked() {
    let sandbox = Sandbox::new();
    let fields = "field u; field V[_a]; field F[_a _b] antisymmetric;";
    for (statement, words) in [
        ("let e = if(u, 1, 2);", "expected `<`, `<=`, `>` or `>=`"),
        ("let e = if(0 < u < 1, 1, 2);", "nest two"),
        ("let e = if(u < 1, 1);", "where the comparison fails"),
        ("let e = 2 * (u < 1);", "`if(a < b, x, y)`"),
        ("let e[_a] = if(V[_a] < 1, V[_a], 0);", "must be a scalar"),
        ("let e[_a] = if(u < 1, V[_a], u);", "unbalanced indices"),
        ("let e = if(u < 1, V[_1], u);", "different homes"),
        ("let e = if(u < V[_1], u, 0);", "different homes"),
        ("let e[_a _b] antisymmetric = if(u < 1, F[_a _b], V[_a] * V[_b]);", "symmetr"),
        ("let e = if(1 < 2, 1/0, u); solve u from d(u, _0 _0) = e;", "never finite"),
        ("lattice collocated; solve u from d(u, _0) = if(d(u, _0) < 1, 1, u);", "isn't linear"),
    ] {
        sandbox.system(&format!("{fields} {statement}"), "");
        sandbox.fails("check s.ctnr", 2, &[words]);
    }
    let antisymmetric = "let e[_a _b] antisymmetric = if(u < 1, F[_a _b], 2 * F[_b _a]);";
    sandbox.system(&format!("{fields} {antisymmetric}"), "");
    sandbox.ok("check s.ctnr");

    let keys = "grid.cells = [8]\ntime.end = 0.1\nboundary.x = 'reflect'\nsolution.fields.u = '1'";
    let with_force = |force: &str| {
        let statements =
            format!("field u polar; solve u from d(u, _0 _0) = u + averaged({force});");
        sandbox.system(&statements, keys);
    };
    for force in ["if(d(u, _1)^2 > u, u, 0)", "d(if(u > 0, d(u, _1), erf(d(u, _1))), _1)"] {
        with_force(force);
        sandbox.run("");
    }
    for force in ["if(d(u, _1) > 0, u, 0)", "if(u > 0, d(u, _1), 0)", "acos(d(u, _1))"] {
        with_force(force);
        sandbox.fails("run s.toml --out refused", 2, &["changes its form in a mirror"]);
    }
}
