//! The first guess for a new level: the polynomial through the levels before it.

use super::Executor;
use crate::patch::{LANES, Patch};
use crate::threads::is_worth_sharing;
use ctnr_ir::ComponentId;
use rayon::prelude::*;

/// Each further level takes one more array for each unknown, and gains a factor of about ω Δt.
pub const MOST_LEVELS: usize = 7;

/// The elements that a thread takes at a time.
const CHUNK: usize = 512 * LANES;

/// The older levels, newest first. One that is empty shares its array with the new level.
type Older<'a> = [&'a [f64]; MOST_LEVELS];

impl Executor {
    /// Sets a component's newest level, ghosts included, from so many levels before it.
    pub fn extrapolate(&self, patch: &mut Patch, component: ComponentId, levels: usize) {
        let store = patch.store_mut();
        let ring = &store.fields[component].buffers;
        let newest = ring[ring.len() - 1];
        let (before, rest) = store.buffers.split_at_mut(newest);
        let Some((new, after)) = rest.split_first_mut() else { return };
        let mut older = Older::default();
        for (level, &buffer) in older.iter_mut().zip(ring.iter().rev().skip(1)) {
            *level = before.get(buffer).unwrap_or_else(|| &after[buffer - newest - 1]).values();
        }

        let mut weights = [levels as f64; MOST_LEVELS];
        for age in 1..levels {
            weights[age] = -weights[age - 1] * (levels - age) as f64 / (age + 1) as f64;
        }

        let (path, new) = (self.path, new.values_mut());
        let extrapolate = |(chunk, new): (usize, &mut [f64])| {
            path.enter(
                #[inline(always)]
                || combine(&older, &weights[..levels], chunk * CHUNK, new),
            );
        };
        if is_worth_sharing(new.len() * levels) {
            new.par_chunks_mut(CHUNK).enumerate().for_each(extrapolate);
        } else {
            new.chunks_mut(CHUNK).enumerate().for_each(extrapolate);
        }
    }
}

#[inline(always)]
fn combine(older: &Older, weights: &[f64], start: usize, new: &mut [f64]) {
    for (vector, new) in new.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
        let at = start + vector * LANES;
        let level =
            |age: usize| *older[age].get(at..).and_then(<[f64]>::first_chunk).unwrap_or(&*new);
        // As differences from the last level, a value that stands still is kept exactly.
        let (last, mut sum) = (level(0), [0.0; LANES]);
        for age in (1..weights.len()).rev() {
            let values = level(age);
            for lane in 0..LANES {
                sum[lane] += weights[age] * (values[lane] - last[lane]);
            }
        }
        *new = std::array::from_fn(|lane| last[lane] + sum[lane]);
    }
}
