//! Solves an initial-data problem.
//!
//! In a closed box a constant potential changes nothing, and the mean of its constraint is out of
//! its reach. So Newton's method works on the parts without a mean, and between its steps the
//! uniform potentials are solved for the means. That isn't linear: near flat space the mean
//! Hamiltonian constraint has no slope in the expansion, only curvature.

use super::chain::{Chain, KRYLOV_VECTORS, plans};
use super::dense::least_squares;
use super::max_norm;
use crate::failure::{Cause, Failure};
use crate::kernel::{Extremum, Library, Plan, Sink};
use crate::lattice::Lattice;
use ctnr_ir::{Array, ComponentId, InitialProblem, Role, Slot};
use std::sync::atomic::AtomicBool;

/// The residuals that are accepted, relative to the size of the constraints' terms.
const ACCEPTED: f64 = 1e-10;
/// What the iteration aims for, if round-off allows.
const AIM: f64 = 1e-12;
/// The largest mean, on the same scale, that may be put down to truncation error and left.
const TOLERATED_MEAN: f64 = 1e-4;
const MOST_ITERATIONS: usize = 60;
/// Iterations that may pass without halving the residuals.
const PATIENCE: usize = 6;

/// How the initial-data solve went.
#[derive(Clone, Debug, PartialEq)]
pub struct InitialReport {
    /// Newton steps.
    pub iterations: usize,
    /// Jacobian products.
    pub products: usize,
    /// The largest residual of any equation.
    pub residual: f64,
    /// The largest summed size of a constraint's terms.
    pub size_of_terms: f64,
    /// Whether that is a small mean which no uniform potential could meet, and all else is solved.
    pub keeps_a_mean: bool,
    /// The values found for the uniform potentials.
    pub uniform: Vec<(String, f64)>,
}

impl std::fmt::Display for InitialReport {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(
            out,
            "residual {:.1e} in terms of size {:.1e}, after {} Newton steps and {} Jacobian products",
            self.residual, self.size_of_terms, self.iterations, self.products
        )?;
        self.uniform.iter().try_for_each(|(name, value)| write!(out, ", {name} = {value:.3e}"))
    }
}

/// An estimate of the whole-grid arrays that the solve takes.
pub fn arrays_needed(problem: &InitialProblem) -> usize {
    let unknowns = problem.constraints.len() + problem.evolved.len();
    let tangents: usize = problem.chain.iter().map(|link| link.tangent.outputs.len()).sum();
    unknowns * (KRYLOV_VECTORS + 10) + tangents + problem.guessed.len()
}

/// A uniform potential, and the unknown whose residual's mean it is solved from.
struct Uniform {
    component: ComponentId,
    unknown: usize,
    value: f64,
    /// The largest mean of its field when that was last solved for, and how often that was no less than before.
    last_mean: f64,
    setbacks: usize,
}

impl Uniform {
    /// A slope with all else held can be one that the other unknowns then undo.
    fn has_no_effect(&self) -> bool {
        self.setbacks >= 2
    }
}

struct Solve<'a> {
    chain: Chain<'a>,
    point: Vec<f64>,
    residual: Vec<f64>,
    uniforms: Vec<Uniform>,
}

