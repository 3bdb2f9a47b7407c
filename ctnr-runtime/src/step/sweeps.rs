//! One group of equations on the staggered lattice: a single pass if it is explicit, or else a
//! predictor and then sweeps until the new level stops changing.

use super::changes::{Changes, Worst};
use super::{Progress, Solver};
use crate::failure::{Cause, Failure, SetupError};
use crate::ghosts::FaceEquations;
use crate::kernel::{Executor, Extremum, MOST_LEVELS, Plan, Sink};
use crate::newton::Fallback;
use crate::patch::Store;
use crate::site::Site;
use ctnr_ir::{Array, ComponentId, Group, Kernel, Program, Slot, Update};

/// Sweeps that may pass without a new smallest update.
const PATIENCE: usize = 6;

/// An explicit update answers a change of an old ghost with up to the opposite change, so a face
/// that sets one takes only this share of its correction.
const RELAXATION: f64 = 2.0 / 3.0;

pub struct Sweeps {
    solver: Solver,
    prepare: Vec<Plan>,
    /// Each a residual and its correction.
    implicit: Vec<[Plan; 2]>,
    direct: Vec<Plan>,
    faces: Vec<FaceEquations>,
    predicted: Vec<ComponentId>,
    predicted_levels: Vec<Slot>,
    fallback: Option<Fallback>,
    changes: Changes,
}

/// How sweeps ended that didn't converge.
struct Stall {
    last: Worst,
    least_update: f64,
    sweeps: usize,
}

impl Sweeps {
    pub fn new(group: &Group, program: &Program, solver: Solver, executor: &Executor) -> Sweeps {
        let (mut implicit, mut direct) = (Vec::new(), Vec::new());
        for update in &group.updates {
            match update {
                Update::Direct(kernel) => direct.push(executor.plan(kernel)),
                Update::Implicit { residual, correction } => {
                    implicit.push([executor.plan(residual), executor.plan(correction)])
                }
            }
        }

        let written = group.kernels().into_iter().flat_map(|kernel| &kernel.outputs);
        let solved: Vec<ComponentId> = written.filter_map(|slot| slot.component()).collect();
        let belongs =
            |kernel: &Kernel| kernel.outputs[0].component().is_some_and(|id| solved.contains(&id));
        let faces =
            program.faces.iter().filter_map(|rule| FaceEquations::new(rule, executor, belongs));
        Sweeps {
            solver,
            prepare: executor.plans(&group.prepare),
            implicit,
            direct,
            faces: faces.collect(),
            predicted: group.predicted.clone(),
            predicted_levels: group.predicted.iter().map(|&id| Slot::field(id, 0)).collect(),
            fallback: Fallback::new(&group.chain, executor),
            changes: Changes::new(program.components.len()),
        }
    }

    pub fn plans(&self) -> impl Iterator<Item = &Plan> {
        self.prepare.iter().chain(self.implicit.iter().flatten()).chain(&self.direct)
    }

    pub fn provide(&self, store: &mut Store) -> Result<(), SetupError> {
        for &slot in self.plans().flat_map(|plan| &plan.kernel.outputs) {
            if !matches!(slot.array, Array::Field(_)) {
                store.provide(slot)?;
            }
        }
        if !self.faces.is_empty() {
            store.provide(FaceEquations::CORRECTION)?;
        }
        Ok(())
    }

    /// Gives the new level its first guess, from the levels that are known after so many steps.
    pub fn predict(&self, site: &mut Site, steps: usize) {
        for &id in &self.predicted {
            let sampled = site.domain().components[id].oldest.unsigned_abs().max(1) as usize;
            site.executor.extrapolate(site.patch, id, (sampled + steps).min(MOST_LEVELS));
        }
    }

    pub fn solves(&self, slot: Slot) -> bool {
        self.plans().any(|plan| plan.kernel.outputs.contains(&slot))
    }

    fn is_explicit(&self) -> bool {
        self.predicted.is_empty()
    }

    fn changes_the_past(&self) -> bool {
        self.faces.iter().any(FaceEquations::changes_the_past)
    }

    /// Whether a sweep repeats the updates, and doesn't only correct the faces.
    fn repeats(&self) -> bool {
        !self.is_explicit() || self.changes_the_past()
    }

    /// Finds the new level, and returns the number of sweeps.
    pub fn solve(&mut self, site: &mut Site, progress: &mut Progress) -> Result<usize, Failure> {
        self.begin(site);
        if self.is_explicit() && self.faces.is_empty() {
            return Ok(1);
        }
        let stall = match self.iterate(site, &mut progress.sizes) {
            Ok(sweeps) => return Ok(if self.repeats() { sweeps } else { 1 }),
            Err(stall) => stall,
        };

        let failure = self.explain(site, &stall);
        let iterations = self.fall_back(site, &mut progress.sizes).ok_or(failure)?;
        progress.fallbacks += 1;
        Ok(stall.sweeps + iterations)
    }

