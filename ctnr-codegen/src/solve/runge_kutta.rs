//! A step of a system that is first order in time, by a Runge–Kutta method.

use super::complex::solve_for;
use super::equation::Block;
use super::evolved::Evolved;
use super::jacobian::advance;
use super::linear::{fields, uniform_jacobian};
use super::order::Dependencies;
use super::{Step, at_level};
use crate::algebra::Term;
use crate::ast::Assignment;
use crate::check::along_space_alone;
use crate::diagnostic::{Diagnostic, Result, Results, gather};
use crate::ledger::Ledger;
use crate::lower::expand::Mode;
use crate::lower::share::Input;
use crate::lower::{Lowering, Unscheduled};
use crate::request::Request;
use crate::source::Span;
use ctnr_ir::{Array, ComponentId, RungeKutta, Scalar, Scheme, Slot};
use std::collections::BTreeMap;

pub fn step(
    lowering: &mut Lowering,
    mut evolved: Evolved,
    blocks: &[Block],
    ledger: &mut Ledger,
) -> Results<Step> {
    let (differential, algebraic): (Vec<Block>, Vec<Block>) = blocks
        .iter()
        .cloned()
        .partition(|block| lowering.reads_any(&block.residuals, &rates_of(block), 0));

    in_order(lowering, &differential, rates_of, |lowering, block| {
        solve_for_rates(lowering, &mut evolved, block)
    })?;
    let rates = rate_kernels(lowering, &evolved, &differential);
    let algebraic = algebraic_kernels(lowering, &evolved, algebraic)?;

    let mut enforce = Vec::new();
    if !blocks.is_empty() {
        let outputs = enforced(lowering, &evolved, ledger)?;
        if !outputs.is_empty() {
            let outputs = lowering.regular(&outputs);
            enforce.push(lowering.kernel("enforce", &outputs));
        }
    }
    let (name, table) = ctnr_ir::METHODS[lowering.system.method];
    if table != ctnr_ir::CLASSICAL {
        ledger.method(name);
    }
    let scheme = Scheme::RungeKutta(RungeKutta { table, rates, algebraic, enforce });
    Ok(Step { evolved, scheme, advances: Vec::new() })
}

/// Takes each block after those whose `results` it reads.
fn in_order<T>(
    lowering: &mut Lowering,
    blocks: &[Block],
    results: fn(&Block) -> Vec<Input>,
    mut take: impl FnMut(&mut Lowering, &Block) -> Result<T>,
) -> Result<Vec<T>> {
    let equations: Vec<_> =
        blocks.iter().map(|block| (&block.residuals[..], results(block))).collect();
    let (sequence, stuck) = Dependencies::new(lowering, &equations).sequence();

    let mut taken = Vec::new();
    for position in sequence {
        taken.push(take(lowering, &blocks[position])?);
    }
    match stuck {
        Some(stuck) => {
            Err(not_explicit(blocks[stuck].span, "it and another need each other's result"))
        }
        None => Ok(taken),
    }
}

/// Adds a block's rates to those that are known.
fn solve_for_rates(lowering: &mut Lowering, evolved: &mut Evolved, block: &Block) -> Result<()> {
    let own = rates_of(block);
    let jacobian = uniform_jacobian(lowering, &block.residuals, &own);
    if !lowering.is_pointwise(&block.residuals, &own)
        || lowering.reads_any(&jacobian.concat(), &own, 0)
        || lowering.compares_any(&block.residuals, &own)
    {
        return Err(not_explicit(
            block.span,
            "it isn't linear in the time derivative at one point",
        ));
    }

    // With its own rates at zero, what is left of the residual is the right-hand side.
    evolved.rates.extend(block.unknowns.iter().map(|&component| (component, Term::ZERO)));
    let mut known = |terms: &[Term]| with_rates(lowering, evolved, terms, block.span);
    let right = known(&block.residuals)?.into_iter().map(|term| -term).collect();
    let jacobian = jacobian.iter().map(|row| known(row)).collect::<Result<_>>()?;

    let Some(rates) = solve_for(lowering, &block.unknowns, jacobian, right) else {
        return Err(block.undetermined("a component has no time derivative of its own"));
    };
    evolved.rates.extend(block.unknowns.iter().copied().zip(rates));
    Ok(())
}

