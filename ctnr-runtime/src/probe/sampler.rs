//! Evaluates the case's formulas anywhere, apart from the run's arrays.

use crate::failure::SetupError;
use crate::kernel::{Executor, Plan, Sink, Target};
use crate::patch::{Frame, Layout, Store};
use crate::region::Region;

pub struct Sampler<'a> {
    plan: &'a mut Plan,
    region: Region,
    store: Store,
}

impl<'a> Sampler<'a> {
    /// For a small region, and a kernel that reads no array.
    pub fn new(plan: &'a mut Plan, region: Region) -> Result<Self, SetupError> {
        let layout = Layout::new(region, [0; 3]).expect("the region is small");
        let mut store = Store::new(layout, 0);
        for _ in &plan.kernel.outputs {
            store.allocate()?;
        }
        Ok(Sampler { plan, region, store })
    }

    /// Each output's values, in the order of [`Region::cells`].
    pub fn sample(&mut self, executor: &mut Executor, frame: Frame) -> Vec<Vec<f64>> {
        let region = self.region;
        let outputs = 0..self.plan.kernel.outputs.len();
        let targets = outputs.map(|output| Target { sink: Sink::Store(output), region });
        self.plan.arguments.is_tentative = true;
        executor.run_apart(self.plan, (&mut self.store, frame), region, targets);
        self.plan.arguments.is_tentative = false;
        let values = |output| self.store.view(output).rows(region).flatten().copied().collect();
        (0..self.plan.kernel.outputs.len()).map(values).collect()
    }
}
