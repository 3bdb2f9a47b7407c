//! Interpolates from a level to some slabs of the next: in space, and among snapshots in time.
//!
//! A snapshot is interpolated across each slab when it is taken, which leaves the least to keep.
//! Each use then mixes the snapshots, and interpolates along the slab. An element's arithmetic
//! depends on its slab alone, so it doesn't matter how that is divided among processes.

use super::routes::{Mail, Routes, Strided, Want, arrays, copy, for_each, layouts};
use super::{Level, Piece};
use crate::grid::CORNERS;
use crate::kernel::VectorPath;
use crate::points::lagrange;
use crate::ranks::Ranks;
use crate::region::Region;
use ctnr_ir::Slot;
use std::cell::RefCell;

thread_local! {
    static SCRATCH: RefCell<[Vec<f64>; 3]> = RefCell::default();
}

/// The elements of a slab along one axis, and those of the level below that they are made from.
#[derive(Clone, Copy)]
struct Span {
    axis: usize,
    fine: (isize, usize),
    coarse: (isize, usize),
}

impl Span {
    fn new(region: Region, axis: usize, half_width: usize) -> Span {
        let (first, last) = (region.low[axis], region.high[axis] - 1);
        let (low, high) = if first == last && first % 2 == 0 {
            (first / 2, first / 2)
        } else {
            let reach = half_width as isize;
            (first.div_euclid(2) + 1 - reach, (last - 1).div_euclid(2) + reach)
        };
        Span { axis, fine: (first, region.size()[axis]), coarse: (low, (high - low + 1) as usize) }
    }

    /// For each fine element: the position of the coarse one at or below it, and whether it is there.
    fn places(self) -> impl Iterator<Item = (usize, bool)> {
        let indices = (self.fine.0..).take(self.fine.1);
        indices.map(move |index| ((index.div_euclid(2) - self.coarse.0) as usize, index % 2 == 0))
    }
}

/// The part of a slab that one patch needs. Its arrays have the first span's axis changing fastest,
/// and the slab's normal slowest.
struct Sheet {
    patch: usize,
    region: Region,
    spans: [Span; 3],
    /// Where it starts in a snapshot.
    start: usize,
}

impl Sheet {
    fn coarse_plane(&self) -> usize {
        self.spans[0].coarse.1 * self.spans[1].coarse.1
    }

    /// The layout of an array that has so many elements along the first two spans.
    fn strided(&self, [first, second]: [usize; 2]) -> Strided {
        let mut steps = [0; 3];
        for (span, step) in self.spans.iter().zip([1, first, first * second]) {
            steps[span.axis] = step as isize;
        }
        Strided { first: 0, steps }
    }

    fn coarse_region(&self) -> Region {
        self.spans.iter().fold(Region::default(), |region, span| {
            region.with(span.axis, span.coarse.0..span.coarse.0 + span.coarse.1 as isize)
        })
    }
}

pub struct Prolongation {
    sheets: Vec<Sheet>,
    routes: Routes,
    /// The weights of the pairs around a midpoint, from the nearest outwards.
    weights: Vec<f64>,
    path: VectorPath,
    /// The numbers in a snapshot.
    len: usize,
    /// For each array: the first snapshot, and then the differences of the others from it.
    snapshots: Vec<Vec<f64>>,
}

impl Prolongation {
    /// Each share of `fine` gets the parts of the slabs that are within `reach` of its corners.
    pub fn new(
        (coarse, fine): (&Level, &Level),
        slabs: &[Region],
        reach: [usize; 3],
        (half_width, path): (usize, VectorPath),
        ranks: &dyn Ranks,
    ) -> Prolongation {
        let (mut sheets, mut wants, mut len) = (Vec::new(), Vec::new(), 0);
        for (patch, share) in fine.numbered_shares() {
            for &slab in slabs {
                let region = slab.meet(share.corners.grown(reach));
                if region.count() == 0 {
                    continue;
                }
                let spans =
                    axes_of(slab, fine.dimension).map(|axis| Span::new(region, axis, half_width));
                let sheet = Sheet { patch, region, spans, start: len };
                wants.extend(Want::anywhere(
                    &coarse.grid,
                    CORNERS,
                    (share.rank, sheets.len()),
                    sheet.coarse_region(),
                ));
                if share.rank == ranks.rank() {
                    len += sheet.coarse_plane() * spans[2].fine.1;
                    sheets.push(sheet);
                }
            }
        }

        let reach = half_width as isize;
        let weights = lagrange(1 - reach..1 + reach, 0.5).split_off(half_width);
        Prolongation {
            sheets,
            routes: Routes::new(&wants, &coarse.shares, ranks),
            weights: weights.into_iter().map(|tap| tap.1).collect(),
            path,
            len,
            snapshots: Vec::new(),
        }
    }

