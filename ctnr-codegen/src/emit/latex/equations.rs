//! The statements of a system, as they were written.

use super::letters::{latex_text, symbol, whole_symbol};
use super::math::Math;
use crate::ast::{Assignment, Expr, Index, Kind, Label, Statement, Tensor};
use crate::limits::on_large_stack;
use crate::unit::Unit;
use ctnr_ir::Program;

/// The definitions and equations that hold in a program, as pairs of a caption and mathematics.
pub fn latex_equations(unit: &Unit, program: &Program) -> Vec<(String, String)> {
    on_large_stack(|| unit.statements(program).into_iter().filter_map(equation).collect())
}

fn equation(statement: Statement) -> Option<(String, String)> {
    Some(match statement {
        Statement::Param(name, value) => {
            ("parameter".into(), format!("{} = {}", symbol(&name.text), expression(&value).text))
        }
        Statement::Index { names, first, last } => {
            let names: Vec<String> = names.iter().map(|name| whole_symbol(&name.text)).collect();
            ("index".into(), format!(r"{} = {first}, \dots, {last}", names.join(", ")))
        }
        Statement::Declare(declared) if !declared.components.is_empty() => {
            let listed = declared.components.iter().map(|(component, value)| {
                format!("{} = {}", tensor(component).text, expression(value).text)
            });
            ("constant".into(), listed.collect::<Vec<_>>().join(r",\quad\allowbreak "))
        }
        Statement::Declare(declared) => (
            format!("{:?}", declared.keyword).to_lowercase(),
            format!("{} = {}", tensor(&declared.head).text, expression(&declared.body?).text),
        ),
        Statement::Solve(solved) => (
            format!("solve ${}$", tensor(&solved.unknowns[0]).text),
            format!("{} = 0", expression(&solved.residual).text),
        ),
        Statement::Assign(Assignment::Enforce, target, value) => (
            "enforce".into(),
            format!(r"{} \gets {}", tensor(&target).text, expression(&value).text),
        ),
        Statement::Zero(target) => ("zero".into(), format!("{} = 0", tensor(&target).text)),
        _ => return None,
    })
}

fn scripts(indices: &[Index]) -> String {
    let label = |index: &Index| match &index.label {
        Label::Named(name) => whole_symbol(name),
        Label::Literal(value) => value.to_string(),
    };
    let group = |group: &[Index]| {
        let labels: Vec<String> = group.iter().map(label).collect();
        // Without a gap, the indices `a1` and `2` would read as `a12`.
        let has_word = labels.iter().any(|label| {
            label.starts_with(r"\mathrm") || label.parse().is_ok_and(|value: u8| value > 9)
        });
        let labels = labels.join(if has_word { r"\," } else { "" });
        format!("{{}}{}{{{labels}}}", if group[0].up { '^' } else { '_' })
    };
    indices.chunk_by(|a, b| a.up == b.up).map(group).collect()
}

fn tensor(tensor: &Tensor) -> Math {
    if tensor.indices.is_empty() {
        return Math::atom(symbol(&tensor.name.text));
    }
    Math::indexed(whole_symbol(&tensor.name.text) + &scripts(&tensor.indices))
}

fn expression(expr: &Expr) -> Math {
    match &expr.kind {
        Kind::Number(value) => Math::number(&value.to_string()),
        Kind::Tensor(written) => tensor(written),
        Kind::Sum(terms) => sum(terms),
        Kind::Product(factors) => product(factors),
        Kind::Power(base, exponent) => expression(base).power(&expression(exponent)),
        Kind::Call { function, arguments, indices } => call(&function.text, arguments, indices),
        Kind::If(choice) => {
            let operands: Vec<Math> =
                choice.sides.iter().chain(&choice.branches).map(expression).collect();
            Math::choice(choice.comparison, choice.is_reversed, &operands)
        }
    }
}

fn sum(terms: &[(bool, Expr)]) -> Math {
    let mut sum: Option<Math> = None;
    for (is_subtracted, term) in terms {
        // The right side of `… = 0` is among the terms of a residual.
        if matches!(term.kind, Kind::Number(value) if value.is_zero()) {
            continue;
        }
        let term = expression(term);
        sum = Some(match (sum, is_subtracted) {
            (None, false) => term,
            (None, true) => term.negated(),
            (Some(sum), false) => sum.plus(&term),
            (Some(sum), true) => sum.minus(&term),
        });
    }
    sum.unwrap_or_else(|| Math::number("0"))
}

fn product(factors: &[(bool, Expr)]) -> Math {
    // The parser gives the sign of `-a * b` to `a`, but on paper it stands before the whole.
    let (is_negated, first) = match &factors[0].1.kind {
        Kind::Sum(terms) if matches!(terms[..], [(true, _)]) => (true, &terms[0].1),
        _ => (false, &factors[0].1),
    };
    let mut product = expression(first);
    for (divides, factor) in &factors[1..] {
        let factor = expression(factor);
        product = if *divides { product.over(&factor) } else { product.times(&factor) };
    }
    if is_negated { product.negated() } else { product }
}

fn call(name: &str, arguments: &[Expr], indices: &[Index]) -> Math {
    let arguments: Vec<Math> = arguments.iter().map(expression).collect();
    match (name, &arguments[..]) {
        ("d" | "D", [operand]) => {
            let sign = if name == "d" { r"\partial" } else { r"\nabla" };
            let signs: String =
                indices.chunks(1).rev().map(|index| format!("{sign}{}", scripts(index))).collect();
            operand.derivative(&signs)
        }
        ("conj", [operand]) => operand.power(&Math::atom("*".into())),
        ("re", _) => Math::call(r"\operatorname{Re}", &arguments),
        ("im", _) => Math::call(r"\operatorname{Im}", &arguments),
        ("sqrt", [operand]) => operand.root(),
        _ => {
            let function = format!(r"\operatorname{{{}}}{}", latex_text(name), scripts(indices));
            Math::call(&function, &arguments)
        }
    }
}
