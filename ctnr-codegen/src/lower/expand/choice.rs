//! `if`, in systems and in formulas.

use super::Expander;
use crate::algebra::Term;
use crate::diagnostic::Result;
use ctnr_ir::Comparison;

impl Expander<'_> {
    /// `operand` gives the two sides, the value where the comparison holds, and that elsewhere.
    pub(super) fn choice(
        &mut self,
        comparison: Comparison,
        mut operand: impl FnMut(&mut Self, usize) -> Result<Term>,
    ) -> Result<Term> {
        let (a, b) = (operand(self, 0)?, operand(self, 1)?);
        self.open_branches += 1;
        let branches = operand(self, 2).and_then(|then| Ok((then, operand(self, 3)?)));
        self.open_branches -= 1;
        let (then, otherwise) = branches?;
        Ok(self.graph.select(comparison, [a, b, then, otherwise]))
    }
}
