//! Solves an initial-data problem.

use super::chain::{Chain, Iterate, KRYLOV_VECTORS, plans};
use super::max_norm;
use super::means::Means;
use crate::failure::{Cause, Failure};
use crate::kernel::{Extremum, Plan, Sink};
use crate::site::Site;
use ctnr_ir::{Array, InitialProblem, Quantity, Role, Slot};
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

struct Solve<'a> {
    chain: Chain<'a>,
    iterate: Iterate,
    means: Means,
    /// The largest element of the solved fields, before the solve.
    field_size: f64,
}

/// What the residuals are judged against.
struct Scales {
    size_of_terms: f64,
    round_off: f64,
}

impl Scales {
    fn accepted(&self) -> f64 {
        (ACCEPTED * self.size_of_terms).max(self.round_off)
    }

    /// The aim, unless that is below such a share of the round-off.
    fn aim(&self, share: f64) -> f64 {
        (AIM * self.size_of_terms).max(share * self.round_off)
    }
}

pub fn solve_initial_data(
    mut site: Site,
    problem: &InitialProblem,
    stop: &AtomicBool,
) -> Result<InitialReport, Failure> {
    let time = site.patch.frame().time_after(0.0);
    let nowhere = |cause: Cause| Failure { time, place: Vec::new(), cause };
    let mut links = plans(&problem.chain, site.executor);
    let mut sizes = site.executor.plan(&problem.sizes.kernel);
    let potentials = problem.constraints.iter().map(|one| Slot::field(one.potential, 0));
    let changes = problem.evolved.iter().map(|&id| Slot::of(Array::Change(id)));
    let slots: Vec<Slot> = potentials.chain(changes).collect();
    let mut chain = Chain::new(site.reborrow(), &mut links, &slots, false)
        .map_err(|error| nowhere(Cause::NoInitialData(error.0)))?;
    chain.stop = Some(stop);
    let mut solve = Solve::new(chain, problem).ok_or_else(|| nowhere(Cause::Stopped))?;

    let (mut best, mut best_iteration, mut iterations) = (f64::INFINITY, 0, 0);
    loop {
        let scales = solve.scales(&mut sizes, &problem.sizes);
        let residual = solve.residual_within_reach(&scales);
        let has_progressed = residual < best / 2.0;
        if has_progressed {
            (best, best_iteration) = (residual, iterations);
        }
        if residual <= scales.accepted() && (residual <= scales.aim(1.0 / 8.0) || !has_progressed) {
            return Ok(solve.report(iterations, &scales));
        }
        if !residual.is_finite() || iterations >= MOST_ITERATIONS.min(best_iteration + PATIENCE) {
            return Err(Failure { time, ..solve.explain(scales.size_of_terms) });
        }

        solve.take_newton_step(scales.aim(1.0 / 16.0));
        if solve.chain.is_stopped() {
            return Err(nowhere(Cause::Stopped));
        }
        // A mean that is small beside the rest may only be the rest's doing.
        let aim = (scales.accepted() / 4.0).max(solve.residual_without_means() / 10.0);
        solve.means.meet(&mut solve.chain, &mut solve.iterate, aim);
        iterations += 1;
    }
}

impl<'a> Solve<'a> {
    /// `None` if it was stopped.
    fn new(mut chain: Chain<'a>, problem: &InitialProblem) -> Option<Self> {
        let mut field_size = 0.0f64;
        for (id, component) in chain.site.domain().components_by_id() {
            if component.role == Role::Solved {
                field_size = field_size.max(chain.site.largest(id, 0).value());
            }
        }
        for &guess in &problem.guessed {
            let Some(component) = guess.component() else { continue };
            let values = chain.site.patch.level(component, guess.level).values.to_vec();
            chain.site.patch.values_mut(guess).copy_from_slice(&values);
        }

        let iterate = chain.start_from(|unknown| unknown.slot);
        chain.fit_models(problem.constraints.len());
        if chain.is_stopped() {
            return None;
        }
        Some(Solve { means: Means::new(&chain, problem), chain, iterate, field_size })
    }

    fn scales(&mut self, plan: &mut Plan, sizes: &Quantity) -> Scales {
        let site = &mut self.chain.site;
        let measures = site.measure(plan, sizes, Sink::Size, site.domain().corners);
        let size_of_terms = measures.iter().map(|measure| measure.size.value()).fold(0.0, f64::max);
        let steepest = self.chain.models.iter().map(|model| model.diagonal).fold(0.0, f64::max);
        let size = self.field_size.max(max_norm(&self.iterate.point));
        Scales { size_of_terms, round_off: 8.0 * f64::EPSILON * steepest * size }
    }

    fn residual_within_reach(&self, scales: &Scales) -> f64 {
        let tolerated = TOLERATED_MEAN * scales.size_of_terms;
        self.means.residual_within_reach(&self.chain, &self.iterate.residual, tolerated)
    }

    fn residual_without_means(&self) -> f64 {
        max_norm(&self.chain.projected(self.iterate.residual.clone()))
    }

    fn take_newton_step(&mut self, aim: f64) {
        let residual = self.residual_without_means();
        if residual > aim {
            // There is no use in solving further than the next step's nonlinearity will undo.
            let reduction = (aim / residual / 2.0).clamp(1e-3, 0.1);
            let step = self.chain.newton_step(&self.iterate.residual, reduction);
            self.chain.search(&mut self.iterate, &step);
        }
    }

    fn report(&self, iterations: usize, scales: &Scales) -> InitialReport {
        let residual = max_norm(&self.iterate.residual);
        InitialReport {
            iterations,
            products: self.chain.products,
            residual,
            size_of_terms: scales.size_of_terms,
            keeps_a_mean: residual > scales.accepted(),
            uniform: self.means.values(&self.chain),
        }
    }

    /// The largest residual, and the position of its unknown.
    fn worst(&self) -> (Extremum, usize) {
        let mut worst = (Extremum::default(), 0);
        for (position, unknown) in self.chain.unknowns.iter().enumerate() {
            let rows =
                self.iterate.residual[unknown.range.clone()].chunks(unknown.region.size()[0]);
            let mut largest = Extremum::default();
            for (first, row) in unknown.region.rows().zip(rows) {
                largest.include(first, row.iter().copied());
            }
            worst = worst.max((largest, position));
        }
        worst
    }

    fn explain(&self, size_of_terms: f64) -> Failure {
        let (largest, position) = self.worst();
        let component =
            &self.chain.site.domain().components[self.chain.unknowns[position].component];
        let (name, mean) = (&component.name, self.chain.mean(position, &self.iterate.residual));
        let is_closed = self.chain.models[position].multigrid.is_singular();
        let why = if is_closed && mean.abs() > largest.value() / 2.0 {
            format!(
                "in a closed box the constraint for `{name}` must have no mean, such as a net \
                 charge, but it keeps {mean:.3e}"
            )
        } else {
            format!(
                "the equation for `{name}` stays off by {:.1e}, in terms of size {size_of_terms:.1e}",
                largest.value()
            )
        };
        self.chain.site.failure(largest, component.home, Cause::NoInitialData(why))
    }
}
