//! Gives each value a loop.
//!
//! A value that is needed at several offsets is computed once, over the box that covers them all.
//! Values whose boxes have the same size share a loop. An operand's box is never smaller than its
//! user's, so running the loops from the largest to the smallest respects every dependency.

use crate::algebra::Op;
use crate::lower::unroll::{Offset, Unrolled, Value};
use ctnr_ir::Reach;

/// How far a loop runs past the upper end of the output's box.
pub type Extent = [u32; 3];

/// What a trip through scratch costs beside its reads, in instructions.
const SHARING_COST: usize = 3;

/// A value that is computed once.
#[derive(Clone, Copy, Debug)]
pub struct Shared {
    pub extent: Extent,
    /// Its offset from the loop's cell.
    pub anchor: Offset,
}

/// For each value, its loop, or `None` if it is computed wherever it is needed.
pub fn assign(unrolled: &Unrolled) -> Vec<Option<Shared>> {
    let values = &unrolled.values;
    let mut tree_costs: Vec<usize> = Vec::with_capacity(values.len());
    for value in values {
        let operands = value.operands.iter().map(|edge| tree_costs[edge.value]);
        tree_costs.push((value.cost() + operands.sum::<usize>()).min(1 << 20));
    }
    let mut needs: Vec<Vec<(Extent, Offset)>> = vec![Vec::new(); values.len()];
    for root in &unrolled.roots {
        needs[root.value].push(([0; 3], root.offset));
    }
    // The values whose differences are compared, as a limiter does.
    let mut is_limited = vec![false; values.len()];
    for choice in values.iter().filter(|value| matches!(value.op, Op::Select(_))) {
        for side in choice.operands[..2].iter().filter_map(|side| differenced(&values[side.value]))
        {
            is_limited[side] = true;
        }
    }
    let mut loops = vec![None; values.len()];
    for (id, value) in values.iter().enumerate().rev() {
        let mut places = std::mem::take(&mut needs[id]);
        if value.uniform || matches!(value.op, Op::Leaf(_)) {
            continue;
        }
        places.sort_unstable();
        places.dedup();
        let spares = (places.len() - 1) * tree_costs[id] > SHARING_COST + places.len() - 1;
        // A limiter reads the elements themselves too, so their differences cost no more than a ring's rows.
        if spares && !differenced(value).is_some_and(|of| is_limited[of]) {
            let boxes = places.iter().map(|&(extent, offset)| Reach::up_to(extent).moved(offset));
            let cover = boxes.reduce(Reach::union).unwrap_or_default();
            loops[id] = Some(Shared { extent: cover.extent(), anchor: cover.low });
            places = vec![(cover.extent(), cover.low)];
        }
        for edge in &value.operands {
            let operand = &values[edge.value];
            needs[edge.value].extend(
                places.iter().map(|&(extent, base)| (extent, operand.at(base, edge.offset))),
            );
        }
    }
    loops
}

/// The value at two offsets of which it is the difference.
fn differenced(value: &Value) -> Option<usize> {
    let [first, second] = value.operands[..] else { return None };
    let is_difference = value.op == Op::Sum && first.coefficient == -second.coefficient;
    (is_difference && first.value == second.value).then_some(first.value)
}
