//! From a `solve` statement to scalar residuals, each at the time where it finds its unknown.

use super::{Planner, Results, gather};
use crate::algebra::{Axes, Coefficient, Term};
use crate::check::{Binding, Equation, ExprId, Hold, Kind, Value};
use crate::diagnostic::{Diagnostic, Result};
use crate::lower::expand::Mode;
use crate::method::Stepper;
use crate::source::Span;
use ctnr_ir::{ComponentId, Slot};
use std::collections::{BTreeMap, BTreeSet};

/// The components of one `solve` that lie at the same time, with their residuals.
#[derive(Clone, Debug)]
pub struct Block {
    pub name: String,
    pub span: Span,
    pub option: Option<usize>,
    pub is_along_space_alone: bool,
    pub unknowns: Vec<ComponentId>,
    pub residuals: Vec<Term>,
}

impl Block {
    pub fn undetermined(&self, why: impl AsRef<str>) -> Diagnostic {
        undetermined(self.span, why.as_ref())
    }
}

fn undetermined(span: Span, why: &str) -> Diagnostic {
    let message = format!("this equation doesn't determine its unknown: {why}");
    Diagnostic::at(
        span,
        message,
        "each component needs a term with itself or its time derivative that doesn't cancel",
    )
}

/// The components of an equation whose weighted sum is solved for one unknown.
pub type Projection = Vec<(Coefficient, Binding)>;

