//! Constructors that simplify. Products are never multiplied out, so a difference stays one.

use super::{Coefficient, Graph, Leaf, Op, Term};
use ctnr_ir::{Binary, Comparison, Function};

/// Sums longer than this are not opened in search of terms that cancel.
const OPENED_TERMS: usize = 64;

impl<L: Leaf> Graph<L> {
    pub fn sum(&mut self, terms: impl IntoIterator<Item = Term>) -> Term {
        let (terms, _) = self.collect(terms.into_iter().collect());
        self.normalised_sum(terms)
    }

    /// A sum that also opens the sums among its terms, if something then cancels.
    pub fn cancelling_sum(&mut self, terms: impl IntoIterator<Item = Term>) -> Term {
        let (terms, _) = self.collect(terms.into_iter().collect());
        if terms.len() > 1 && terms.iter().any(|term| self[term.node].op == Op::Sum) {
            let mut pending = terms.clone();
            let mut opened = Vec::new();
            while pending.len() + opened.len() <= OPENED_TERMS {
                let Some(term) = pending.pop() else { break };
                match self[term.node].op {
                    Op::Sum => pending
                        .extend(self.operands(term).iter().map(|t| t.times(term.coefficient))),
                    _ => opened.push(term),
                }
            }
            opened.extend(pending);
            if let (opened, true) = self.collect(opened) {
                return self.normalised_sum(opened);
            }
        }
        self.normalised_sum(terms)
    }

    /// Sorts terms and merges like ones. Also says whether any cancelled.
    fn collect(&self, mut terms: Vec<Term>) -> (Vec<Term>, bool) {
        terms.retain(|term| !term.is_zero());
        terms.sort_by_key(|term| self.order(term));
        terms.dedup_by(|next, kept| {
            let alike = (next.node, next.shift) == (kept.node, kept.shift);
            if alike {
                kept.coefficient = kept.coefficient + next.coefficient;
            }
            alike
        });
        let merged = terms.len();
        terms.retain(|term| !term.is_zero());
        let cancelled = terms.len() < merged;
        (terms, cancelled)
    }

    /// Takes out the sign of the first term, and the smallest coefficient if it divides the rest.
    fn normalised_sum(&mut self, mut terms: Vec<Term>) -> Term {
        let first = match terms[..] {
            [] => return Term::ZERO,
            [only] => return only,
            [first, ..] => first,
        };
        let sizes = || terms.iter().map(|term| term.coefficient.abs());
        let smallest =
            sizes().min_by(|a, b| a.value().total_cmp(&b.value())).unwrap_or(Coefficient::ONE);
        let divides =
            sizes().all(|size| (size / smallest).as_integer().is_some_and(|ratio| ratio <= 64));
        let size = if divides { smallest } else { Coefficient::ONE };
        let common = size * Coefficient::sign(first.coefficient.is_negative());
        for term in &mut terms {
            term.coefficient = term.coefficient / common;
        }
        self.node(Op::Sum, terms).times(common)
    }

    pub fn difference(&mut self, a: Term, b: Term) -> Term {
        self.sum([a, -b])
    }

    /// Applies a term's coefficient here and now, instead of leaving it to whatever uses it.
    pub fn sealed(&mut self, term: Term) -> Term {
        let size = term.coefficient.abs();
        if size == Coefficient::ONE || term.as_constant().is_some() {
            return term;
        }
        let sign = Coefficient::sign(term.coefficient.is_negative());
        self.node(Op::Sum, vec![term.times(sign)]).times(sign)
    }

    pub fn product(&mut self, a: Term, b: Term) -> Term {
        match (a.as_constant(), b.as_constant()) {
            (Some(constant), _) => return b.times(constant),
            (_, Some(constant)) => return a.times(constant),
            _ => {}
        }
        // Outside its node, an extreme coefficient could overflow where the whole would not.
        let is_extreme = |term: Term| !(1e-30..1e30).contains(&term.coefficient.value().abs());
        let [a, b] = [a, b].map(|term| if is_extreme(term) { self.sealed(term) } else { term });
        let coefficient = a.coefficient * b.coefficient;
        let (a, b) = (a.bare(), b.bare());
        for (this, other) in [(a, b), (b, a)] {
            let node = &self[other.node];
            if node.op == Op::Reciprocal && self.operands(other)[0] == this {
                return Term::constant(coefficient);
            }
            // Uniform factors meet, so that their product is found once a call.
            if self[this.node].uniform
                && let Some((uniform, rest)) = self.split_uniform(other)
            {
                let uniform = self.product(this, uniform);
                return self.product(uniform, rest).times(coefficient);
            }
        }
        let operands = if self.order(&a) <= self.order(&b) { vec![a, b] } else { vec![b, a] };
        self.node(Op::Product, operands).times(coefficient)
    }

