//! Finds equations that each determine their own unknown, but not all of them together.

use super::jacobian::Advance;
use super::linear::fields;
use crate::diagnostic::Result;
use crate::lower::Lowering;

pub fn refuse_singular(lowering: &mut Lowering, group: &[Advance]) -> Result<()> {
    // A block on its own has been through an elimination already.
    if group.len() < 2 {
        return Ok(());
    }

    let mut residuals = Vec::new();
    let mut unknowns = Vec::new();
    let mut blocks = Vec::new();
    for Advance { block, .. } in group {
        residuals.extend(&block.residuals);
        unknowns.extend(fields(&block.unknowns));
        blocks.extend(block.unknowns.iter().map(|_| block));
    }
    let Some(row) = lowering.probe.first_dependent(&lowering.sharer.graph, &residuals, &unknowns)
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
