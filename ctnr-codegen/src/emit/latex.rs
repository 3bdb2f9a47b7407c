//! LaTeX: the equations as they were written, and the updates that they became.

use super::listing::describe;
use super::names::{Names, ascii};
use super::notation::{Binding, Notation, Written};
use super::trace::{Node, Trace, described_kernels};
use crate::ast::{Assignment, Expr, Index, Kind, Label, Statement, Tensor};
use crate::limits::on_large_stack;
use crate::unit::Unit;
use ctnr_ir::{AXES, Program};

const GREEK: [&str; 25] = [
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa",
    "lambda", "mu", "nu", "xi", "", "pi", "rho", "varsigma", "sigma", "tau", "upsilon", "phi",
    "chi", "psi", "omega",
];
const CAPITALS: [&str; 11] =
    ["Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Upsilon", "Phi", "Psi", "Omega"];

/// Plain brackets, because `\left` and `\right` forbid a line break between them.
const LATEX: Notation = Notation {
    times: "\\,\\allowbreak ",
    brackets: ["(", ")"],
    number: |value| number(&format!("{value:?}")),
    function: |name| format!("\\operatorname{{{}}}", latex_text(name)),
    fraction: Some(|top, bottom| format!("\\frac{{{top}}}{{{bottom}}}")),
};

/// Text with nothing that LaTeX would act on.
pub fn latex_text(text: &str) -> String {
    let escape = |c: char| match c {
        '_' | '&' | '%' | '$' | '#' | '{' | '}' => format!("\\{c}"),
        '\\' | '^' | '~' | '<' | '>' | '|' | '"' => format!("\\texttt{{\\char{}}}", u32::from(c)),
        ' '..='~' => c.to_string(),
        _ => letter(&c.to_string())
            .map_or(ascii(&c.to_string()), |letter| format!("\\ensuremath{{{letter}}}")),
    };
    text.chars().map(escape).collect()
}

/// A Greek letter, whether typed or spelled out.
fn letter(name: &str) -> Option<String> {
    let small = ('α'..='ω').zip(GREEK).filter(|(_, known)| !known.is_empty());
    let mut letters = small.chain("ΓΔΘΛΞΠΣΥΦΨΩ".chars().zip(CAPITALS));
    letters
        .find(|(typed, spelled)| name == *spelled || name == typed.to_string())
        .map(|(_, spelled)| format!("\\{spelled}"))
}

fn symbol(name: &str) -> String {
    match letter(name).or((name == "ħ").then(|| "\\hbar".into())) {
        Some(letter) => format!("{{{letter}}}"),
        None if name.len() == 1 => name.into(),
        None => format!("\\mathrm{{{}}}", latex_text(name)),
    }
}

fn number(text: &str) -> String {
    let text = text.trim_end_matches(".0");
    match (text.split_once('/'), text.split_once('e')) {
        (Some((top, bottom)), _) => format!("\\tfrac{{{top}}}{{{bottom}}}"),
        (_, Some((mantissa, exponent))) => format!("{mantissa}\\cdot 10^{{{exponent}}}"),
        _ => text.into(),
    }
}

fn scripts(indices: &[Index]) -> String {
    let label = |index: &Index| match &index.label {
        Label::Named(name) => symbol(name),
        Label::Literal(value) => value.to_string(),
    };
    let group = |group: &[Index]| {
        format!(
            "{{}}{}{{{}}}",
            if group[0].up { '^' } else { '_' },
            group.iter().map(label).collect::<String>()
        )
    };
    indices.chunk_by(|a, b| a.up == b.up).map(group).collect()
}

fn tensor(tensor: &Tensor) -> String {
    symbol(&tensor.name.text) + &scripts(&tensor.indices)
}

