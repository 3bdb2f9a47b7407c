//! Internal indices, and constant tensors.

use crate::common::{Sandbox, assert_near};
use serde_json::Value;

const AT: &str = "--at 0.1,0.2,0.3,0.4 --spacing 0.1,0.1,0.1,0.1";

const SU3: &str = "index a b c e h from 1 to 8;
    constant f[^a ^b ^c] antisymmetric {
        f[^1 ^2 ^3] = 1;
        f[^1 ^4 ^7] = 1/2; f[^1 ^6 ^5] = 1/2; f[^2 ^4 ^6] = 1/2;
        f[^2 ^5 ^7] = 1/2; f[^3 ^4 ^5] = 1/2; f[^3 ^7 ^6] = 1/2;
        f[^4 ^5 ^8] = sqrt(3)/2; f[^6 ^7 ^8] = sqrt(3)/2;
    }";

fn eval(statements: &str, fields: &str, tensor: &str) -> Vec<Value> {
    let sandbox = Sandbox::new();
    sandbox.system(statements, "");
    sandbox.eval("s.ctnr", fields, &format!("--tensor {tensor} {AT}"))
}

fn value(component: &Value) -> f64 {
    component["value"].as_f64().unwrap()
}

#[test]
fn structure_constants_have_their_casimir_and_obey_jacobi() {
    let casimir = format!("{SU3} let C[^a ^b] symmetric = f[^a ^c ^e] * f[_b _c _e];");
    for component in eval(&casimir, "", "C") {
        let is_diagonal = component["index"][0] == component["index"][1];
        assert_near(value(&component), if is_diagonal { 3.0 } else { 0.0 }, 1e-14);
    }

    let jacobi = "let J[^a ^b ^c] = antisym(f[^a ^b ^h] * f[^h ^c ^4], ^a ^b ^c);";
    let found = eval(&format!("{SU3} {jacobi}"), "", "J");
    assert_eq!(found.len(), 512);
    assert!(found.iter().all(|component| value(component).abs() < 1e-15));
}

#[test]
fn pauli_matrices_multiply_as_they_should() {
    let system = "index a b c from 1 to 3; index A B C from 0 to 1;
        constant sigma[^a ^A _B] {
            sigma[^1 ^0 _1] = 1;  sigma[^1 ^1 _0] = 1;
            sigma[^2 ^0 _1] = -I; sigma[^2 ^1 _0] = I;
            sigma[^3 ^0 _0] = 1;  sigma[^3 ^1 _1] = -1;
        }
        let product[^a ^b ^A _B] = sigma[^a ^A _C] * sigma[^b ^C _B];
        let expected[^a ^b ^A _B] =
            delta[^a ^b] * delta[^A _B] + I * epsilon[^a ^b ^c] * sigma[^c ^A _B];";
    let product = eval(system, "", "product");
    assert_eq!(product, eval(system, "", "expected"));
    assert_eq!(product[4]["index"], serde_json::json!([1, 2, 0, 0]));
    assert_eq!(product[4]["imaginary"], 1.0);
}

#[test]
fn each_value_acts_as_a_field_of_its_own() {
    // The same operators on a curved metric, on V with an internal index and on W without.
    let operators = |name: &str, field: &str, own: &str| {
        format!(
            "let {name}_F[{own} _μ _ν] = D({field}[{own} _μ], _ν) + lie(U[^ρ], d({field}[{own} _ν], _μ));
             let {name}[{own} ^μ ^ν] = {name}_F[{own} ^μ ^ν] + averaged(dual({name}_F[{own} ^ρ ^σ], ^μ ^ν));"
        )
    };
    let system = format!(
        "index a from 9 to 11; metric g; field U[^μ]; field V[^a _μ]; field W[_μ]; {} {}
         let picked[^μ] = D(V[^10 _1], ^μ) - D(W[_1], ^μ);",
        operators("many", "V", "^a"),
        operators("one", "W", "")
    );
    let fields = "g_00 = '-1 - x*y'\ng_01 = 'z/5'\ng_11 = '1 + t*x'\ng_22 = '2 + z'\ng_33 = 1\n\
                  U_1 = 'y*t'\nU_2 = 'x'\nV_10_1 = 'sin(x*y + t)'\nW_1 = 'sin(x*y + t)'\n\
                  V_10_0 = 'z*x'\nW_0 = 'z*x'\nV_92 = 'x*y*z'";

    let many = eval(&system, fields, "many");
    let one = eval(&system, fields, "one");
    assert!(one.iter().filter(|component| value(component).abs() > 1e-3).count() > 8);
    for (many, one) in many[16..32].iter().zip(&one) {
        assert_eq!(many["index"][0], 10);
        assert_eq!(many["offset"], one["offset"]);
        assert_near(value(many), value(one), 1e-12);
    }
    assert!(eval(&system, fields, "picked").iter().all(|gap| value(gap).abs() < 1e-12));
}