    /// Takes over the memory of one that is no longer needed.
    pub fn inherit(&mut self, old: Prolongation) {
        self.snapshots = old.snapshots;
    }

    /// Takes the snapshot with some number. All processes must call this together.
    pub fn capture(
        &mut self,
        number: usize,
        coarse: &Level,
        slots: &[Slot],
        mail: &mut Mail,
        ranks: &dyn Ranks,
    ) {
        self.routes.carry(coarse, slots, mail, ranks);
        let mut snapshots = std::mem::take(&mut self.snapshots);
        snapshots.resize(snapshots.len().max(slots.len()), Vec::new());
        let work: Vec<_> = snapshots.iter_mut().zip(&mail.parcels).take(slots.len()).collect();
        for_each(work, 2 * self.len * slots.len(), |(snapshots, parcel)| {
            at_least(snapshots, (number + 1) * self.len);
            SCRATCH.with_borrow_mut(|[block, ..]| {
                self.path.enter(
                    #[inline(always)]
                    || self.capture_one(number, parcel, block, snapshots),
                )
            });
        });
        self.snapshots = snapshots;
    }

    #[inline(always)]
    fn capture_one(&self, number: usize, parcel: &[f64], block: &mut Vec<f64>, all: &mut [f64]) {
        for (target, sheet) in self.sheets.iter().enumerate() {
            let (whole, plane) = (sheet.coarse_region(), sheet.coarse_plane());
            let layout = sheet.strided([0, 1].map(|span| sheet.spans[span].coarse.1));
            at_least(block, whole.count());
            self.routes.unpack(target, parcel, whole, (block, layout));
            let new = &mut all[number * self.len + sheet.start..];
            self.across(sheet.spans[2], plane, block, new);
        }
        if number > 0 {
            let (first, others) = all.split_at_mut(self.len);
            for (new, first) in others[(number - 1) * self.len..].iter_mut().zip(first) {
                *new -= *first;
            }
        }
    }

    /// Writes the first snapshot, plus these multiples of the others' differences from it.
    pub fn write(&self, shares: &[f64], pieces: &mut [Piece], slots: &[Slot]) {
        let layouts = layouts(pieces);
        let work: Vec<_> = arrays(pieces, slots).into_iter().zip(&self.snapshots).collect();
        for_each(work, 4 * self.len * slots.len(), |(mut arrays, snapshots)| {
            SCRATCH.with_borrow_mut(|scratch| {
                self.path.enter(
                    #[inline(always)]
                    || {
                        for sheet in &self.sheets {
                            let to = Strided::in_patch(&layouts[sheet.patch], sheet.region.low);
                            self.write_one(
                                sheet,
                                shares,
                                snapshots,
                                scratch,
                                (arrays[sheet.patch], to),
                            );
                        }
                    },
                )
            });
        });
    }