fn expression(expr: &Expr) -> Written {
    let within = |expr: &Expr, least: Binding| LATEX.bracketed(&expression(expr), least);
    match &expr.kind {
        Kind::Number(value) => (number(&value.to_string()), Binding::Atom),
        Kind::Tensor(written) => (tensor(written), Binding::Atom),
        Kind::Sum(terms) => {
            let is_zero = |term: &Expr| {
                matches!(term.kind, Kind::Number(value) if value.is_zero()) && terms.len() > 1
            };
            let term = |(minus, term): &(bool, Expr)| {
                format!(" {} {}", if *minus { '-' } else { '+' }, within(term, Binding::Product))
            };
            let text: String = terms.iter().filter(|(_, term)| !is_zero(term)).map(term).collect();
            (text.trim_start_matches(" + ").trim_start().into(), Binding::Sum)
        }
        Kind::Product(factors) => {
            let factor = |(position, (divides, factor)): (usize, &(bool, Expr))| match (
                position,
                divides,
                &factor.kind,
            ) {
                (0, ..) => within(factor, Binding::Product),
                (_, true, _) => format!("/{}", within(factor, Binding::Atom)),
                (_, _, Kind::Number(_)) => format!("\\cdot {}", within(factor, Binding::Atom)),
                _ => format!("{}{}", LATEX.times, within(factor, Binding::Atom)),
            };
            (factors.iter().enumerate().map(factor).collect(), Binding::Product)
        }
        Kind::Power(base, exponent) => {
            let is_bare = matches!(&base.kind, Kind::Tensor(t) if t.indices.is_empty())
                || matches!(base.kind, Kind::Number(value) if value.as_integer().is_some());
            let base =
                if is_bare { expression(base).0 } else { format!("({})", expression(base).0) };
            (format!("{{{base}}}^{{{}}}", expression(exponent).0), Binding::Atom)
        }
        Kind::Call { function, arguments, indices } => {
            match (function.text.as_str(), &arguments[..]) {
                (name @ ("d" | "D"), [operand]) => {
                    let sign = if name == "d" { "\\partial" } else { "\\nabla" };
                    let signs: String = indices
                        .iter()
                        .rev()
                        .map(|index| sign.to_string() + &scripts(std::slice::from_ref(index)))
                        .collect();
                    (format!("{signs} {}", within(operand, Binding::Atom)), Binding::Atom)
                }
                ("sqrt", [operand]) => {
                    (format!("\\sqrt{{{}}}", expression(operand).0), Binding::Atom)
                }
                (name, _) => {
                    let arguments: Vec<String> =
                        arguments.iter().map(|argument| expression(argument).0).collect();
                    (
                        format!(
                            "{}{}({})",
                            (LATEX.function)(name),
                            scripts(indices),
                            arguments.join(", ")
                        ),
                        Binding::Atom,
                    )
                }
            }
        }
    }
}

/// The definitions and equations that hold in a program, as pairs of a caption and mathematics.
pub fn latex_equations(unit: &Unit, program: &Program) -> Vec<(String, String)> {
    let equation = |statement: Statement| match statement {
        Statement::Param(name, value) => {
            Some(("parameter".into(), format!("{} = {}", symbol(&name.text), expression(&value).0)))
        }
        Statement::Declare(declared) => {
            let caption = format!("{:?}", declared.keyword).to_lowercase();
            Some((
                caption,
                format!("{} = {}", tensor(&declared.head), expression(&declared.body?).0),
            ))
        }
        Statement::Solve(solved) => Some((
            format!("solve ${}$", tensor(&solved.unknowns[0])),
            format!("{} = 0", expression(&solved.residual).0),
        )),
        Statement::Assign(Assignment::Enforce, target, value) => {
            Some(("enforce".into(), format!("{} \\gets {}", tensor(&target), expression(&value).0)))
        }
        Statement::Zero(target) => Some(("zero".into(), format!("{} = 0", tensor(&target)))),
        _ => None,
    };
    on_large_stack(|| unit.statements(program).into_iter().filter_map(equation).collect())
}

/// One output of a kernel, in LaTeX.
pub struct LatexUpdate {
    /// The component and what kind of update it has, as text.
    pub title: String,
    /// For each component that it reads, its name and where, as text.
    pub stencil: Vec<(String, String)>,
    /// The arithmetic, if it is short.
    pub formula: Option<String>,
}

/// The stencil of each output of a program.
pub fn latex_updates(program: &Program) -> Vec<LatexUpdate> {
    let (mut trace, mut updates) = (Trace::default(), Vec::new());
    for (kernel, kind) in described_kernels(program) {
        let names = Names { program, kernel };
        let element = |slot, at| {
            let written = names.element(slot, at);
            let (name, place) = written.split_once('[').unwrap_or_default();
            let digits =
                |(_, digits): &(&str, &str)| digits.bytes().all(|digit| digit.is_ascii_digit());
            let (stem, digits) = name.rsplit_once('_').filter(digits).unwrap_or((name, ""));
            format!("{}_{{{digits}}}[{place}", symbol(stem))
        };
        for output in trace.kernel(program, kernel) {
            let formula = trace.formula(&output, &|node, at, operands| match node {
                Node::Element(slot) => (element(*slot, at), Binding::Atom),
                Node::Coordinate(axis) => (
                    format!("{}_{{{}{:+}}}", AXES[axis + 1], ["i", "j", "k"][*axis], at[*axis]),
                    Binding::Atom,
                ),
                Node::Named(name) if matches!(name.as_str(), "dt" | "dx" | "dy" | "dz") => {
                    (format!("\\Delta {}", &name[1..]), Binding::Atom)
                }
                Node::Named(name) => (symbol(name), Binding::Atom),
                Node::Operation { op, .. } => LATEX.operation(*op, &operands),
            });
            let target = if output.slot.component().is_some() {
                element(output.slot, [0; 3])
            } else {
                symbol(&output.name)
            };
            let stencil = trace.stencil(program, &output);
            let row = |(&id, points): (&usize, _)| {
                (
                    latex_text(&program.components[id].name),
                    latex_text(&describe(points, program.dimension + 1)),
                )
            };
            updates.push(LatexUpdate {
                title: latex_text(&format!(
                    "{} ({kind}; {} operations)",
                    output.name,
                    trace.flops(&output)
                )),
                stencil: stencil.iter().map(row).collect(),
                formula: formula.map(|formula| format!("{target} = {}", formula.0)),
            });
        }
    }
    updates
}
