//! The first guess for a new level: the polynomial through the levels before it.

use crate::kernel::PARALLEL_WORK;
use crate::lattice::Lattice;
use crate::store::LANES;
use ctnr_ir::ComponentId;
use rayon::prelude::*;

/// Each further level takes one more array for each unknown, and gains a factor of about ω Δt.
pub const PREDICTOR_LEVELS: usize = 7;

/// Extrapolates from so many levels. The oldest may share its array with the new one.
pub fn predict(lattice: &mut Lattice, component: ComponentId, levels: usize) {
    const CHUNK: usize = 512 * LANES;
    let ring = &lattice.store.fields[component].buffers;
    let newest = ring[ring.len() - 1];
    let (before, rest) = lattice.store.buffers.split_at_mut(newest);
    let Some((new, after)) = rest.split_first_mut() else { return };
    let (mut older, new): ([&[f64]; PREDICTOR_LEVELS], _) = (Default::default(), new.values_mut());
    for (level, &buffer) in older.iter_mut().zip(ring.iter().rev().skip(1)) {
        *level = before.get(buffer).unwrap_or_else(|| &after[buffer - newest - 1]).values();
    }
    let mut weights = [levels as f64; PREDICTOR_LEVELS];
    for age in 1..levels {
        weights[age] = -weights[age - 1] * (levels - age) as f64 / (age + 1) as f64;
    }
    let path = lattice.executor.path;
    let extrapolate = |(chunk, new): (usize, &mut [f64])| {
        path.enter(
            #[inline(always)]
            || {
                let start = chunk * CHUNK;
                for (vector, new) in new.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
                    let at = start + vector * LANES;
                    let level = |age: usize| {
                        *older[age].get(at..).and_then(<[f64]>::first_chunk).unwrap_or(&*new)
                    };
                    // As differences from the last level, a value that stands still is kept exactly.
                    let (last, mut sum) = (level(0), [0.0; LANES]);
                    for age in (1..levels).rev() {
                        let values = level(age);
                        for lane in 0..LANES {
                            sum[lane] += weights[age] * (values[lane] - last[lane]);
                        }
                    }
                    *new = std::array::from_fn(|lane| last[lane] + sum[lane]);
                }
            },
        );
    };
    if new.len() * levels < PARALLEL_WORK || rayon::current_num_threads() == 1 {
        new.chunks_mut(CHUNK).enumerate().for_each(extrapolate);
    } else {
        new.par_chunks_mut(CHUNK).enumerate().for_each(extrapolate);
    }
}
