//! Ghosts that are copies of the same array: periodic, mirrored and repeated. Those that are
//! extrapolated follow from it in the same way.

use super::source::{Source, Surroundings};
use crate::patch::{Domain, Layout};
use crate::region::Region;
use ctnr_ir::Component;

/// What one layer across an axis is set to.
#[derive(Clone, Copy)]
enum Layer {
    Copy {
        to: isize,
        from: isize,
        sign: f64,
    },
    /// A copy with each row reversed: x goes to `twice_middle − x`. On the face itself that sets
    /// half of each row.
    Turned {
        to: isize,
        from: isize,
        twice_middle: isize,
        sign: f64,
    },
    /// An odd component on its mirror.
    Zero(isize),
    /// The polynomial through so many layers before it, which lie at multiples of a step from it.
    Extrapolated {
        to: isize,
        inwards: isize,
        points: usize,
    },
}

/// The copies of one component along one axis.
pub struct Copies {
    axis: usize,
    /// From the inside out, so that a grid that is thinner than its ghosts works too.
    layers: Vec<Layer>,
    /// The ghosts at each end of a periodic row, which then has a loop of its own.
    wrapped_ends: Option<usize>,
}

impl Copies {
    pub fn new(
        domain: &Domain,
        surroundings: &Surroundings,
        component: &Component,
        axis: usize,
    ) -> Copies {
        let inside = domain.interior(component.home).along(axis);
        let all = domain.layout.all.along(axis);
        let (first, last, period) = (inside.start, inside.end - 1, inside.len() as isize);
        let is_staggered = component.home[axis + 1];

        let mut layers = Vec::new();
        for depth in 0..=(first - all.start).max(all.end - 1 - last) {
            for (side, edge, outwards) in [(0, first, -1), (1, last, 1)] {
                let to = edge + outwards * depth;
                if !all.contains(&to) {
                    continue;
                }
                // A corner lies on the mirror and is its own image; a staggered element has its
                // image beside it.
                let image = edge - outwards * (depth - isize::from(is_staggered));
                let is_odd = component.is_odd_across(&domain.grid.faces[axis][side], axis);
                let sign = if is_odd { -1.0 } else { 1.0 };
                match surroundings.at((axis, side)) {
                    Source::Wrapped if depth > 0 => {
                        layers.push(Layer::Copy { to, from: to - outwards * period, sign: 1.0 })
                    }
                    Source::Mirrored if depth > 0 => {
                        layers.push(Layer::Copy { to, from: image, sign })
                    }
                    Source::Mirrored if is_odd && !is_staggered => layers.push(Layer::Zero(to)),
                    Source::Turned if depth > 0 || !is_staggered => {
                        let cells = domain.grid.cells[0] as isize;
                        let twice_middle = cells - isize::from(component.home[1]);
                        layers.push(Layer::Turned { to, from: image, twice_middle, sign })
                    }
                    Source::Repeated if depth > 0 => {
                        layers.push(Layer::Copy { to, from: edge, sign: 1.0 })
                    }
                    Source::Extrapolated if depth > 0 => {
                        let points = (domain.order + 2).min(inside.len());
                        layers.push(Layer::Extrapolated { to, inwards: -outwards, points })
                    }
                    _ => {}
                }
            }
        }
        let wraps_rows = axis == 0 && surroundings.at((0, 0)) == Source::Wrapped;
        Copies { axis, layers, wrapped_ends: wraps_rows.then_some((first - all.start) as usize) }
    }

    /// Sets those of its elements that are in `part`, whose rows are whole.
    pub fn fill(&self, layout: &Layout, part: Region, values: &mut [f64]) {
        if let Some(ghosts) = self.wrapped_ends {
            return wrap_rows(layout, part, ghosts, values);
        }
        if self.axis == 0 {
            return self.fill_ends_of_rows(layout, part, values);
        }
        let layer = |index: isize| part.with(self.axis, index..index + 1).meet(part);
        for &rule in &self.layers {
            match rule {
                Layer::Copy { to, from, sign } => {
                    copy_rows(layout, layer(to), self.axis, from - to, sign, values)
                }
                Layer::Turned { to, from, twice_middle, sign } => {
                    turn_rows(layout, layer(to), from, twice_middle, sign, values)
                }
                Layer::Zero(at) => layout.rows(layer(at)).for_each(|row| values[row].fill(0.0)),
                Layer::Extrapolated { to, inwards, points } => {
                    let step = inwards * layout.strides[self.axis] as isize;
                    for at in layout.rows(layer(to)).flatten() {
                        extrapolate(values, at, step, points);
                    }
                }
            }
        }
    }

