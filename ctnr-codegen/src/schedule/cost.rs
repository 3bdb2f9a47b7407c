//! How much of a kernel's work goes into some of its outputs. That depends on what the schedule
//! shares, so the terms alone cannot tell.

use ctnr_ir::{Kernel, Op, Read, Slot, Write};
use std::collections::BTreeSet;

pub struct Cost {
    /// Operations in each cell, those that other outputs need too included.
    pub flops: usize,
    pub inputs: BTreeSet<Slot>,
}

pub fn cost(kernel: &Kernel, is_wanted: impl Fn(Slot) -> bool) -> Cost {
    let mut cost = Cost { flops: 0, inputs: BTreeSet::new() };
    let mut needed_rings = BTreeSet::new();
    for stage in kernel.stages.iter().rev() {
        let mut needed = vec![false; stage.ops.len()];
        for (position, &op) in stage.ops.iter().enumerate().rev() {
            let is_needed = match op {
                Op::Write(entry, _) => match stage.writes[entry as usize] {
                    Write::Output(output) => is_wanted(kernel.outputs[output as usize]),
                    Write::Scratch(ring) => needed_rings.remove(&ring),
                },
                _ => needed[position],
            };
            if !is_needed {
                continue;
            }

            cost.flops += op.flops();
            for operand in op.operands() {
                needed[operand as usize] = true;
            }
            let Op::Read(entry) = op else { continue };
            match stage.reads[entry as usize] {
                Read::Input { input, .. } => _ = cost.inputs.insert(kernel.inputs[input as usize]),
                Read::Scratch { ring, .. } => _ = needed_rings.insert(ring),
                Read::Coordinate { .. } => {}
            }
        }
    }
    cost
}
