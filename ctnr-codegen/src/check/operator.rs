//! Everything that is written as a call.

use super::{Checker, ExprId, Hold, Home, Index, Kind, Pins, Value, permutations};
use crate::algebra::{Axes, Coefficient};
use crate::ast::{self, Name};
use crate::diagnostic::suggest;
use crate::source::Span;
use ctnr_ir::{Binary, Function};

/// Each operator with an example of its use.
pub(super) const OPERATORS: &[(&str, &str)] = &[
    ("d", "d(u, _a)"),
    ("D", "D(V[^a], _b)"),
    ("lie", "lie(V[^c], T[_a _b])"),
    ("advect", "advect(V[^c], T[_a _b])"),
    ("dissipation", "dissipation(u)"),
    ("sym", "sym(T[_a _b], _a _b)"),
    ("antisym", "antisym(T[_a _b], _a _b)"),
    ("dual", "dual(F[^c ^d], _a _b)"),
    ("det", "det(g)"),
    ("conj", "conj(psi)"),
    ("re", "re(psi)"),
    ("im", "im(psi)"),
    ("averaged", "averaged(u)"),
    ("per_index", "per_index(A[^a _e] * B[^e _b])"),
    ("across", "across(F[^j], _j)"),
    ("each", "each(F[^n] * u[^n], ^n)"),
    ("left", "left(u, minmod, _1)"),
    ("right", "right(u, minmod, _1)"),
    ("root", "root(f, negative, positive, guess, 8)"),
    ("min", "min(a, b)"),
    ("max", "max(a, b)"),
    ("atan2", "atan2(y, x)"),
];

/// More indices than this make too many terms.
const MOST_PERMUTED: usize = 6;