pub fn solve_initial_data(
    lattice: &mut Lattice,
    problem: &InitialProblem,
    library: &Library,
    stop: &AtomicBool,
) -> Result<InitialReport, Failure> {
    let time = lattice.scalars.origin[0];
    let failure =
        |why: String| Failure { time, place: Vec::new(), cause: Cause::NoInitialData(why) };
    let solved = (0..lattice.domain.components.len())
        .filter(|&id| lattice.domain.components[id].role == Role::Solved);
    let field_size = solved.map(|id| lattice.largest(id, 0).value()).fold(0.0, f64::max);
    let mut links = plans(&problem.chain, library);
    let potentials =
        problem.constraints.iter().map(|constraint| Slot::field(constraint.potential, 0));
    let slots: Vec<Slot> =
        potentials.chain(problem.evolved.iter().map(|&id| Slot::of(Array::Change(id)))).collect();
    let mut chain =
        Chain::new(lattice, &mut links, &slots, false).map_err(|error| failure(error.0))?;
    chain.stop = Some(stop);
    let stopped = Failure { time, place: Vec::new(), cause: Cause::Stopped };
    let Some(mut solve) = Solve::new(chain, problem) else { return Err(stopped) };
    let mut sizes = Plan::new(&problem.sizes.kernel, library);
    let (mut best, mut best_iteration) = (f64::INFINITY, 0);
    for iterations in 0.. {
        let lattice = &mut solve.chain.lattice;
        let measures =
            lattice.measure(&mut sizes, &problem.sizes, Sink::Size, lattice.domain.block.corners);
        let size_of_terms = measures.iter().map(|measure| measure.size.value()).fold(0.0, f64::max);
        let residual = solve.residual_within_reach(TOLERATED_MEAN * size_of_terms);
        let steepest = solve.chain.models.iter().map(|model| model.diagonal).fold(0.0, f64::max);
        let round_off = 8.0 * f64::EPSILON * steepest * field_size.max(max_norm(&solve.point));
        let accepted = (ACCEPTED * size_of_terms).max(round_off);
        let is_acceptable = residual <= accepted;
        let has_progressed = residual < best / 2.0;
        if has_progressed {
            (best, best_iteration) = (residual, iterations);
        }
        if is_acceptable
            && (residual <= (AIM * size_of_terms).max(round_off / 8.0) || !has_progressed)
        {
            let name = |uniform: &Uniform| {
                solve.chain.lattice.domain.components[uniform.component].name.clone()
            };
            let uniform =
                solve.uniforms.iter().map(|uniform| (name(uniform), uniform.value)).collect();
            let residual = max_norm(&solve.residual);
            return Ok(InitialReport {
                keeps_a_mean: residual > accepted,
                iterations,
                products: solve.chain.products,
                residual,
                size_of_terms,
                uniform,
            });
        }
        if !residual.is_finite() || iterations >= MOST_ITERATIONS.min(best_iteration + PATIENCE) {
            return Err(Failure { time, ..solve.explain(size_of_terms) });
        }
        let aim = (AIM * size_of_terms).max(round_off / 16.0);
        let local = max_norm(&solve.chain.projected(solve.residual.clone()));
        if local > aim {
            // There is no use in solving further than the next step's nonlinearity will undo.
            let step =
                solve.chain.newton_step(&solve.residual, (aim / local / 2.0).clamp(1e-3, 0.1));
            solve.chain.search(&mut solve.point, &mut solve.residual, &step);
        }
        if solve.chain.is_stopped() {
            return Err(stopped);
        }
        // A mean that is small beside the rest may only be the rest's doing.
        let local = max_norm(&solve.chain.projected(solve.residual.clone()));
        solve.meet_means((accepted / 4.0).max(local / 10.0));
    }
    unreachable!("the iterations are bounded")
}

impl<'a> Solve<'a> {
    fn new(mut chain: Chain<'a>, problem: &InitialProblem) -> Option<Self> {
        let store = &mut chain.lattice.store;
        for (&guess, component) in
            problem.guessed.iter().filter_map(|guess| Some((guess, guess.component()?)))
        {
            let values = store.values_mut(Slot::field(component, guess.level)).to_vec();
            store.values_mut(guess).copy_from_slice(&values);
        }
        let point = chain.gather(|unknown| unknown.slot);
        let residual = chain.residual(&point);
        chain.fit_models(problem.constraints.len());
        if chain.is_stopped() {
            return None;
        }
        let uniform = |(unknown, constraint): (usize, &ctnr_ir::Constraint)| {
            let is_used =
                |&id: &ComponentId| chain.lattice.domain.components[id].role == Role::Potential;
            let component = constraint
                .mean
                .filter(is_used)
                .filter(|_| chain.models[unknown].multigrid.is_singular())?;
            Some(Uniform { component, unknown, value: 0.0, last_mean: f64::INFINITY, setbacks: 0 })
        };
        let uniforms = problem.constraints.iter().enumerate().filter_map(uniform).collect();
        Some(Solve { chain, point, residual, uniforms })
    }

    fn mean(&self, unknown: usize) -> f64 {
        self.chain.models[unknown]
            .multigrid
            .mean(&self.residual[self.chain.unknowns[unknown].range.clone()])
    }

    /// The largest residual, leaving out means up to a size whose uniform potentials have no effect.
    fn residual_within_reach(&self, tolerated: f64) -> f64 {
        let mut residual = self.residual.clone();
        for uniform in self.uniforms.iter().filter(|uniform| uniform.has_no_effect()) {
            let mean =
                self.mean(uniform.unknown).clamp(-tolerated.min(f64::MAX), tolerated.min(f64::MAX));
            residual[self.chain.unknowns[uniform.unknown].range.clone()]
                .iter_mut()
                .for_each(|value| *value -= mean);
        }
        max_norm(&residual)
    }

