//! Indices, and the values that they are bound to.

use crate::source::Span;
use ctnr_ir::{ComplexPart, internal_index};

/// An index name within one statement, below 64.
pub type IndexId = u8;

/// What stands in an index's place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value {
    Named(IndexId),
    Literal(u8),
}

/// The range of the names in one `index` statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Internal {
    /// Tells ranges of the same size apart.
    pub statement: usize,
    pub first: u8,
    pub last: u8,
}

#[derive(Clone, Copy, Debug)]
pub struct Index {
    pub value: Value,
    pub up: bool,
    /// Whether it is never time.
    pub spatial: bool,
    pub internal: Option<Internal>,
    pub span: Span,
}

impl Index {
    pub fn of_range(range: Internal, value: Value, span: Span) -> Index {
        Index { value, up: true, spatial: true, internal: Some(range), span }
    }

    pub fn range(&self) -> std::ops::Range<u8> {
        match (self.value, self.internal) {
            (Value::Literal(value), _) => value..value + 1,
            (_, Some(range)) => internal_index(range.first)..internal_index(range.last) + 1,
            (_, None) => u8::from(self.spatial)..4,
        }
    }

    /// What two indices must share to be exchanged.
    pub fn kind(&self) -> (bool, bool, Option<Internal>) {
        (self.up, self.spatial, self.internal)
    }

    /// How many combinations of values some indices have.
    pub fn combinations(indices: &[Index]) -> usize {
        indices.iter().fold(1, |count, index| count.saturating_mul(index.range().len()))
    }

    /// The name as a set of one, or the empty set for a literal.
    pub fn bit(&self) -> u64 {
        match self.value {
            Value::Named(id) => 1 << id,
            Value::Literal(_) => 0,
        }
    }
}

/// A value for each index name, and the part of a complex value that is meant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Binding {
    values: [[u8; 8]; 8],
    pub part: Option<ComplexPart>,
}

impl Binding {
    pub fn get(self, value: Value) -> u8 {
        match value {
            Value::Named(id) => self.values.as_flattened()[usize::from(id)],
            Value::Literal(literal) => literal,
        }
    }

    pub fn with(mut self, value: Value, to: u8) -> Binding {
        if let Value::Named(id) = value {
            self.values.as_flattened_mut()[usize::from(id)] = to;
        }
        self
    }

    pub fn for_part(self, part: Option<ComplexPart>) -> Binding {
        Binding { part, ..self }
    }

    /// The values of some indices, and then the part if there is one.
    pub fn values(self, indices: &[Index]) -> Vec<u8> {
        let values = indices.iter().map(|index| self.get(index.value));
        values.chain(self.part.map(|part| part as u8)).collect()
    }

    /// Forgets the names that are not in a set.
    pub fn only(self, mut names: u64) -> Binding {
        let mut kept = Binding::default().for_part(self.part);
        while names != 0 {
            let name = Value::Named(names.trailing_zeros() as u8);
            kept = kept.with(name, self.get(name));
            names &= names - 1;
        }
        kept
    }

    /// This binding with every combination of values for some indices, the last changing fastest.
    pub fn over(self, indices: &[Index]) -> Vec<Binding> {
        indices.iter().fold(vec![self], |bindings, index| {
            let extend =
                |binding: Binding| index.range().map(move |to| binding.with(index.value, to));
            bindings.into_iter().flat_map(extend).collect()
        })
    }
}