impl Checker<'_> {
    pub(super) fn call(
        &mut self,
        name: &Name,
        arguments: &[ast::Expr],
        indices: &[ast::Index],
        span: Span,
    ) -> Option<ExprId> {
        if indices.len() > crate::limits::INDEX_NAMES {
            let message =
                format!("this has more than the limit of {} indices", crate::limits::INDEX_NAMES);
            return self.fail(span, message, "take fewer derivatives");
        }
        let word = name.text.as_str();
        let function = Function::named(word);
        match (word, arguments, indices) {
            _ if self.functions.contains_key(word) => self.call_own(name, arguments, indices, span),
            ("across", [operand], [ast::Index { up: false, .. }]) => {
                self.derivatives(operand, indices, span, Self::across)
            }
            ("each", [operand], [_] | [_, _, _]) => self.each(operand, indices, span),
            ("left" | "right", [operand, weights], [_]) => {
                self.state(operand, weights, indices, word == "right", span)
            }
            ("root", [function, a, b, guess, ending @ ..], []) if matches!(ending.len(), 1 | 2) => {
                self.root(function, [a, b, guess], ending, span)
            }
            ("d", [operand], [_, ..]) => self.derivatives(operand, indices, span, Self::partial),
            ("D", [operand], [_, ..]) => {
                self.pinned(|this| this.derivatives(operand, indices, span, Self::covariant))
            }
            ("lie", [flow, operand], []) => {
                self.pinned(|this| this.transport(flow, operand, true, span))
            }
            ("advect", [flow, operand], []) => self.transport(flow, operand, false, span),
            ("sym" | "antisym", [operand], [_, _, ..]) => {
                self.symmetrised(operand, indices, word == "antisym", span)
            }
            ("dual", [operand], _) => self.dual(operand, indices, span),
            ("det", [ast::Expr { kind: ast::Kind::Tensor(tensor), .. }], [])
                if tensor.indices.is_empty() =>
            {
                self.determinant(&tensor.name, span)
            }
            ("averaged" | "dissipation", [operand], _) => {
                self.along_axes(word, operand, indices, span)
            }
            ("conj" | "re" | "im", [operand], []) => {
                let id = self.expr(operand)?;
                self.complex_operator(word, id, span)
            }
            ("per_index", [operand], []) => {
                let outer = std::mem::replace(&mut self.scope.per_index, true);
                let id = self.expr(operand);
                self.scope.per_index = outer;
                id
            }
            ("min" | "max" | "atan2", [a, b], []) => {
                let (a, b) = (self.scalar(a, "an argument"), self.scalar(b, "an argument"));
                let home = self.common_home(&[a?, b?])?;
                self.add(Kind::Pair(Binary::named(word)?, a?, b?), Vec::new(), home, span)
            }
            (_, [operand], []) if function.is_some() => {
                let id = self.scalar(operand, &format!("the argument of `{word}`"))?;
                self.add(Kind::Call(function?, id), Vec::new(), self.at(id).home, span)
            }
            _ => {
                let example =
                    OPERATORS.iter().find(|known| known.0 == word).map(|known| known.1.to_string());
                if let Some(example) = example.or(function.map(|_| format!("{word}(u)"))) {
                    return self.fail(
                        span,
                        format!("wrong arguments for `{word}`"),
                        format!("write it as in `{example}`"),
                    );
                }
                let known = OPERATORS
                    .iter()
                    .map(|known| known.0)
                    .chain(Function::ALL.iter().map(|f| f.name()));
                let mut own: Vec<&str> = self.functions.keys().map(String::as_str).collect();
                own.sort_unstable();
                let known = own.into_iter().chain(known);
                let help = if self.meanings.contains_key(word) {
                    "indices go in square brackets, and `*` goes between factors".into()
                } else {
                    suggest(word, known)
                };
                self.fail(name.span, format!("unknown function `{word}`"), help)
            }
        }
    }

    /// The axes that some literal indices pick. They are not indices of the result.
    pub(super) fn picked_axes(&mut self, indices: &[ast::Index], first: u8) -> Option<Axes> {
        let mut axes = Axes::NONE;
        for index in indices {
            let value = match &index.label {
                ast::Label::Literal(value) => Some(*value),
                ast::Label::Named(name) => {
                    self.scope.literals.iter().find(|known| known.0 == *name).map(|known| known.1)
                }
            };
            let Some(value) =
                value.filter(|&value| (first..4).contains(&value) && !axes.has(value.into()))
            else {
                let help = format!("write a number from {first} to 3, and each only once");
                return self.fail(index.span, "this must pick one axis", help);
            };
            axes = axes ^ Axes::one(value.into());
        }
        Some(axes)
    }

    fn along_axes(
        &mut self,
        word: &str,
        operand: &ast::Expr,
        indices: &[ast::Index],
        span: Span,
    ) -> Option<ExprId> {
        let id = self.expr(operand)?;
        let home = self.at(id).home;
        let itself = Kind::Sum(vec![(Coefficient::ONE, id)]);
        let (kind, home) = match (word, indices) {
            ("averaged", []) => (itself, Home { shift: Axes::NONE, hold: Hold::Averaged }),
            ("averaged", _) => (itself, Home::fixed(home.shift ^ self.picked_axes(indices, 0)?)),
            (_, []) => (Kind::Dissipation(id, Axes::SPACE), home),
            _ => (Kind::Dissipation(id, self.picked_axes(indices, 1)?), home),
        };
        self.add(kind, self.at(id).free.clone(), home, span)
    }

    /// Checks an operator with its literal indices named, then puts their values back.
    fn pinned(&mut self, check: impl FnOnce(&mut Self) -> Option<ExprId>) -> Option<ExprId> {
        if self.scope.pins.is_some() {
            return check(self);
        }
        self.scope.pins = Some(Pins::default());
        let id = check(self);
        let pins = self.scope.pins.take()?.named;
        let literal =
            |&(pin, value): &(Index, u8)| (pin, Index { value: Value::Literal(value), ..pin });
        if pins.is_empty() {
            id
        } else {
            self.rename(id?, &pins.iter().map(literal).collect::<Vec<_>>())
        }
    }

    /// Applies a derivative for each index in turn, raising the upper ones afterwards.
    fn derivatives(
        &mut self,
        operand: &ast::Expr,
        indices: &[ast::Index],
        span: Span,
        derive: fn(&mut Self, ExprId, Index, Span) -> Option<ExprId>,
    ) -> Option<ExprId> {
        let mut id = self.expr(operand)?;
        let indices = self.indices(indices)?;
        self.need_directions(&indices, "a derivative")?;
        for index in indices {
            if !index.up {
                id = derive(self, id, index, span)?;
                continue;
            }
            let metric = self.metric_for(index.span, index.spatial, "raise this index")?;
            let dummy =
                self.spare(index, self.system.tensors[metric].slots[0].spatial, &self.at(id).free);
            let lower = derive(self, id, Index { up: false, ..dummy }, span)?;
            let inverse = self.tensor(metric, vec![index, dummy], span)?;
            id = self.multiply(lower, inverse, span)?;
        }
        Some(id)
    }

    fn partial(&mut self, operand: ExprId, along: Index, span: Span) -> Option<ExprId> {
        let used = [&self.at(operand).free[..], &[along]].concat();
        let home = self.at(operand).home.with_literals([&along]);
        self.add(Kind::Partial(operand, along.value), used, home, span)
    }

    fn covariant(&mut self, operand: ExprId, along: Index, span: Span) -> Option<ExprId> {
        let free = self.at(operand).free.clone();
        if free.iter().all(|index| index.internal.is_some()) {
            return self.partial(operand, along, span);
        }
        let spatial = along.spatial && free.iter().all(|index| index.spatial);
        let metric = self.metric_for(span, spatial, "define `D`")?;
        let metric = &self.system.tensors[metric];
        let connection_home = metric.home;
        let metric_is_spatial = metric.slots[0].spatial;
        // The derivative's index may be one of the operand's; contract them last.
        let slot = self.spare(along, along.spatial, &free);
        let dummy = self.spare(slot, metric_is_spatial, &free);
        let mut terms = vec![(Coefficient::ONE, self.partial(operand, slot, span)?)];
        for &index in free.iter().filter(|index| index.internal.is_none()) {
            let other = Index { up: !index.up, ..dummy };
            let used = if index.up { [index, other, slot] } else { [other, index, slot] };
            let connection = self.add(
                Kind::Connection(used.map(|i| i.value)),
                used.to_vec(),
                connection_home,
                span,
            )?;
            let moved = self.rename(operand, &[(index, dummy)])?;
            terms.push((Coefficient::sign(!index.up), self.multiply(connection, moved, span)?));
        }
        let sum = self.combine(terms, span)?;
        self.system.exprs[sum].home.hold = self.at(sum).home.hold.max(connection_home.hold);
        self.rename(sum, &[(slot, along)])
    }

    /// `advect`, and with the terms for the indices, `lie`.
    fn transport(
        &mut self,
        flow: &ast::Expr,
        operand: &ast::Expr,
        drags: bool,
        span: Span,
    ) -> Option<ExprId> {
        let flow = self.unpinned(flow);
        let operand = self.expr(operand);
        let flow = flow?;
        let operand = operand?;
        let [direction @ Index { up: true, .. }] = self.at(flow).free[..] else {
            let message = "the flow must have exactly one free index, an upper one";
            return self.fail(self.at(flow).span, message, "write it as in `V[^c]`");
        };
        self.need_directions(&[direction], "a flow")?;
        let free = self.at(operand).free.clone();
        let dummy = self.spare(direction, direction.spatial, &free);
        let lower = |index: Index| Index { up: false, ..index };
        let speed = self.rename(flow, &[(direction, dummy)])?;
        let used = [&free[..], &[dummy, lower(dummy)]].concat();
        let home = self.at(flow).home.times(self.at(operand).home);
        let carried =
            self.add(Kind::Upwind { speed, operand, along: dummy.value }, used, home, span)?;
        let mut terms = vec![(Coefficient::ONE, carried)];
        let dragged = if drags { &free[..] } else { &[] };
        for &index in dragged.iter().filter(|index| index.internal.is_none()) {
            if direction.spatial && !index.spatial {
                let message = "this index can be 0, but the flow is spatial";
                return self.fail(
                    index.span,
                    message,
                    "give the flow a four-dimensional index, or this a spatial one",
                );
            }
            let gradient = if index.up {
                let flow = self.rename(flow, &[(direction, index)])?;
                self.partial(flow, lower(dummy), span)?
            } else {
                self.partial(speed, index, span)?
            };
            let moved = self.rename(operand, &[(index, dummy)])?;
            terms.push((Coefficient::sign(index.up), self.multiply(gradient, moved, span)?));
        }
        self.combine(terms, span)
    }

    fn symmetrised(
        &mut self,
        operand: &ast::Expr,
        over: &[ast::Index],
        alternates: bool,
        span: Span,
    ) -> Option<ExprId> {
        let id = self.expr(operand)?;
        let over = self.indices(over)?;
        for (position, index) in over.iter().enumerate() {
            let is_free = self
                .at(id)
                .free
                .iter()
                .any(|free| free.value == index.value && free.up == index.up);
            if !is_free || over[..position].iter().any(|other| other.value == index.value) {
                let help = format!("the expression has {}", self.spell_all(&self.at(id).free));
                return self.fail(
                    index.span,
                    "this is not another free index of the expression",
                    help,
                );
            }
            if index.kind() != over[0].kind() || position == MOST_PERMUTED {
                let message = format!(
                    "at most {MOST_PERMUTED} indices of the same height and range can be exchanged"
                );
                return self.fail(index.span, message, "raise, lower or leave out this one");
            }
        }
        let orders = permutations(over.len());
        let weight = Coefficient::ratio(1, orders.len() as i64);
        let mut terms = Vec::new();
        for (odd, order) in orders {
            let pairs: Vec<_> =
                over.iter().zip(order).map(|(&from, to)| (from, over[to])).collect();
            terms.push((weight * Coefficient::sign(odd && alternates), self.rename(id, &pairs)?));
        }
        self.combine(terms, span)
    }

    /// Contracts the operand's p indices with the first of `epsilon`, and divides by p!.
    fn dual(&mut self, operand: &ast::Expr, result: &[ast::Index], span: Span) -> Option<ExprId> {
        let id = self.expr(operand)?;
        let result = self.indices(result)?;
        self.need_directions(&result, "a dual")?;
        let mut free = self.at(id).free.clone();
        free.retain(|index| index.internal.is_none());
        free.sort_by_key(|index| index.span.start);
        let is_ordered = match &operand.kind {
            ast::Kind::Call { function, .. } => function.text == "dual",
            kind => matches!(kind, ast::Kind::Tensor(_)),
        };
        if free.len() > 1 && !is_ordered {
            let message = "the sign of a dual depends on the order of the indices, and this expression has none";
            return self.fail(
                operand.span,
                message,
                "give it a name with `let`, and take the dual of that",
            );
        }
        if free.len() + result.len() > 4 {
            let help = "the operand's indices and the dual's add up to four, or to three in space";
            return self.fail(span, "this dual has too many indices", help);
        }
        let mut pairs: Vec<(Index, Index)> = Vec::new();
        for &index in &free {
            let taken: Vec<Index> = pairs.iter().map(|pair| pair.1).collect();
            pairs.push((index, self.spare(index, index.spatial, &taken)));
        }
        let contracted = pairs.iter().map(|pair| Index { up: !pair.0.up, ..pair.1 });
        let epsilon = self.epsilon(contracted.chain(result).collect(), span)?;
        let renamed = self.rename(id, &pairs)?;
        let product = self.multiply(renamed, epsilon, span)?;
        self.combine(
            vec![(Coefficient::ratio(1, (1..=free.len() as i64).product()), product)],
            span,
        )
    }

    fn determinant(&mut self, name: &Name, span: Span) -> Option<ExprId> {
        let id = self.tensor_named(name)?;
        let tensor = &self.system.tensors[id];
        let spatial = match tensor.slots[..] {
            [a, _] if a.range().len() > crate::limits::ROWS => {
                let message =
                    format!("this has more than the limit of {} rows", crate::limits::ROWS);
                return self.fail(name.span, message, "take the determinants of its blocks");
            }
            [a, b] if (a.spatial, a.internal) == (b.spatial, b.internal) => a.spatial,
            _ => {
                return self.fail(
                    name.span,
                    "`det` needs two indices of one range",
                    "name a metric or a matrix",
                );
            }
        };
        let home = if spatial { tensor.home } else { Home { shift: Axes::NONE, ..tensor.home } };
        self.add(Kind::Determinant(id), Vec::new(), home, span)
    }
}
