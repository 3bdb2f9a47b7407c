//! Tensors at points between the elements. Each is computed only on the elements around its point.

mod scattered;
mod stencil;
mod taps;

pub use scattered::{extracted, probed};
pub use stencil::Stencil;
pub use taps::{Tap, lagrange, taps};

use crate::kernel::Plan;
use crate::levels::Stack;
use crate::ranks::Ranks;
use crate::region::Region;
use crate::site::Site;
use crate::step::Formulas;
use ctnr_ir::{Program, Reach};
use std::collections::BTreeMap;

/// Where and when to read a tensor.
#[derive(Clone, Copy, Debug)]
pub struct Probe {
    /// A position in [`Program::probed`].
    pub tensor: usize,
    /// The point, which may lie beyond a mirror.
    pub at: [f64; 3],
    /// It is read at the multiples of this step.
    pub every: u64,
    /// It is also read at so many steps before each of those, and after the first.
    pub lead: u64,
}

impl Probe {
    fn is_due(&self, first_step: u64, step: u64) -> bool {
        step <= first_step + self.lead || step.next_multiple_of(self.every) - step <= self.lead
    }
}

/// The outputs of a probe's tensor at its point, each at its own [time](ctnr_ir::Quantity::time_offset).
#[derive(Clone, Debug)]
pub struct Reading {
    /// The steps that had been taken.
    pub step: u64,
    /// One for each output.
    pub values: Vec<f64>,
}

#[derive(Default)]
pub struct Probes {
    /// For each probed tensor.
    plans: Vec<Plan>,
    points: Vec<Point>,
    first_step: u64,
}

struct Point {
    probe: Probe,
    stencil: Stencil,
    watched: Watched,
    /// For each step that was read, the bits of the elements of the stencil.
    gathered: BTreeMap<u64, Vec<i64>>,
    /// In place of those, on a grid with boxes.
    read: Vec<Reading>,
}

/// Where a probe needs the prescribed fields that no step keeps up to date.
#[derive(Clone, Copy, PartialEq)]
enum Watched {
    Nowhere,
    AroundThePoint,
    /// It may read ghosts of them, which are made from a whole level.
    Everywhere,
}

impl Probes {
    pub fn new(probes: &[Probe], program: &Program, site: &Site) -> Probes {
        let plans: Vec<Plan> =
            program.probed.iter().map(|tensor| site.executor.plan(&tensor.kernel)).collect();
        let grid = &site.domain().grid;
        let point = |&probe: &Probe| {
            let (tensor, plan) = (&program.probed[probe.tensor], &plans[probe.tensor]);
            let stencil = Stencil::new(program, grid, &tensor.homes, probe.at);

            let reads_other_ranks =
                site.ranks().count() > 1 && plan.total_reach != Reach::default();
            let watched = if !program.reads_watched(&tensor.kernel) {
                Watched::Nowhere
            } else if reads_other_ranks || stencil.reads_faces(grid, plan.total_reach) {
                Watched::Everywhere
            } else {
                Watched::AroundThePoint
            };
            Point { probe, stencil, watched, gathered: BTreeMap::new(), read: Vec::new() }
        };
        let points = probes.iter().map(point).collect();
        Probes { plans, points, first_step: site.patch.frame().steps as u64 }
    }

    /// The offsets at which any probe reads.
    pub fn reach(&self) -> Reach {
        self.plans.iter().map(|plan| plan.total_reach).fold(Reach::default(), Reach::union)
    }

    /// Whether they can only be read when a step is complete on the whole grid.
    pub fn need_whole_levels(&self) -> bool {
        self.points.iter().any(|point| point.watched == Watched::Everywhere)
    }

    /// Gathers the elements within a region, for the probes that are due at the patch's time.
    pub fn read(&mut self, site: &mut Site, formulas: &mut Formulas, within: Region) {
        let step = site.patch.frame().steps as u64;
        for point in &mut self.points {
            if point.probe.is_due(self.first_step, step) {
                point.gather(site, formulas, &mut self.plans[point.probe.tensor], step, within);
            }
        }
    }

    /// Whether any is read at a step.
    pub fn are_due(&self, step: u64) -> bool {
        self.points.iter().any(|point| point.probe.is_due(self.first_step, step))
    }

    /// Reads those that are due, each on the finest level that is around it.
    pub fn read_levels(&mut self, stack: &mut Stack, program: &Program, step: u64) {
        for Point { probe, read, .. } in &mut self.points {
            if probe.is_due(self.first_step, step) {
                let (tensor, plan) = (&program.probed[probe.tensor], &mut self.plans[probe.tensor]);
                read.push(Reading {
                    step,
                    values: probed(stack, program, tensor, plan, &[probe.at]),
                });
            }
        }
    }

    /// The readings of each probe that haven't been taken yet.
    pub fn take(&mut self, ranks: &dyn Ranks) -> Vec<Vec<Reading>> {
        let mut readings = Vec::new();
        for Point { stencil, gathered, read, .. } in &mut self.points {
            let reading = |(step, mut bits): (u64, Vec<i64>)| {
                ranks.max(&mut bits);
                Reading { step, values: stencil.apply(&bits) }
            };
            read.extend(std::mem::take(gathered).into_iter().map(reading));
            readings.push(std::mem::take(read));
        }
        readings
    }
}

impl Point {
    fn gather(
        &mut self,
        site: &mut Site,
        formulas: &mut Formulas,
        plan: &mut Plan,
        step: u64,
        within: Region,
    ) {
        let bits = self.gathered.entry(step).or_insert_with(|| self.stencil.unread());
        if self.watched == Watched::Everywhere {
            formulas.sample_watched(site);
        }
        for block in &self.stencil.blocks {
            let region = block.region.meet(within);
            if region.count() == 0 {
                continue;
            }
            if self.watched == Watched::AroundThePoint {
                formulas.sample_watched_on(site, region.read_with(plan.total_reach));
            }
            block.place(plan);
            block.gather(site, plan, within, bits);
        }
    }
}
