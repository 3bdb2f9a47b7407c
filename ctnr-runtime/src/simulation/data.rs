//! Starts a staggered scheme from values and rates at one time.
//!
//! The first step reads levels from before that time. They are put on a Taylor series whose last
//! term is the highest derivative in the equation. Only the equation knows that one, so it is read
//! off a trial step. The step depends a little on the term in its turn, so this is repeated.

use super::Simulation;
use super::series::Series;
use crate::failure::{Cause, Failure};
use crate::newton::InitialReport;
use crate::step::Timeless;
use ctnr_ir::{Component, InitialProblem, Program, Role, Slot, Start};
use std::sync::atomic::AtomicBool;

/// Two are enough for most equations, and each further one gains a factor of about Δt.
const MOST_TRIALS: usize = 10;

/// The data, for as long as levels are laid from it.
pub struct Data {
    series: Vec<Series>,
    timeless: Timeless,
    tolerance: f64,
}

/// Whether any level lies at another time than the start.
fn has_a_past(component: &Component) -> bool {
    component.home[0] || component.oldest < 0
}

/// The whole-grid arrays that the start takes.
pub fn arrays_needed(program: &Program) -> usize {
    let Some(start) = &program.start else { return 0 };
    let given: usize = start.derivatives.iter().map(|kernel| kernel.outputs.len()).sum();
    let found = start.started.iter().filter(|one| has_a_past(&program.components[one.component]));
    given + 2 * found.count()
}

impl Simulation {
    /// If the case gives data, makes all the levels agree with it. Ask before the first step.
    pub fn start_from_data(&mut self) -> Result<(), Failure> {
        let Some(start) = self.program.start.clone() else { return Ok(()) };
        let mut data = Data {
            series: self.sample_series(&start)?,
            timeless: Timeless::new(&self.program, self.stepper.solver, &self.executor),
            tolerance: self.stepper.solver.tolerance,
        };

        self.lay(&mut data, 0)?;
        let trials =
            if data.series.iter().any(Series::needs_its_equation) { MOST_TRIALS } else { 0 };
        for _ in 0..trials {
            let has_changed = self.try_a_step(&mut data);
            self.lay(&mut data, 0)?;
            if !has_changed {
                break;
            }
        }
        if self.program.initial.is_some() {
            self.data = Some(data);
        }
        Ok(())
    }

    /// Solves the initial-data problem with the data for its guess.
    pub(super) fn solve_from_data(
        &mut self,
        mut data: Data,
        problem: &InitialProblem,
        stop: &AtomicBool,
    ) -> Result<InitialReport, Failure> {
        let steps = problem.takes_step.into();
        self.lay(&mut data, steps)?;
        let first = self.solve(problem, stop)?;
        if !data.series.iter().any(Series::needs_its_equation) {
            return Ok(first);
        }

        // The derivatives that the equations gave were those of the guess.
        self.try_a_step(&mut data);
        self.lay(&mut data, steps)?;
        // The other potentials are a good guess, but the search for a uniform one begins at zero.
        for mean in problem.constraints.iter().filter_map(|constraint| constraint.mean) {
            if self.program.components[mean].role == Role::Potential {
                base!(self).patch.values_mut(Slot::field(mean, 0)).fill(0.0);
            }
        }
        let second = self.solve(problem, stop)?;
        Ok(InitialReport {
            iterations: first.iterations + second.iterations,
            products: first.products + second.products,
            ..second
        })
    }

    fn sample_series(&mut self, start: &Start) -> Result<Vec<Series>, Failure> {
        let len = base!(self).patch.domain().layout.len;
        let mut all = Vec::new();
        for id in self.program.with_role(Role::Solved) {
            let component = &self.program.components[id];
            let started = start.started.iter().find(|one| one.component == id).filter(|one| {
                // The initial-data solve finds the second difference at the start by itself.
                let is_solved_for = |problem: &InitialProblem| {
                    problem.evolved.contains(&id) && one.order == 2 && !component.home[0]
                };
                has_a_past(component) && !self.program.initial.as_ref().is_some_and(is_solved_for)
            });
            all.push(Series::new(id, started.copied(), len));
        }

        for (order, kernel) in (0..).zip(&start.derivatives) {
            let mut plan = self.executor.plan(kernel);
            let site = &mut site!(self);
            site.sample(&mut plan);

            let scale = site.patch.time_step().powi(order);
            for series in &mut all {
                let id = series.component;
                if !kernel.outputs.contains(&Slot::field(id, 0)) {
                    continue;
                }
                let largest = site.largest(id, 0);
                if !site.ranks().largest(largest.value()).is_finite() {
                    let Component { name, home, .. } = &site.domain().components[id];
                    let name = (0..order).fold(name.clone(), |name, _| format!("d({name}, _0)"));
                    return Err(site.failure(largest, *home, Cause::FormulaNotFinite(name)));
                }
                series.given.push(
                    site.patch.level(id, 0).values.iter().map(|value| scale * value).collect(),
                );
            }
        }
        Ok(all)
    }

    /// Fills every level that kernels read from the series, ending so many steps after the start.
    fn lay(&mut self, data: &mut Data, steps: u64) -> Result<(), Failure> {
        let components = &self.program.components;
        let depth = components.iter().map(|one| one.newest - one.oldest).max().unwrap_or(0);
        let timeless = components.iter().filter(|one| one.is_timeless);
        let timeless_depth = timeless.map(|one| -one.oldest).max().unwrap_or(0);
        let solved = self.stepper.formulas.solved.kernel.outputs.clone();

        self.progress = self.progress.restarted(steps);
        // The oldest level of a timeless component follows from still older ones of the others.
        for age in (0..=depth + timeless_depth).rev() {
            let site = &mut site!(self);
            let time = steps as f64 - f64::from(age);
            self.stepper.formulas.begin_level(site, time);
            for series in &data.series {
                series.write(site.patch);
            }
            if time > 0.0 {
                site.sample_faces(&mut self.stepper.formulas.solved, |_| true);
            }
            site.fill_copies(&solved);
            if age <= timeless_depth {
                data.timeless.solve(site, &mut self.progress.clone())?;
            }
            self.stepper.meet_faces(site);
        }
        self.catch_up();
        self.note_sizes();
        Ok(())
    }

    /// Takes a step, and from it the derivatives that the equations give. Says whether they changed.
    /// A step that fails changes nothing: the run's own first step will fail too, and say why.
    fn try_a_step(&mut self, data: &mut Data) -> bool {
        for series in &mut data.series {
            series.before_step(&base!(self).patch);
        }
        if self.step().is_err() {
            return false;
        }
        self.note_sizes();

        let components = &self.program.components;
        let mut has_changed = false;
        for series in &mut data.series {
            let change = self.ranks.largest(series.after_step(&base!(self).patch));
            if !change.is_finite() {
                return false;
            }
            let field = &components[series.component].field;
            let sizes = components.iter().zip(&self.progress.sizes);
            let size = sizes.filter(|other| other.0.field == *field).map(|other| *other.1);
            has_changed |= change > data.tolerance * size.fold(0.0, f64::max);
        }
        for series in &mut data.series {
            series.accept(
                base!(self).patch.domain(),
                base!(self).ghosts.owned(components[series.component].home),
            );
        }
        has_changed
    }
}
