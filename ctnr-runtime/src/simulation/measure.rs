//! Measures a run. With several processes all must call these together, and all get the same answer.

use super::{PatchId, Simulation};
use crate::failure::SetupError;
use crate::grid::CORNERS;
use crate::kernel::{Executor, Plan, Sink};
use crate::levels::{Level, Stack};
use crate::patch::View;
use crate::points;
use crate::probe::Texture;
use crate::region::Region;
use crate::sums::{self, Norms, Shape};
use crate::surface::{Found, Star};
use ctnr_ir::{Face, Program, Quantity, Reach, Role, Scheme};

/// The program's quantities, ready to run.
pub struct Quantities {
    pub requirements: Vec<Plan>,
    monitors: Vec<Plan>,
    integrals: Vec<Plan>,
    tensors: Vec<Plan>,
    speeds: Option<Plan>,
    interpolated: Option<Plan>,
    error: Option<Plan>,
}

impl Quantities {
    pub fn new(program: &Program, executor: &Executor) -> Quantities {
        let plan = |quantity: &Quantity| executor.plan(&quantity.kernel);
        Quantities {
            requirements: program.requirements.iter().map(|one| plan(&one.quantity)).collect(),
            monitors: program.monitors.iter().map(plan).collect(),
            integrals: program.integrals.iter().map(plan).collect(),
            tensors: program.tensors.iter().map(plan).collect(),
            speeds: program.speeds.as_ref().map(plan),
            interpolated: program.interpolated.as_ref().map(plan),
            error: program.error.as_ref().map(plan),
        }
    }
}

/// The largest absolute value of each output, over all processes and on the finest level at each place.
fn sizes(stack: &mut Stack, plan: &mut Plan, quantity: &Quantity) -> Vec<f64> {
    let covered: Vec<Vec<Region>> =
        (0..stack.levels.len()).map(|depth| stack.covered(depth, CORNERS)).collect();
    let mut bits = vec![0; plan.kernel.outputs.len()];
    stack.for_each_site(|depth, site| {
        let without = |parts: Vec<Region>, &hole| {
            parts.into_iter().flat_map(|part| part.without(hole)).collect()
        };
        for part in covered[depth].iter().fold(vec![site.domain().corners], without) {
            for (bits, measure) in
                bits.iter_mut().zip(site.measure(plan, quantity, Sink::Size, part))
            {
                *bits = measure.size.bits.max(*bits);
            }
        }
    });
    stack.ranks.max(&mut bits);
    bits.into_iter().map(|bits| f64::from_bits(bits as u64)).collect()
}

/// The cells from which a kernel reads nothing beyond an open face, if there are any.
fn clear_of_open_faces(level: &Level, reach: Reach) -> Region {
    let grid = &level.grid;
    let mut region = grid.points(CORNERS);
    for axis in 0..level.dimension {
        let mut clear = region.along(axis);
        if grid.faces[axis][0].is_open() {
            clear.start = -reach.low[axis] as isize;
        }
        if grid.faces[axis][1].is_open() {
            clear.end = grid.cells[axis] as isize - reach.high[axis] as isize;
        }
        if !clear.is_empty() {
            region = region.with(axis, clear);
        }
    }
    region
}

/// The largest of some values that aren't negative; not a number if any isn't.
fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap_or(0.0)
}

impl Simulation {
    /// Brings up to date what only measurements read.
    pub fn catch_up(&mut self) {
        let now = Some(base!(self).patch.frame().steps);
        if self.watched_at != now {
            stack!(self).for_each_site(|_, site| self.stepper.formulas.sample_watched(site));
            self.watched_at = now;
        }
    }

    /// The norms of each monitor, away from open faces and from some shapes.
    pub fn monitors(&mut self, left_out: &[Shape]) -> Vec<Norms> {
        self.catch_up();
        let mut values = Vec::new();
        for (plan, quantity) in self.quantities.monitors.iter_mut().zip(&self.program.monitors) {
            let reach = plan.total_reach;
            let within = |level: &Level| clear_of_open_faces(level, reach);
            values.push(sums::norms(&mut stack!(self), plan, quantity, within, left_out));
        }
        values
    }

    /// Each integral, over all the space that the grid stands for.
    pub fn integrals(&mut self) -> Vec<f64> {
        self.catch_up();
        let (stack, program) = (&mut stack!(self), &self.program);
        let is_collocated = matches!(program.scheme, Scheme::RungeKutta(_));
        let integral = |(plan, quantity): (&mut Plan, &Quantity)| {
            if is_collocated && quantity.homes.iter().any(|home| *home != CORNERS) {
                sums::over_volumes(stack, plan, quantity)
            } else {
                sums::integral(stack, plan, quantity, program.order)
            }
        };
        self.quantities.integrals.iter_mut().zip(&program.integrals).map(integral).collect()
    }

