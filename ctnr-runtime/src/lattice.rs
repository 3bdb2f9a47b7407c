//! One process's arrays, with everything needed to run a kernel on them.

use crate::boundary::Ghosts;
use crate::failure::{Cause, Failure};
use crate::grid::{Block, Grid, Region};
use crate::kernel::{Executor, Extremum, Measure, Plan, Scalars, Sink, Target};
use crate::ranks::Ranks;
use crate::store::{Layout, Store};
use ctnr_ir::{Component, ComponentId, Slot};
use std::sync::Arc;

/// Where things are.
pub struct Domain {
    pub grid: Grid,
    pub block: Block,
    pub dimension: usize,
    pub components: Vec<Component>,
    pub ranks: Arc<dyn Ranks>,
}

impl Domain {
    /// This process's elements of an array with a home, without ghosts.
    pub fn interior(&self, home: [bool; 4]) -> Region {
        self.grid.points(home).meet(self.block.corners)
    }

    pub fn home(&self, slot: Slot) -> [bool; 4] {
        slot.component().map_or([false; 4], |component| self.components[component].home)
    }

    /// Whether this process has a face of the grid, and that is open.
    pub fn is_open(&self, axis: usize, side: usize) -> bool {
        self.block.neighbours[axis][side].is_none() && self.grid.faces[axis][side].is_open()
    }

    /// The interior, and the ghosts beyond open faces.
    pub fn owned(&self, layout: &Layout, home: [bool; 4]) -> Region {
        let mut region = self.interior(home);
        for axis in 0..3 {
            if self.is_open(axis, 0) {
                region.low[axis] = layout.all.low[axis];
            }
            if self.is_open(axis, 1) {
                region.high[axis] = layout.all.high[axis];
            }
        }
        region
    }

    pub fn has_open_faces(&self) -> bool {
        self.grid.faces.iter().flatten().any(|face| face.is_open())
    }
}

pub struct Lattice {
    pub domain: Domain,
    pub store: Store,
    pub scalars: Scalars,
    pub executor: Executor,
    pub ghosts: Ghosts,
}

impl Lattice {
    /// Runs a kernel on the interior. Each output goes to the sink that is made from its buffer.
    pub fn compute(&mut self, plan: &mut Plan, sink: fn(usize) -> Sink) -> &[Measure] {
        self.compute_on(plan, self.domain.block.corners, sink)
    }

    pub fn compute_on(
        &mut self,
        plan: &mut Plan,
        region: Region,
        sink: fn(usize) -> Sink,
    ) -> &[Measure] {
        let domain = &self.domain;
        self.executor.run(plan, &mut self.store, &self.scalars, region, |store, _, slot| Target {
            sink: sink(store.buffer(slot)),
            region: domain.interior(domain.home(slot)),
        })
    }

    /// Runs a kernel on the interior and on the elements half a cell beyond open faces.
    pub fn compute_across_faces(&mut self, plan: &mut Plan) {
        let domain = &self.domain;
        let reaching = |region: Region, home: [bool; 4]| {
            (0..3).fold(region, |region, axis| {
                let [lower, upper] =
                    [0, 1].map(|side| isize::from(home[axis + 1] && domain.is_open(axis, side)));
                region.with(axis, region.low[axis] - lower..region.high[axis] + upper)
            })
        };
        let all =
            Region { high: domain.block.corners.high, ..reaching(domain.block.corners, [true; 4]) };
        self.executor.run(plan, &mut self.store, &self.scalars, all, |store, _, slot| Target {
            sink: Sink::Store(store.buffer(slot)),
            region: reaching(domain.interior(domain.home(slot)), domain.home(slot)),
        });
    }

    /// Runs a kernel on the interior, and fills the ghosts of what it wrote.
    pub fn update(&mut self, plan: &mut Plan) {
        self.compute(plan, Sink::Store);
        self.fill(&plan.kernel.outputs);
    }

    /// The interior, and the ghosts beyond open faces.
    pub fn owned(&self, home: [bool; 4]) -> Region {
        self.domain.owned(&self.store.layout, home)
    }

    /// Writes the solution into every element, and then makes ghosts that are copies so.
    pub fn sample(&mut self, plan: &mut Plan) {
        let region = self.owned([false; 4]);
        self.executor.run(plan, &mut self.store, &self.scalars, region, |store, _, slot| Target {
            sink: Sink::Store(store.buffer(slot)),
            region,
        });
        self.fill_copies(&plan.kernel.outputs);
    }

    /// The largest element of a component's level in this process's interior.
    pub fn largest(&self, component: ComponentId, level: i32) -> Extremum {
        let view = self.store.view(self.store.buffer(Slot::field(component, level)));
        let region = self.domain.interior(self.domain.components[component].home);
        let mut largest = Extremum::default();
        self.executor.path.enter(
            #[inline(always)]
            || {
                for (first, row) in region.rows().zip(view.rows(region)) {
                    largest.include(first, row.iter().copied());
                }
            },
        );
        largest
    }

    /// Describes a failure at the largest of the processes' extrema. All must call this together.
    pub fn failure(&self, at: Extremum, home: [bool; 4], cause: Cause) -> Failure {
        let ranks = &self.domain.ranks;
        let holds_it = ranks.largest(at.value()).to_bits() as i64 == at.bits;
        let mut cell = [i64::MIN; 3];
        let mut holder = [if holds_it { ranks.rank() as i64 } else { -1 }];
        ranks.max(&mut holder);
        if holder[0] == ranks.rank() as i64 {
            cell = at.cell.map(|index| index as i64);
        }
        ranks.max(&mut cell);
        let place = self.domain.grid.position(home, cell.map(|index| index as isize));
        Failure {
            time: self.scalars.time_after(self.scalars.steps),
            place: place[..self.domain.dimension].to_vec(),
            cause,
        }
    }
}
