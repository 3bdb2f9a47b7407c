//! Builds checked expressions, keeping the books on indices and homes.

use super::{Body, Checker, Expr, ExprId, Hold, Home, Index, Kind, Value};
use crate::algebra::{Axes, Coefficient};
use crate::limits;
use crate::source::Span;
use ctnr_ir::AXES;

impl Checker<'_> {
    /// Adds a node whose indices are `used`, and sums over those that are repeated.
    pub(super) fn add(
        &mut self,
        kind: Kind,
        used: Vec<Index>,
        home: Home,
        span: Span,
    ) -> Option<ExprId> {
        let (free, summed) = self.pair_up(&used)?;
        if free.len() > limits::RANK || free.len() + summed.len() > limits::RANK + 2 {
            let message = format!("this has more than the limit of {} free indices", limits::RANK);
            return self.fail(span, message, "contract some of them first");
        }
        let count = Index::combinations(&free);
        if count > limits::COMPONENTS
            || count.saturating_mul(Index::combinations(&summed)) > 16 * limits::COMPONENTS
        {
            return self.too_many_components(span);
        }
        let operands = kind.operands();
        let mut depends =
            operands.iter().fold(0, |names, &operand| names | self.at(operand).depends);
        let mut depth = operands.iter().map(|&operand| self.at(operand).depth).max().unwrap_or(0);
        let bit = |value: Value| if let Value::Named(id) = value { 1 << id } else { 0 };
        match &kind {
            Kind::Rename(_, pairs) => {
                let kept = pairs.iter().fold(depends, |names, pair| names & !bit(pair.0));
                depends = pairs.iter().fold(kept, |names, pair| names | bit(pair.1));
            }
            Kind::Tensor { tensor, smoothed, .. } => {
                depends = smoothed.iter().fold(0, |names, &value| names | bit(value));
                if let Body::Let(body) | Body::Stored(body) = self.system.tensors[*tensor].body {
                    depth = self.at(body).depth;
                }
            }
            _ => {}
        }
        if depth > limits::DEPTH {
            self.errors.push(limits::too_large(span));
            return None;
        }
        depends = used.iter().fold(depends, |names, index| names | index.bit());
        let is_complex = self.is_complex(&kind);
        let mut expr = Expr { kind, free, depends, is_complex, home, span, depth: depth + 1 };
        if !summed.is_empty() {
            self.system.exprs.push(expr.clone());
            expr.depends = summed.iter().fold(depends, |names, index| names & !index.bit());
            expr.kind = Kind::Trace(ExprId(self.system.exprs.len() - 1), summed);
            expr.depth += 1;
        }
        self.system.exprs.push(expr);
        Some(ExprId(self.system.exprs.len() - 1))
    }

    pub(super) fn too_many_components<T>(&mut self, span: Span) -> Option<T> {
        let message = format!("this has more than the limit of {} components", limits::COMPONENTS);
        self.fail(span, message, "use fewer indices, or shorter ranges")
    }

    pub(super) fn constant(&mut self, kind: Kind, span: Span) -> Option<ExprId> {
        self.add(kind, Vec::new(), Home::CONSTANT, span)
    }

    /// Splits the named indices of a term into the free and the summed.
    pub(super) fn pair_up(&mut self, used: &[Index]) -> Option<(Vec<Index>, Vec<Index>)> {
        let mut free = Vec::<Index>::new();
        let mut summed = Vec::<Index>::new();
        for index in used.iter().filter(|index| index.bit() != 0) {
            let name = || self.spell(index)[1..].to_string();
            if summed.iter().any(|other| other.value == index.value) {
                let message = format!("the index `{}` is used three times in one term", name());
                return self.fail(index.span, message, "rename one summed pair");
            }
            match free.iter().position(|other| other.value == index.value) {
                Some(other) if free[other].up == index.up && index.internal.is_none() => {
                    let height = if index.up { "up" } else { "down" };
                    let message = format!("the index `{}` is {height} twice", name());
                    return self.fail(
                        index.span,
                        message,
                        "to sum over it, write it once with `^` and once with `_`",
                    );
                }
                Some(other) => summed.push(free.remove(other)),
                None => free.push(*index),
            }
        }
        Some((free, summed))
    }

    pub(super) fn multiply(&mut self, a: ExprId, b: ExprId, span: Span) -> Option<ExprId> {
        let used = [&self.at(a).free[..], &self.at(b).free[..]].concat();
        self.add(Kind::Product(a, b), used, self.at(a).home.times(self.at(b).home), span)
    }

    /// Adds terms that the caller knows to agree in indices and home.
    pub(super) fn combine(
        &mut self,
        terms: Vec<(Coefficient, ExprId)>,
        span: Span,
    ) -> Option<ExprId> {
        let first = self.at(terms[0].1);
        let free = first.free.clone();
        let home = first.home;
        self.add(Kind::Sum(terms), free, home, span)
    }

    /// Gives some free indices other values. Each keeps its height.
    pub(super) fn rename(&mut self, operand: ExprId, pairs: &[(Index, Index)]) -> Option<ExprId> {
        let old = self.at(operand);
        let renamed = |index: &Index| match pairs.iter().find(|pair| pair.0.value == index.value) {
            Some(pair) => Index { up: index.up, ..pair.1 },
            None => *index,
        };
        let used: Vec<Index> = old.free.iter().map(renamed).collect();
        let home = old.home.with_literals(&used);
        let span = old.span;
        let pairs = pairs.iter().map(|(from, to)| (from.value, to.value)).collect();
        self.add(Kind::Rename(operand, pairs), used, home, span)
    }

    /// An index that no user can write, and that is not among `taken`.
    pub(super) fn spare(&self, like: Index, spatial: bool, taken: &[Index]) -> Index {
        let taken = taken.iter().fold(like.bit(), |names, index| names | index.bit());
        let id = limits::INDEX_NAMES as u32 + (taken >> limits::INDEX_NAMES).trailing_ones();
        Index { value: Value::Named(id as u8), spatial, ..like }
    }

    /// Whether an expression is a literal zero, which fits any indices and any home.
    pub(super) fn is_zero(&self, id: ExprId) -> bool {
        match &self.at(id).kind {
            Kind::Number(number) => number.is_zero(),
            Kind::Sum(terms) => terms.iter().all(|term| self.is_zero(term.1)),
            _ => false,
        }
    }

    pub(super) fn same_indices(
        &mut self,
        expected: &[Index],
        id: ExprId,
        other: &str,
    ) -> Option<()> {
        let free = &self.at(id).free;
        let lacks = |list: &[Index], index: &Index| {
            !list.iter().any(|i| i.value == index.value && i.up == index.up)
        };
        let extra = free.iter().find(|index| lacks(expected, index));
        if self.is_zero(id) || (extra.is_none() && free.len() == expected.len()) {
            return Some(());
        }
        let message = format!(
            "unbalanced indices: this has {}, but {other} has {}",
            self.spell_all(free),
            self.spell_all(expected)
        );
        let span = extra.map_or(self.at(id).span, |index| index.span);
        let has_literals = self.scope.pins.as_ref().is_some_and(|pins| !pins.named.is_empty());
        let note = if has_literals { "; under `D` and `lie`, literal ones count too" } else { "" };
        self.fail(
            span,
            message,
            format!("give every term the same free indices, each at the same height{note}"),
        )
    }

    /// The home that some terms share.
    pub(super) fn common_home(&mut self, terms: &[ExprId]) -> Option<Home> {
        let homes: Vec<(Home, Span)> = terms
            .iter()
            .filter(|&&id| !self.is_zero(id))
            .map(|&id| (self.at(id).home, self.at(id).span))
            .collect();
        let mut fixed = homes.iter().filter(|(home, _)| home.hold == Hold::Fixed);
        let Some(&(first, _)) = fixed.next() else {
            let agreed = homes
                .first()
                .filter(|first| homes.iter().all(|other| other.0.shift == first.0.shift));
            let hold = homes.iter().map(|(home, _)| home.hold).max().unwrap_or(Hold::Constant);
            return Some(Home { shift: agreed.map_or(Axes::NONE, |first| first.0.shift), hold });
        };
        let staggered = self.system.lattice.staggered();
        match fixed.find(|(home, _)| (home.shift ^ first.shift) & staggered != Axes::NONE) {
            None => Some(first),
            Some(_) if self.ignores_homes => Some(first),
            Some(&(home, span)) => {
                let message = format!(
                    "terms at different homes: this one is half a step from the first along {}",
                    name_axes((home.shift ^ first.shift) & staggered)
                );
                self.fail(
                    span,
                    message,
                    "wrap one in `averaged(…)`, or move a field with `shifted(…)`",
                )
            }
        }
    }
}

pub(super) fn name_axes(axes: Axes) -> String {
    let names: Vec<&str> = (0..4).filter(|&axis| axes.has(axis)).map(|axis| AXES[axis]).collect();
    names.join(", ")
}