    #[inline(always)]
    fn write_one(
        &self,
        sheet: &Sheet,
        shares: &[f64],
        snapshots: &[f64],
        [mixed, rows, fine]: &mut [Vec<f64>; 3],
        to: (&mut [f64], Strided),
    ) {
        let [first, second, normal] = sheet.spans;
        let (plane, width) = (sheet.coarse_plane(), first.fine.1);
        at_least(mixed, 2 * plane);
        at_least(rows, width * second.coarse.1);
        at_least(fine, sheet.region.count());
        let (mixed, midpoints) = mixed.split_at_mut(plane);

        for layer in 0..normal.fine.1 {
            let snapshot = |number: usize| {
                &snapshots[number * self.len + sheet.start + layer * plane..][..plane]
            };
            mixed.copy_from_slice(snapshot(0));
            for (number, &share) in (1..).zip(shares).filter(|share| *share.1 != 0.0) {
                for (sum, change) in mixed.iter_mut().zip(snapshot(number)) {
                    *sum += share * change;
                }
            }
            self.along(first, mixed, midpoints, rows);
            self.across(second, width, rows, &mut fine[layer * width * second.fine.1..]);
        }
        copy(sheet.region.size(), 1.0, (fine, sheet.strided([width, second.fine.1])), to);
    }

    /// Interpolates along each row of a plane.
    #[inline(always)]
    fn along(&self, span: Span, plane: &[f64], midpoints: &mut [f64], rows: &mut [f64]) {
        let (reach, length) = (self.weights.len(), span.coarse.1);
        if length == 1 {
            return rows[..plane.len()].copy_from_slice(plane);
        }
        // The rows are taken as one long line. What mixes two of them is never used.
        self.midpoints(plane, reach - 1, 1, &mut midpoints[reach - 1..plane.len() - reach]);

        let first = (span.fine.0.div_euclid(2) - span.coarse.0) as usize;
        for (number, mut row) in rows.chunks_mut(span.fine.1).take(plane.len() / length).enumerate()
        {
            let mut at = number * length + first;
            if span.fine.0 % 2 != 0 {
                row[0] = midpoints[at];
                (row, at) = (&mut row[1..], at + 1);
            }
            let (pairs, last) = row.as_chunks_mut::<2>();
            let count = pairs.len();
            for (pair, (&on, &between)) in
                pairs.iter_mut().zip(plane[at..].iter().zip(&midpoints[at..]))
            {
                *pair = [on, between];
            }
            if let [last] = last {
                *last = plane[at + count];
            }
        }
    }

    /// Interpolates between lines of some length.
    #[inline(always)]
    fn across(&self, span: Span, length: usize, coarse: &[f64], fine: &mut [f64]) {
        for ((below, is_on), line) in span.places().zip(fine.chunks_mut(length)) {
            if is_on {
                line.copy_from_slice(&coarse[below * length..][..length]);
            } else {
                self.midpoints(coarse, below * length, length, line);
            }
        }
    }

    /// The values half a stride beyond those from `start` on.
    #[inline(always)]
    fn midpoints(&self, values: &[f64], start: usize, stride: usize, result: &mut [f64]) {
        match self.weights[..] {
            [a, b, c] => midpoints([a, b, c], values, start, stride, result),
            [a, b, c, d] => midpoints([a, b, c, d], values, start, stride, result),
            [a, b, c, d, e] => midpoints([a, b, c, d, e], values, start, stride, result),
            _ => unreachable!("the orders are 2 to 8"),
        }
    }
}

#[inline(always)]
fn midpoints<const PAIRS: usize>(
    weights: [f64; PAIRS],
    values: &[f64],
    start: usize,
    stride: usize,
    result: &mut [f64],
) {
    let len = result.len();
    let (mut below, mut above) = ([&values[..0]; PAIRS], [&values[..0]; PAIRS]);
    for pair in 0..PAIRS {
        below[pair] = &values[start - pair * stride..][..len];
        above[pair] = &values[start + (pair + 1) * stride..][..len];
    }
    for at in 0..len {
        let mut sum = 0.0;
        for pair in (0..PAIRS).rev() {
            sum += weights[pair] * (below[pair][at] + above[pair][at]);
        }
        result[at] = sum;
    }
}

/// The axes along a slab, and then its normal: that along which it is thinnest.
fn axes_of(slab: Region, dimension: usize) -> [usize; 3] {
    match (0..dimension).rev().min_by_key(|&axis| slab.size()[axis]) {
        Some(0) => [1, 2, 0],
        Some(1) => [0, 2, 1],
        _ => [0, 1, 2],
    }
}

fn at_least(values: &mut Vec<f64>, len: usize) {
    if values.len() < len {
        values.resize(len, 0.0);
    }
}
