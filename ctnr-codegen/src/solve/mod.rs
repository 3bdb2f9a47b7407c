//! Decides what to compute: turns equations into updates, orders them, and derives what the
//! solvers need. The kernels that it returns are unscheduled.

mod around;
mod boundary;
mod chain;
mod complex;
mod equation;
mod evolved;
mod fluxes;
mod hoist;
mod initial;
mod jacobian;
mod linear;
mod measured;
mod mirror;
mod observe;
mod order;
mod runge_kutta;
mod singular;
mod surface;
mod sweeps;
mod time_order;

pub use equation::expanded_residuals;
pub use jacobian::Advance;
pub use linear::fields;
pub use time_order::started;

use crate::algebra::{Axes, Term};
use crate::diagnostic::Results;
use crate::ledger::Ledger;
use crate::lower::{Lowering, Unscheduled};
use crate::method::Stepper;
use crate::request::{Purpose, Request};
use ctnr_ir::{Array, ComponentId, FaceRule, Fluxes, InitialProblem, Scheme, Slot};
use evolved::Evolved;
use observe::Observed;

/// Every kernel that the equations give, and when it runs.
pub struct Solved {
    pub step: Step,
    pub observed: Observed,
    pub faces: Vec<FaceRule<Unscheduled>>,
    pub fluxes: Vec<Fluxes<Unscheduled>>,
    pub initial: Option<InitialProblem<Unscheduled>>,
    /// For each component, the axes across which it changes its sign.
    pub odd: Vec<Axes>,
    pub warnings: Vec<String>,
}

/// One time step.
pub struct Step {
    pub evolved: Evolved,
    pub scheme: Scheme<Unscheduled>,
    /// The equations that are solved for their newest level, in order. Runge–Kutta has none.
    pub advances: Vec<Advance>,
}

pub fn solve(lowering: &mut Lowering, request: &Request, ledger: &mut Ledger) -> Results<Solved> {
    let step = step(lowering, request.purpose, ledger)?;
    let odd = mirror::odd_axes(lowering, request.needs_signs())?;
    let images = mirror::odd_in_images(lowering, &odd);
    let mut observed = observe::observe(lowering, &step.evolved, &images, request, ledger)?;
    if request.purpose == Purpose::Run {
        observed.integrals = measured::integrals(lowering, &step, &images, request, ledger)?;
        observed.probed = measured::probed(lowering, &step, &images, request, ledger)?;
    }
    if request.solve_initial {
        observed.limits = measured::limits(lowering, &step, &images, request)?;
    }
    if request.finds_surface {
        observed.surface = Some(surface::surface(lowering, &step.evolved)?);
    }
    let mut warnings = runge_kutta::unset_algebraic_fields(lowering, &step.scheme, request)?;
    let faces = boundary::face_rules(lowering, &step.evolved, &request.faces, ledger)?;

    let mut initial = None;
    if request.solve_initial {
        let kernels = running_kernels(&step, &observed, &faces);
        let reported = observed.reported().map(|quantity| &quantity.kernel).collect();
        initial = Some(initial::problem(lowering, &step, &kernels, reported, ledger)?);
    }
    let mut fluxes = Vec::new();
    if request.is_refined {
        fluxes = fluxes::fluxes(lowering, &step.evolved, request.dimension, &mut warnings)?;
    }
    Ok(Solved { step, observed, faces, fluxes, initial, odd, warnings })
}

fn step(lowering: &mut Lowering, purpose: Purpose, ledger: &mut Ledger) -> Results<Step> {
    let (evolved, blocks) = match purpose {
        Purpose::Evaluate => (Evolved::nothing(lowering), Vec::new()),
        Purpose::Run | Purpose::Step => equation::blocks(lowering)?,
    };
    for block in &blocks {
        for (&unknown, &residual) in block.unknowns.iter().zip(&block.residuals) {
            ledger.equation(lowering, "solve", unknown, residual);
        }
    }

    match lowering.system.stepper {
        Stepper::Sweeps => sweeps::step(lowering, evolved, blocks, purpose),
        Stepper::RungeKutta => runge_kutta::step(lowering, evolved, &blocks, ledger),
    }
}

impl Solved {
    /// The kernels that run in every step.
    pub fn step_kernels(&self) -> Vec<&Unscheduled> {
        let mut kernels = self.step.scheme.kernels();
        kernels.extend(self.observed.requirements.iter().map(|required| &required.quantity.kernel));
        kernels
    }

    pub fn kernels(&self) -> Vec<&Unscheduled> {
        let mut kernels = running_kernels(&self.step, &self.observed, &self.faces);
        kernels.extend(self.initial.iter().flat_map(InitialProblem::kernels));
        kernels.extend(self.fluxes.iter().map(|fluxes| &fluxes.kernel));
        kernels
    }
}

/// The kernels that can run once there is initial data.
fn running_kernels<'a>(
    step: &'a Step,
    observed: &'a Observed,
    faces: &'a [FaceRule<Unscheduled>],
) -> Vec<&'a Unscheduled> {
    let mut kernels = step.scheme.kernels();
    kernels.extend(step.scheme.newton_kernels());
    kernels.extend(observed.quantities().map(|quantity| &quantity.kernel));
    kernels.extend(faces.iter().flat_map(|face| &face.corrections));
    kernels
}

fn at_level(components: &[ComponentId], terms: &[Term], level: i32) -> Vec<(Slot, Term)> {
    components
        .iter()
        .zip(terms)
        .map(|(&component, &term)| (Slot::field(component, level), term))
        .collect()
}

fn as_residuals(components: &[ComponentId], terms: &[Term]) -> Vec<(Slot, Term)> {
    components
        .iter()
        .zip(terms)
        .map(|(&component, &term)| (Slot::of(Array::Residual(component)), term))
        .collect()
}
