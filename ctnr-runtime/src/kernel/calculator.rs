//! Computes a function and its slopes for single numbers, as a kernel's prologue would.

use super::{CodeSupply, Plan};
use crate::patch::Frame;
use ctnr_ir::Value;
use ctnr_ir::equations::Differentiated;

/// A function that is ready to be computed.
pub struct Calculator {
    plan: Plan,
    results: Vec<Value>,
}

impl Calculator {
    /// Makes a function ready.
    pub fn new(function: &Differentiated) -> Calculator {
        let mut plan = Plan::new(&function.kernel, &CodeSupply::new(&[], None), &[]);
        plan.arguments.is_tentative = true;
        Calculator { plan, results: function.results.clone() }
    }

    /// The value, and then the slope in each operand.
    pub fn at(&mut self, operands: impl Iterator<Item = f64>) -> impl Iterator<Item = f64> + '_ {
        self.plan.arguments.parameters.clear();
        self.plan.arguments.parameters.extend(operands);
        self.plan.compute_uniforms(&Frame::default());
        self.results.iter().map(|&value| self.plan.prologue[value as usize])
    }
}
