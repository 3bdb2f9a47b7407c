//! Internal indices, such as colour, which number the parts of a field and say nothing of direction.
//!
//! They have no metric, so their height means nothing. The check takes them all as up.

use super::{Checker, ExprId, Home, Index, Internal, Kind, TensorId, Value, all};
use crate::ast::{self, Label, Statement};
use crate::parse::resolve::Entry;
use crate::source::Span;

impl Checker<'_> {
    /// An `index` statement holds in its own system and in those that build on it. So it cannot
    /// change what `a` means in the equations that it uses.
    pub(super) fn declare_internal_indices(&mut self, entries: &[Entry]) {
        let mut declared = Vec::new();
        for (number, entry) in entries.iter().enumerate() {
            if let Statement::Index { names, first, last } = &entry.item.statement {
                let range = Internal { statement: number, first: *first, last: *last };
                declared.extend(names.iter().map(|name| (entry.system, name, range)));
            }
        }
        declared.sort_by_key(|declared| declared.0);

        for (position, &(system, name, range)) in declared.iter().enumerate() {
            if declared[..position].iter().any(|old| old.0 == system && old.1.text == name.text) {
                let message = format!("the index `{}` is declared twice", name.text);
                self.fail::<()>(name.span, message, "rename one");
            }
            for entry in entries.iter().filter(|entry| entry.sees.contains(&system)) {
                self.internal.insert((entry.system, name.text.clone()), range);
            }
            self.internal_names.push((range, name.text.clone()));
        }
    }

    /// The range of a name, if it is an internal index in the statement at hand.
    pub(super) fn internal_range(&self, name: &str) -> Option<Internal> {
        self.internal.get(&(self.scope.system, name.to_string())).copied()
    }

    /// The names that were declared with a range.
    pub(super) fn names_of(&self, range: Internal) -> Vec<&str> {
        let own = self.internal_names.iter().filter(|named| named.0 == range);
        own.map(|named| named.1.as_str()).collect()
    }

    /// The indices on a tensor. A number is internal where its slot is.
    pub(super) fn indices_on(
        &mut self,
        id: TensorId,
        written: &[ast::Index],
    ) -> Option<Vec<Index>> {
        let slots = self.system.tensors[id].slots.clone();
        all(written.iter().enumerate().map(|(position, index)| {
            self.index_in(slots.get(position).and_then(|slot| slot.internal), index)
        }))
    }

    /// The indices on a built-in tensor. Numbers are internal if a name among them is.
    pub(super) fn indices_alike(&mut self, written: &[ast::Index]) -> Option<Vec<Index>> {
        let range = written.iter().find_map(|index| match &index.label {
            Label::Named(name) => self.internal_range(name),
            Label::Literal(_) => None,
        });
        all(written.iter().map(|index| self.index_in(range, index)))
    }

    fn index_in(&mut self, range: Option<Internal>, index: &ast::Index) -> Option<Index> {
        let (Some(range), &Label::Literal(value)) = (range, &index.label) else {
            return self.index(index);
        };
        let Internal { first, last, .. } = range;
        if !(first..=last).contains(&value) {
            let message = format!("this index runs from {first} to {last}");
            return self.fail(index.span, message, "pick one of those values");
        }
        Some(Index::of_range(range, Value::Literal(ctnr_ir::internal_index(value)), index.span))
    }

    /// Refuses an internal index where a direction is needed.
    pub(super) fn need_directions(&mut self, indices: &[Index], user: &str) -> Option<()> {
        let Some(index) = indices.iter().find(|index| index.internal.is_some()) else {
            return Some(());
        };
        let message = format!("{user} needs a spacetime index, but this one is internal");
        self.fail(index.span, message, "use a name that no `index` statement declares")
    }

    /// Checks that each index is of the same kind as its slot.
    pub(super) fn same_kinds(&mut self, id: TensorId, indices: &[Index]) -> Option<()> {
        let tensor = &self.system.tensors[id];
        let name = tensor.name.clone();
        let mut pairs = tensor.slots.iter().zip(indices);
        let Some((slot, index)) = pairs.find(|(slot, index)| slot.internal != index.internal)
        else {
            return Some(());
        };
        let Some(range) = slot.internal else {
            return self.need_directions(&[*index], &format!("`{name}`"));
        };
        let message = match index.internal {
            Some(_) => format!("`{name}` has an internal index of another kind here"),
            None => format!("`{name}` has an internal index here, but this is one of spacetime"),
        };
        let help = format!("use one of `{}`, or a number", self.names_of(range).join(" "));
        self.fail(index.span, message, help)
    }

    pub(super) fn internal_delta(&mut self, indices: Vec<Index>, span: Span) -> Option<ExprId> {
        match indices[..] {
            [a, b] if a.internal == b.internal => {
                self.add(Kind::Delta(vec![a.value], vec![b.value]), indices, Home::CONSTANT, span)
            }
            _ => {
                let message = "`delta` with an internal index has two indices, of the same kind";
                self.fail(span, message, "multiply a `delta` for each pair")
            }
        }
    }

    pub(super) fn internal_epsilon(
        &mut self,
        range: Internal,
        indices: Vec<Index>,
        span: Span,
    ) -> Option<ExprId> {
        let count = usize::from(range.last - range.first) + 1;
        if indices.len() != count || indices.iter().any(|index| index.internal != Some(range)) {
            let message =
                format!("`epsilon` with this internal index has {count}, all of its kind");
            return self.fail(span, message, "for anything else, declare a `constant`");
        }
        let values = indices.iter().map(|index| index.value).collect();
        self.add(Kind::Permutation(values), indices, Home::CONSTANT, span)
    }
}