    fn begin(&mut self, site: &mut Site) {
        if !self.is_explicit() {
            // Ghosts that are copies were extrapolated along with their originals.
            if site.domain().grid.faces.as_flattened().iter().any(|face| face.is_open()) {
                site.fill(&self.predicted_levels);
            }
            self.run_prepare(site);
        }
        if self.is_explicit() || !self.implicit.is_empty() {
            for plan in &mut self.direct {
                site.update(plan);
            }
        }
    }

    fn run_prepare(&mut self, site: &mut Site) {
        for plan in &mut self.prepare {
            site.compute(plan, Sink::Store);
        }
    }

    fn iterate(&mut self, site: &mut Site, sizes: &mut [f64]) -> Result<usize, Stall> {
        let (mut least_update, mut best_sweep, mut sweeps) = (f64::INFINITY, 0, 0);
        loop {
            sweeps += 1;
            let last = self.sweep(site, sizes);
            if last.update <= self.solver.tolerance {
                return Ok(sweeps);
            }
            if last.update < least_update {
                (least_update, best_sweep) = (last.update, sweeps);
            }
            let most = self.solver.max_sweeps.min(best_sweep + PATIENCE);
            if !last.update.is_finite() || sweeps >= most {
                return Err(Stall { last, least_update, sweeps });
            }
        }
    }

    fn sweep(&mut self, site: &mut Site, sizes: &mut [f64]) -> Worst {
        self.changes.own.fill(Extremum::default());
        for [residual, correction] in &mut self.implicit {
            site.update(residual);
            replace(site, correction, &mut self.changes.own, sizes);
        }
        if self.repeats() {
            for plan in &mut self.direct {
                replace(site, plan, &mut self.changes.own, sizes);
            }
        }
        self.correct_faces(site, sizes);
        self.changes.worst(&site.domain().components, site.ranks(), sizes)
    }

    fn correct_faces(&mut self, site: &mut Site, sizes: &mut [f64]) {
        let (repeats, changes_the_past) = (self.repeats(), self.changes_the_past());
        let share = if changes_the_past && self.is_explicit() { RELAXATION } else { 1.0 };
        let changes = &mut self.changes.own;
        for face in &mut self.faces {
            face.correct(site.executor, site.patch, site.ghosts, share, |id, ghosts| {
                changes[id] = changes[id].max(ghosts.change);
                if !repeats {
                    sizes[id] = sizes[id].max(ghosts.size.value());
                }
            });
        }
        if changes_the_past {
            self.run_prepare(site);
        }
    }

    /// Makes a level of the initial data meet those equations of the faces that need no other level.
    pub fn meet_faces(&mut self, site: &mut Site) {
        // The first pass sets the deeper ghosts, the second solves, and the third carries that to the edges.
        for _ in 0..3 {
            for face in self.faces.iter_mut().filter(|face| face.reads_one_level()) {
                face.correct(site.executor, site.patch, site.ghosts, 1.0, |_, _| {});
            }
        }
    }

    fn explain(&self, site: &Site, stall: &Stall) -> Failure {
        let components = &site.domain().components;
        let worst = &components[stall.last.component];
        let cause = if stall.sweeps == 1 && !stall.last.update.is_finite() {
            Cause::NotFinite(worst.name.clone())
        } else {
            let all_timeless = self.predicted.iter().all(|&id| components[id].is_timeless);
            Cause::Stalled {
                component: worst.name.clone(),
                update: stall.least_update,
                sweeps: stall.sweeps,
                is_timeless: !self.is_explicit() && all_timeless,
            }
        };
        site.failure(self.changes.own[stall.last.component], worst.home, cause)
    }

    /// Takes the step by Newton–Krylov if that can be done, and returns its Jacobian products.
    fn fall_back(&mut self, site: &mut Site, sizes: &mut [f64]) -> Option<usize> {
        if !self.solver.fallback || site.ranks().count() > 1 || !self.faces.is_empty() {
            return None;
        }
        let products = self.fallback.as_mut()?.solve(site.reborrow(), self.solver.tolerance)?;

        let updates = self.implicit.iter().map(|[_, correction]| correction).chain(&self.direct);
        let written = updates.flat_map(|plan| &plan.kernel.outputs);
        for id in written.filter_map(|slot| slot.component()) {
            sizes[id] = site.largest(id, 0).value();
        }
        Some(products)
    }
}

/// Runs an update, and notes the change and the size of each component that it writes.
fn replace(site: &mut Site, plan: &mut Plan, changes: &mut [Extremum], sizes: &mut [f64]) {
    let measures = site.compute(plan, Sink::Replace);
    for (slot, measure) in plan.kernel.outputs.iter().zip(measures) {
        if let Some(id) = slot.component() {
            (changes[id], sizes[id]) = (measure.change, measure.size.value());
        }
    }
    site.fill(&plan.kernel.outputs);
}
