//! One group of equations on the staggered lattice: a single pass if it is explicit, or else a
//! predictor and then sweeps until the new level stops changing.

use super::predictor::{PREDICTOR_LEVELS, predict};
use super::{Progress, Solver};
use crate::boundary::FaceEquations;
use crate::failure::{Cause, Failure};
use crate::kernel::{Extremum, Library, Plan, Sink};
use crate::lattice::Lattice;
use crate::newton::Fallback;
use ctnr_ir::{ComponentId, FaceRule, Group, Kernel, Slot, Update};

/// Sweeps that may pass without a new smallest update.
const PATIENCE: usize = 6;

/// An explicit update answers a change of an old ghost with up to the opposite change, so a face
/// that sets one takes only this share of its correction.
const RELAXATION: f64 = 2.0 / 3.0;

pub struct Sweeps {
    prepare: Vec<Plan>,
    /// Each a residual and its correction.
    implicit: Vec<[Plan; 2]>,
    direct: Vec<Plan>,
    faces: Vec<FaceEquations>,
    predicted: Vec<Slot>,
    fallback: Option<Fallback>,
    /// For each component of the system, its last change in this process.
    changes: Vec<Extremum>,
    /// The bits of the changes, and then of the sizes, for the maximum over processes.
    shared: Vec<i64>,
}

impl Sweeps {
    pub fn new(group: &Group, faces: &[FaceRule], components: usize, library: &Library) -> Sweeps {
        let plan = |kernel: &Kernel| Plan::new(kernel, library);
        let (mut implicit, mut direct) = (Vec::new(), Vec::new());
        for update in &group.updates {
            match update {
                Update::Direct(kernel) => direct.push(plan(kernel)),
                Update::Implicit { residual, correction } => {
                    implicit.push([plan(residual), plan(correction)])
                }
            }
        }
        let written = group.kernels().into_iter().flat_map(|kernel| &kernel.outputs);
        let solved: Vec<ComponentId> = written.filter_map(|slot| slot.component()).collect();
        let belongs =
            |kernel: &Kernel| kernel.outputs[0].component().is_some_and(|id| solved.contains(&id));
        Sweeps {
            prepare: group.prepare.iter().map(plan).collect(),
            fallback: (!group.chain.is_empty()).then(|| Fallback::new(&group.chain, library)),
            faces: faces
                .iter()
                .filter_map(|rule| FaceEquations::new(rule, library, belongs))
                .collect(),
            predicted: group.predicted.iter().map(|&component| Slot::field(component, 0)).collect(),
            changes: vec![Extremum::default(); components],
            shared: vec![0; 2 * components],
            implicit,
            direct,
        }
    }

    pub fn plans(&self) -> impl Iterator<Item = &Plan> {
        self.prepare.iter().chain(self.implicit.iter().flatten()).chain(&self.direct)
    }

    /// Gives the new level its first guess, from the levels that are known after so many steps.
    pub fn predict(&self, lattice: &mut Lattice, steps: usize) {
        for component in self.predicted.iter().filter_map(|slot| slot.component()) {
            let sampled =
                lattice.domain.components[component].oldest.unsigned_abs().max(1) as usize;
            predict(lattice, component, (sampled + steps).min(PREDICTOR_LEVELS));
        }
    }

    pub fn solves(&self, slot: Slot) -> bool {
        self.plans().any(|plan| plan.kernel.outputs.contains(&slot))
    }

    /// Finds the new level, and returns the number of sweeps.
    pub fn solve(
        &mut self,
        lattice: &mut Lattice,
        solver: &Solver,
        progress: &mut Progress,
    ) -> Result<usize, Failure> {
        if self.predicted.is_empty() {
            self.direct.iter_mut().for_each(|plan| lattice.update(plan));
            if self.faces.is_empty() {
                return Ok(1);
            }
        } else {
            self.begin(lattice);
        }
        let repeats = !self.predicted.is_empty() || self.changes_the_past();
        let (mut best, mut best_sweep, mut sweeps) = (f64::INFINITY, 0, 0);
        let (worst, update) = loop {
            sweeps += 1;
            let (worst, update) = self.sweep(lattice, repeats, &mut progress.sizes);
            if update <= solver.tolerance {
                return Ok(if repeats { sweeps } else { 1 });
            }
            if update < best {
                (best, best_sweep) = (update, sweeps);
            }
            if !update.is_finite() || sweeps >= solver.max_sweeps || sweeps >= best_sweep + PATIENCE
            {
                break (worst, update);
            }
        };
        let components = &lattice.domain.components;
        let mut unknowns = self.predicted.iter().filter_map(|slot| slot.component());
        let is_timeless =
            !self.predicted.is_empty() && unknowns.all(|id| components[id].is_timeless);
        let component = &components[worst];
        let cause = match component.name.clone() {
            name if sweeps == 1 && !update.is_finite() => Cause::NotFinite(name),
            name => Cause::Stalled { component: name, update: best, sweeps, is_timeless },
        };
        let failure = lattice.failure(self.changes[worst], component.home, cause);
        let is_possible =
            solver.fallback && lattice.domain.ranks.count() == 1 && self.faces.is_empty();
        let Some(fallback) = self.fallback.as_mut().filter(|_| is_possible) else {
            return Err(failure);
        };
        let iterations = fallback.solve(lattice, solver.tolerance).ok_or(failure)?;
        for slot in self
            .implicit
            .iter()
            .map(|[_, correction]| correction)
            .chain(&self.direct)
            .flat_map(|plan| &plan.kernel.outputs)
        {
            slot.component()
                .into_iter()
                .for_each(|id| progress.sizes[id] = lattice.largest(id, 0).value());
        }
        progress.fallbacks += 1;
        Ok(sweeps + iterations)
    }

