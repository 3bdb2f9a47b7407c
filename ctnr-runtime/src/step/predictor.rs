//! The first guess for a new level: the polynomial through the levels before it.

use crate::kernel::PARALLEL_WORK;
use crate::lattice::Lattice;
use ctnr_ir::ComponentId;
use rayon::prelude::*;

/// Each further level takes one more array for each unknown, and gains a factor of about ω Δt.
pub const PREDICTOR_LEVELS: usize = 7;

/// Extrapolates from so many levels. The oldest may share its array with the new one.
pub fn predict(lattice: &mut Lattice, component: ComponentId, levels: usize) {
    const CHUNK: usize = 512;
    let ring = &lattice.store.fields[component].buffers;
    let (mut older, mut new): ([&[f64]; PREDICTOR_LEVELS], &mut [f64]) = Default::default();
    for (index, buffer) in lattice.store.buffers.iter_mut().enumerate() {
        match ring.iter().rev().position(|&other| other == index) {
            Some(0) => new = buffer.values_mut(),
            Some(age) if age <= levels => older[age - 1] = buffer.values(),
            _ => {}
        }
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
                // As differences from the last level, a value that stands still is kept exactly.
                let (mut sums, part) = ([0.0; CHUNK], chunk * CHUNK..chunk * CHUNK + new.len());
                let last = &older[0][part.clone()];
                for age in (1..levels).rev() {
                    let level = older[age].get(part.clone()).unwrap_or(new);
                    for ((sum, value), last) in sums.iter_mut().zip(level).zip(last) {
                        *sum += weights[age] * (value - last);
                    }
                }
                for ((new, sum), last) in new.iter_mut().zip(sums).zip(last) {
                    *new = last + sum;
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
