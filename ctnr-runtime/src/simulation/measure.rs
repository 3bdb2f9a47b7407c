//! Measures a run. With several processes all must call these together, and all get the same answer.

use super::Simulation;
use crate::failure::{Cause, Failure};
use crate::kernel::{Executor, Plan, Sink};
use crate::patch::{Domain, View};
use crate::probe::Texture;
use crate::region::Region;
use crate::site::{Site, failure_at};
use crate::sums::{self, Norms, Shape};
use crate::surface::{Found, Star};
use ctnr_ir::{Array, Face, Program, Quantity, Reach, Role, Slot};
use std::collections::BTreeMap;

/// The program's quantities, ready to run.
pub struct Quantities {
    requirements: Vec<Plan>,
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

/// The largest absolute value of each output, over all processes.
fn norms(site: &mut Site, plan: &mut Plan, quantity: &Quantity, within: Region) -> Vec<f64> {
    let measures = site.measure(plan, quantity, Sink::Size, within);
    let mut bits: Vec<i64> = measures.iter().map(|measure| measure.size.bits).collect();
    site.ranks().max(&mut bits);
    bits.into_iter().map(|bits| f64::from_bits(bits as u64)).collect()
}

/// The cells from which a kernel reads nothing beyond an open face, if there are any.
fn clear_of_open_faces(domain: &Domain, reach: Reach) -> Region {
    let grid = &domain.grid;
    let mut region = grid.points([false; 4]);
    for axis in 0..domain.dimension {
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
    pub(super) fn catch_up(&mut self) {
        let now = Some(self.patch.frame().steps);
        if self.watched_at != now {
            self.stepper.formulas.sample_watched(&mut site!(self));
            self.watched_at = now;
        }
    }

    /// The norms of each monitor, away from open faces and from some shapes.
    pub fn monitors(&mut self, left_out: &[Shape]) -> Vec<Norms> {
        self.catch_up();
        let site = &mut site!(self);
        let mut values = Vec::new();
        for (plan, quantity) in self.quantities.monitors.iter_mut().zip(&self.program.monitors) {
            let within = clear_of_open_faces(site.domain(), plan.total_reach);
            values.push(sums::norms(site, plan, quantity, within, left_out));
        }
        values
    }

    /// Each integral, over all the space that the grid stands for.
    pub fn integrals(&mut self) -> Vec<f64> {
        self.catch_up();
        let (site, order) = (&mut site!(self), self.program.order);
        let integrals = self.quantities.integrals.iter_mut().zip(&self.program.integrals);
        integrals.map(|(plan, quantity)| sums::integral(site, plan, quantity, order)).collect()
    }

    /// For each compared component, its largest distance from the solution and the solution's size.
    fn distances(&mut self) -> Vec<[f64; 2]> {
        self.catch_up();
        let (Some(plan), Some(quantity)) = (&mut self.quantities.error, &self.program.error) else {
            return Vec::new();
        };
        let everywhere = self.patch.domain().corners;
        norms(&mut site!(self), plan, quantity, everywhere).as_chunks().0.to_vec()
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
        let ranks = self.ghosts.ranks();
        let mut textures = Vec::new();
        for id in self.program.with_role(Role::Solved) {
            for level in (self.program.components[id].oldest.max(-1)..=0).rev() {
                let largest = self.executor.largest(&self.patch, id, level).value();
                if ranks.largest(largest).is_finite() {
                    textures.push(Texture::of(&self.patch, ranks, id, level));
                    break;
                }
            }
        }
        // A component that is only round-off is always rough.
        let floor = 1e-3 * largest(textures.iter().map(|texture| texture.size));
        textures.iter().any(|texture| texture.roughest > texture.range.max(floor))
    }

    /// Computes the interpolated scalars on this process's part of a region, for use at a point that
    /// may lie beyond the mirrors across some axes. Under a symmetry they are for where `turn` takes it.
    pub fn for_point(
        &mut self,
        point: [f64; 3],
        turn: [[f64; 3]; 3],
        beyond: [bool; 3],
        region: Region,
    ) -> Vec<View<'_>> {
        self.catch_up();
        let Some(plan) = &mut self.quantities.interpolated else { return Vec::new() };
        plan.arguments.turn = turn;
        for axis in 0..3 {
            plan.arguments.point[axis + 1] = point[axis];
            plan.arguments.sides[axis + 1] = if beyond[axis] { -1.0 } else { 1.0 };
        }
        let region = region.meet(self.patch.domain().corners);
        site!(self).store_on(plan, region);
        plan.kernel.outputs.iter().map(|&slot| self.patch.view(slot)).collect()
    }

    /// The program's surface, from where it was last, or else from a guess.
    pub fn find_surface(&mut self, last: Option<&Star>, guess: &Star) -> Option<Found> {
        self.catch_up();
        self.finder.as_mut()?.find(&mut site!(self), last, guess)
    }

    /// The fastest speed along each axis, if the system states its speeds.
    pub fn speeds(&mut self) -> Option<Vec<f64>> {
        self.catch_up();
        let (plan, quantity) = self.quantities.speeds.as_mut().zip(self.program.speeds.as_ref())?;
        let everywhere = self.patch.domain().corners;
        Some(norms(&mut site!(self), plan, quantity, everywhere))
    }

    /// The spacings that plane waves need to be as fast as the grid's shortest, which lie at the axis
    /// if it has one.
    pub fn spacing_for_waves(&self) -> [f64; 3] {
        let mut spacing = self.grid().spacing;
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

    /// Computes one of the program's tensors, and returns its independent components.
    pub fn tensor(&mut self, tensor: usize) -> Vec<View<'_>> {
        self.catch_up();
        let (plan, region) = (&mut self.quantities.tensors[tensor], self.patch.domain().corners);
        site!(self).store_on(plan, region);
        plan.kernel.outputs.iter().map(|&slot| self.patch.view(slot)).collect()
    }

    /// One component of the tensor that was computed last.
    pub fn last_result(&self, output: usize) -> View<'_> {
        self.patch.view(Slot::of(Array::Result(output as u32)))
    }

