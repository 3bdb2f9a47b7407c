//! The initial-data problem, as a chain of kernels from its unknowns to its residuals.
//!
//! The potentials `adjust` a guess on every stored level. Where the constraints span several
//! levels, the first time step is part of the problem, so that they hold on levels that the
//! evolution equations join.

use super::chain::link;
use super::equation::{expanded, home, projections};
use super::evolved::Evolved;
use super::jacobian::Advance;
use super::linear::fields;
use super::observe::{Quantity, quantity};
use super::{Step, as_residuals, at_level};
use crate::algebra::{Coefficient, Graph, NodeId, Op, Term};
use crate::ast::Assignment;
use crate::diagnostic::{Diagnostic, Result};
use crate::ledger::Ledger;
use crate::lower::expand::{Atom, Mode};
use crate::lower::{Lowering, Unscheduled, levels};
use ctnr_ir::{Array, ComponentId, Constraint, Function, InitialProblem, Link, Slot};
use rustc_hash::FxHashMap;

/// The `constrain` statements, one component at a time.
struct Constraints {
    list: Vec<Constraint>,
    residuals: Vec<(Slot, Term)>,
    sizes: Quantity,
}

/// What the evolution equations add to the problem.
#[derive(Default)]
struct FirstStep<'a> {
    /// The components whose change is an unknown.
    changed: Vec<ComponentId>,
    /// Those of them whose equation is second order in time.
    centred: Vec<ComponentId>,
    residuals: Vec<(Slot, Term)>,
    /// The updates that need no unknown of their own.
    direct: Vec<&'a Advance>,
}

/// `running` has the kernels that will read the data, and `reported` those that do so before a step.
pub fn problem(
    lowering: &mut Lowering,
    step: &Step,
    running: &[&Unscheduled],
    reported: Vec<&Unscheduled>,
    ledger: &mut Ledger,
) -> Result<InitialProblem<Unscheduled>> {
    let evolved = &step.evolved;
    let constraints = constraints(lowering, evolved, ledger)?;

    let oldest_constrained = oldest_level(lowering, evolved, &[&constraints.sizes.kernel]);
    let takes_step = oldest_constrained.is_some_and(|level| level < 0);
    let mut readers = if takes_step { running.to_vec() } else { reported };
    readers.push(&constraints.sizes.kernel);
    let first_level = oldest_level(lowering, evolved, &readers).unwrap_or(0);

    let first_step = first_step(lowering, &step.advances, takes_step);
    let mut active = unknowns(&constraints.list, &first_step.changed);

    let newest = adjustments(lowering, evolved, &first_step.changed, ledger)?;
    let mut adjusted = from_guess(lowering, evolved, &newest, first_level);
    add_changes(lowering, &first_step, &mut adjusted);
    let mut chain = vec![link(lowering, "adjust", &adjusted, &mut active)];
    let guessed =
        chain[0].value.reads().filter(|slot| matches!(slot.array, Array::Guess(_))).collect();

    for level in first_level..=0 {
        let is_stepped = takes_step && level == 0;
        chain.extend(direct_links(
            lowering,
            evolved,
            &first_step.direct,
            level,
            is_stepped,
            &mut active,
        ));
    }
    let residuals = [constraints.residuals, first_step.residuals].concat();
    chain.push(link(lowering, "constraints", &residuals, &mut active));

    Ok(InitialProblem {
        constraints: constraints.list,
        takes_step,
        falls_off: lowering.system.falls_off,
        guessed,
        evolved: first_step.changed,
        chain,
        sizes: constraints.sizes,
    })
}

