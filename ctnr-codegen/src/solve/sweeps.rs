//! A step in which each equation is solved for its newest level, directly or by sweeps.

use super::chain::link;
use super::equation::Block;
use super::evolved::Evolved;
use super::hoist::hoist;
use super::jacobian::{Advance, advance};
use super::linear::fields;
use super::order::Dependencies;
use super::singular::refuse_singular;
use super::{Step, as_residuals, at_level};
use crate::algebra::Term;
use crate::diagnostic::{Results, gather};
use crate::lower::{Lowering, Unscheduled};
use crate::request::Purpose;
use ctnr_ir::{Array, ComponentId, Group, Link, Scheme, Slot, Update};

pub fn step(
    lowering: &mut Lowering,
    evolved: Evolved,
    blocks: Vec<Block>,
    purpose: Purpose,
) -> Results<Step> {
    let advances = gather(blocks.into_iter().map(|block| advance(lowering, block)))?;
    let ordered = in_groups(lowering, &advances);
    for advances in &ordered {
        refuse_singular(lowering, advances)?;
    }

    let groups = ordered.iter().map(|advances| group(lowering, &evolved, advances, purpose));
    let scheme = Scheme::Staggered(groups.collect());
    Ok(Step { evolved, scheme, advances: ordered.concat() })
}

/// Which advances read which others' new level.
fn dependencies(lowering: &Lowering, advances: &[Advance]) -> Dependencies {
    let mut equations = Vec::new();
    for Advance { block, values, implicit } in advances {
        let terms = if *implicit { &block.residuals } else { values };
        equations.push((&terms[..], fields(&block.unknowns)));
    }
    Dependencies::new(lowering, &equations)
}

/// Groups the advances that read each other's new level, with the implicit ones first.
fn in_groups(lowering: &Lowering, advances: &[Advance]) -> Vec<Vec<Advance>> {
    let dependencies = dependencies(lowering, advances);
    let mut groups = Vec::new();
    for mut members in dependencies.groups() {
        let mut group = Vec::new();
        while !members.is_empty() {
            let implicit = members.iter().position(|&member| advances[member].implicit);
            let next = implicit.or(dependencies.first_ready(&members)).unwrap_or(0);
            group.push(advances[members.remove(next)].clone());
        }
        groups.push(group);
    }
    groups
}

/// The components whose new level a group reads before it has written it.
fn predicted(lowering: &Lowering, advances: &[Advance]) -> Vec<ComponentId> {
    let dependencies = dependencies(lowering, advances);
    let mut predicted = Vec::new();
    for (position, advance) in advances.iter().enumerate() {
        let is_read_early = (0..=position)
            .any(|earlier| !advances[earlier].implicit && dependencies.reads(earlier, position));
        if advance.implicit || is_read_early {
            predicted.extend(&advance.block.unknowns);
        }
    }
    predicted
}

fn group(
    lowering: &mut Lowering,
    evolved: &Evolved,
    advances: &[Advance],
    purpose: Purpose,
) -> Group<Unscheduled> {
    let predicted = predicted(lowering, advances);
    let mut prepare = Vec::new();
    let mut updates = Vec::new();
    let mut residuals = Vec::new();
    let mut hoisted_arrays = 0;
    for advance in advances {
        let Block { name, unknowns, .. } = &advance.block;
        let values = lowering.regular(&at_level(unknowns, &advance.values, 0));
        if !advance.implicit {
            updates.push(Update::Direct(lowering.kernel(&format!("update_{name}"), &values)));
            if predicted.contains(&unknowns[0]) {
                residuals.extend(direct_residuals(lowering, advance));
            }
            continue;
        }

        let (hoisted, sweep) = hoist(lowering, evolved, &advance.block.residuals, hoisted_arrays);
        hoisted_arrays += hoisted.len();
        if !hoisted.is_empty() {
            prepare.push(lowering.kernel(&format!("prepare_{name}"), &hoisted));
        }
        let sweep = as_residuals(unknowns, &sweep);
        let regular = lowering.regular(&sweep);
        updates.push(Update::Implicit {
            residual: lowering.kernel(&format!("residual_{name}"), &regular),
            correction: lowering.kernel(&format!("correct_{name}"), &values),
        });
        residuals.extend(sweep);
    }

    let chain = if purpose == Purpose::Run && !residuals.is_empty() {
        newton_chain(lowering, advances, &predicted, &residuals)
    } else {
        Vec::new()
    };
    Group { prepare, updates, predicted, chain }
}

/// How far each unknown of a direct update is from its value.
fn direct_residuals(lowering: &mut Lowering, advance: &Advance) -> Vec<(Slot, Term)> {
    let mut residuals = Vec::new();
    for (&id, &value) in advance.block.unknowns.iter().zip(&advance.values) {
        let unknown = lowering.load(Slot::field(id, 0));
        let residual = lowering.sharer.graph.difference(unknown, value);
        residuals.push((Slot::of(Array::Residual(id)), residual));
    }
    residuals
}

/// Leads from the predicted components, through those that follow from them, to the residuals.
fn newton_chain(
    lowering: &mut Lowering,
    advances: &[Advance],
    predicted: &[ComponentId],
    residuals: &[(Slot, Term)],
) -> Vec<Link<Unscheduled>> {
    let mut active: Vec<Slot> = predicted.iter().map(|&id| Slot::field(id, 0)).collect();
    let mut chain = Vec::new();
    for Advance { block, values, .. } in advances {
        if !predicted.contains(&block.unknowns[0]) {
            let name = format!("newton_{}", block.name);
            chain.push(link(lowering, &name, &at_level(&block.unknowns, values, 0), &mut active));
        }
    }
    let name = format!("newton_{}", advances[0].block.name);
    chain.push(link(lowering, &name, residuals, &mut active));
    chain
}
