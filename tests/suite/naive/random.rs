//! Random expressions for the model.

use super::model::*;

/// Makes well-formed expressions from a list of random choices, so that proptest can shrink them.
pub struct Maker {
    pub choices: std::vec::IntoIter<u8>,
    pub model: Model,
}

impl Maker {
    pub fn pick(&mut self, count: usize) -> usize {
        usize::from(self.choices.next().unwrap_or(0)) % count
    }

    pub fn shuffled(&mut self, mut indices: Vec<Index>) -> Vec<Index> {
        (1..indices.len()).for_each(|last| indices.swap(last, self.pick(last + 1)));
        indices
    }

    /// Few names are on offer, so inner scopes use the same ones again.
    pub fn dummy(&mut self, free: &[Index]) -> Index {
        let names: Vec<char> = "aiμbjcek"
            .chars()
            .filter(|name| free.iter().all(|index| index.0 != *name))
            .take(3)
            .collect();
        (names[self.pick(names.len())], self.pick(2) == 0)
    }

    pub fn padded(&mut self, free: &[Index], rank: usize, least: u8) -> Vec<Index> {
        let literals: Vec<Index> = (free.len()..rank)
            .map(|_| {
                (
                    char::from(b'0' + least + self.pick(4 - usize::from(least)) as u8),
                    self.pick(2) == 0,
                )
            })
            .collect();
        self.shuffled([free, &literals].concat())
    }

    pub fn field(&mut self, free: &[Index]) -> Expr {
        let fitting: Vec<usize> =
            (0..FIELDS.len()).filter(|&field| FIELDS[field].1.len() >= free.len()).collect();
        let field = fitting[self.pick(fitting.len())];
        Expr::Field(field, self.padded(free, FIELDS[field].1.len(), 0))
    }

    pub fn make(&mut self, free: &[Index], depth: usize) -> Expr {
        let inner = |this: &mut Self, free: &[Index]| Box::new(this.make(free, depth - 1));
        let is_spatial = |index: &Index| range(index.0).start == 1;
        match (if depth == 0 { 0 } else { self.pick(14) }, free) {
            (1, _) => Expr::Sum(inner(self, free), inner(self, free)),
            (2 | 3, _) => {
                let (free, dummy) = (self.shuffled(free.into()), self.dummy(free));
                let (left, right) = free.split_at(free.len() / 2);
                Expr::Product(
                    inner(self, &[left, &[dummy]].concat()),
                    inner(self, &[right, &[(dummy.0, !dummy.1)]].concat()),
                    Some(dummy.0),
                )
            }
            (4, _) => Expr::Quotient(inner(self, free), inner(self, &[])),
            (5, []) if self.pick(2) == 0 => Expr::Cube(inner(self, &[])),
            (5, []) => Expr::Sine(inner(self, &[])),
            (5, [a, b, ..]) if a.1 == b.1 && is_spatial(a) == is_spatial(b) => {
                Expr::Antisym(inner(self, free), *a, *b)
            }
            (5 | 6, [index, rest @ ..]) => {
                Expr::Derivative(inner(self, rest), *index, false, false)
            }
            (6, []) => Expr::Derivative(inner(self, &[]), self.padded(&[], 1, 0)[0], false, false),
            (7, [] | [_] | [_, _]) => {
                let (dummy, covariant) = (self.dummy(free), self.pick(2) == 0);
                let indices = [free, &[(dummy.0, !dummy.1)]].concat();
                Expr::Derivative(
                    if covariant { Box::new(self.field(&indices)) } else { inner(self, &indices) },
                    dummy,
                    covariant,
                    true,
                )
            }
            (8, [] | [_] | [_, _]) => {
                let dummy = self.dummy(free);
                let indices = [free, &[dummy]].concat();
                let constant = match indices[..] {
                    [a, b] if a.1 != b.1 && self.pick(2) == 0 => Expr::Delta(a, b),
                    _ if indices.iter().all(is_spatial) => {
                        Expr::Epsilon(self.padded(&indices, 3, 1))
                    }
                    _ => Expr::Epsilon(self.padded(&indices, 4, 0)),
                };
                Expr::Product(
                    Box::new(constant),
                    inner(self, &[(dummy.0, !dummy.1)]),
                    Some(dummy.0),
                )
            }
            (9 | 10, _) => {
                let indices: Vec<Index> =
                    "bac".chars().take(free.len()).map(|name| (name, self.pick(2) == 0)).collect();
                let definition = Definition {
                    body: *inner(self, &indices),
                    indices: self.shuffled(indices),
                    stored: self.pick(2) == 0,
                };
                self.model.definitions.push(definition);
                Expr::Named(self.model.definitions.len() - 1, self.shuffled(free.into()))
            }
            (11, _) => Expr::Product(inner(self, &[]), inner(self, free), None),
            (12, _) => Expr::If(inner(self, &[]), inner(self, free), inner(self, free)),
            (13, []) => Expr::Angle(inner(self, &[])),
            _ => self.field(free),
        }
    }
}
