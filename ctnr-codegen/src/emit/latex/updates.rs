//! The stencil of each output of a program, and its arithmetic where that is short.

use super::letters::{latex_text, symbol, whole_symbol};
use super::math::Math;
use crate::emit::listing::describe;
use crate::emit::names::Names;
use crate::emit::trace::{Node, Trace, described_kernels};
use ctnr_ir::{AXES, Binary, Fused, Op, Program, Slot};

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
        for output in trace.kernel(program, kernel) {
            let formula =
                trace.formula(&output, &|node, at, operands| written(&names, node, at, &operands));
            let target = if output.slot.component().is_some() {
                element(&names, output.slot, [0; 3])
            } else {
                component(&output.name)
            };

            let mut stencil = Vec::new();
            for (id, points) in trace.stencil(program, &output) {
                let points = describe(&points, program.dimension + 1);
                stencil.push((latex_text(&program.components[id].name), latex_text(&points)));
            }

            let title = format!("{} ({kind}; {} operations)", output.name, trace.flops(&output));
            updates.push(LatexUpdate {
                title: latex_text(&title),
                stencil,
                formula: formula.map(|formula| format!("{target} = {}", formula.text)),
            });
        }
    }
    updates
}

fn component(name: &str) -> String {
    match name.rsplit_once('_') {
        Some((stem, digits)) if digits.parse::<u32>().is_ok() => {
            format!("{}_{{{digits}}}", whole_symbol(stem))
        }
        _ => symbol(name),
    }
}

fn element(names: &Names, slot: Slot, at: [i32; 3]) -> String {
    let written = names.element(slot, at);
    let (name, place) = written.split_once('[').unwrap_or_default();
    // The group keeps a line from breaking at the sign in `i+1`.
    format!("{}{{[{place}}}", component(name))
}

fn written(names: &Names, node: &Node, at: [i32; 3], operands: &[Math]) -> Math {
    match node {
        Node::Element(slot) => Math::atom(element(names, *slot, at)),
        Node::Coordinate(axis) => {
            let offset = if at[*axis] == 0 { String::new() } else { format!("{:+}", at[*axis]) };
            Math::atom(format!("{}_{{{}{offset}}}", AXES[axis + 1], ["i", "j", "k"][*axis]))
        }
        Node::Named(name) if matches!(name.as_str(), "dt" | "dx" | "dy" | "dz") => {
            Math::atom(format!(r"\Delta {}", &name[1..]))
        }
        Node::Named(name) => Math::atom(symbol(name)),
        Node::Operation { op, .. } => operation(*op, operands),
    }
}

fn operation(op: Op, operands: &[Math]) -> Math {
    let call = |name: &str| Math::call(&format!(r"\operatorname{{{name}}}"), operands);
    let product = || operands[0].times(&operands[1]);
    match op {
        Op::Constant(value) => Math::number(&format!("{value:?}")),
        Op::Negate(_) => operands[0].negated(),
        Op::Binary(Binary::Add, ..) => operands[0].clone().plus(&operands[1]),
        Op::Binary(Binary::Sub, ..) => operands[0].clone().minus(&operands[1]),
        Op::Binary(Binary::Mul, ..) => product(),
        Op::Binary(Binary::Div, ..) => operands[0].over(&operands[1]),
        Op::Binary(Binary::Pow, ..) => operands[0].power(&operands[1]),
        Op::Binary(function, ..) => call(&format!("{function:?}").to_lowercase()),
        Op::Fused(Fused::MulAdd, ..) => operands[2].clone().plus(&product()),
        Op::Fused(Fused::SubMul, ..) => operands[2].clone().minus(&product()),
        Op::Fused(Fused::MulSub, ..) => product().minus(&operands[2]),
        Op::Call(function, _) => call(function.name()),
        Op::Read(_) | Op::Uniform(_) | Op::Write(..) => Math::atom(String::new()),
    }
}
