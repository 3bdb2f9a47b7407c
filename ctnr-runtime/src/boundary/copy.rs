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

pub fn to_images(layout: &Layout, cells: [usize; 3], rows: Region, values: &mut [f64]) {
    let mut source = rows.with(0, layout.all.along(0));
    wrap_rows(layout, source, -layout.all.low[0] as usize, values);
    let is_inside = |axis: usize| {
        rows.low[axis] >= -layout.all.low[axis]
            && rows.high[axis] <= cells[axis] as isize + layout.all.low[axis]
    };
    if is_inside(1) && is_inside(2) {
        return;
    }
    let (ys, zs) = (rows.along(1), rows.along(2));
    let moved = |range: &std::ops::Range<isize>, by: isize| range.start + by..range.end + by;
    for y in [0, -1, 1].map(|periods| periods * cells[1] as isize) {
        source = source.with(1, moved(&ys, y)).with(2, zs.clone()).meet(layout.all);
        for (axis, distance, z) in
            [(1, -y, 0), (2, cells[2] as isize, -1), (2, -(cells[2] as isize), 1)]
        {
            let image = source.with(2, moved(&zs, z * cells[2] as isize)).meet(layout.all);
            if distance != 0 && image.count() > 0 {
                copy_layer(layout, image, axis, distance, 1.0, values);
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
        let rows = values[start..].chunks_mut(layout.strides[1]).take(height);
        match ghosts {
            _ if period < ghosts => rows.for_each(|row| wrap_row(row, ghosts, period)),
            1 => rows.for_each(|row| wrap_ends::<1>(row, period)),
            2 => rows.for_each(|row| wrap_ends::<2>(row, period)),
            3 => rows.for_each(|row| wrap_ends::<3>(row, period)),
            _ => rows.for_each(|row| wrap_row(row, ghosts, period)),
        }
    }
}

#[inline(always)]
fn wrap_ends<const GHOSTS: usize>(row: &mut [f64], period: usize) {
    row.copy_within(period..period + GHOSTS, 0);
    row.copy_within(GHOSTS..2 * GHOSTS, GHOSTS + period);
}

fn wrap_row(row: &mut [f64], ghosts: usize, period: usize) {
    for depth in 0..ghosts {
        row[ghosts - 1 - depth] = row[ghosts - 1 - depth + period];
        row[ghosts + period + depth] = row[ghosts + depth];
    }
}
