//! Ghosts that are copies of the same array: periodic and mirrored.

use crate::grid::{Face, Region};
use crate::lattice::Domain;
use crate::store::Layout;
use ctnr_ir::ComponentId;

/// Fills the ghosts along one axis, for the part of the other axes that is in `across`.
/// Layers are filled from the inside out, so a grid that is thinner than its ghosts works too.
pub fn fill(
    domain: &Domain,
    layout: &Layout,
    across: Region,
    id: ComponentId,
    axis: usize,
    values: &mut [f64],
) {
    let component = &domain.components[id];
    let face = |side: usize| {
        Some(&domain.grid.faces[axis][side])
            .filter(|_| domain.block.neighbours[axis][side].is_none())
    };
    let inside = domain.interior(component.home).along(axis);
    let (faces, staggered, odd) =
        ([face(0), face(1)], component.home[axis + 1], component.odd[axis]);
    let (first, last, period) = (inside.start, inside.end - 1, inside.len() as isize);
    let all = layout.all.along(axis);
    if axis == 0 && faces[0] == Some(&Face::Periodic) {
        return wrap_rows(
            layout,
            across.with(0, all),
            (first - layout.all.low[0]) as usize,
            values,
        );
    }
    let sign = if odd { -1.0 } else { 1.0 };
    // A corner lies on the mirror and is its own image; a staggered element has its image beside it.
    let gap = isize::from(staggered);
    for depth in 0..=(first - all.start).max(all.end - 1 - last) {
        for (face, ghost, image, twin) in [
            (faces[0], first - depth, first + depth - gap, first - depth + period),
            (faces[1], last + depth, last - depth + gap, last + depth - period),
        ] {
            let layer = across.with(axis, ghost..ghost + 1);
            match face {
                _ if !all.contains(&ghost) => {}
                Some(Face::Periodic) if depth > 0 => {
                    copy_layer(layout, layer, axis, twin - ghost, 1.0, values)
                }
                Some(Face::Reflect) if depth > 0 => {
                    copy_layer(layout, layer, axis, image - ghost, sign, values)
                }
                Some(Face::Reflect) if odd && !staggered => {
                    layout.rows(layer).for_each(|row| values[row].fill(0.0))
                }
                _ => {}
            }
        }
    }
}

fn copy_layer(
    layout: &Layout,
    layer: Region,
    axis: usize,
    distance: isize,
    sign: f64,
    values: &mut [f64],
) {
    let offset = distance * layout.strides[axis] as isize;
    for row in layout.rows(layer) {
        let from = row.start.wrapping_add_signed(offset);
        if axis == 0 {
            values[row.start] = sign * values[from];
            continue;
        }
        values.copy_within(from..from + row.len(), row.start);
        if sign < 0.0 {
            values[row].iter_mut().for_each(|value| *value = -*value);
        }
    }
}

/// The periodic case along x, which touches every row and so deserves its own loop.
fn wrap_rows(layout: &Layout, rows: Region, ghosts: usize, values: &mut [f64]) {
    let [width, height, _] = rows.size();
    let period = width - 2 * ghosts;
    for z in rows.along(2) {
        let start = layout.index([rows.low[0], rows.low[1], z]);
        for row in values[start..].chunks_mut(layout.strides[1]).take(height) {
            for depth in 0..ghosts {
                row[ghosts - 1 - depth] = row[ghosts - 1 - depth + period];
                row[ghosts + period + depth] = row[ghosts + depth];
            }
        }
    }
}