    /// Plane by plane, so that the ends of each row are fetched once.
    fn fill_ends_of_rows(&self, layout: &Layout, part: Region, values: &mut [f64]) {
        let place = |x: isize| (x - part.low[0]) as usize;
        for z in part.along(2) {
            for &rule in &self.layers {
                let rows = rows_of_plane(layout, part, z, values);
                match rule {
                    Layer::Copy { to, from, sign } => {
                        rows.for_each(|row| row[place(to)] = sign * row[place(from)])
                    }
                    Layer::Turned { .. } => unreachable!("half a turn is across y"),
                    Layer::Zero(at) => rows.for_each(|row| row[place(at)] = 0.0),
                    Layer::Extrapolated { to, inwards, points } => {
                        rows.for_each(|row| extrapolate(row, place(to), inwards, points))
                    }
                }
            }
        }
    }
}

/// Sets an element so that its difference of some order with those beside it is zero.
pub fn extrapolate(values: &mut [f64], at: usize, step: isize, points: usize) {
    let (mut sum, mut weight) = (0.0, -1.0);
    for distance in 1..=points {
        weight *= -((points + 1 - distance) as f64) / distance as f64;
        sum += weight * values[at.wrapping_add_signed(step * distance as isize)];
    }
    values[at] = sum;
}

/// Copies whole rows to the ghosts that stand for them across periodic faces along y and z.
pub fn to_images(domain: &Domain, surroundings: &Surroundings, rows: Region, values: &mut [f64]) {
    let layout = &domain.layout;
    let period = |axis: usize| domain.grid.cells[axis] as isize;
    let wraps = |axis: usize| surroundings.at((axis, 0)) == Source::Wrapped;

    let mut sources = [rows, Region::default(), Region::default()];
    if wraps(1) {
        sources[1] = copy_image(layout, rows, 1, -period(1), values);
        sources[2] = copy_image(layout, rows, 1, period(1), values);
    }
    if wraps(2) {
        for source in sources {
            copy_image(layout, source, 2, -period(2), values);
            copy_image(layout, source, 2, period(2), values);
        }
    }
}

/// Copies rows by a shift, as far as the array goes, and returns where they went.
fn copy_image(
    layout: &Layout,
    rows: Region,
    axis: usize,
    shift: isize,
    values: &mut [f64],
) -> Region {
    let image = rows.with(axis, rows.low[axis] + shift..rows.high[axis] + shift).meet(layout.all);
    copy_rows(layout, image, axis, -shift, 1.0, values);
    image
}

/// Sets rows from those at a distance along y or z.
fn copy_rows(
    layout: &Layout,
    rows: Region,
    axis: usize,
    distance: isize,
    sign: f64,
    values: &mut [f64],
) {
    let offset = distance * layout.strides[axis] as isize;
    for row in layout.rows(rows) {
        let from = row.start.wrapping_add_signed(offset);
        values.copy_within(from..from + row.len(), row.start);
        if sign < 0.0 {
            values[row].iter_mut().for_each(|value| *value = -*value);
        }
    }
}

fn turn_rows(
    layout: &Layout,
    rows: Region,
    from: isize,
    twice_middle: isize,
    sign: f64,
    values: &mut [f64],
) {
    for [first, y, z] in rows.rows() {
        let [to, image] = [y, from].map(|y| layout.index([first, y, z]));
        // A staggered row has one more ghost at its upper end, which nothing reads.
        let count = (twice_middle - 2 * first + 1) as usize;
        for x in 0..if y == from { count / 2 } else { count } {
            values[to + x] = sign * values[image + count - 1 - x];
        }
        if y == from && count % 2 == 1 && sign < 0.0 {
            values[to + count / 2] = 0.0;
        }
    }
}

fn rows_of_plane<'a>(
    layout: &Layout,
    part: Region,
    z: isize,
    values: &'a mut [f64],
) -> impl Iterator<Item = &'a mut [f64]> + use<'a> {
    let start = layout.index([part.low[0], part.low[1], z]);
    values[start..].chunks_mut(layout.strides[1]).take(part.size()[1])
}

fn wrap_rows(layout: &Layout, part: Region, ghosts: usize, values: &mut [f64]) {
    let period = part.size()[0] - 2 * ghosts;
    for z in part.along(2) {
        let rows = rows_of_plane(layout, part, z, values);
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
