//! Fine elements from coarse ones. The slopes are limited and time is linear, so no value lies beyond
//! those around it, and the fine elements within a coarse one have its mean.

use super::core::finer;
use super::fetch::Fetch;
use super::means::Means;
use crate::levels::Level;
use crate::levels::routes::{Mail, arrays, for_each, layouts};
use crate::levels::share::Share;
use crate::ranks::Ranks;
use crate::region::Region;
use ctnr_ir::Slot;

/// Some elements of a fine patch.
struct Slab {
    patch: usize,
    region: Region,
}

pub struct Interpolation {
    fetch: Fetch<Slab>,
    /// For each array: all slabs at the start of the coarse step, and at its end.
    snapshots: Vec<[Vec<f64>; 2]>,
}

impl Interpolation {
    /// `slabs` says which elements each share of `fine` needs.
    pub fn new(
        (coarse, fine): (&Level, &Level),
        home: [bool; 4],
        slabs: impl Fn(Share) -> Vec<Region>,
        ranks: &dyn Ranks,
    ) -> Interpolation {
        let slopes = [1, 2, 3].map(|axis| usize::from(home[axis]));
        let mut regions = Vec::new();
        for (patch, share) in fine.numbered_shares() {
            for region in slabs(share) {
                let needed = parents(region, home).grown(slopes);
                regions.push((share.rank, needed, Slab { patch, region }));
            }
        }
        Interpolation { fetch: Fetch::new(coarse, home, regions, ranks), snapshots: Vec::new() }
    }

    /// Takes the snapshot for the start of a step, or for its end. All processes must call this together.
    pub fn capture(
        &mut self,
        is_end: bool,
        (coarse, fine): (&Level, &Level),
        slots: &[Slot],
        mail: &mut Mail,
        ranks: &dyn Ranks,
    ) {
        let fetch = &self.fetch;
        fetch.routes.carry(coarse, slots, mail, ranks);
        let Some(means) = Means::of_slots(&fine.grid, fine, slots) else { return };
        self.snapshots.resize(self.snapshots.len().max(slots.len()), Default::default());
        let work = self.snapshots.iter_mut().zip(&mail.parcels).zip(means);
        for_each(work.collect(), 8 * fetch.len() * slots.len(), |((snapshots, parcel), means)| {
            let (snapshot, mut old, mut new) =
                (&mut snapshots[usize::from(is_end)], vec![], vec![]);
            snapshot.clear();
            for (number, (held, slab)) in fetch.wanted.iter().enumerate() {
                fetch.unpack(number, parcel, &mut old);
                let made =
                    refine(&means, (&old, *held), parents(slab.region, means.home), &mut new);
                for first in slab.region.rows() {
                    snapshot.extend(&new[made.offset(first)..][..slab.region.size()[0]]);
                }
            }
        });
    }

    /// Writes the slabs, for a time in steps of the level below.
    pub fn write(&self, time: f64, fine: &mut Level, slots: &[Slot]) {
        let layouts = layouts(&fine.pieces);
        let work = arrays(&mut fine.pieces, slots).into_iter().zip(&self.snapshots);
        for_each(work.collect(), self.fetch.len() * slots.len(), |(mut arrays, [start, end])| {
            let (end, mut at) = (if time == 0.0 { start } else { end }, 0);
            for (_, Slab { patch, region }) in &self.fetch.wanted {
                for row in layouts[*patch].rows(*region) {
                    let ends = start[at..].iter().zip(&end[at..]);
                    at += row.len();
                    for (value, (start, end)) in arrays[*patch][row].iter_mut().zip(ends) {
                        *value = (1.0 - time) * start + time * end;
                    }
                }
            }
        });
    }
}

/// The coarse elements that some fine ones lie in, or between.
fn parents(region: Region, home: [bool; 4]) -> Region {
    let last = |axis: usize| (region.high[axis] - isize::from(home[axis + 1])).div_euclid(2);
    Region {
        low: region.low.map(|low| low.div_euclid(2)),
        high: std::array::from_fn(|axis| last(axis) + 1),
    }
}

/// Makes all the fine elements in and between some coarse ones, and returns their region.
fn refine(
    means: &Means,
    (old, held): (&[f64], Region),
    parents: Region,
    new: &mut Vec<f64>,
) -> Region {
    let (home, made) = (means.home, finer(parents, means.home));
    new.resize(made.count(), 0.0);
    let (old_strides, new_strides) = (held.strides(), made.strides());

    // With this the slopes along all axes together reach no further than to a neighbour's value.
    let steepest = (4.0 / home.iter().filter(|&&half| half).count() as f64).min(2.0);
    let mut slopes = [(); 3].map(|()| vec![0.0; parents.size()[0]]);
    for first in parents.rows() {
        let start = held.offset(first);
        for axis in (0..3).filter(|&axis| home[axis + 1]) {
            let (below, above) =
                (&old[start - old_strides[axis]..], &old[start + old_strides[axis]..]);
            let triples = below.iter().zip(&old[start..]).zip(above);
            for (slope, ((below, own), above)) in slopes[axis].iter_mut().zip(triples) {
                *slope = limited(own - below, above - own, steepest);
            }
        }

        for place in finer(Region::one(first), home).rows() {
            let [y, z] = [1, 2].map(|axis| if place[axis] % 2 == 0 { -0.25 } else { 0.25 });
            let pairs = new[made.offset(place)..][..made.size()[0]].chunks_mut(2);
            for (x, pair) in pairs.enumerate() {
                pair[0] = old[start + x] + (y * slopes[1][x] + z * slopes[2][x]);
                if home[1] {
                    let (rise, lower) =
                        (slopes[0][x] / 2.0, means.lower_share(first[0] + x as isize));
                    pair[1] = pair[0] + lower * rise;
                    pair[0] -= (1.0 - lower) * rise;
                }
            }
        }
    }

    for axis in (0..3).filter(|&axis| !home[axis + 1]) {
        let stride = new_strides[axis];
        for line in new.chunks_mut(stride * made.size()[axis]) {
            for between in (stride..line.len()).step_by(2 * stride) {
                for at in between..between + stride {
                    line[at] = (line[at - stride] + line[at + stride]) / 2.0;
                }
            }
        }
    }
    made
}

/// The mean of two differences, but at most some multiple of either, and 0 at an extremum.
#[inline]
fn limited(a: f64, b: f64, steepest: f64) -> f64 {
    let (mean, a, b) = ((a + b) / 2.0, steepest * a, steepest * b);
    mean.min(a).min(b).max(0.0) + mean.max(a).max(b).min(0.0)
}