    /// For each compared component, its largest distance from the solution and the solution's size.
    fn distances(&mut self) -> Vec<[f64; 2]> {
        self.catch_up();
        let (Some(plan), Some(quantity)) = (&mut self.quantities.error, &self.program.error) else {
            return Vec::new();
        };
        sizes(&mut stack!(self), plan, quantity).as_chunks().0.to_vec()
    }

    /// The largest, over compared components, of max|value − solution| / max(1, max|solution|).
    /// It is not a number if the case gives only data.
    pub fn error(&mut self) -> f64 {
        if self.program.error.is_none() {
            return f64::NAN;
        }
        largest(self.distances().into_iter().map(|[distance, size]| distance / size.max(1.0)))
    }

    /// The largest value that the solution gives any compared component.
    pub fn size_of_solution(&mut self) -> f64 {
        largest(self.distances().into_iter().map(|[_, size]| size))
    }

    /// Whether the last finite level of some solved component is mostly waves of a few cells.
    pub fn is_rough(&self) -> bool {
        let ranks = &*self.ranks;
        let mut textures = Vec::new();
        for id in self.program.with_role(Role::Solved) {
            for level in (self.program.components[id].oldest.max(-1)..=0).rev() {
                let largest = self.executor.largest(&base!(self).patch, id, level).value();
                if ranks.largest(largest).is_finite() {
                    textures.push(Texture::of(&base!(self).patch, ranks, id, level));
                    break;
                }
            }
        }
        // A component that is only round-off is always rough.
        let floor = 1e-3 * largest(textures.iter().map(|texture| texture.size));
        textures.iter().any(|texture| texture.roughest > texture.range.max(floor))
    }

    /// The interpolated scalars at some offsets in space from a centre, with all those of a point
    /// together. Their own coordinates are measured from that centre.
    pub fn extracted(&mut self, centre: [f64; 3], offsets: &[[f64; 3]]) -> Vec<f64> {
        self.catch_up();
        let Some(plan) = &mut self.quantities.interpolated else { return Vec::new() };
        points::extracted(&mut stack!(self), &self.program, plan, centre, offsets)
    }

    /// The program's surface, from where it was last, or else from a guess.
    pub fn find_surface(&mut self, last: Option<&Star>, guess: &Star) -> Option<Found> {
        self.catch_up();
        self.finder.as_mut()?.find(&mut stack!(self), last, guess)
    }

    /// The fastest speed along each axis, if the system states its speeds.
    pub fn speeds(&mut self) -> Option<Vec<f64>> {
        self.catch_up();
        let (plan, quantity) = self.quantities.speeds.as_mut().zip(self.program.speeds.as_ref())?;
        Some(sizes(&mut stack!(self), plan, quantity))
    }

    /// The spacings that plane waves need to be as fast as the grid's shortest, which lie at the axis
    /// if it has one. They are those of the finest level that takes the run's own time step.
    pub fn spacing_for_waves(&self) -> [f64; 3] {
        let depth = self.refiner.as_ref().map_or(0, |refiner| refiner.shared_steps());
        let mut spacing = self.levels[depth].grid.spacing;
        if self.grid().faces[0][0] == Face::Axis {
            spacing[0] /= self.program.stiffness_of_axis;
        }
        spacing
    }

    /// The longest stable time step, if the system states its speeds.
    pub fn step_limit(&mut self) -> Option<f64> {
        let speeds = self.speeds()?;
        let rate =
            |axis: usize| speeds[axis] * self.program.wave_number / self.spacing_for_waves()[axis];
        let squares = (0..self.program.dimension).map(|axis| rate(axis).powi(2));
        Some(squares.sum::<f64>().sqrt().recip())
    }

    /// Computes one of the program's tensors on level 0, and returns its independent components.
    pub fn tensor(&mut self, tensor: usize) -> Vec<View<'_>> {
        self.catch_up();
        let (plan, region) =
            (&mut self.quantities.tensors[tensor], base!(self).patch.domain().corners);
        site!(self).store_on(plan, region);
        plan.kernel.outputs.iter().map(|&slot| base!(self).patch.view(slot)).collect()
    }

    /// The same on any patch, for `take` to look at. The arrays are freed after that.
    pub fn with_tensor<T>(
        &mut self,
        patch: PatchId,
        tensor: usize,
        take: impl FnOnce(&[View]) -> T,
    ) -> Result<T, SetupError> {
        self.catch_up();
        let site = &mut self.levels[patch.depth].pieces[patch.number].site(&mut self.executor);
        let (plan, kept) = (&mut self.quantities.tensors[tensor], site.patch.store().buffers.len());
        let provided =
            plan.kernel.outputs.iter().try_for_each(|&slot| site.patch.store_mut().provide(slot));
        let result = provided.map(|()| {
            site.store_on(plan, site.domain().corners);
            take(&plan.kernel.outputs.iter().map(|&slot| site.patch.view(slot)).collect::<Vec<_>>())
        });
        site.patch.store_mut().truncate(kept);
        result
    }

    /// Whether the kernel of every tensor that was asked for has machine code.
    pub fn tensors_are_native(&self) -> bool {
        self.quantities.tensors.iter().all(Plan::is_native)
    }
}