    fn changes_the_past(&self) -> bool {
        self.faces.iter().any(FaceEquations::changes_the_past)
    }

    /// Makes a level of the initial data meet those equations of the faces that need no other level.
    pub fn meet_faces(&mut self, lattice: &mut Lattice) {
        // The first pass sets the deeper ghosts, the second solves, and the third carries that to the edges.
        for _ in 0..3 {
            for face in self.faces.iter_mut().filter(|face| face.reads_one_level()) {
                face.correct(lattice, 1.0, |_, _| {});
            }
        }
    }

    fn begin(&mut self, lattice: &mut Lattice) {
        // Ghosts that are copies were extrapolated along with their originals.
        if lattice.domain.has_open_faces() {
            lattice.fill(&self.predicted);
        }
        for plan in &mut self.prepare {
            lattice.compute(plan, Sink::Store);
        }
        if !self.implicit.is_empty() {
            self.direct.iter_mut().for_each(|plan| lattice.update(plan));
        }
    }

    /// Returns the component that changed most relative to the size of its field, and by how much.
    /// Unless it `repeats` the updates, it only corrects the faces.
    fn sweep(
        &mut self,
        lattice: &mut Lattice,
        repeats: bool,
        sizes: &mut [f64],
    ) -> (ComponentId, f64) {
        let changes_the_past = self.changes_the_past();
        let share = if changes_the_past && self.predicted.is_empty() { RELAXATION } else { 1.0 };
        let Sweeps { changes, shared, .. } = self;
        changes.fill(Extremum::default());
        let mut replace = |lattice: &mut Lattice, plan: &mut Plan| {
            let measures = lattice.compute(plan, Sink::Replace);
            for (slot, measure) in plan.kernel.outputs.iter().zip(measures) {
                slot.component().into_iter().for_each(|id| {
                    (changes[id], sizes[id]) = (measure.change, measure.size.value())
                });
            }
            lattice.fill(&plan.kernel.outputs);
        };
        for [residual, correction] in &mut self.implicit {
            lattice.update(residual);
            replace(lattice, correction);
        }
        if repeats {
            self.direct.iter_mut().for_each(|plan| replace(lattice, plan));
        }
        for face in &mut self.faces {
            face.correct(lattice, share, |id, ghosts| {
                changes[id] = changes[id].max(ghosts.change);
                if !repeats {
                    sizes[id] = sizes[id].max(ghosts.size.value());
                }
            });
        }
        if changes_the_past {
            for plan in &mut self.prepare {
                lattice.compute(plan, Sink::Store);
            }
        }

        let bits = changes
            .iter()
            .map(|change| change.bits)
            .chain(sizes.iter().map(|size| size.to_bits() as i64));
        shared.iter_mut().zip(bits).for_each(|(shared, bits)| *shared = bits);
        lattice.domain.ranks.max(shared);
        let (changes, all_sizes) = shared.split_at(sizes.len());
        sizes
            .iter_mut()
            .zip(all_sizes)
            .for_each(|(size, &bits)| *size = f64::from_bits(bits as u64));
        let mut worst = (0, 0.0f64);
        let mut first = 0;
        for field in lattice.domain.components.chunk_by(|a, b| a.field == b.field) {
            let ids = first..first + field.len();
            first = ids.end;
            let size =
                sizes[ids.clone()].iter().fold(f64::MIN_POSITIVE, |size, &other| size.max(other));
            for id in ids {
                let update = (f64::from_bits(changes[id] as u64) / size).abs();
                worst = if update.total_cmp(&worst.1).is_gt() { (id, update) } else { worst };
            }
        }
        worst
    }
}