fn with_rates(
    lowering: &mut Lowering,
    evolved: &Evolved,
    terms: &[Term],
    span: Span,
) -> Result<Vec<Term>> {
    terms.iter().map(|&term| evolved.with_rates(lowering, term, span)).collect()
}

/// Equations within an option get their own kernel, so that all choices share the large one.
fn rate_kernels(lowering: &mut Lowering, evolved: &Evolved, blocks: &[Block]) -> Vec<Unscheduled> {
    let mut by_option: BTreeMap<_, Vec<ComponentId>> = BTreeMap::new();
    for block in blocks {
        by_option.entry(block.option).or_default().extend(&block.unknowns);
    }
    by_option.values().map(|components| substep_kernel(lowering, evolved, components)).collect()
}

fn substep_kernel(
    lowering: &mut Lowering,
    evolved: &Evolved,
    components: &[ComponentId],
) -> Unscheduled {
    let mut outputs = Vec::new();
    for &id in components {
        let parts = [
            (Array::Next(id), Array::Start(id), Scalar::NextWeight),
            (Array::NextSum(id), Array::Sum(id), Scalar::SumWeight),
        ];
        for (output, base, weight) in parts {
            let base = lowering.load(Slot::of(base));
            let weight = lowering.sharer.scalar(weight);
            let change = lowering.sharer.graph.product(weight, evolved.rates[&id]);
            outputs.push((Slot::of(output), lowering.sharer.graph.sum([base, change])));
        }
    }
    let outputs = lowering.regular(&outputs);
    // Callers of the generated C know the function by this name.
    lowering.kernel(&format!("stage_{}", lowering.name(components[0])), &outputs)
}

fn algebraic_kernels(
    lowering: &mut Lowering,
    evolved: &Evolved,
    blocks: Vec<Block>,
) -> Results<Vec<Unscheduled>> {
    // What a rate reads counts for the order too.
    let blocks = gather(blocks.into_iter().map(|block| {
        let residuals = with_rates(lowering, evolved, &block.residuals, block.span)?;
        Ok(Block { residuals, ..block })
    }))?;
    let updates = in_order(lowering, &blocks, |block| fields(&block.unknowns), algebraic_update)?;

    // The primitives of a fluid share most of their arithmetic. Without finite volumes each equation
    // keeps its own kernel, since snapshots and callers of the generated C know those by name.
    let mut merged: Vec<Update> = Vec::new();
    for update in updates {
        match merged.last_mut() {
            Some(last) if lowering.system.has_places && can_join(lowering, last, &update) => {
                last.unknowns.extend(update.unknowns);
                last.values.extend(update.values);
            }
            _ => merged.push(update),
        }
    }
    let kernel = |Update { name, unknowns, values }| {
        lowering.kernel(&format!("update_{name}"), &at_level(&unknowns, &values, 0))
    };
    Ok(merged.into_iter().map(kernel).collect())
}

/// The values of some algebraic components.
struct Update {
    name: String,
    unknowns: Vec<ComponentId>,
    values: Vec<Term>,
}

/// Whether a later update lies in the same place as another, and reads none of its results.
fn can_join(lowering: &mut Lowering, first: &Update, later: &Update) -> bool {
    let place = |id: &ComponentId| lowering.expander.components[*id].position;
    let mut places = first.unknowns.iter().chain(&later.unknowns).map(place);
    places.all(|own| own == place(&first.unknowns[0]))
        && !lowering.reads_any(&later.values, &fields(&first.unknowns), 0)
}

fn algebraic_update(lowering: &mut Lowering, block: &Block) -> Result<Update> {
    let advance = advance(lowering, block.clone())?;
    if advance.implicit && block.is_along_space_alone {
        return Err(along_space_alone(block.span));
    }
    if advance.implicit {
        return Err(not_explicit(block.span, "it isn't linear in its unknown at one point"));
    }
    Ok(Update {
        name: block.name.clone(),
        unknowns: block.unknowns.clone(),
        values: advance.values,
    })
}

