//! Shares the blocks of a level among processes.

use crate::region::Region;
use std::ops::Range;

/// A part of a block, and the process that holds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Share {
    pub corners: Region,
    pub rank: usize,
}

/// Halves the processes again and again, and gives each half its part of the corners. A cut leaves
/// more than the ghosts' width on both sides, so a small level may leave some processes idle.
pub fn shares(blocks: &[Region], ghosts: [usize; 3], ranks: Range<usize>) -> Vec<Share> {
    if ranks.len() == 1 {
        return blocks.iter().map(|&corners| Share { corners, rank: ranks.start }).collect();
    }
    let middle = ranks.start + ranks.len() / 2;
    let total: usize = blocks.iter().map(|block| block.count()).sum();
    let mut wanted = total * (middle - ranks.start) / ranks.len();

    let (mut first, mut second) = (Vec::new(), Vec::new());
    for &block in blocks {
        let [near, far] = cut(block, ghosts, wanted);
        wanted = if far.count() > 0 { 0 } else { wanted.saturating_sub(near.count()) };
        first.extend(Some(near).filter(|part| part.count() > 0));
        second.extend(Some(far).filter(|part| part.count() > 0));
    }
    [shares(&first, ghosts, ranks.start..middle), shares(&second, ghosts, middle..ranks.end)]
        .concat()
}

/// Two parts, of which the first has about so many corners. Either may be empty.
fn cut(block: Region, ghosts: [usize; 3], wanted: usize) -> [Region; 2] {
    let size = block.size();
    // A cut across x also shortens the rows that the vectors run along.
    let length = |&axis: &usize| size[axis] * if axis == 0 { 2 } else { 5 };
    let can_be_cut = |&axis: &usize| size[axis] >= 2 * (ghosts[axis] + 1);
    let axis = (0..3).filter(can_be_cut).max_by_key(length).unwrap_or(0);

    let (least, layer) = (ghosts[axis] + 1, block.count() / size[axis]);
    let mut choices = vec![0, size[axis]];
    if can_be_cut(&axis) {
        choices.push(((wanted + layer / 2) / layer).clamp(least, size[axis] - least));
    }
    let layers = choices.into_iter().min_by_key(|layers| (layers * layer).abs_diff(wanted));
    let at = block.low[axis] + layers.unwrap_or(0) as isize;
    [block.with(axis, block.low[axis]..at), block.with(axis, at..block.high[axis])]
}
