//! The stencil of each output of a program, and its arithmetic where that is short.

use super::letters::{latex_text, symbol, whole_symbol};
use super::math::Math;
use crate::compile::Compilation;
use crate::emit::describe::{Described, Output, describe};
use crate::emit::listing::points;
use crate::emit::names::Names;
use crate::schedule::Arithmetic;
use ctnr_ir::{Binary, Fused, Op, Scalar, Slot};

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
pub fn latex_updates(compilation: &Compilation) -> Vec<LatexUpdate> {
    let mut updates = Vec::new();
    for Described { kernel, kind, outputs } in describe(compilation) {
        let names = Names { program: &compilation.program, kernel };
        updates.extend(outputs.iter().map(|output| update(&names, kind, output)));
    }
    updates
}

fn update(names: &Names, kind: &str, output: &Output) -> LatexUpdate {
    let program = names.program;
    let title = format!("{} ({kind}; {} operations)", output.name, output.flops);

    let mut stencil = Vec::new();
    for (&id, read) in &output.stencil {
        let points = points(read, program.dimension + 1);
        stencil.push((latex_text(&program.components[id].name), latex_text(&points)));
    }

    let target = match output.slot.component() {
        Some(_) => element(names, output.slot, [0; 3]),
        None => component(&output.name),
    };
    let formula = output
        .formula
        .as_ref()
        .map(|formula| format!("{target} = {}", written(names, formula).text));
    LatexUpdate { title: latex_text(&title), stencil, formula }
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

fn written(names: &Names, formula: &Arithmetic) -> Math {
    match *formula {
        Arithmetic::Element(slot, at) => Math::atom(element(names, slot, at)),
        Arithmetic::Coordinate { axis, offset } => {
            let offset = if offset == 0 { String::new() } else { format!("{offset:+}") };
            Math::atom(format!(
                "{}_{{{}{offset}}}",
                names.program.axes()[axis + 1],
                ["i", "j", "k"][axis]
            ))
        }
        Arithmetic::Scalar(Scalar::Spacing(axis)) => {
            Math::atom(format!(r"\Delta {}", names.program.axes()[axis]))
        }
        Arithmetic::Scalar(scalar) => Math::atom(symbol(&names.scalar(scalar))),
        Arithmetic::Operation(op, ref operands) => {
            let operands: Vec<Math> =
                operands.iter().map(|operand| written(names, operand)).collect();
            operation(op, &operands)
        }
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
        Op::Lookup(..) => call("table"),
        Op::Select(comparison, _) => Math::choice(comparison, false, operands),
        Op::Read(_) | Op::Uniform(_) | Op::Write(..) => Math::atom(String::new()),
    }
}