    /// Whether the kernel of every tensor that was asked for has machine code.
    pub fn tensors_are_native(&self) -> bool {
        self.quantities.tensors.iter().all(Plan::is_native)
    }

    /// Fails where a `require` statement doesn't hold.
    pub fn check_requirements(&mut self) -> Result<(), Failure> {
        let site = &mut site!(self);
        let everywhere = site.domain().corners;
        let plans = self.quantities.requirements.iter_mut();
        for (plan, required) in plans.zip(&self.program.requirements) {
            let broken = site.measure(plan, &required.quantity, Sink::Sign, everywhere)[0].size;
            if site.ranks().any(broken.bits != 0) {
                let cause = Cause::Requirement(required.message.clone());
                let failure = site.failure(broken, required.quantity.homes[0], cause);
                self.check_finite()?;
                return Err(failure);
            }
        }
        Ok(())
    }

    /// The largest element of each solved field. Fails where a field is infinite or not a number.
    pub fn check_finite(&mut self) -> Result<Vec<f64>, Failure> {
        self.catch_up();
        // A prescribed field that isn't finite is the cause, and a solved one then its effect.
        self.sizes_of(Role::Steady, Cause::FormulaNotFinite)?;
        self.sizes_of(Role::Prescribed, Cause::FormulaNotFinite)?;
        self.sizes_of(Role::Solved, Cause::NotFinite)
    }

    fn sizes_of(&self, role: Role, cause: fn(String) -> Cause) -> Result<Vec<f64>, Failure> {
        let ranks = self.ghosts.ranks();
        let mut sizes = BTreeMap::new();
        for id in self.program.with_role(role) {
            let component = &self.program.components[id];
            let largest = self.executor.largest(&self.patch, id, component.newest);
            let anywhere = ranks.largest(largest.value());
            if !anywhere.is_finite() {
                let cause = cause(component.name.clone());
                return Err(failure_at(&self.patch, ranks, largest, component.home, cause));
            }
            let size = sizes.entry(&component.field).or_insert(0.0);
            *size = anywhere.max(*size);
        }
        Ok(sizes.into_values().collect())
    }
}
