//! Cuts a region into tiles whose scratch and inputs stay in cache.

use super::plan::Plan;
use crate::patch::LANES;
use crate::region::Region;

/// What the planes in use by one tile may take. This fits the second-level caches of today.
const NEAR_BYTES: usize = 640 << 10;

/// The same for one core's share of the third level.
pub const FAR_BYTES: usize = 6 << 20;

/// With fewer rows in a tile, too many are computed for its neighbours' sake.
const LEAST_ROWS: usize = 16;

/// So many spare half of those. That is worth leaving the second level for, but not the third.
const AMPLE_ROWS: usize = 32;

/// A kernel with more operations than this keeps so many rows in use that they should be short.
const HEAVY_WORK: usize = 400;

/// Disjoint tiles that cover a region. All but the last along x are a whole number of vectors wide.
pub struct Tiling {
    pub region: Region,
    pub size: [usize; 3],
    /// The numbers between the rows of two rings, which is enough for any tile.
    pub pitch: usize,
    counts: [usize; 3],
}

impl Tiling {
    pub fn new(plan: &Plan, region: Region, threads: usize) -> Tiling {
        let whole = region.size();
        let across = whole[0].div_ceil(if plan.work > HEAVY_WORK { 160 } else { 1024 });
        let row_bytes = (whole[0] / across + LANES) * size_of::<f64>();
        let rows_in = |bytes: usize, planes: usize| bytes / (planes.max(1) * row_bytes);
        let planes = plan.input_planes + plan.ring_planes;
        let rows = match rows_in(NEAR_BYTES, planes) {
            rows if rows >= LEAST_ROWS => rows,
            // The inputs won't stay near however few the rows, and they are prefetched.
            _ => rows_in(NEAR_BYTES, plan.ring_planes)
                .min(rows_in(FAR_BYTES, planes))
                .max(LEAST_ROWS),
        };
        let rows = rows.max(rows_in(FAR_BYTES / 2, planes).min(AMPLE_ROWS));
        let mut counts = [across, whole[1].div_ceil(rows), 1];
        // Threads get equal shares, by more cuts across the slowest axis that is long enough.
        if let Some(axis) = [2, 1, 0].into_iter().find(|&axis| whole[axis] >= 2 * threads) {
            while !counts.iter().product::<usize>().is_multiple_of(threads) {
                counts[axis] += 1;
            }
        }
        let mut size: [usize; 3] = std::array::from_fn(|axis| whole[axis].div_ceil(counts[axis]));
        size[0] = size[0].next_multiple_of(LANES);
        Tiling {
            region,
            size,
            pitch: plan.rings.pitch(size[0].min(whole[0]) + plan.extent[0] as usize),
            counts: std::array::from_fn(|axis| whole[axis].div_ceil(size[axis])),
        }
    }

    pub fn tile(&self, mut number: usize) -> Option<Region> {
        let mut tile = self.region;
        for axis in 0..3 {
            let start = tile.low[axis] + (number % self.counts[axis] * self.size[axis]) as isize;
            tile = tile.with(axis, start..start + self.size[axis] as isize);
            number /= self.counts[axis];
        }
        if number == 0 { Some(tile.meet(self.region)) } else { None }
    }
}
