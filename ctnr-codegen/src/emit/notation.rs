//! Writes arithmetic as text, with no more brackets than it needs.

use ctnr_ir::{Binary, Fused, Op};

/// How tightly a written expression holds together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Binding {
    Sum,
    Product,
    Atom,
}

pub type Written = (String, Binding);

/// C and the listing differ only in what they call the functions.
pub struct Notation {
    pub function: fn(&str) -> String,
}

impl Notation {
    pub fn bracketed(&self, (text, binding): &Written, least: Binding) -> String {
        if *binding >= least { text.clone() } else { format!("({text})") }
    }

    pub fn call(&self, name: &str, arguments: &[Written]) -> Written {
        let arguments: Vec<&str> = arguments.iter().map(|argument| argument.0.as_str()).collect();
        (format!("{}({})", (self.function)(name), arguments.join(", ")), Binding::Atom)
    }

    /// Keeps the brackets that decide the order of additions.
    pub fn operation(&self, op: Op, operands: &[Written]) -> Written {
        let factor = |which: usize| self.bracketed(&operands[which], Binding::Product);
        let product = || format!("{} * {}", factor(0), factor(1));
        match op {
            Op::Constant(value) => (format!("{value:?}"), Binding::Atom),
            Op::Negate(_) => (format!("-{}", factor(0)), Binding::Sum),
            Op::Binary(Binary::Add, ..) => {
                (format!("{} + {}", operands[0].0, factor(1)), Binding::Sum)
            }
            Op::Binary(Binary::Sub, ..) => {
                (format!("{} - {}", operands[0].0, factor(1)), Binding::Sum)
            }
            Op::Binary(Binary::Mul, ..) => (product(), Binding::Product),
            Op::Binary(Binary::Div, ..) => (
                format!("{}/{}", factor(0), self.bracketed(&operands[1], Binding::Atom)),
                Binding::Product,
            ),
            Op::Binary(function, ..) => {
                self.call(&format!("{function:?}").to_lowercase(), operands)
            }
            Op::Fused(Fused::MulAdd, ..) => {
                (format!("{} + {}", operands[2].0, product()), Binding::Sum)
            }
            Op::Fused(Fused::SubMul, ..) => {
                (format!("{} - {}", operands[2].0, product()), Binding::Sum)
            }
            Op::Fused(Fused::MulSub, ..) => {
                (format!("{} - {}", product(), factor(2)), Binding::Sum)
            }
            Op::Call(function, _) => self.call(function.name(), operands),
            Op::Read(_) | Op::Uniform(_) | Op::Write(..) => (String::new(), Binding::Atom),
        }
    }
}

pub const PLAIN: Notation = Notation { function: str::to_string };
