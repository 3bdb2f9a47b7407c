//! Schedules every kernel of a plan, and leaves each in its place.

use super::{kernel, rare_kernel};
use crate::lower::Unscheduled;
use crate::plan::Plan;
use crate::weights;
use ctnr_ir::{
    FaceRule, Fluxes, Group, InitialProblem, Kernel, Link, Program, Quantity, Requirement,
    RungeKutta, Samples, Scheme, Surface, Update,
};

pub fn schedule(plan: &Plan, options: Vec<(String, String)>, warnings: Vec<String>) -> Program {
    let Plan { solved, storage, .. } = plan;
    let observed = &solved.observed;
    Program {
        name: plan.name.clone(),
        equations_hash: plan.equations_hash,
        definitions: plan.definitions.clone(),
        dimension: plan.dimension,
        symmetry: plan.symmetry,
        order: plan.order,
        options,
        parameters: plan.parameters.clone(),
        components: storage.components.clone(),
        scheme: scheme(&solved.step.scheme),
        equations: None,
        requirements: observed.requirements.iter().map(requirement).collect(),
        speeds: observed.speeds.as_ref().map(quantity),
        wave_number: weights::largest_wave_number(plan.order).value(),
        stiffness_of_axis: plan.stiffness_of_axis,
        monitors: observed.monitors.iter().map(quantity).collect(),
        integrals: observed.integrals.iter().map(quantity).collect(),
        probed: observed.probed.iter().map(quantity).collect(),
        limits: observed.limits.iter().map(quantity).collect(),
        tensors: observed.tensors.iter().map(quantity).collect(),
        interpolated: observed.interpolated.as_ref().map(quantity),
        surface: observed.surface.as_ref().map(surface),
        samples: Samples {
            solved: kernel(&storage.samples.solved),
            prescribed: kernel(&storage.samples.prescribed),
            driving: kernel(&storage.samples.driving),
            still: kernel(&storage.samples.still),
            still_users: storage.samples.still_users.clone(),
            watched: kernel(&storage.samples.watched),
            steady: kernel(&storage.samples.steady),
        },
        table_arguments: plan.table_arguments.clone(),
        start: storage.start.as_ref().map(|start| ctnr_ir::Start {
            started: start.started.clone(),
            derivatives: kernels(&start.derivatives),
        }),
        error: observed.error.as_ref().map(quantity),
        initial: solved.initial.as_ref().map(initial),
        faces: solved.faces.iter().map(face).collect(),
        fluxes: solved.fluxes.iter().map(fluxes).collect(),
        warnings,
        alarms: plan.alarms.clone(),
    }
}

fn kernels(kernels: &[Unscheduled]) -> Vec<Kernel> {
    kernels.iter().map(kernel).collect()
}

fn scheme(scheme: &Scheme<Unscheduled>) -> Scheme {
    match scheme {
        Scheme::Staggered(groups) => Scheme::Staggered(groups.iter().map(group).collect()),
        Scheme::RungeKutta(scheme) => Scheme::RungeKutta(RungeKutta {
            table: scheme.table,
            rates: kernels(&scheme.rates),
            algebraic: kernels(&scheme.algebraic),
            enforce: kernels(&scheme.enforce),
        }),
    }
}

fn group(group: &Group<Unscheduled>) -> Group {
    Group {
        prepare: kernels(&group.prepare),
        updates: group.updates.iter().map(update).collect(),
        predicted: group.predicted.clone(),
        chain: group.chain.iter().map(rare_link).collect(),
    }
}

fn update(update: &Update<Unscheduled>) -> Update {
    match update {
        Update::Direct(direct) => Update::Direct(kernel(direct)),
        Update::Implicit { residual, correction } => {
            Update::Implicit { residual: kernel(residual), correction: kernel(correction) }
        }
    }
}

fn link(link: &Link<Unscheduled>) -> Link {
    Link { value: kernel(&link.value), tangent: kernel(&link.tangent) }
}

fn rare_link(link: &Link<Unscheduled>) -> Link {
    Link { value: rare_kernel(&link.value), tangent: rare_kernel(&link.tangent) }
}

fn quantity(quantity: &Quantity<Unscheduled>) -> Quantity {
    Quantity {
        name: quantity.name.clone(),
        kernel: kernel(&quantity.kernel),
        homes: quantity.homes.clone(),
        levels: quantity.levels.clone(),
        entries: quantity.entries.clone(),
    }
}

fn requirement(required: &Requirement<Unscheduled>) -> Requirement {
    Requirement { message: required.message.clone(), quantity: quantity(&required.quantity) }
}

fn initial(problem: &InitialProblem<Unscheduled>) -> InitialProblem {
    InitialProblem {
        constraints: problem.constraints.clone(),
        takes_step: problem.takes_step,
        falls_off: problem.falls_off,
        guessed: problem.guessed.clone(),
        evolved: problem.evolved.clone(),
        chain: problem.chain.iter().map(link).collect(),
        sizes: quantity(&problem.sizes),
    }
}

fn face(rule: &FaceRule<Unscheduled>) -> FaceRule {
    FaceRule {
        name: rule.name.clone(),
        axis: rule.axis,
        upper: rule.upper,
        corrections: kernels(&rule.corrections),
        sets_edges: rule.sets_edges,
    }
}

fn fluxes(fluxes: &Fluxes<Unscheduled>) -> Fluxes {
    Fluxes { axis: fluxes.axis, kernel: kernel(&fluxes.kernel), terms: fluxes.terms.clone() }
}

fn surface(surface: &Surface<Unscheduled>) -> Surface {
    Surface {
        samples: quantity(&surface.samples),
        sampled: surface.sampled.clone(),
        inputs: surface.inputs.clone(),
        equation: kernel(&surface.equation),
        integrands: kernel(&surface.integrands),
        results: kernel(&surface.results),
        names: surface.names.clone(),
    }
}
