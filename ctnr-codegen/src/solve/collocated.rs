//! Systems that are first order in time, stepped by Runge–Kutta.

use super::equation::Block;
use super::linear::fields;
use super::{Planner, Results, at_level, gather};
use crate::algebra::{Axes, Rewriter, Term};
use crate::ast::Assignment;
use crate::check::along_space_alone;
use crate::diagnostic::{Diagnostic, Result};
use crate::lower::expand::Mode;
use crate::lower::share::Input;
use crate::source::Span;
use ctnr_ir::{Array, ComponentId, Kernel, RungeKutta, Scalar, Slot};
use std::collections::BTreeMap;

impl Planner<'_> {
    pub(super) fn runge_kutta(&mut self, blocks: &[Block]) -> Results<RungeKutta> {
        let (mut evolved, algebraic): (Vec<&Block>, Vec<&Block>) =
            blocks.iter().partition(|block| self.reads_any(&block.residuals, &rates(block), 0));
        let mut scheme = RungeKutta::default();
        // Equations within an option get their own kernel, so that all choices share the large one.
        let mut kernels: BTreeMap<Option<usize>, Vec<ComponentId>> = BTreeMap::new();
        evolved
            .iter()
            .for_each(|block| kernels.entry(block.option).or_default().extend(&block.unknowns));
        while let Some(block) = self.next_in_order(&mut evolved, rates)? {
            let values = self.solve_for_rates(block)?;
            self.rates.extend(block.unknowns.iter().copied().zip(values));
        }
        scheme.rates = kernels.values().map(|components| self.stage_kernel(components)).collect();
        // What a rate reads counts for the order too.
        let algebraic = gather(algebraic.into_iter().map(|block| {
            let residuals = block.residuals.iter().map(|&term| self.with_rates(term, block.span));
            Ok(Block { residuals: residuals.collect::<Result<_>>()?, ..block.clone() })
        }))?;
        let mut algebraic: Vec<&Block> = algebraic.iter().collect();
        while let Some(block) =
            self.next_in_order(&mut algebraic, |block| fields(&block.unknowns))?
        {
            scheme.algebraic.push(self.algebraic_kernel(block)?);
        }
        let enforced = if blocks.is_empty() { Vec::new() } else { self.enforced()? };
        scheme.enforce.extend((!enforced.is_empty()).then(|| self.kernel("enforce", &enforced)));
        Ok(scheme)
    }

    /// The solution gives a field its ghosts beyond open faces, even if an algebraic equation gives the rest.
    pub(super) fn unset_algebraic_fields(&mut self, scheme: &RungeKutta) -> Result<Vec<String>> {
        let mut warnings = Vec::new();
        for kernel in &scheme.algebraic {
            let components: Vec<ComponentId> =
                kernel.outputs.iter().filter_map(|slot| slot.component()).collect();
            let mut is_unset = self.expander.has_solution && !components.is_empty();
            for &id in &components {
                is_unset &=
                    self.expander.is_derived(id) && self.expander.solution(id, true)?.is_zero();
            }
            if is_unset {
                warnings.push(format!(
                    "`{}` has no formula and no `given`, so it is taken as zero for the error and beyond open faces",
                    self.name(components[0])
                ));
            }
        }
        Ok(warnings)
    }

    /// Takes a block that needs none of the others' results.
    fn next_in_order<'b>(
        &self,
        waiting: &mut Vec<&'b Block>,
        results: fn(&Block) -> Vec<Input>,
    ) -> Result<Option<&'b Block>> {
        let Some(first) = waiting.first() else { return Ok(None) };
        let needs = |a: usize, b: usize| {
            a != b && self.reads_any(&waiting[a].residuals, &results(waiting[b]), 0)
        };
        match (0..waiting.len()).find(|&a| !(0..waiting.len()).any(|b| needs(a, b))) {
            Some(ready) => Ok(Some(waiting.remove(ready))),
            None => Err(not_explicit(first.span, "it and another need each other's result")),
        }
    }

    fn solve_for_rates(&mut self, block: &Block) -> Result<Vec<Term>> {
        let own = rates(block);
        let jacobian = self.uniform_jacobian(&block.residuals, &own);
        if !self.is_pointwise(&block.residuals, &own) || self.reads_any(&jacobian.concat(), &own, 0)
        {
            return Err(not_explicit(
                block.span,
                "it isn't linear in the time derivative at one point",
            ));
        }
        self.rates.extend(block.unknowns.iter().map(|&component| (component, Term::ZERO)));
        let mut known = |terms: &[Term]| {
            terms.iter().map(|&term| self.with_rates(term, block.span)).collect::<Result<Vec<_>>>()
        };
        let right = known(&block.residuals)?.into_iter().map(|term| -term).collect();
        let jacobian = jacobian.iter().map(|row| known(row)).collect::<Result<_>>()?;
        self.solve_linear(jacobian, right)
            .ok_or_else(|| block.undetermined("a component has no time derivative of its own"))
    }

    /// Replaces time derivatives by their equations.
    pub(super) fn with_rates(&mut self, term: Term, span: Span) -> Result<Term> {
        let mut missing = None;
        let term = Rewriter::new(Axes::NONE).substitute(
            &mut self.sharer.graph,
            term,
            &mut |graph, term| {
                let Input::Rate(component) = graph.as_leaf(term)? else { return None };
                missing = missing
                    .or(Some(component).filter(|component| !self.rates.contains_key(component)));
                self.rates.get(&component).copied()
            },
        );
        let Some(component) = missing else { return self.within_reach(term, span) };
        let message = format!(
            "this needs the time derivative of `{}`, which no equation gives",
            self.name(component)
        );
        Err(Diagnostic::at(
            span,
            message,
            "on a collocated lattice, make that derivative a field of its own",
        ))
    }

    fn stage_kernel(&mut self, components: &[ComponentId]) -> Kernel {
        let mut outputs = Vec::new();
        for &id in components {
            let parts = [
                (Array::Next(id), Array::Start(id), Scalar::NextWeight),
                (Array::NextSum(id), Array::Sum(id), Scalar::SumWeight),
            ];
            for (output, base, weight) in parts {
                let (base, weight) = (self.load(Slot::of(base)), self.sharer.scalar(weight));
                let change = self.sharer.graph.product(weight, self.rates[&id]);
                outputs.push((Slot::of(output), self.sharer.graph.sum([base, change])));
            }
        }
        self.kernel(&format!("stage_{}", self.name(components[0])), &outputs)
    }

    fn algebraic_kernel(&mut self, block: &Block) -> Result<Kernel> {
        let advance = self.advance(block.clone())?;
        if advance.implicit && block.is_along_space_alone {
            return Err(along_space_alone(block.span));
        }
        if advance.implicit {
            return Err(not_explicit(block.span, "it isn't linear in its unknown at one point"));
        }
        Ok(self.kernel(
            &format!("update_{}", block.name),
            &at_level(&block.unknowns, &advance.values, 0),
        ))
    }

    fn enforced(&mut self) -> Results<Vec<(Slot, Term)>> {
        let statements =
            self.system.assignments.iter().filter(|(kind, ..)| *kind == Assignment::Enforce);
        let members: Vec<_> = statements
            .flat_map(|(_, part, value)| {
                self.expander.members(part).into_iter().map(move |m| (part.span, *value, m))
            })
            .collect();
        let targets: Vec<ComponentId> = members.iter().map(|(_, _, member)| member.0).collect();
        let mut outputs =
            gather(members.into_iter().map(|(span, value, (component, sign, binding))| {
                let expanded = self.expander.expand(value, binding, Mode::Lattice)?.times(sign);
                let term = self.lower(expanded, Axes::NONE, span)?;
                let is_once = targets.iter().filter(|&&other| other == component).count() == 1;
                let is_evolved =
                    self.rates.contains_key(&component) || self.expander.zero.contains(&component);
                let term = self.with_rates(term, span)?;
                if !is_once || !is_evolved {
                    let message = "`enforce` sets an evolved component, and only once";
                    return Err(Diagnostic::at(span, message, "use `solve` for anything else"));
                }
                self.hash_in("enforce", &[component], &[term]);
                Ok((Slot::field(component, 0), term))
            }))?;
        outputs
            .retain(|(slot, _)| slot.component().is_some_and(|component| self.solved[component]));

        // A filter reads its neighbours, so it cannot be written in place.
        let values: Vec<Term> = outputs.iter().map(|output| output.1).collect();
        if !self.is_pointwise(&values, &fields(&targets)) {
            for (slot, _) in &mut outputs {
                *slot = slot.component().map_or(*slot, |id| Slot::of(Array::Next(id)));
            }
        }
        Ok(outputs)
    }
}

fn rates(block: &Block) -> Vec<Input> {
    block.unknowns.iter().map(|&component| Input::Rate(component)).collect()
}

fn not_explicit(span: Span, why: &str) -> Diagnostic {
    let message = format!("a collocated equation must be explicit, but {why}");
    Diagnostic::at(span, message, "write it as `d(u, _0) = …` or `u = …`")
}