    /// Gives some uniform potentials values, and returns the means that they are solved from.
    fn means_at(&mut self, group: &[usize], values: &[f64]) -> Vec<f64> {
        for (&member, &value) in group.iter().zip(values) {
            self.uniforms[member].value = value;
            self.chain
                .lattice
                .store
                .values_mut(Slot::field(self.uniforms[member].component, 0))
                .fill(value);
        }
        self.residual = self.chain.residual(&self.point);
        group.iter().map(|&member| self.mean(self.uniforms[member].unknown)).collect()
    }

    /// Solves the components of each uniform potential together, the last declared first.
    fn meet_means(&mut self, aim: f64) {
        let field =
            |member: usize| &self.chain.lattice.domain.components[self.uniforms[member].component];
        let members: Vec<usize> = (0..self.uniforms.len()).collect();
        let groups = members.chunk_by(|&a, &b| field(a).field == field(b).field);
        let groups: Vec<(bool, &[usize])> =
            groups.map(|group| (field(group[0]).indices.is_empty(), group)).collect();
        for (is_scalar, group) in groups.into_iter().rev() {
            let means: Vec<f64> =
                group.iter().map(|&member| self.mean(self.uniforms[member].unknown)).collect();
            let mean = max_norm(&means);
            if mean <= aim || self.uniforms[group[0]].has_no_effect() {
                continue;
            }
            for &member in group {
                let uniform = &mut self.uniforms[member];
                uniform.setbacks =
                    if mean > 0.7 * uniform.last_mean { uniform.setbacks + 1 } else { 0 };
                uniform.last_mean = mean;
            }
            let mut values: Vec<f64> =
                group.iter().map(|&member| self.uniforms[member].value).collect();
            let nudge = 1e-2 * max_norm(&values).max(0.1);
            let mut slope = |member: usize, nudge: f64| -> Vec<f64> {
                let mut nudged = values.clone();
                nudged[member] += nudge;
                self.means_at(group, &nudged)
                    .iter()
                    .zip(&means)
                    .map(|(new, old)| (new - old) / nudge)
                    .collect()
            };
            let changes = if is_scalar {
                let (forward, backward) = (slope(0, nudge)[0], slope(0, -nudge)[0]);
                vec![nearest_root(
                    (forward - backward) / (2.0 * nudge),
                    (forward + backward) / 2.0,
                    means[0],
                )]
            } else {
                let slopes: Vec<Vec<f64>> =
                    (0..group.len()).map(|member| slope(member, nudge)).collect();
                least_squares(&slopes, &means).iter().map(|change| -change).collect()
            };
            values
                .iter_mut()
                .zip(changes)
                .filter(|(_, change)| change.is_finite())
                .for_each(|(value, change)| *value += change);
            self.means_at(group, &values);
        }
    }

    fn explain(&self, size_of_terms: f64) -> Failure {
        let mut worst = (Extremum::default(), 0);
        for (position, unknown) in self.chain.unknowns.iter().enumerate() {
            let mut largest = Extremum::default();
            let rows = self.residual[unknown.range.clone()].chunks(unknown.region.size()[0]);
            unknown
                .region
                .rows()
                .zip(rows)
                .for_each(|(first, row)| largest.include(first, row.iter().copied()));
            worst = worst.max((largest, position));
        }
        let (largest, position) = worst;
        let component =
            &self.chain.lattice.domain.components[self.chain.unknowns[position].component];
        let (name, mean) = (&component.name, self.mean(position));
        let why = if self.chain.models[position].multigrid.is_singular()
            && mean.abs() > largest.value() / 2.0
        {
            format!(
                "in a closed box the constraint for `{name}` must have no mean, such as a net charge, but it keeps {mean:.3e}"
            )
        } else {
            format!(
                "the equation for `{name}` stays off by {:.1e}, in terms of size {size_of_terms:.1e}",
                largest.value()
            )
        };
        self.chain.lattice.failure(largest, component.home, Cause::NoInitialData(why))
    }
}

/// The root of `a x² + b x + c` nearest to zero, the positive one if they are about as near, or
/// the vertex if there is none.
fn nearest_root(a: f64, b: f64, c: f64) -> f64 {
    let discriminant = b * b - 4.0 * a * c;
    if discriminant < 0.0 {
        return -b / (2.0 * a);
    }
    let sign = if b * b < 0.01 * discriminant { -c.signum() } else { b.signum() };
    -2.0 * c / (b + sign * discriminant.sqrt())
}