impl Planner<'_> {
    pub(super) fn blocks(&mut self) -> Results<Vec<Block>> {
        let equations = &self.system.equations;
        let projections = gather(equations.iter().map(|equation| {
            let projections = self.projections(equation);
            for &component in projections.keys() {
                if std::mem::replace(&mut self.solved[component], true) {
                    let message = format!("`{}` is solved twice", self.name(component));
                    return Err(Diagnostic::at(
                        equation.unknowns[0].span,
                        message,
                        "remove one `solve`, or `override` the first",
                    ));
                }
            }
            Ok(projections)
        }))?;
        let blocks = equations
            .iter()
            .zip(projections)
            .map(|(equation, projections)| self.split(equation, projections));
        let mut blocks = gather(blocks)?.concat();
        blocks.iter_mut().for_each(|block| block.name = self.name(block.unknowns[0]).into());
        Ok(blocks)
    }

    /// Gives each unknown the part of the equation that has its symmetries.
    pub(super) fn projections(&self, equation: &Equation) -> BTreeMap<ComponentId, Projection> {
        let part = &equation.unknowns[0];
        let mut projections: BTreeMap<ComponentId, Projection> = BTreeMap::new();
        for binding in Binding::default().over(&part.indices) {
            for (component, sign) in
                self.expander.resolve(part.tensor, &binding.values(&part.indices))
            {
                projections.entry(component).or_default().push((sign, binding));
            }
        }
        projections.retain(|component, _| !self.expander.zero.contains(component));
        projections
    }

    /// One component of an equation's residual, or of one of its terms, at the equation's home.
    pub(super) fn projected(
        &mut self,
        equation: &Equation,
        expr: ExprId,
        projection: &Projection,
    ) -> Result<Term> {
        let expanded = self.expanded(expr, projection)?;
        self.lower(expanded, self.home(equation, projection), self.system.exprs[expr].span)
    }

    pub(super) fn expanded(&mut self, expr: ExprId, projection: &Projection) -> Result<Term> {
        let term = |&(sign, binding): &(Coefficient, Binding)| {
            Ok(self.expander.expand(expr, binding, Mode::Lattice)?.times(sign))
        };
        let terms: Vec<Term> = projection.iter().map(term).collect::<Result<_>>()?;
        Ok(self
            .expander
            .graph
            .cancelling_sum(terms)
            .times(Coefficient::ratio(1, projection.len() as i64)))
    }

    pub(super) fn home(&self, equation: &Equation, projection: &Projection) -> Axes {
        let (part, home) = (&equation.unknowns[0], self.system.exprs[equation.residual].home);
        let binding = projection[0].1;
        if home.hold != Hold::Fixed {
            return self.system.tensors[part.tensor].home_of(&binding.values(&part.indices));
        }
        let named = part.indices.iter().filter(|index| matches!(index.value, Value::Named(_)));
        named.fold(home.shift, |home, index| home ^ Axes::one(binding.get(index.value).into()))
    }

    fn split(
        &mut self,
        equation: &Equation,
        projections: BTreeMap<ComponentId, Projection>,
    ) -> Result<Vec<Block>> {
        let span = equation.unknowns[0].span;
        let mut blocks = Vec::new();
        for half in [true, false] {
            let is_in =
                |&component: &ComponentId| self.expander.components[component].home.has(0) == half;
            let unknowns: Vec<ComponentId> = projections.keys().copied().filter(is_in).collect();
            let mut residuals = Vec::new();
            for component in &unknowns {
                let projection = &projections[component];
                let residual = self.projected(equation, equation.residual, projection)?;
                if self.system.stepper == Stepper::RungeKutta {
                    residuals.push(residual);
                    continue;
                }
                let reads = self.reads(residual);
                let own = reads
                    .iter()
                    .filter(|read| unknowns.binary_search(&read.0).is_ok())
                    .map(|read| read.1)
                    .max();
                let why = || format!("`{}` is not in it, or cancels", self.name(*component));
                let newest = own.ok_or_else(|| undetermined(span, &why()))?;
                if let Some(&read) = reads.iter().find(|read| read.1 > newest) {
                    return Err(self.read_from_the_future(equation, projection, read, newest));
                }
                residuals.push(self.ending_at_level_zero(residual, newest));
            }
            if !unknowns.is_empty() {
                blocks.push(Block {
                    name: String::new(),
                    span,
                    option: equation.option,
                    is_along_space_alone: self.system.is_along_space_alone(equation),
                    unknowns,
                    residuals,
                });
            }
        }
        Ok(blocks)
    }

    /// The solved components and levels on which a term depends after all cancellation.
    pub(super) fn reads(&mut self, term: Term) -> BTreeSet<(ComponentId, i32)> {
        let inputs: Vec<_> = match self.probe.dependencies(&self.sharer.graph, term) {
            Some(leaves) => leaves.into_iter().map(|(input, shift)| (input, shift[0])).collect(),
            None => self.footprint(&[term]).into_keys().collect(),
        };
        let fields = inputs.into_iter().filter_map(|(input, level)| Some((input.field()?, level)));
        fields.filter(|&(component, _)| self.solved[component]).collect()
    }

    /// Moves a term in time so that level `newest` becomes 0. The caller knows that it doesn't
    /// depend on later levels, so where they still occur any other level will do.
    pub(super) fn ending_at_level_zero(&mut self, term: Term, newest: i32) -> Term {
        let solved = self.solved.clone();
        let is_future = |slot: Slot| {
            slot.level > 0 && slot.component().is_some_and(|component| solved[component])
        };
        self.redirect(&[self.later(term, -newest)], |slot| {
            is_future(slot).then_some(Some(Slot { level: 0, ..slot }))
        })[0]
    }

    fn read_from_the_future(
        &mut self,
        equation: &Equation,
        projection: &Projection,
        read: (ComponentId, i32),
        newest: i32,
    ) -> Diagnostic {
        let residual = &self.system.exprs[equation.residual];
        let mut terms = if matches!(residual.kind, Kind::Sum(_)) {
            residual.kind.operands()
        } else {
            Vec::new()
        };
        terms.retain(|&term| {
            self.projected(equation, term, projection)
                .is_ok_and(|term| self.reads(term).contains(&read))
        });
        let span = terms.first().map_or(residual.span, |&term| self.system.exprs[term].span);
        let steps = if read.1 - newest == 1 {
            "a step".into()
        } else {
            format!("{} steps", read.1 - newest)
        };
        let message = format!(
            "a read from the future: this needs `{}` {steps} past its newest level",
            self.name(read.0)
        );
        Diagnostic::at(
            span,
            message,
            "replace its time derivatives by its own equation, or prescribe it",
        )
    }
}
