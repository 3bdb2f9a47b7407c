//! A patch and its ghost plan, with the executor that is lent to them for some work.
//!
//! Steppers and solvers are handed a site and keep none, so one of each serves any number of patches.

use crate::failure::{Cause, Failure};
use crate::ghosts::GhostPlan;
use crate::grid::Grid;
use crate::kernel::{Executor, Extremum, Measure, Plan, Sink, Target};
use crate::patch::{Domain, Patch};
use crate::ranks::Ranks;
use crate::region::Region;
use ctnr_ir::{ComponentId, Quantity, Slot};

pub struct Site<'a> {
    pub executor: &'a mut Executor,
    pub patch: &'a mut Patch,
    pub ghosts: &'a mut GhostPlan,
}

impl Site<'_> {
    pub fn reborrow(&mut self) -> Site<'_> {
        Site { executor: self.executor, patch: self.patch, ghosts: self.ghosts }
    }

    pub fn domain(&self) -> &Domain {
        self.patch.domain()
    }

    pub fn ranks(&self) -> &dyn Ranks {
        self.ghosts.ranks()
    }

    /// Changes the time step, and says how many such lie between the start and level 0.
    pub fn set_clock(&mut self, time_step: f64, steps: f64) {
        self.patch.set_time_step(time_step);
        self.patch.move_to(steps);
        self.ghosts.outgoing().time_step = time_step;
    }

    /// Runs a kernel on the interior. Each output goes to the sink that is made from its buffer.
    pub fn compute(&mut self, plan: &mut Plan, sink: fn(usize) -> Sink) -> &[Measure] {
        self.compute_on(plan, self.domain().corners, sink)
    }

    pub fn compute_on(
        &mut self,
        plan: &mut Plan,
        region: Region,
        sink: fn(usize) -> Sink,
    ) -> &[Measure] {
        self.executor.run(plan, self.patch, region, |patch, _, slot| Target {
            sink: sink(patch.buffer(slot)),
            region: patch.domain().interior(patch.domain().home(slot)),
        })
    }

    /// Runs a kernel on a region, whatever the homes of its outputs.
    pub fn store_on(&mut self, plan: &mut Plan, region: Region) {
        self.executor.run(plan, self.patch, region, |patch, _, slot| Target {
            sink: Sink::Store(patch.buffer(slot)),
            region,
        });
    }

    /// Runs a kernel on the interior and on the elements half a cell beyond open faces.
    pub fn compute_across_faces(&mut self, plan: &mut Plan) {
        let surroundings = self.ghosts.surroundings();
        let reaching = |domain: &Domain, inside: Region, home: [bool; 4]| {
            let mut region = inside;
            for face in domain.faces() {
                if home[face.0 + 1] && surroundings.is_open(face) {
                    region = region.reaching(face, inside.grown([1; 3]));
                }
            }
            region
        };
        let corners = self.patch.domain().corners;
        let all =
            Region { high: corners.high, ..reaching(self.patch.domain(), corners, [true; 4]) };
        self.executor.run(plan, self.patch, all, |patch, _, slot| {
            let (domain, home) = (patch.domain(), patch.domain().home(slot));
            let region = reaching(domain, domain.interior(home), home);
            Target { sink: Sink::Store(patch.buffer(slot)), region }
        });
    }

    /// Runs a kernel on the interior, and fills the ghosts of what it wrote.
    pub fn update(&mut self, plan: &mut Plan) {
        self.compute(plan, Sink::Store);
        self.fill(&plan.kernel.outputs);
    }

    pub fn fill(&mut self, slots: &[Slot]) {
        self.ghosts.fill(self.patch, slots);
    }

    pub fn fill_copies(&mut self, slots: &[Slot]) {
        self.ghosts.fill_copies(self.patch, slots);
    }

    /// Writes formulas into every element, and then makes ghosts that are copies so.
    pub fn sample(&mut self, plan: &mut Plan) {
        self.store_formulas(plan, self.domain().layout.all, &[]);
        self.fill_copies(&plan.kernel.outputs);
    }

    /// Writes the solution beyond the faces that take it. `wanted` picks among the outputs.
    pub fn sample_faces(&mut self, solution: &mut Plan, wanted: impl Fn(Slot) -> bool) {
        let all = self.domain().layout.all;
        self.ghosts.sample_faces(self.executor, self.patch, solution, all, wanted);
    }

    /// Measures a quantity at its homes within a region.
    pub fn measure(
        &mut self,
        plan: &mut Plan,
        quantity: &Quantity,
        sink: Sink,
        within: Region,
    ) -> &[Measure] {
        let region = self.domain().corners.meet(within);
        self.executor.run(plan, self.patch, region, |patch, output, _| Target {
            sink,
            region: patch.domain().interior(quantity.homes[output]),
        })
    }

    pub fn largest(&self, component: ComponentId, level: i32) -> Extremum {
        self.executor.largest(self.patch, component, level)
    }

    pub fn failure(&self, at: Extremum, home: [bool; 4], cause: Cause) -> Failure {
        let (domain, frame) = (self.domain(), self.patch.frame());
        let failure = Failure { time: frame.time_after(frame.steps), place: Vec::new(), cause };
        failure_in((&domain.grid, domain.dimension, home), self.ranks(), at, failure)
    }
}

/// Places a failure at the largest of the processes' extrema, among the elements with some home on a
/// grid with so many axes. All must call this together.
pub fn failure_in(
    (grid, dimension, home): (&Grid, usize, [bool; 4]),
    ranks: &dyn Ranks,
    at: Extremum,
    failure: Failure,
) -> Failure {
    let holds_it = ranks.largest(at.value()).to_bits() as i64 == at.bits;
    let mut holder = [if holds_it { ranks.rank() as i64 } else { -1 }];
    ranks.max(&mut holder);

    let mut cell = [i64::MIN; 3];
    if holder[0] == ranks.rank() as i64 {
        cell = at.cell.map(|index| index as i64);
    }
    ranks.max(&mut cell);

    let place = grid.position(home, cell.map(|index| index as isize));
    Failure { place: grid.axes().into_iter().zip(place).take(dimension).collect(), ..failure }
}
