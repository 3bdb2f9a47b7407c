//! What the formulas of a case that gives only data stand for, at the start and after it.

use crate::algebra::{Axes, Coefficient, Rewriter, Term};
use crate::diagnostic::{Diagnostic, Result};
use crate::lower::share::Input;
use crate::lower::{Lowering, Unscheduled, levels};
use crate::method::Stepper;
use crate::solve::{Solved, started};
use ctnr_ir::{Component, ComponentId, Role, Scalar, Slot, Start};

/// A component's formula for level 0, at any time. What is derived from data that is known only at
/// the start keeps its value from there.
pub fn formula(lowering: &mut Lowering, solved: &Solved, id: ComponentId) -> Result<Term> {
    let is_solved = &solved.step.evolved.solved;
    let formula = lowering.expander.without_rate(id, true)?;
    let formula = at_home(lowering, id, formula)?;
    if !lowering.expander.is_derived(id) || !lowering.sharer.graph[formula.node].axes.has(0) {
        return Ok(formula);
    }

    let sources = lowering.expander.sources(id)?;
    let ends_at_the_start = |&source: &ComponentId| {
        rate(lowering, source).is_some() || (is_solved[source] && !is_solved[id])
    };
    let is_held = sources.iter().any(ends_at_the_start);
    Ok(if is_held { at_start(lowering, id, formula) } else { formula })
}

/// Refuses a rate for a field that the steps take from its formula.
pub fn refuse_prescribed_rates(lowering: &mut Lowering, solved: &Solved) -> Result<()> {
    let rates = lowering.expander.data.as_ref().map(|data| data.rates.clone()).unwrap_or_default();
    let kernels = solved.step_kernels();
    for (id, rate) in rates {
        if solved.step.evolved.solved[id] || levels(&kernels, id).is_none() {
            continue;
        }
        if lowering.expander.solution(id, true)? != lowering.expander.without_rate(id, true)? {
            let message = format!(
                "`{}` has no equation, so its formula gives it at all times",
                lowering.name(id)
            );
            let help = "remove this rate, and write the formula with `t` if the field changes";
            return Err(Diagnostic::at(rate.span, message, help));
        }
    }
    Ok(())
}

/// Runge–Kutta needs only the values, which the formulas give.
pub fn start(
    lowering: &mut Lowering,
    solved: &Solved,
    components: &[Component],
) -> Result<Option<Start<Unscheduled>>> {
    if lowering.expander.data.is_none() || lowering.system.stepper != Stepper::Sweeps {
        return Ok(None);
    }
    let mut started = started(lowering, &solved.step)?;
    started.retain(|one| !components[one.component].is_timeless);

    let mut outputs: Vec<Vec<(Slot, Term)>> = Vec::new();
    for id in lowering.component_ids().filter(|&id| components[id].role == Role::Solved) {
        let order = started.iter().find(|one| one.component == id).map_or(2, |one| one.order);
        outputs.resize(outputs.len().max(order), Vec::new());
        for (output, derivative) in outputs.iter_mut().zip(derivatives(lowering, id, order)?) {
            output.push((Slot::field(id, 0), derivative));
        }
    }
    let kernel = |(number, outputs): (usize, &Vec<(Slot, Term)>)| {
        lowering.kernel(&format!("sample_derivative_{number}"), outputs)
    };
    Ok(Some(Start { started, derivatives: outputs.iter().enumerate().map(kernel).collect() }))
}

/// So many time derivatives of a component at the start, from its value on.
fn derivatives(lowering: &mut Lowering, id: ComponentId, count: usize) -> Result<Vec<Term>> {
    let formula = lowering.expander.without_rate(id, true)?;
    let mut terms = vec![at_home(lowering, id, formula)?];
    for number in 1..count {
        terms.push(lowering.sharer.graph.slope(terms[number - 1], Input::Coordinate(0)));
    }
    if let Some(rate) = rate(lowering, id)
        && count > 1
    {
        terms[1] = at_home(lowering, id, rate)?;
    }
    Ok(terms.into_iter().map(|term| at_start(lowering, id, term)).collect())
}

fn rate(lowering: &Lowering, id: ComponentId) -> Option<Term> {
    Some(lowering.expander.data.as_ref()?.rates.get(&id)?.value)
}

fn at_home(lowering: &mut Lowering, id: ComponentId, formula: Term) -> Result<Term> {
    let component = &lowering.expander.components[id];
    let span = lowering.system.tensors[component.tensor].span;
    lowering.lower(formula, component.position, span)
}

/// A formula for level 0 of a component, with that level put at the start of the run.
fn at_start(lowering: &mut Lowering, id: ComponentId, formula: Term) -> Term {
    // A component that is staggered in time lies half a step before its level.
    let half_steps = i32::from(lowering.expander.components[id].home.has(0));
    let start = lowering.sharer.scalar(Scalar::Start);
    let step = lowering.sharer.scalar(Scalar::Spacing(0));
    Rewriter::new(Axes::TIME).substitute(&mut lowering.sharer.graph, formula, &mut |graph, term| {
        if graph.as_leaf(term)? != Input::Coordinate(0) {
            return None;
        }
        let steps = Coefficient::ratio((2 * term.shift[0] + half_steps).into(), 2);
        Some(graph.sum([start, step.times(steps)]))
    })
}
