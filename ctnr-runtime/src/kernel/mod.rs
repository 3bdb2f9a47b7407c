//! The executor runs kernels: it cuts the box into tiles, shares them among threads, and collects what was measured.
//!
//! A cell's value never depends on its tile, and measurements don't depend on their order. So results
//! have the same bits for any number of threads.

mod assemble;
mod calculator;
mod code;
mod extrapolate;
mod fetch;
mod interpret;
mod lanes;
mod masks;
mod math;
mod overwrite;
mod plan;
#[allow(unsafe_code)]
mod raw;
mod rings;
mod sink;
mod streams;
#[cfg(test)]
mod tests;
mod tile;

pub use calculator::Calculator;
pub use code::{CodeSupply, Compiled};
pub use extrapolate::MOST_LEVELS;
pub use lanes::{Lanes, VectorPath};
pub use plan::Plan;
pub use raw::{Body, Cursor, Native};
pub use sink::{Extremum, Measure, Reader, Sink, Target};
pub use tile::FAR_BYTES;

use crate::patch::{Frame, Patch, Store};
use crate::region::Region;
use crate::threads::{is_worth_sharing, thread_count};
use ctnr_ir::{ComponentId, Kernel, Slot};
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering};
use tile::Tiling;

/// Owns code, scratch and threads. It knows nothing of time steps or of faces.
pub struct Executor {
    path: VectorPath,
    supply: CodeSupply,
    parameters: Vec<f64>,
    workers: Vec<raw::Worker>,
    arrays: raw::Arrays,
}

impl Executor {
    /// Makes an executor for the threads of the current pool.
    pub fn new(path: VectorPath, supply: CodeSupply, parameters: Vec<f64>) -> Executor {
        let workers = (0..thread_count()).map(|_| raw::Worker::default()).collect();
        Executor { path, supply, parameters, workers, arrays: raw::Arrays::default() }
    }

    /// Another with the same code and parameters, and scratch of its own.
    pub fn twin(&self) -> Executor {
        Executor::new(self.path, self.supply.clone(), self.parameters.clone())
    }

    pub fn supply(&self) -> &CodeSupply {
        &self.supply
    }

    /// Makes a kernel ready to run, on any patch.
    pub fn plan(&self, kernel: &Kernel) -> Plan {
        Plan::new(kernel, &self.supply, &self.parameters)
    }

    pub fn plans(&self, kernels: &[Kernel]) -> Vec<Plan> {
        kernels.iter().map(|kernel| self.plan(kernel)).collect()
    }

    /// The largest element of a component's level in a patch's interior.
    pub fn largest(&self, patch: &Patch, component: ComponentId, level: i32) -> Extremum {
        let (domain, view) = (patch.domain(), patch.level(component, level));
        let region = domain.interior(domain.components[component].home);
        let mut largest = Extremum::default();
        self.path.enter(
            #[inline(always)]
            || {
                for (first, row) in region.rows().zip(view.rows(region)) {
                    largest.include(first, row.iter().copied());
                }
            },
        );
        largest
    }

    /// Runs a kernel on a region of a patch. `target` says where each output goes.
    pub fn run(
        &mut self,
        plan: &mut Plan,
        patch: &mut Patch,
        region: Region,
        mut target: impl FnMut(&Patch, usize, Slot) -> Target,
    ) -> &[Measure] {
        self.arrays.targets.clear();
        for (output, &slot) in plan.kernel.outputs.iter().enumerate() {
            self.arrays.targets.push(target(patch, output, slot));
        }
        let frame = patch.frame();
        self.launch(plan, patch.store_mut(), frame, region, &mut vec![(); self.workers.len()])
    }

    /// Runs a kernel on as many threads as there are readers, at most. They get each output's elements
    /// in the part of the region that `wanted` gives for it.
    pub fn read(
        &mut self,
        plan: &mut Plan,
        patch: &mut Patch,
        region: Region,
        wanted: impl Fn(usize) -> Region,
        readers: &mut [impl Reader],
    ) {
        let outputs = 0..plan.kernel.outputs.len();
        self.arrays.targets.clear();
        self.arrays
            .targets
            .extend(outputs.map(|output| Target { sink: Sink::Read, region: wanted(output) }));
        let frame = patch.frame();
        self.launch(plan, patch.store_mut(), frame, region, readers);
    }

    pub fn threads(&self) -> usize {
        self.workers.len()
    }

    pub fn path(&self) -> VectorPath {
        self.path
    }

    /// The same on arrays that are no patch's, with a target for each output.
    pub fn run_apart(
        &mut self,
        plan: &mut Plan,
        (store, frame): (&mut Store, Frame),
        region: Region,
        targets: impl IntoIterator<Item = Target>,
    ) {
        self.arrays.targets.clear();
        self.arrays.targets.extend(targets);
        assert_eq!(self.arrays.targets.len(), plan.kernel.outputs.len());
        self.launch(plan, store, frame, region, &mut vec![(); self.workers.len()]);
    }

    fn launch<R: Reader>(
        &mut self,
        plan: &mut Plan,
        store: &mut Store,
        frame: Frame,
        region: Region,
        readers: &mut [R],
    ) -> &[Measure] {
        let outputs = plan.kernel.outputs.len();
        for worker in &mut self.workers {
            worker.measures.clear();
            worker.measures.resize(outputs, Measure::default());
        }
        if region.count() == 0 || outputs == 0 {
            return &self.workers[0].measures;
        }
        let threads = if is_worth_sharing(region.count() * plan.work) { readers.len() } else { 1 };
        let tiling = Tiling::new(plan, region, threads);
        plan.prepare(self.path, store.layout.strides, tiling.pitch);
        plan.compute_uniforms(&frame);
        self.arrays.inputs.clear();
        self.arrays.inputs.extend(plan.kernel.inputs.iter().map(|&slot| store.buffer(slot)));

        let launch = raw::Launch::new(plan, store, &mut self.arrays, &tiling, frame, self.path);
        let next = AtomicUsize::new(0);
        let work = |(worker, reader): (&mut raw::Worker, &mut R)| {
            launch.run_tiles(worker, reader, || next.fetch_add(1, Ordering::Relaxed))
        };
        match &mut self.workers[..threads] {
            [only] => work((only, &mut readers[0])),
            all => all.par_iter_mut().zip(readers).for_each(work),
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
