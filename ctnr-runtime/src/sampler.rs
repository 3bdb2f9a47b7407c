//! Evaluates the case's formulas anywhere, apart from the run's arrays.

use crate::failure::SetupError;
use crate::grid::Region;
use crate::kernel::{Executor, Plan, Scalars, Sink, Target};
use crate::store::{Layout, Store};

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
    pub fn sample(&mut self, executor: &mut Executor, scalars: &Scalars) -> Vec<Vec<f64>> {
        let region = self.region;
        executor.run(self.plan, &mut self.store, scalars, region, |_, output, _| Target {
            sink: Sink::Store(output),
            region,
        });
        let values = |output| self.store.view(output).rows(region).flatten().copied().collect();
        (0..self.plan.kernel.outputs.len()).map(values).collect()
    }
}
