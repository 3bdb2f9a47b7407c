//! The initial-data problem, as a chain of kernels from its unknowns to its residuals.
//!
//! The potentials `adjust` a guess on every stored level. Where the constraints span several
//! levels, the first time step is part of the problem, so that they hold on levels that the
//! evolution equations join.

use super::jacobian::Advance;
use super::linear::fields;
use super::{Planner, as_residuals, at_level, storage};
use crate::algebra::{Coefficient, Graph, NodeId, Op, Term};
use crate::ast::Assignment;
use crate::diagnostic::{Diagnostic, Result};
use crate::lower::expand::{Atom, Mode};
use ctnr_ir::{Array, ComponentId, Constraint, Function, InitialProblem, Program, Slot};
use rustc_hash::FxHashMap;

impl Planner<'_> {
    pub(super) fn initial_problem(
        &mut self,
        advances: &[Advance],
        program: &Program,
    ) -> Result<InitialProblem> {
        if self.system.constraints.is_empty() {
            let message = format!("`{}` has no initial-data problem to solve", self.system.name);
            return Err(Diagnostic::general(
                message,
                "set `initial.solve = false`, or add `constrain` statements",
            ));
        }
        let (mut constraints, mut residuals, mut sizes) = (Vec::new(), Vec::new(), Vec::new());
        let mut magnitudes = FxHashMap::default();
        for equation in &self.system.constraints {
            let span = equation.unknowns[0].span;
            for (potential, projection) in self.projections(equation) {
                let (expanded, home) = (
                    self.expanded(equation.residual, &projection)?,
                    self.home(equation, &projection),
                );
                let (residual, steps) = self.latest(expanded, home, span)?;
                if residual.is_zero() {
                    continue;
                }
                let size = magnitude(&mut self.expander.graph, expanded, &mut magnitudes);
                let size = self.lower(size, home, span)?;
                let size = self.with_rates(size, span)?;
                sizes.push((home, self.ending_at_level_zero(size, -steps)));
                let mean = equation.unknowns.get(1).and_then(|part| {
                    Some(
                        self.expander
                            .resolve(part.tensor, &projection[0].1.values(&part.indices))
                            .first()?
                            .0,
                    )
                });
                self.define(&format!("the `constrain` for `{}`", self.name(potential)), [residual]);
                constraints.push(Constraint { potential, mean });
                residuals.push((Slot::of(Array::Residual(potential)), residual));
            }
        }
        let sizes = self.quantity("constraint_sizes", &sizes);
        let solved: Vec<ComponentId> =
            (0..self.solved.len()).filter(|&id| self.solved[id]).collect();
        let oldest = |kernels: &[_]| {
            solved
                .iter()
                .filter_map(|&id| storage::levels(kernels, id))
                .map(|l| l.0)
                .min()
                .unwrap_or(0)
        };
        let takes_step = oldest(&[&sizes.kernel]) < 0;
        let kept = if takes_step {
            program.kernels()
        } else {
            program.monitors.iter().map(|m| &m.kernel).collect()
        };
        let first_level = oldest(&[kept, vec![&sizes.kernel]].concat());

        let (mut evolved, mut centred, mut direct) = (Vec::new(), Vec::new(), Vec::new());
        for advance in advances {
            let unknowns = &advance.block.unknowns;
            let is_second_order = self.reads_any(&advance.block.residuals, &fields(unknowns), -2);
            if takes_step && (advance.implicit || is_second_order) {
                evolved.extend(unknowns);
                centred.extend(unknowns.iter().filter(|_| is_second_order));
                residuals.extend(as_residuals(unknowns, &advance.block.residuals));
            } else if !advance.implicit {
                direct.push(advance);
            }
        }
        let potentials = constraints
            .iter()
            .flat_map(|constraint| [Some(constraint.potential), constraint.mean])
            .flatten();
        let mut active: Vec<Slot> = potentials.map(|potential| Slot::field(potential, 0)).collect();
        active.extend(evolved.iter().map(|&id| Slot::of(Array::Change(id))));

        let mut adjusted = self.adjusted(first_level, &evolved)?;
        // Changing both neighbours of the middle level keeps the guess's time derivative there.
        // With only the newest changed, data that isn't a solution would be right to first order.
        for (slot, term) in &mut adjusted {
            let Some(id) = slot.component().filter(|id| evolved.contains(id)) else { continue };
            let share = if centred.contains(&id) {
                (slot.level + 1).pow(2)
            } else {
                (slot.level == 0).into()
            };
            let change =
                self.load(Slot::of(Array::Change(id))).times(Coefficient::integer(share.into()));
            *term = self.sharer.graph.sum([*term, change]);
        }
        let mut chain = vec![self.link("adjust", &adjusted, &mut active)];
        let guessed = chain[0]
            .value
            .inputs
            .iter()
            .copied()
            .filter(|slot| matches!(slot.array, Array::Guess(_)))
            .collect();
        for level in first_level..=0 {
            for advance in &direct {
                let reads_older = advance
                    .values
                    .iter()
                    .any(|&value| self.reads(value).iter().any(|read| read.1 < 0));
                if !reads_older || (takes_step && level == 0) {
                    let values: Vec<Term> =
                        advance.values.iter().map(|&value| self.later(value, level)).collect();
                    let name = format!("initial_{}_{}", advance.block.name, -level);
                    chain.push(self.link(
                        &name,
                        &at_level(&advance.block.unknowns, &values, level),
                        &mut active,
                    ));
                }
            }
        }
        chain.push(self.link("constraints", &residuals, &mut active));
        Ok(InitialProblem { constraints, takes_step, guessed, evolved, chain, sizes })
    }

    /// The solved components on each level, from the guess and the potentials.
    fn adjusted(&mut self, first_level: i32, evolved: &[ComponentId]) -> Result<Vec<(Slot, Term)>> {
        let mut newest: Vec<(ComponentId, Term)> = Vec::new();
        for (_, part, value) in
            self.system.assignments.iter().filter(|(kind, ..)| *kind == Assignment::Adjust)
        {
            for (component, sign, binding) in self.expander.members(part) {
                let expanded = self.expander.expand(*value, binding, Mode::Lattice)?.times(sign);
                let term =
                    self.lower(expanded, self.expander.components[component].home, part.span)?;
                let term = self.with_rates(term, part.span)?;
                if self.reads(term).iter().any(|read| read.1 != 0)
                    || newest.iter().any(|other| other.0 == component)
                {
                    let message =
                        "`adjust` sets a component once, from solved fields on its own time level";
                    return Err(Diagnostic::at(
                        part.span,
                        message,
                        "use `t - t_start` to change a time derivative",
                    ));
                }
                self.define(&format!("the `adjust` for `{}`", self.name(component)), [term]);
                newest.extend(self.solved[component].then_some((component, term)));
            }
        }
        for &component in evolved {
            if newest.iter().all(|adjusted| adjusted.0 != component) {
                newest.push((component, self.load(Slot::field(component, 0))));
            }
        }
        let levels = (first_level..=0)
            .flat_map(|level| newest.iter().map(move |&(id, term)| (id, level, term)));
        let (slots, terms): (Vec<Slot>, Vec<Term>) = levels
            .map(|(id, level, term)| (Slot::field(id, level), self.later(term, level)))
            .unzip();
        let solved = self.solved.clone();
        let terms = self.redirect(&terms, |slot| {
            let component = slot.component().filter(|&component| solved[component])?;
            Some(Some(Slot { array: Array::Guess(component), ..slot }))
        });
        Ok(slots.into_iter().zip(terms).collect())
    }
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
