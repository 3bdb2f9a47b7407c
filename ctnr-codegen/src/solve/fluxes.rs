//! Finds the fluxes in the rates of finite volumes: whatever stands under an `across` whose factor is
//! the same everywhere.

use super::equation::expanded_residuals;
use super::evolved::Evolved;
use crate::algebra::{Axes, Graph, Rewriter, Term};
use crate::diagnostic::Result;
use crate::lower::expand::Atom;
use crate::lower::reduce::Usage;
use crate::lower::rotate::leaves;
use crate::lower::{Lowering, Unscheduled};
use crate::weights::Stencil;
use ctnr_ir::{Array, ComponentId, FluxTerm, Fluxes, Slot, direction};

pub fn fluxes(
    lowering: &mut Lowering,
    evolved: &Evolved,
    dimension: usize,
) -> Result<Vec<Fluxes<Unscheduled>>> {
    if !lowering.system.has_places {
        return Ok(Vec::new());
    }
    let residuals = expanded_residuals(lowering)?;
    let mut all = Vec::new();
    for axis in 0..dimension {
        let along = direction(lowering.expander.symmetry, axis + 1);
        let (mut terms, mut outputs) = (Vec::new(), Vec::new());
        for &(id, residual, position) in &residuals {
            if !position.has(along) || !evolved.rates.contains_key(&id) {
                continue;
            }
            let span = lowering.system.tensors[lowering.expander.components[id].tensor].span;
            for term in [FluxTerm::Difference, FluxTerm::Mean] {
                let flux = flux(&mut lowering.expander.graph, (id, residual), along, term);
                if flux.is_zero() {
                    continue;
                }
                let end = position ^ Axes::one(along);
                let flux = lowering.lower_for(Usage::Equation, flux, end, span)?;
                let slot = Slot::of(Array::Result(outputs.len() as u32));
                outputs.push((slot, evolved.with_rates(lowering, flux, span)?));
                terms.push((id, term));
            }
        }
        if !outputs.is_empty() {
            let kernel = lowering.kernel(&format!("fluxes_{along}"), &outputs);
            all.push(Fluxes { axis, kernel, terms });
        }
    }
    Ok(all)
}

/// What enters a component's rate in one way along a direction.
fn flux(
    graph: &mut Graph<Atom>,
    (id, residual): (ComponentId, Term),
    along: usize,
    term: FluxTerm,
) -> Term {
    // A flux along x has its element off the axis.
    let residual = replaced(graph, residual, Atom::OnAxis, Term::ZERO);
    let inertia = factor_of(graph, residual, Atom::Rate(id));
    if inertia.is_zero() || !graph[inertia.node].uniform {
        return Term::ZERO;
    }

    let mut parts = Vec::new();
    for (atom, _) in leaves(graph, residual) {
        let (operand, mut factor) = match (atom, term) {
            (Atom::Derivative(Stencil::Across, own, operand), FluxTerm::Difference)
            | (Atom::Derivative(Stencil::AcrossMean, own, operand), FluxTerm::Mean)
                if own == along =>
            {
                (operand, factor_of(graph, residual, atom))
            }
            _ => continue,
        };
        if term == FluxTerm::Mean {
            factor = replaced(graph, factor, Atom::OverRadius, Term::ONE);
        }
        if graph[factor.node].uniform {
            parts.push(graph.product(factor, operand));
        }
    }
    let sum = graph.sum(parts);
    -graph.quotient(sum, inertia)
}

fn factor_of(graph: &mut Graph<Atom>, term: Term, wanted: Atom) -> Term {
    Rewriter::new(Axes::NONE)
        .derive(graph, term, &mut |_, atom, _| if atom == wanted { Term::ONE } else { Term::ZERO })
}

fn replaced(graph: &mut Graph<Atom>, term: Term, old: Atom, new: Term) -> Term {
    Rewriter::new(Axes::NONE)
        .substitute(graph, term, &mut |graph, leaf| (graph.as_leaf(leaf)? == old).then_some(new))
}