#[test]
fn an_internal_index_takes_no_sign_in_a_mirror() {
    let sandbox = Sandbox::new();
    let system = |diagonal: &str| {
        format!(
            "index a b from 1 to 2; constant mix[^a ^b] symmetric {{ mix[^1 ^2] = 1; }}
             constant K[^i ^j] symmetric {{ K[^1 ^1] = 1; {diagonal} }} field u[^a];
             solve u[^a] from d(u[^a], _0 _0) = d(K[^i ^j] * d(u[^a], _j), _i) - mix[^a ^b] * u[^b];"
        )
    };
    let keys = "grid.cells = [64]\ntime.end = 1\nboundary.x = 'reflect'\n\
                solution.let.u = 'cos(pi*x) * cos(sqrt(pi^2 + 1)*t)'\n\
                solution.fields = { u_1 = 'u', u_2 = 'u' }";
    sandbox.system(&system("K[^2 ^2] = 2;"), keys);
    assert_eq!(sandbox.run("").matches("warning").count(), 0);
    assert!(sandbox.last_row("out/diagnostics.csv")["error"] < 1e-4);

    sandbox.system(&system("K[^1 ^2] = 2;"), keys);
    sandbox.fails("run s.toml", 2, &["changes its form in a mirror across x"]);
}

#[test]
fn a_declaration_leaves_the_systems_that_it_uses_alone() {
    let sandbox = Sandbox::new();
    sandbox.system("use proca; index a from 1 to 5; field u[^a]; monitor m = u[^a] * u[^a];", "");
    sandbox.ok("check s.ctnr");
}

#[test]
fn mistakes_with_internal_indices_are_named() {
    let sandbox = Sandbox::new();
    let base = "metric g; index a b from 1 to 3; index A from 1 to 3; field u[^a]; field V[^μ];";
    for (statement, words) in [
        ("let w = u[^a] * V[_a];", "`V` needs a spacetime index"),
        ("let w = u[^i] * V[_i];", "`u` has an internal index here"),
        ("let w[^A] = u[^A];", "of another kind"),
        ("let w = d(u[^a], _a);", "a derivative needs a spacetime index"),
        ("let w[^b] = lie(u[^a], u[^b]);", "a flow needs"),
        ("let w[^a] = coordinate[^a];", "`coordinate` needs"),
        ("let w[^a _i] = delta[^a _i];", "of the same kind"),
        ("let w[^a ^b] = epsilon[^a ^b];", "has 3, all of its kind"),
        ("let w = u[^0];", "runs from 1 to 3"),
        ("let w = V[^4];", "a literal index is 0, 1, 2 or 3"),
        ("let w[^a ^A] = sym(u[^a] * delta[^A ^1], ^a ^A);", "same height and range"),
        ("field w[^a ^i] symmetric;", "same height and range"),
        ("metric h[_a _b];", "a metric needs a spacetime index"),
        ("index a from 1 to 2;", "declared twice"),
        ("index c from 3 to 2;", "from 3 to 99"),
        ("index c = 1..3;", "`from 1 to 3`"),
        ("index c e h from 0 to 99; field w[^c ^e ^h];", "limit of 65536 components"),
        ("constant k[^a] { k[^a] = 1; }", "one component at a time"),
        ("constant k[^a] { u[^1] = 1; }", "components of `k`"),
        ("constant k[^a] { k[^1] = x; }", "not constant"),
        ("constant k[^a] { k[^1] = k[^2]; }", "circular"),
        ("constant k[^i] { k[_1] = 1; }", "height at which it was declared"),
        ("constant k[^a ^b] antisymmetric { k[^1 ^1] = 1; }", "fixed by the symmetries"),
        ("constant k[^a ^b] symmetric { k[^1 ^2] = 1; k[^2 ^1] = 2; }", "already has a value"),
    ] {
        sandbox.system(&format!("{base} {statement}"), "");
        sandbox.fails("check s.ctnr", 2, &[words]);
    }
}

#[test]
fn generated_text_names_each_component() {
    let sandbox = Sandbox::new();
    sandbox.system(
        "lattice collocated; index a b from 9 to 10; constant k[^a ^b] { k[^9 ^10] = I; }
         field u[^a] complex; let v[^a] = conj(u[^a]);
         solve u[^a] from d(u[^a], _0) = k[^a ^b] * v[^b];",
        "",
    );
    for (language, words) in [
        ("listing", &["u_9_re at (0, 0): solved", "u_10_im"][..]),
        ("c", &["u_10_im", "v_9_re"]),
        ("rust", &["u_10_im[n, i]"]),
        ("latex", &[r"a, b = 9, \dots, 10", r"k{}^{9\,10} = I", r"(u{}^{a})^{*}"]),
    ] {
        let text =
            sandbox.ok(&format!("generate s.ctnr --dim 1+1 --tensor v --lang {language}")).out;
        assert!(words.iter().all(|words| text.contains(words)), "{words:?} are not in {text}");
    }
}
