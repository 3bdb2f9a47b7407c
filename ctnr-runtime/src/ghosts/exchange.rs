//! Ghosts that another process owns.

use super::source::Surroundings;
use crate::patch::Patch;
use crate::ranks::Ranks;
use std::sync::Arc;

pub struct Exchange {
    pub ranks: Arc<dyn Ranks>,
    sent: Vec<f64>,
    received: Vec<f64>,
}

impl Exchange {
    pub fn new(ranks: Arc<dyn Ranks>) -> Exchange {
        Exchange { ranks, sent: Vec::new(), received: Vec::new() }
    }

    /// Swaps the layers of some buffers along one axis, in one message each way. Every process
    /// rotates its arrays alike, so their order is the same everywhere.
    pub fn swap(
        &mut self,
        patch: &mut Patch,
        surroundings: &Surroundings,
        buffers: impl Iterator<Item = usize> + Clone,
        axis: usize,
    ) {
        let layout = patch.domain().layout;
        let inside = patch.domain().corners.along(axis);
        let width = inside.start - layout.all.low[axis];
        let layers = |first: isize| layout.all.with(axis, first..first + width);
        let downwards = (0, layers(inside.start), layers(inside.end));
        let upwards = (1, layers(inside.end - width), layers(inside.start - width));

        for (side, source, ghosts) in [downwards, upwards] {
            self.sent.clear();
            for buffer in buffers.clone() {
                for row in patch.store().view(buffer).rows(source) {
                    self.sent.extend_from_slice(row);
                }
            }
            self.received.resize(self.sent.len(), 0.0);
            let to = surroundings.rank_across((axis, side));
            let from = surroundings.rank_across((axis, 1 - side));
            self.ranks.shift(
                to.map(|to| (to, &self.sent[..])),
                from.map(|from| (from, &mut self.received[..])),
            );
            if from.is_none() {
                continue;
            }

            let mut rows = self.received.chunks(ghosts.size()[0].max(1));
            for buffer in buffers.clone() {
                let values = patch.store_mut().buffers[buffer].values_mut();
                for (row, new) in layout.rows(ghosts).zip(&mut rows) {
                    values[row].copy_from_slice(new);
                }
            }
        }
    }
}
