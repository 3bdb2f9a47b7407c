//! The other ghosts beyond a face whose first layer an equation has set: deeper layers, edges and
//! corners.
//!
//! Each is its mirror image plus a gap, and the gap is continued in straight lines from the first
//! layer. So a face with no slope is exactly a mirror, and any other is right to second order.

use super::source::Surroundings;
use crate::kernel::Measure;
use crate::patch::Domain;
use ctnr_ir::FaceRule;

/// Returns the size of the ghosts, and how much they changed.
pub fn extend(
    domain: &Domain,
    surroundings: &Surroundings,
    home: [bool; 4],
    (axis, side): (usize, usize),
    sets_edges: bool,
    values: &mut [f64],
) -> Measure {
    let layout = &domain.layout;
    let (inside, is_staggered) = (domain.interior(home), home[axis + 1]);
    let (edge, outwards) =
        if side == 0 { (inside.low[axis], -1) } else { (inside.high[axis] - 1, 1) };
    let in_layer = |mut cell: [isize; 3], layer: isize| {
        cell[axis] = layer;
        layout.index(cell)
    };
    let ghost = |cell, depth: isize| in_layer(cell, edge + outwards * depth);
    let image =
        |cell, depth: isize| in_layer(cell, edge - outwards * (depth - isize::from(is_staggered)));
    let gap = |values: &[f64], cell| values[ghost(cell, 1)] - values[image(cell, 1)];

    let mut measure = Measure::default();
    let mut set = |values: &mut [f64], cell, depth: isize, gap: f64| {
        let new = values[image(cell, depth)] + gap;
        let old = std::mem::replace(&mut values[ghost(cell, depth)], new);
        // Two faces may set an edge by turns, so its changes say nothing of convergence.
        if inside.contains(cell) {
            measure.change.include(cell, std::iter::once(new - old));
        }
    };

    // Ghosts that are copies along the face are left to be copied again.
    let mut face = inside.with(axis, edge..edge + 1);
    for along in 0..domain.dimension {
        if !sets_edges || along == axis {
            continue;
        }
        let (first, last) = (inside.low[along], inside.high[along] - 1);
        for side in (0..2).filter(|&side| surroundings.is_open((along, side))) {
            let (end, beyond) = match side {
                0 => (first, layout.all.low[along]..first),
                _ => (last, last + 1..layout.all.high[along]),
            };
            for cell in face.with(along, beyond).cells() {
                let (mut at_end, mut opposite) = (cell, cell);
                at_end[along] = end;
                opposite[along] = (2 * end - cell[along]).clamp(first, last);
                let continued = 2.0 * gap(values, at_end) - gap(values, opposite);
                set(values, cell, 1, continued);
            }
        }
        face = face.with(along, surroundings.owned(domain, home).along(along));
    }

    let layers =
        if side == 0 { edge - layout.all.low[axis] } else { layout.all.high[axis] - 1 - edge };
    for depth in 2..=layers {
        let leverage = f64::from(FaceRule::leverage(depth as i32, is_staggered));
        for cell in face.cells() {
            let continued = leverage * gap(values, cell);
            set(values, cell, depth, continued);
        }
    }
    for cell in face.cells() {
        measure.size.include(cell, std::iter::once(values[ghost(cell, 1)]));
    }
    measure
}
