//! `if`, in systems and in formulas.

use super::table::with_first_arguments;
use super::{Atom, Expander};
use crate::algebra::{Coefficient, Graph, Term};
use crate::diagnostic::Result;
use ctnr_ir::Comparison;
use rustc_hash::FxHashMap;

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
        let (mut then, mut otherwise) = branches?;

        // Both branches are computed everywhere. A table ignores an argument that is not a number,
        // so where its branch isn't taken it gets that, and doesn't complain of being left.
        if !self.tables.is_empty() {
            let nothing = Term::constant(Coefficient::float(f64::NAN));
            for (branch, holds) in [(&mut then, true), (&mut otherwise, false)] {
                let guard = |graph: &mut Graph<Atom>, argument| {
                    let [x, y] = if holds { [argument, nothing] } else { [nothing, argument] };
                    graph.select(comparison, [a, b, x, y])
                };
                let done = &mut FxHashMap::default();
                *branch = with_first_arguments(&mut self.graph, *branch, &guard, done);
            }
        }
        Ok(self.graph.select(comparison, [a, b, then, otherwise]))
    }
}
