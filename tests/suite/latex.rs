//! What the LaTeX says. `scripts/check_latex.py` typesets it.

use crate::common::Sandbox;

/// The document, without the marks that only space it or let it break.
fn document(statements: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox
        .write("s.ctnr", format!("system s {{ field u; param a = 2; param b = 3; {statements} }}"));
    let latex = sandbox.ok("generate s.ctnr --dim 1+1 --lang latex").out;
    latex.replace(r"\allowbreak ", "").replace(r"\,", " ").replace("{}", "")
}

#[track_caller]
fn assert_has(latex: &str, expected: &str) {
    assert!(latex.contains(expected), "no `{expected}` in {latex}");
}

#[test]
fn an_expression_can_be_read_in_only_one_way() {
    let cases = [
        ("u/2e-7", r"\frac{u}{2\cdot 10^{-7}}"),
        ("u/0.25", r"\frac{u}{\tfrac{1}{4}}"),
        ("a/b*u", r"\frac{a}{b} u"),
        ("1/2/3", r"\frac{\frac{1}{2}}{3}"),
        ("2*(1/3)", r"2\cdot \frac{1}{3}"),
        ("2*3^u", r"2\cdot 3^{u}"),
        ("100.0*u*1e20", r"100 u\cdot 10^{20}"),
        ("2e-7^u", r"(2\cdot 10^{-7})^{u}"),
        ("1e20^u", r"(10^{20})^{u}"),
        ("0.5^u", r"(\tfrac{1}{2})^{u}"),
        ("(-2)^a", "(-2)^{a}"),
        ("-u^2", "-u^{2}"),
        ("(u^a)^b", "(u^{a})^{b}"),
        ("-a*u - -b*u", "-a u - (-b u)"),
        ("u*-2", "u (-2)"),
        ("0 - 0", "0"),
        ("if(u >= a, 1, -u)^2", r"(\operatorname{if}(u \ge a,1,-u))^{2}"),
        ("d(u, _1)*u", r"(\partial_{1} u) u"),
        ("a*d(u, _1)*u", r"(a \partial_{1} u) u"),
        ("d(u, _1)^2", r"(\partial_{1} u)^{2}"),
        ("d(u^2, _1)", r"\partial_{1} (u^{2})"),
        ("d(2e-7*u, _1)", r"\partial_{1} (2\cdot 10^{-7} u)"),
        ("u/d(u, _1)*a", r"\frac{u}{\partial_{1} u} a"),
    ];
    let definition =
        |(number, case): (usize, &(&str, &str))| format!("let e{number} = {};", case.0);
    let latex = document(&cases.iter().enumerate().map(definition).collect::<String>());
    for (number, (_, expected)) in cases.iter().enumerate() {
        assert_has(&latex, &format!(r"\mathrm{{e{number}}} = {expected}$"));
    }
}

#[test]
fn a_wide_quotient_is_bracketed_so_that_it_can_break() {
    let wide = ["u"; 20].join(" + ");
    let latex = document(&format!("let q = ({wide})/2e-7*a; let r = sqrt({wide});"));
    assert_has(&latex, &format!(r"q = (({wide})/(2\cdot 10^{{-7}})) a$"));
    assert_has(&latex, &format!("r = ({wide})^{{1/2}}$"));
}

#[test]
fn a_stencil_formula_keeps_its_numbers_apart() {
    let latex = document("let p = max(u, -2) * 3e-9^u; kernel p;");
    assert_has(&latex, r"(3\cdot 10^{-9})^{u{[n, i]}}");
    assert_has(&latex, r"\operatorname{max}(u{[n, i]},-2)");
}

#[test]
fn a_name_in_any_script_is_set_as_its_letters() {
    let cases = [
        ("ϕ", r"{{\phi}}"),
        ("φ", r"{{\varphi}}"),
        ("ϵ", r"{{\epsilon}}"),
        ("ϱ", r"{{\varrho}}"),
        ("Ω", r"{{\Omega}}"),
        ("Α", r"{\mathrm{A}}"),
        ("\u{b5}", r"{{\mu}}"),
        ("vartheta", r"{\vartheta}"),
        ("φ_1", r"{{{\varphi}}_{\mathrm{1}}}"),
        ("ü", r"{\ddot{u}}"),
        ("γ\u{303}", r"{\tilde{{\gamma}}}"),
        ("ά", r"{\acute{{\alpha}}}"),
        ("Δτ", r"\mathrm{{\Delta}{\tau}}"),
        ("ℒ", r"{\mathcal{L}}"),
        ("𝐁", r"{\mathbf{B}}"),
        ("𝜓", r"{{\psi}}"),
        ("ж", r"{\cyrillic{25}}"),
        ("场", r"{\codepoint{573A}}"),
    ];
    let parameter =
        |(number, case): (usize, &(&str, &str))| format!("param {} = {number};", case.0);
    let latex = document(&cases.iter().enumerate().map(parameter).collect::<String>());
    for (number, (_, expected)) in cases.iter().enumerate() {
        assert_has(&latex, &format!(" {expected} = {number}$"));
    }
}