    /// The uniform and the varying factor of a product that has one of each.
    pub fn split_uniform(&self, term: Term) -> Option<(Term, Term)> {
        let node = &self[term.node];
        if node.op != Op::Product || node.uniform {
            return None;
        }
        let uniform = node.operands.iter().position(|operand| self[operand.node].uniform)?;
        let operands = self.operands(term);
        Some((operands[uniform], operands[1 - uniform]))
    }

    pub fn reciprocal(&mut self, term: Term) -> Term {
        let inverse = match self[term.node].op {
            Op::One => Term::ONE,
            Op::Reciprocal => self.operands(term)[0],
            _ => self.node(Op::Reciprocal, vec![term.bare()]),
        };
        inverse.times(term.coefficient.reciprocal())
    }

    pub fn quotient(&mut self, a: Term, b: Term) -> Term {
        let inverse = self.reciprocal(b);
        self.product(a, inverse)
    }

    pub fn call(&mut self, function: Function, term: Term) -> Term {
        match term.as_constant() {
            Some(constant) => Term::constant(Coefficient::float(function.apply(constant.value()))),
            None if function == Function::Abs => {
                self.node(Op::Call(function), vec![term.bare()]).times(term.coefficient.abs())
            }
            None => self.node(Op::Call(function), vec![term]),
        }
    }

    pub fn pair(&mut self, function: Binary, a: Term, b: Term) -> Term {
        if function == Binary::Pow
            && let Some(power) = b.as_constant().and_then(|exponent| self.simple_power(a, exponent))
        {
            return power;
        }
        match a.as_constant().zip(b.as_constant()) {
            Some((a, b)) => {
                Term::constant(Coefficient::float(function.apply(a.value(), b.value())))
            }
            None => self.node(Op::Pair(function), vec![a, b]),
        }
    }

    /// Nothing is ever moved out of a branch, where it may be infinite or not a number.
    pub fn select(&mut self, comparison: Comparison, [a, b, then, otherwise]: [Term; 4]) -> Term {
        match a.as_constant().zip(b.as_constant()) {
            Some((a, b)) if comparison.holds(a.value(), b.value()) => then,
            Some(_) => otherwise,
            None if then == otherwise => then,
            None => self.node(Op::Select(comparison), vec![a, b, then, otherwise]),
        }
    }

    /// A power by products and roots, where the exponent allows it.
    fn simple_power(&mut self, base: Term, exponent: Coefficient) -> Option<Term> {
        let exponent = exponent.exact().filter(|exact| exact.numer().abs() <= 1024)?;
        let roots: &[Function] = match exponent.denom() {
            1 => &[],
            2 => &[Function::Sqrt],
            3 => &[Function::Cbrt],
            4 => &[Function::Sqrt, Function::Sqrt],
            6 => &[Function::Sqrt, Function::Cbrt],
            _ => return None,
        };
        let mut square = roots.iter().fold(base, |term, &root| self.call(root, term));
        if *exponent.numer() < 0 {
            square = self.reciprocal(square);
        }
        let mut power = Term::ONE;
        let mut remaining = exponent.numer().abs();
        while remaining > 0 {
            if remaining % 2 == 1 {
                power = self.product(power, square);
            }
            remaining /= 2;
            if remaining > 0 {
                square = self.product(square, square);
            }
        }
        Some(power)
    }

    /// Applies an operation of any graph to operands in this one.
    pub fn apply<M>(&mut self, op: Op<M>, operands: &[Term]) -> Term {
        match op {
            Op::One | Op::Leaf(_) => Term::ONE,
            Op::Sum if operands.len() == 1 && self[operands[0].node].op != Op::Sum => {
                if self[operands[0].node].uniform { self.sealed(operands[0]) } else { operands[0] }
            }
            Op::Sum if operands.len() == 1 => self.sealed(operands[0]),
            Op::Sum => self.sum(operands.iter().copied()),
            Op::Product => self.product(operands[0], operands[1]),
            Op::Reciprocal => self.reciprocal(operands[0]),
            Op::Call(function) => self.call(function, operands[0]),
            Op::Pair(function) => self.pair(function, operands[0], operands[1]),
            Op::Select(comparison) => self.select(comparison, [0, 1, 2, 3].map(|at| operands[at])),
            Op::Lookup(call) => self.node(Op::Lookup(call), operands.to_vec()),
        }
    }
}
