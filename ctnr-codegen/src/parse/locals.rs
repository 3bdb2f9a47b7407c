//! The names that a block keeps to itself, so that a shipped system's block can take none from a user.
//! They get a prefix that no text can have.

use super::resolve::Entry;
use crate::ast::{Expr, Kind, Name, Statement};

pub struct Locals {
    names: Vec<String>,
    prefix: &'static str,
}

impl Locals {
    pub fn declared_in(entries: &[Entry], prefix: &'static str) -> Locals {
        let name = |entry: &Entry| match &entry.item.statement {
            Statement::Declare(declaration) => Some(declaration.head.name.text.clone()),
            _ => None,
        };
        Locals { names: entries.iter().filter_map(name).collect(), prefix }
    }

    pub fn name(&self, name: &mut Name) {
        if self.names.contains(&name.text) {
            name.text.insert_str(0, self.prefix);
        }
    }

    pub fn expr(&self, expr: &mut Expr) {
        let operands: Vec<&mut Expr> = match &mut expr.kind {
            Kind::Number(_) => Vec::new(),
            Kind::Tensor(tensor) => return self.name(&mut tensor.name),
            Kind::Sum(parts) | Kind::Product(parts) => {
                parts.iter_mut().map(|part| &mut part.1).collect()
            }
            Kind::Power(base, exponent) => vec![base, exponent],
            Kind::Call { arguments, .. } => arguments.iter_mut().collect(),
            Kind::If(choice) => choice.sides.iter_mut().chain(&mut choice.branches).collect(),
        };
        operands.into_iter().for_each(|operand| self.expr(operand));
    }
}
