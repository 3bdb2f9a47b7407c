//! Tensors at points between the elements. Each is computed only on the elements around its point.

mod stencil;
mod taps;

pub use taps::{Tap, lagrange, taps};

use crate::kernel::{Plan, Reader};
use crate::ranks::Ranks;
use crate::region::Region;
use crate::site::Site;
use crate::step::Formulas;
use ctnr_ir::{Program, Reach};
use std::collections::BTreeMap;
use stencil::{Block, Stencil};

/// Less than the bits of any value but −0, which has these. So a maximum finds the owner's.
const UNREAD: i64 = i64::MIN;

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
            let mut watched = program.samples.watched.outputs.iter();
            let watched = if !watched
                .any(|slot| tensor.kernel.inputs.iter().any(|input| input.array == slot.array))
            {
                Watched::Nowhere
            } else if reads_other_ranks || stencil.reads_faces(grid, plan.total_reach) {
                Watched::Everywhere
            } else {
                Watched::AroundThePoint
            };
            Point { probe, stencil, watched, gathered: BTreeMap::new() }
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
            let Probe { tensor, every, lead, .. } = point.probe;
            if step > self.first_step + lead && step.next_multiple_of(every) - step > lead {
                continue;
            }
            point.gather(site, formulas, &mut self.plans[tensor], step, within);
        }
    }

    /// The readings of each probe that haven't been taken yet.
    pub fn take(&mut self, ranks: &dyn Ranks) -> Vec<Vec<Reading>> {
        let mut readings = Vec::new();
        for Point { stencil, gathered, .. } in &mut self.points {
            let reading = |(step, mut bits): (u64, Vec<i64>)| {
                ranks.max(&mut bits);
                Reading { step, values: stencil.apply(&bits) }
            };
            readings.push(std::mem::take(gathered).into_iter().map(reading).collect());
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
        let bits = self.gathered.entry(step).or_insert_with(|| vec![UNREAD; self.stencil.elements]);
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
            for axis in 0..3 {
                plan.arguments.sides[axis + 1] = block.images[axis].side;
                plan.arguments.point[axis + 1] = block.images[axis].shift;
            }
            site.executor.read(plan, site.patch, region, |_| region, &mut [Gather { block, bits }]);
        }
    }
}

struct Gather<'a> {
    block: &'a Block,
    bits: &'a mut [i64],
}

impl Reader for Gather<'_> {
    fn read(&mut self, output: usize, first: [isize; 3], values: &[f64]) {
        for (bits, value) in self.bits[self.block.index(output, first)..].iter_mut().zip(values) {
            *bits = value.to_bits() as i64;
        }
    }
}
