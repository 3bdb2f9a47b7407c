//! Writes arithmetic as text, with no more brackets than it needs.

use ctnr_ir::{Binary, Fused, Op};

/// How tightly a written expression holds together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
    Sum,
    Product,
    Atom,
}

pub type Written = (String, Precedence);

/// C and the listing differ only in what they call the functions.
pub struct Notation {
    pub function: fn(&str) -> String,
}

impl Notation {
    pub fn bracketed(&self, (text, precedence): &Written, least: Precedence) -> String {
        if *precedence >= least { text.clone() } else { format!("({text})") }
    }

    pub fn call(&self, name: &str, arguments: &[Written]) -> Written {
        let arguments: Vec<&str> = arguments.iter().map(|argument| argument.0.as_str()).collect();
        (format!("{}({})", (self.function)(name), arguments.join(", ")), Precedence::Atom)
    }

    /// Keeps the brackets that decide the order of additions.
    pub fn operation(&self, op: Op, operands: &[Written]) -> Written {
        let factor = |which: usize| self.bracketed(&operands[which], Precedence::Product);
        let product = || format!("{} * {}", factor(0), factor(1));
        match op {
            Op::Constant(value) => (format!("{value:?}"), Precedence::Atom),
            Op::Negate(_) => (format!("-{}", factor(0)), Precedence::Sum),
            Op::Binary(Binary::Add, ..) => {
                (format!("{} + {}", operands[0].0, factor(1)), Precedence::Sum)
            }
            Op::Binary(Binary::Sub, ..) => {
                (format!("{} - {}", operands[0].0, factor(1)), Precedence::Sum)
            }
            Op::Binary(Binary::Mul, ..) => (product(), Precedence::Product),
            Op::Binary(Binary::Div, ..) => (
                format!("{}/{}", factor(0), self.bracketed(&operands[1], Precedence::Atom)),
                Precedence::Product,
            ),
            Op::Binary(function, ..) => {
                self.call(&format!("{function:?}").to_lowercase(), operands)
            }
            Op::Fused(Fused::MulAdd, ..) => {
                (format!("{} + {}", operands[2].0, product()), Precedence::Sum)
            }
            Op::Fused(Fused::SubMul, ..) => {
                (format!("{} - {}", operands[2].0, product()), Precedence::Sum)
            }
            Op::Fused(Fused::MulSub, ..) => {
                (format!("{} - {}", product(), factor(2)), Precedence::Sum)
            }
            Op::Call(function, _) => self.call(function.name(), operands),
            Op::Select(comparison, _) => {
                let [a, b, then, otherwise] = [0, 1, 2, 3].map(|which| &operands[which].0);
                let condition = format!("{a} {} {b}", comparison.sign());
                let function = (self.function)("if");
                (format!("{function}({condition}, {then}, {otherwise})"), Precedence::Atom)
            }
            Op::Lookup(call, _) => self.call(&format!("table_{}", call.table), operands),
            Op::Read(_) | Op::Uniform(_) | Op::Write(..) => (String::new(), Precedence::Atom),
        }
    }
}

pub const PLAIN: Notation = Notation { function: str::to_string };
