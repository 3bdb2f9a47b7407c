//! Finds equations that each determine their own unknown, but not all of them together.

use super::Planner;
use super::jacobian::Advance;
use super::linear::fields;
use crate::diagnostic::Result;

impl Planner<'_> {
    pub(super) fn refuse_singular(&mut self, group: &[Advance]) -> Result<()> {
        // A block on its own has been through an elimination already.
        if group.len() < 2 {
            return Ok(());
        }
        let (mut residuals, mut unknowns, mut blocks) = (Vec::new(), Vec::new(), Vec::new());
        for Advance { block, .. } in group {
            residuals.extend(&block.residuals);
            unknowns.extend(fields(&block.unknowns));
            blocks.extend(block.unknowns.iter().map(|_| block));
        }
        let Some(row) = self.probe.first_dependent(&self.sharer.graph, &residuals, &unknowns)
        else {
            return Ok(());
        };
        let others = group.iter().filter(|other| other.block.name != blocks[row].name);
        let others: Vec<String> = others.map(|other| format!("`{}`", other.block.name)).collect();
        Err(blocks[row].undetermined(format!(
            "together with those for {} it is singular, whatever the fields are",
            others.join(", ")
        )))
    }
}
