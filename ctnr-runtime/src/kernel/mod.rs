//! Runs kernels: cuts the box into tiles, shares them among threads, and collects what was measured.
//!
//! A cell's value never depends on its tile, and measurements are maxima. So results have the same
//! bits for any number of threads.

mod assemble;
mod code;
mod fetch;
mod interpret;
mod lanes;
mod masks;
mod math;
mod overwrite;
mod plan;
#[allow(unsafe_code)]
mod raw;
mod sink;
mod streams;
#[cfg(test)]
mod tests;
mod tile;

pub use code::{Compiled, Library};
pub use lanes::{Lanes, VectorPath};
pub use plan::{Plan, Scalars};
pub use raw::{Body, Cursor, Native};
pub use sink::{Extremum, Measure, Sink, Target};
pub use tile::FAR_BYTES;

use crate::grid::Region;
use crate::store::Store;
use ctnr_ir::Slot;
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering};
use tile::Tiling;

/// Less work than this, in operations, isn't worth waking another thread for.
pub const PARALLEL_WORK: usize = 400_000;

pub struct Executor {
    pub path: VectorPath,
    workers: Vec<raw::Worker>,
    arrays: raw::Arrays,
}

impl Executor {
    /// Makes an executor for the threads of the current pool.
    pub fn new(path: VectorPath) -> Executor {
        let workers = (0..rayon::current_num_threads()).map(|_| raw::Worker::default()).collect();
        Executor { path, workers, arrays: raw::Arrays::default() }
    }

    /// Runs a kernel on a region. `target` says where each output goes.
    pub fn run(
        &mut self,
        plan: &mut Plan,
        store: &mut Store,
        scalars: &Scalars,
        region: Region,
        mut target: impl FnMut(&Store, usize, Slot) -> Target,
    ) -> &[Measure] {
        let outputs = plan.kernel.outputs.len();
        for worker in &mut self.workers {
            worker.measures.clear();
            worker.measures.resize(outputs, Measure::default());
        }
        if region.count() == 0 || outputs == 0 {
            return &self.workers[0].measures;
        }
        plan.prepare(self.path, store.layout.strides);
        plan.compute_uniforms(scalars);
        let raw::Arrays { inputs, targets, .. } = &mut self.arrays;
        inputs.clear();
        inputs.extend(plan.kernel.inputs.iter().map(|&slot| store.buffer(slot)));
        targets.clear();
        for (output, &slot) in plan.kernel.outputs.iter().enumerate() {
            targets.push(target(store, output, slot));
        }

        let threads =
            if region.count() * plan.work < PARALLEL_WORK { 1 } else { self.workers.len() };
        let tiling = Tiling::new(plan, region, threads);
        let launch = raw::Launch::new(plan, store, &mut self.arrays, &tiling, scalars, self.path);
        let next = AtomicUsize::new(0);
        let work = |worker: &mut raw::Worker| {
            launch.run_tiles(worker, || next.fetch_add(1, Ordering::Relaxed))
        };
        match &mut self.workers[..threads] {
            [only] => work(only),
            all => all.par_iter_mut().for_each(work),
        }
        let (first, others) = self.workers.split_at_mut(1);
        for worker in &others[..threads - 1] {
            for (all, one) in first[0].measures.iter_mut().zip(&worker.measures) {
                all.merge(one);
            }
        }
        &first[0].measures
    }
}
