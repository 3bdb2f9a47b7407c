//! Sums, products and powers.

use super::{Body, Checker, ExprId, Hold, Home, Index, Kind, TensorId, all};
use crate::algebra::{Axes, Coefficient};
use crate::ast;
use crate::limits;
use crate::source::Span;
use ctnr_ir::Binary;

impl Checker<'_> {
    pub(super) fn expr(&mut self, expr: &ast::Expr) -> Option<ExprId> {
        if self.depth > limits::DEPTH {
            self.errors.push(limits::too_large(expr.span));
            return None;
        }
        self.depth += 1;
        let checked = match &expr.kind {
            ast::Kind::Number(number) => self.constant(Kind::Number(*number), expr.span),
            ast::Kind::Tensor(tensor) => self.reference(tensor),
            ast::Kind::Sum(terms) => self.sum(terms, expr.span),
            ast::Kind::Product(factors) => self.product(factors, expr.span),
            ast::Kind::Power(base, exponent) => self.power(base, exponent, expr.span),
            ast::Kind::Call { function, arguments, indices } => {
                self.call(function, arguments, indices, expr.span)
            }
            ast::Kind::If(choice) => self.choice(choice, expr.span),
        };
        self.depth -= 1;
        checked
    }

    /// An expression that must have no free index. Literal indices in it just pick components.
    pub(super) fn scalar(&mut self, expr: &ast::Expr, role: &str) -> Option<ExprId> {
        let id = self.unpinned(expr)?;
        let Some(index) = self.at(id).free.first().copied() else { return Some(id) };
        let message =
            format!("{role} must be a scalar, but this has {}", self.spell_all(&self.at(id).free));
        self.fail(index.span, message, "contract the index, or pick a component with a digit")
    }

    pub(super) fn unpinned(&mut self, expr: &ast::Expr) -> Option<ExprId> {
        let pins = self.scope.pins.take();
        let id = self.expr(expr);
        self.scope.pins = pins;
        id
    }

    fn sum(&mut self, terms: &[(bool, ast::Expr)], span: Span) -> Option<ExprId> {
        let (ids, free, home) = self.alike(terms.iter().map(|term| &term.1), "the first term")?;
        let signed = terms.iter().zip(ids).map(|((minus, _), id)| (Coefficient::sign(*minus), id));
        self.add(Kind::Sum(signed.collect()), free, home, span)
    }

    /// The condition is evaluated where the branches are, as a factor of them would be.
    fn choice(&mut self, choice: &ast::Choice, span: Span) -> Option<ExprId> {
        let [a, b] =
            choice.sides.each_ref().map(|side| self.scalar(side, "a side of a comparison"));
        let branches = self.alike(choice.branches.iter(), "the other branch");
        let (a, b) = (a?, b?);
        let condition = self.common_home(&[a, b])?;
        let (branches, free, mut home) = branches?;
        if home.hold == Hold::Constant {
            home = home.times(condition);
        }
        self.add(Kind::If(choice.comparison, [a, b, branches[0], branches[1]]), free, home, span)
    }

    /// Expressions that must agree in their free indices and their home, with those.
    fn alike<'e>(
        &mut self,
        terms: impl Iterator<Item = &'e ast::Expr>,
        first: &str,
    ) -> Option<(Vec<ExprId>, Vec<Index>, Home)> {
        let first_pin = self.scope.pins.as_ref().map_or(0, |pins| pins.next);
        let ids = all(terms.map(|term| {
            if let Some(pins) = &mut self.scope.pins {
                pins.next = first_pin;
            }
            self.expr(term)
        }))?;
        if let Some(pins) = &mut self.scope.pins {
            pins.next = pins.named.len();
        }
        let model = ids.iter().find(|&&id| !self.is_zero(id)).unwrap_or(&ids[0]);
        let free = self.at(*model).free.clone();
        all(ids.iter().map(|&id| self.same_indices(&free, id, first)))?;
        let home = self.common_home(&ids)?;
        Some((ids, free, home))
    }

    fn product(&mut self, factors: &[(bool, ast::Expr)], span: Span) -> Option<ExprId> {
        if factors.len() > limits::FACTORS {
            let message = format!("this has more than the limit of {} factors", limits::FACTORS);
            return self.fail(span, message, "name parts of it with `let`");
        }
        let mut ids = all(factors.iter().map(|(divides, factor)| {
            if !divides {
                return self.expr(factor);
            }
            let id = self.scalar(factor, "a denominator")?;
            self.add(Kind::Reciprocal(id), Vec::new(), self.at(id).home, factor.span)
        }))?;
        // A pair inside one tensor's brackets belongs to the term; one inside round brackets doesn't.
        let mut used = Vec::new();
        for (&id, (_, factor)) in ids.iter().zip(factors) {
            used.extend(&self.at(id).free);
            if let (Kind::Trace(_, summed), ast::Kind::Tensor(_)) =
                (&self.at(id).kind, &factor.kind)
            {
                used.extend(
                    summed.iter().flat_map(|&index| [index, Index { up: !index.up, ..index }]),
                );
            }
        }
        let (free, _) = self.pair_up(&used)?;
        if self.scope.per_index
            && ids.iter().filter(|&&id| self.at(id).home.hold != Hold::Constant).count() > 1
        {
            ids = all(ids.iter().map(|&id| self.smoothed(id, &free)))?;
        }
        self.contract(ids, span)
    }

    /// Multiplies factors two at a time, always where that leaves the smallest tensor.
    pub(super) fn contract(&mut self, mut factors: Vec<ExprId>, span: Span) -> Option<ExprId> {
        while factors.len() > 1 {
            let names =
                |id: ExprId| self.at(id).free.iter().fold(0, |names, index| names | index.bit());
            let names: Vec<u64> = factors.iter().map(|&id| names(id)).collect();
            let pairs =
                (0..factors.len()).flat_map(|a| (a + 1..factors.len()).map(move |b| (a, b)));
            let (a, b) = pairs.min_by_key(|&(a, b)| {
                let (a, b) = (names[a], names[b]);
                (a & b == 0, (a ^ b).count_ones(), (a | b).count_ones())
            })?;
            let second = factors.remove(b);
            factors[a] = self.multiply(factors[a], second, span)?;
        }
        factors.pop()
    }

    /// A factor under `per_index`: averaged along each name that it and the result don't share.
    fn smoothed(&mut self, id: ExprId, result: &[Index]) -> Option<ExprId> {
        let factor = self.at(id).clone();
        match factor.kind {
            _ if factor.home.hold == Hold::Constant => Some(id),
            Kind::Sum(ref terms) if terms.len() == 1 => {
                let inner = self.smoothed(terms[0].1, result)?;
                self.combine(vec![(terms[0].0, inner)], factor.span)
            }
            Kind::Tensor { tensor, indices, .. } if self.is_read_as_stored(tensor, &indices) => {
                let only_in = |a: &[Index], b: &[Index]| -> Vec<_> {
                    a.iter()
                        .map(|index| index.value)
                        .filter(|&value| b.iter().all(|i| i.value != value))
                        .collect()
                };
                let smoothed =
                    [only_in(&factor.free, result), only_in(result, &factor.free)].concat();
                self.add(
                    Kind::Tensor { tensor, indices, smoothed },
                    factor.free,
                    factor.home,
                    factor.span,
                )
            }
            _ => {
                let message = "`per_index` can only average a field or a `stored` tensor, with its own indices";
                self.fail(factor.span, message, "define this factor with `stored`")
            }
        }
    }

    fn is_read_as_stored(&self, tensor: TensorId, indices: &[Index]) -> bool {
        let tensor = &self.system.tensors[tensor];
        matches!(tensor.body, Body::Field | Body::Stored(_))
            && tensor.slots.iter().zip(indices).all(|(slot, index)| slot.up == index.up)
    }

    fn power(&mut self, base: &ast::Expr, exponent: &ast::Expr, span: Span) -> Option<ExprId> {
        let base = self.scalar(base, "the base of a power");
        let exponent = self.scalar(exponent, "an exponent");
        let base = base?;
        let exponent = exponent?;
        let (base, exponent) = self.without_root(base, exponent, span)?;
        let mut home = self.at(base).home;
        if home.hold == Hold::Constant {
            home = self.at(exponent).home;
        } else if self
            .system
            .number(exponent)
            .and_then(Coefficient::as_integer)
            .is_some_and(|power| power % 2 == 0)
        {
            home.shift = Axes::NONE;
        }
        self.add(Kind::Pair(Binary::Pow, base, exponent), Vec::new(), home, span)
    }
}