fn constraints(
    lowering: &mut Lowering,
    evolved: &Evolved,
    ledger: &mut Ledger,
) -> Result<Constraints> {
    let system = lowering.system;
    if system.constraints.is_empty() {
        let message = format!("`{}` has no initial-data problem to solve", system.name);
        let help = "set `initial.solve = false`, or add `constrain` statements";
        return Err(Diagnostic::general(message, help));
    }

    let mut list = Vec::new();
    let mut residuals = Vec::new();
    let mut sizes = Vec::new();
    let mut magnitudes = FxHashMap::default();
    for equation in &system.constraints {
        let span = equation.unknowns[0].span;
        for (potential, projection) in projections(lowering, equation) {
            let expanded = expanded(lowering, equation.residual, &projection)?;
            let home = home(lowering, equation, &projection);
            let (residual, steps) = evolved.latest(lowering, expanded, home, span)?;
            if residual.is_zero() {
                continue;
            }
            if list.iter().any(|earlier: &Constraint| earlier.potential == potential) {
                let message = format!("`{}` is constrained twice", lowering.name(potential));
                return Err(Diagnostic::at(
                    span,
                    message,
                    "give each `constrain` a potential of its own",
                ));
            }
            ledger
                .define(&format!("the `constrain` for `{}`", lowering.name(potential)), [residual]);
            residuals.push((Slot::of(Array::Residual(potential)), residual));

            let size = magnitude(&mut lowering.expander.graph, expanded, &mut magnitudes);
            let size = lowering.lower(size, home, span)?;
            let size = evolved.with_rates(lowering, size, span)?;
            sizes.push((home, evolved.ending_at_level_zero(lowering, size, -steps)));

            let mean = equation.unknowns.get(1).and_then(|part| {
                let values = projection[0].1.values(&part.indices);
                lowering.expander.resolve(part.tensor, &values).first().map(|member| member.0)
            });
            list.push(Constraint { potential, mean });
        }
    }
    Ok(Constraints { list, residuals, sizes: quantity(lowering, "constraint_sizes", &sizes) })
}

/// The oldest level of a solved component that some kernels use.
fn oldest_level(lowering: &Lowering, evolved: &Evolved, kernels: &[&Unscheduled]) -> Option<i32> {
    let solved = lowering.component_ids().filter(|&id| evolved.solved[id]);
    solved.filter_map(|id| levels(kernels, id)).map(|(oldest, _)| oldest).min()
}

fn first_step<'a>(lowering: &Lowering, advances: &'a [Advance], takes_step: bool) -> FirstStep<'a> {
    let mut step = FirstStep::default();
    for advance in advances {
        let unknowns = &advance.block.unknowns;
        let is_second_order = lowering.reads_any(&advance.block.residuals, &fields(unknowns), -2);
        if takes_step && (advance.implicit || is_second_order) {
            step.changed.extend(unknowns);
            if is_second_order {
                step.centred.extend(unknowns);
            }
            step.residuals.extend(as_residuals(unknowns, &advance.block.residuals));
        } else if !advance.implicit {
            step.direct.push(advance);
        }
    }
    step
}

/// The slots that Newton's method varies.
fn unknowns(constraints: &[Constraint], changed: &[ComponentId]) -> Vec<Slot> {
    let mut slots = Vec::new();
    for constraint in constraints {
        slots.push(Slot::field(constraint.potential, 0));
        if let Some(mean) = constraint.mean {
            slots.push(Slot::field(mean, 0));
        }
    }
    slots.extend(changed.iter().map(|&id| Slot::of(Array::Change(id))));
    slots
}

