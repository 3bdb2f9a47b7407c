//! Finds the fluxes in the rates of finite volumes: whatever stands under an `across` whose factor is
//! the same in all places.

use super::equation::expanded_residuals;
use super::evolved::Evolved;
use crate::algebra::{Axes, Graph, Term};
use crate::diagnostic::Result;
use crate::lower::expand::Atom;
use crate::lower::reduce::Usage;
use crate::lower::{Lowering, Unscheduled};
use crate::weights::Stencil;
use ctnr_ir::{Array, ComponentId, FluxTerm, Fluxes, Slot, direction};
use rustc_hash::FxHashSet;

/// Also warns of the differences in those rates that have no flux.
pub fn fluxes(
    lowering: &mut Lowering,
    evolved: &Evolved,
    dimension: usize,
    warnings: &mut Vec<String>,
) -> Result<Vec<Fluxes<Unscheduled>>> {
    if !lowering.system.has_places {
        return Ok(Vec::new());
    }
    let residuals = expanded_residuals(lowering)?;
    let solved: Vec<ComponentId> = residuals.iter().map(|one| one.0).collect();
    let (with_rates, algebraic): (Vec<_>, Vec<_>) =
        residuals.into_iter().partition(|one| evolved.rates.contains_key(&one.0));
    let mut rates = Vec::new();
    for (id, residual, position) in with_rates {
        let home = lowering.expander.staggered(position);
        let mut rate = Rate {
            id,
            position,
            home,
            solved: &solved,
            algebraic: &algebraic,
            differences: Vec::new(),
            weighted: Axes::NONE,
        };
        rate.add_solved(&mut lowering.expander.graph, residual, Atom::Rate(id), Term::ONE);
        rates.push(rate);
    }

    let mut all = Vec::new();
    for axis in 0..dimension {
        let along = direction(lowering.expander.symmetry, axis + 1);
        let (mut terms, mut outputs) = (Vec::new(), Vec::new());
        for rate in rates.iter().filter(|rate| rate.position.has(along)) {
            let tensor = &lowering.system.tensors[lowering.expander.components[rate.id].tensor];
            let warning = rate.warning(&tensor.name, along);
            warnings.extend(warning.filter(|warning| !warnings.contains(warning)));

            for (term, stencil) in
                [(FluxTerm::Difference, Stencil::Across), (FluxTerm::Mean, Stencil::AcrossMean)]
            {
                let flux = lowering.expander.graph.sum(rate.under(stencil, along));
                if flux.is_zero() {
                    continue;
                }
                let end = rate.position ^ Axes::one(along);
                let flux = lowering.lower_for(Usage::Equation, flux, end, tensor.span)?;
                let slot = Slot::of(Array::Result(outputs.len() as u32));
                outputs.push((slot, evolved.with_rates(lowering, flux, tensor.span)?));
                terms.push((rate.id, term));
            }
        }
        if !outputs.is_empty() {
            let kernel = lowering.kernel(&format!("fluxes_{along}"), &outputs);
            all.push(Fluxes { axis, kernel, terms });
        }
    }
    Ok(all)
}

/// The differences that one component's rate is a sum of, apart from its sources.
struct Rate<'a> {
    id: ComponentId,
    position: Axes,
    /// The same, as a stored value has it.
    home: Axes,
    solved: &'a [ComponentId],
    /// Those of them that have no rate, each with its residual and its position.
    algebraic: &'a [(ComponentId, Term, Axes)],
    /// Each with its direction, and its operand times its factor.
    differences: Vec<(Stencil, usize, Term)>,
    /// The directions of any `across` that would be among them, but for a factor that varies in space.
    weighted: Axes,
}

fn is_uniform_in_space(graph: &Graph<Atom>, term: Term) -> bool {
    graph[term.node].axes & Axes::SPACE == Axes::NONE
}

impl Rate<'_> {
    /// Adds a multiple of what an equation gives for its unknown.
    fn add_solved(&mut self, graph: &mut Graph<Atom>, residual: Term, unknown: Atom, factor: Term) {
        let own = graph.slope(residual, unknown);
        if !own.is_zero() && self.is_weight(graph, own) {
            let (rest, factor) =
                (graph.replaced(residual, unknown, Term::ZERO), graph.quotient(-factor, own));
            self.add(graph, rest, factor);
        }
    }

    fn add(&mut self, graph: &mut Graph<Atom>, term: Term, outer: Term) {
        // A flux along x has its element off the axis.
        let term = graph.replaced(term, Atom::OnAxis, Term::ZERO);
        for (atom, _) in graph.leaves(term) {
            let mut factor = graph.slope(term, atom);
            if let Atom::Derivative(Stencil::AcrossMean, ..) = atom {
                factor = graph.replaced(factor, Atom::OverRadius, Term::ONE);
            }
            if !self.is_weight(graph, factor) {
                continue;
            }
            let factor = graph.product(outer, factor);
            match atom {
                Atom::Derivative(stencil, along, operand) if is_uniform_in_space(graph, factor) => {
                    self.differences.push((stencil, along, graph.product(factor, operand)))
                }
                Atom::Derivative(Stencil::Across, along, operand)
                    if self.reads_solved(graph, operand) =>
                {
                    self.weighted = self.weighted | Axes::one(along)
                }
                Atom::Stored(value, home, [0, 0, 0, 0]) if home == self.home => {
                    self.add(graph, value, factor)
                }
                Atom::Field(id, [0, 0, 0, 0]) => {
                    let is_here = |one: &&(_, _, _)| (one.0, one.2) == (id, self.position);
                    if let Some(&(_, residual, _)) = self.algebraic.iter().find(is_here) {
                        self.add_solved(graph, residual, atom, factor);
                    }
                }
                _ => {}
            }
        }
    }

    fn under(&self, stencil: Stencil, along: usize) -> Vec<Term> {
        let alike = self.differences.iter().filter(|one| (one.0, one.1) == (stencil, along));
        alike.map(|one| one.2).collect()
    }

    /// With any other factor, a difference is a source and no flux.
    fn is_weight(&self, graph: &mut Graph<Atom>, factor: Term) -> bool {
        is_uniform_in_space(graph, factor) || !self.reads_solved(graph, factor)
    }

    fn reads_solved(&self, graph: &mut Graph<Atom>, term: Term) -> bool {
        let (mut pending, mut seen) = (vec![term], FxHashSet::default());
        while let Some(term) = pending.pop() {
            for (atom, _) in graph.leaves(term) {
                match atom {
                    Atom::Field(id, _) | Atom::Rate(id) if self.solved.contains(&id) => {
                        return true;
                    }
                    Atom::Stored(inner, ..) | Atom::Derivative(_, _, inner)
                        if seen.insert(inner.node) =>
                    {
                        pending.push(inner)
                    }
                    _ => {}
                }
            }
        }
        false
    }

    fn warning(&self, name: &str, along: usize) -> Option<String> {
        let is_flux = |stencil| matches!(stencil, Stencil::Across | Stencil::AcrossMean);
        if self.differences.iter().any(|one| one.1 == along && !is_flux(one.0)) {
            return Some(format!(
                "the rate of `{name}` has a difference that is no `across`, so its sum is not conserved at \
                 the faces of boxes"
            ));
        }
        self.weighted.has(along).then(|| {
            format!(
                "the rate of `{name}` has an `across` with a factor that varies in space, so it is not \
                 conserved at the faces of boxes; solve for the density that is conserved"
            )
        })
    }
}
