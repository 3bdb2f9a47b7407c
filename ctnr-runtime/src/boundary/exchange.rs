//! Ghosts that another process owns.

use super::Ghosts;
use crate::lattice::Domain;
use crate::store::Store;

/// Swaps the layers along one axis of all arrays being filled, in one message each way.
pub fn exchange(domain: &Domain, store: &mut Store, ghosts: &mut Ghosts, axis: usize) {
    let (layout, inside) = (store.layout, domain.block.corners.along(axis));
    let width = inside.start - layout.all.low[axis];
    let layers = |first: isize| layout.all.with(axis, first..first + width);
    let [sent, received] = &mut ghosts.messages;
    // Every process rotates its arrays alike, so their order is the same everywhere.
    let buffers = || {
        ghosts
            .filling
            .iter()
            .enumerate()
            .filter(|(_, slot)| slot.is_some())
            .map(|(buffer, _)| buffer)
    };
    for (side, source, ghost) in
        [(0, inside.start, inside.end), (1, inside.end - width, inside.start - width)]
    {
        let [to, from] = [side, 1 - side].map(|side| domain.block.neighbours[axis][side]);
        sent.clear();
        for buffer in buffers() {
            store.view(buffer).rows(layers(source)).for_each(|row| sent.extend_from_slice(row));
        }
        received.resize(sent.len(), 0.0);
        domain
            .ranks
            .shift(to.map(|to| (to, &sent[..])), from.map(|from| (from, &mut received[..])));
        let mut rows = received.chunks(layers(ghost).size()[0].max(1));
        for buffer in buffers().filter(|_| from.is_some()) {
            let values = store.buffers[buffer].values_mut();
            layout
                .rows(layers(ghost))
                .zip(&mut rows)
                .for_each(|(row, new)| values[row].copy_from_slice(new));
        }
    }
}