/// What the `adjust` statements make of level 0 of each solved component. A `changed` one that has
/// no statement stays as it is.
fn adjustments(
    lowering: &mut Lowering,
    evolved: &Evolved,
    changed: &[ComponentId],
    ledger: &mut Ledger,
) -> Result<Vec<(ComponentId, Term)>> {
    let mut newest: Vec<(ComponentId, Term)> = Vec::new();
    for (kind, part, value) in &lowering.system.assignments {
        if *kind != Assignment::Adjust {
            continue;
        }
        for (component, sign, binding) in lowering.expander.members(part) {
            let expanded = lowering.expander.expand(*value, binding, Mode::Lattice)?.times(sign);
            let home = lowering.expander.components[component].position;
            let term = lowering.lower(expanded, home, part.span)?;
            let term = evolved.with_rates(lowering, term, part.span)?;

            let reads_other_levels = evolved.reads(lowering, term).iter().any(|read| read.1 != 0);
            if reads_other_levels || newest.iter().any(|other| other.0 == component) {
                let message =
                    "`adjust` sets a component once, from solved fields on its own time level";
                let help = "use `t - t_start` to change a time derivative";
                return Err(Diagnostic::at(part.span, message, help));
            }
            ledger.define(&format!("the `adjust` for `{}`", lowering.name(component)), [term]);
            if evolved.solved[component] {
                newest.push((component, term));
            }
        }
    }

    for &component in changed {
        if newest.iter().all(|adjusted| adjusted.0 != component) {
            newest.push((component, lowering.load(Slot::field(component, 0))));
        }
    }
    Ok(newest)
}

/// The same adjustments on each level, reading the guess in place of the solved components.
fn from_guess(
    lowering: &mut Lowering,
    evolved: &Evolved,
    newest: &[(ComponentId, Term)],
    first_level: i32,
) -> Vec<(Slot, Term)> {
    let mut slots = Vec::new();
    let mut terms = Vec::new();
    for level in first_level..=0 {
        for &(id, term) in newest {
            slots.push(Slot::field(id, level));
            terms.push(lowering.later(term, level));
        }
    }

    let terms = lowering.redirect(&terms, |slot| match evolved.solved_in(slot) {
        Some(component) => Some(Slot { array: Array::Guess(component), ..slot }),
        None => Some(slot),
    });
    slots.into_iter().zip(terms).collect()
}

/// Changing both neighbours of the middle level keeps the guess's time derivative there. With only
/// the newest changed, data that isn't a solution would be right to first order.
fn add_changes(lowering: &mut Lowering, step: &FirstStep, adjusted: &mut [(Slot, Term)]) {
    for (slot, term) in adjusted {
        let Some(id) = slot.component().filter(|id| step.changed.contains(id)) else { continue };
        let share = if step.centred.contains(&id) {
            (slot.level + 1).pow(2)
        } else {
            (slot.level == 0).into()
        };
        let change = lowering.load(Slot::of(Array::Change(id)));
        let change = change.times(Coefficient::integer(share.into()));
        *term = lowering.sharer.graph.sum([*term, change]);
    }
}

/// The direct updates of one level. Those that read older levels apply only if it `is_stepped` to.
fn direct_links(
    lowering: &mut Lowering,
    evolved: &Evolved,
    direct: &[&Advance],
    level: i32,
    is_stepped: bool,
    active: &mut Vec<Slot>,
) -> Vec<Link<Unscheduled>> {
    let mut links = Vec::new();
    for Advance { block, values, .. } in direct {
        let reads_older = values
            .iter()
            .any(|&value| evolved.reads(lowering, value).iter().any(|read| read.1 < 0));
        if reads_older && !is_stepped {
            continue;
        }
        let values: Vec<Term> = values.iter().map(|&value| lowering.later(value, level)).collect();
        let name = format!("initial_{}_{}", block.name, -level);
        links.push(link(lowering, &name, &at_level(&block.unknowns, &values, level), active));
    }
    links
}

/// What a term would come to if nothing in it cancelled, down to its derivatives.
fn magnitude(graph: &mut Graph<Atom>, term: Term, known: &mut FxHashMap<NodeId, Term>) -> Term {
    let size = known.get(&term.node).copied().unwrap_or_else(|| match graph[term.node].op {
        op @ (Op::Sum | Op::Product) => {
            let sizes: Vec<Term> = graph
                .operands(term)
                .into_iter()
                .map(|part| magnitude(graph, part, known))
                .collect();
            graph.apply(op, &sizes)
        }
        _ => graph.call(Function::Abs, term.bare()),
    });
    known.insert(term.node, size);
    size.times(term.coefficient.abs())
}