/// What the `enforce` statements write after each step.
fn enforced(
    lowering: &mut Lowering,
    evolved: &Evolved,
    ledger: &mut Ledger,
) -> Results<Vec<(Slot, Term)>> {
    let mut members = Vec::new();
    for (kind, part, value) in &lowering.system.assignments {
        if *kind == Assignment::Enforce {
            let own = lowering.expander.members(part);
            members.extend(own.into_iter().map(|member| (part.span, *value, member)));
        }
    }
    let targets: Vec<ComponentId> = members.iter().map(|(_, _, member)| member.0).collect();

    let mut values =
        gather(members.into_iter().map(|(span, value, (component, sign, binding))| {
            let expanded = lowering.expander.expand(value, binding, Mode::Lattice)?.times(sign);
            let term =
                lowering.lower(expanded, lowering.expander.components[component].position, span)?;
            let term = evolved.with_rates(lowering, term, span)?;

            let is_once = targets.iter().filter(|&&other| other == component).count() == 1;
            let is_evolved =
                evolved.rates.contains_key(&component) || lowering.is_left_out(component);
            if !is_once || !is_evolved {
                let message = "`enforce` sets an evolved component, and only once";
                return Err(Diagnostic::at(span, message, "use `solve` for anything else"));
            }
            ledger.equation(lowering, "enforce", component, term);
            Ok((component, term))
        }))?;
    values.retain(|&(component, _)| evolved.solved[component]);

    // A filter reads its neighbours, so it cannot be written in place.
    let terms: Vec<Term> = values.iter().map(|value| value.1).collect();
    let array =
        if lowering.is_pointwise(&terms, &fields(&targets)) { Array::Field } else { Array::Next };
    Ok(values.into_iter().map(|(component, term)| (Slot::of(array(component)), term)).collect())
}

/// The solution gives a field its ghosts beyond open faces, even if an algebraic equation gives the rest.
pub fn unset_algebraic_fields(
    lowering: &mut Lowering,
    scheme: &Scheme<Unscheduled>,
    request: &Request,
) -> Result<Vec<String>> {
    let Scheme::RungeKutta(scheme) = scheme else { return Ok(Vec::new()) };
    let has_open_faces = request.faces.as_flattened().iter().any(|face| face.is_open());
    let uses = match (request.solution.is_data, has_open_faces) {
        (false, _) => "for the error and beyond open faces",
        (true, true) => "beyond open faces",
        (true, false) => return Ok(Vec::new()),
    };
    let mut warnings = Vec::new();
    let outputs = scheme.algebraic.iter().flat_map(|kernel| &kernel.outputs);
    let outputs: Vec<_> = outputs
        .filter_map(|slot| slot.component())
        .map(|id| (id, lowering.expander.components[id].tensor))
        .collect();
    for components in outputs.chunk_by(|a, b| a.1 == b.1) {
        let mut is_unset = lowering.expander.has_solution;
        for &(id, tensor) in components {
            let is_given = lowering.system.assignments.iter().any(|(kind, part, _)| {
                matches!(kind, Assignment::Given | Assignment::Initial) && part.tensor == tensor
            });
            is_unset &= !is_given
                && lowering.expander.is_derived(id)
                && lowering.expander.solution(id, true)?.is_zero();
        }
        if is_unset {
            warnings.push(format!(
                "`{}` has no formula and no `given`, so it is taken as zero {uses}",
                lowering.name(components[0].0)
            ));
        }
    }
    Ok(warnings)
}

fn rates_of(block: &Block) -> Vec<Input> {
    block.unknowns.iter().map(|&component| Input::Rate(component)).collect()
}

fn not_explicit(span: Span, why: &str) -> Diagnostic {
    let message = format!("a collocated equation must be explicit, but {why}");
    Diagnostic::at(span, message, "write it as `d(u, _0) = …` or `u = …`")
}
