//! Solves an initial-data problem.

use super::beyond::Beyond;
use super::chain::{Chain, Iterate, KRYLOV_VECTORS, plans};
use super::max_norm;
use super::means::Means;
use super::space::Space;
use super::whole::Whole;
use crate::failure::{Cause, Failure};
use crate::kernel::{Plan, Sink};
use crate::levels::{Refiner, Stack};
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

const CLOSED: &str =
    "with `refine` it needs an open face, since the levels don't keep a constraint's mean";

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

/// An estimate of what the solve takes on each of so many processes, in arrays of a patch.
pub fn arrays_needed(problem: &InitialProblem, ranks: usize) -> usize {
    let unknowns = problem.constraints.len() + problem.evolved.len();
    let tangents: usize = problem.chain.iter().map(|link| link.tangent.outputs.len()).sum();
    ranks * unknowns * (KRYLOV_VECTORS + 10) + tangents + problem.guessed.len()
}

struct Solve<'a> {
    chain: Chain<'a, Whole<'a>>,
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

/// Continues fields that follow from the solved data beyond the faces, where that falls off.
pub fn continue_beyond_faces(site: &mut Site, problem: &InitialProblem, slots: &[Slot]) {
    Beyond::new(site, problem).fill_following(site, slots);
}

/// All processes must call this together.
pub fn solve_initial_data(
    mut stack: Stack,
    refiner: Option<&mut Refiner>,
    problem: &InitialProblem,
    stop: &AtomicBool,
) -> Result<InitialReport, Failure> {
    let time = stack.base().patch.frame().time_after(0.0);
    let nowhere = |cause: Cause| Failure { time, place: Vec::new(), cause };
    let mut links = plans(&problem.chain, stack.executor);
    let mut sizes = stack.executor.plan(&problem.sizes.kernel);
    let potentials = problem.constraints.iter().map(|one| Slot::field(one.potential, 0));
    let changes = problem.evolved.iter().map(|&id| Slot::of(Array::Change(id)));
    let slots: Vec<Slot> = potentials.chain(changes).collect();
    let mut chain = Chain::new(Whole::new(stack, refiner, problem), &mut links, &slots)
        .map_err(|error| nowhere(Cause::NoInitialData(error.0)))?;
    chain.stop = Some(stop);
    let mut solve = Solve::new(chain, problem).map_err(nowhere)?;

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
            return Err(solve.explain(time, scales.size_of_terms));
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
    fn new(mut chain: Chain<'a, Whole<'a>>, problem: &InitialProblem) -> Result<Self, Cause> {
        let mut field_size = 0.0f64;
        chain.space.stack.for_each_site(|_, site| {
            for (id, component) in site.domain().components_by_id() {
                if component.role == Role::Solved {
                    field_size = field_size.max(site.largest(id, 0).value());
                }
            }
            for &guess in &problem.guessed {
                let Some(component) = guess.component() else { continue };
                let values = site.patch.level(component, guess.level).values.to_vec();
                site.patch.values_mut(guess).copy_from_slice(&values);
            }
        });
        let field_size = chain.space.ranks().largest(field_size);

        let depths = std::mem::replace(&mut chain.space.depths, 1);
        let mut iterate = chain.start_from(|unknown| unknown.slot);
        chain.fit_models(problem.constraints.len());
        if chain.is_stopped() {
            return Err(Cause::Stopped);
        }
        if depths > 1 {
            if chain.models.iter().any(|model| model.multigrid.is_singular()) {
                return Err(Cause::NoInitialData(CLOSED.into()));
            }
            for (model, unknown) in chain.models.iter_mut().zip(&chain.unknowns) {
                model.extend(
                    chain.space.stack.levels,
                    &chain.space.domain().components[unknown.component],
                );
            }
            chain.space.depths = depths;
            iterate.residual = chain.residual(&iterate.point);
        }
        Ok(Solve { means: Means::new(&chain, problem), chain, iterate, field_size })
    }

    fn scales(&mut self, plan: &mut Plan, sizes: &Quantity) -> Scales {
        let mut size_of_terms = 0.0;
        self.chain.space.stack.for_each_site(|_, site| {
            let measures = site.measure(plan, sizes, Sink::Size, site.domain().corners);
            size_of_terms =
                measures.iter().map(|measure| measure.size.value()).fold(size_of_terms, f64::max);
        });
        let size_of_terms = self.chain.space.ranks().largest(size_of_terms);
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

    fn explain(&self, time: f64, size_of_terms: f64) -> Failure {
        let sizes = self.iterate.residual.iter().map(|value| value.abs()).enumerate();
        let (index, largest) = sizes.rev().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        let position = self.chain.unknowns.partition_point(|unknown| unknown.range.end <= index);
        let (domain, unknown) = (self.chain.space.domain(), &self.chain.unknowns[position]);
        let component = &domain.components[unknown.component];
        let is_closed = self.chain.models[position].multigrid.is_singular();
        let mean = if is_closed { self.chain.mean(position, &self.iterate.residual) } else { 0.0 };
        let name = &component.name;
        let why = if mean.abs() > largest / 2.0 {
            format!(
                "in a closed box the constraint for `{name}` must have no mean, such as a net \
                 charge, but it keeps {mean:.3e}"
            )
        } else {
            format!(
                "the equation for `{name}` stays off by {largest:.1e}, in terms of size {size_of_terms:.1e}"
            )
        };
        let at =
            self.chain.space.place(component.home, index - unknown.range.start).unwrap_or_default();
        let place = domain.grid.axes().into_iter().zip(at).take(domain.dimension).collect();
        Failure { time, place, cause: Cause::NoInitialData(why) }
    }
}
