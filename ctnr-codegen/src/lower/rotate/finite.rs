//! A term at a point off the grid, from the fields at the point of the grid that a rotation takes there.

use crate::algebra::{Axes, Coefficient, Rewriter, Term};
use crate::lower::expand::{Atom, Expander, difference};
use crate::weights::Stencil;
use ctnr_ir::{ComponentId, Scalar, Symmetry};
use rustc_hash::FxHashMap;

/// The rotation is [`Scalar::Turn`].
pub fn rotated(expander: &mut Expander, symmetry: Symmetry, term: Term) -> Term {
    let last = if symmetry == Symmetry::Axial { 2 } else { 3 };
    Rotation { expander, last, done: FxHashMap::default() }.of(term)
}

struct Rotation<'a, 'b> {
    expander: &'a mut Expander<'b>,
    /// It mixes the directions from x to this one.
    last: u8,
    done: FxHashMap<Atom, Term>,
}

impl Rotation<'_, '_> {
    fn of(&mut self, term: Term) -> Term {
        for (atom, axes) in self.expander.graph.leaves(term) {
            if !self.done.contains_key(&atom) {
                let rotated = self.of_leaf(atom, axes);
                self.done.insert(atom, rotated);
            }
        }
        Rewriter::new(Axes::NONE).substitute(&mut self.expander.graph, term, &mut |graph, leaf| {
            self.done.get(&graph.as_leaf(leaf)?).copied()
        })
    }

    /// A component with one index, from those on the grid.
    fn mixed(&mut self, index: u8, mut on_grid: impl FnMut(&mut Self, u8) -> Term) -> Term {
        if !(1..=self.last).contains(&index) {
            return on_grid(self, index);
        }
        let mut terms = Vec::new();
        for other in 1..=self.last {
            let share = self.expander.scalar(Scalar::Turn(index - 1, other - 1));
            let value = on_grid(self, other);
            terms.push(self.expander.graph.product(share, value));
        }
        self.expander.graph.sum(terms)
    }

    fn of_leaf(&mut self, atom: Atom, axes: Axes) -> Term {
        match atom {
            Atom::Field(id, _) => self.of_field(id, axes, |id| Atom::Field(id, [0; 4])),
            Atom::Rate(id) => self.of_field(id, axes, Atom::Rate),
            Atom::Stored(value, ..) => self.of(value),
            Atom::Coordinate(axis) => {
                self.mixed(axis as u8, |this, other| this.expander.coordinate(other.into()))
            }
            Atom::Derivative(stencil, axis, operand) => {
                let operand = self.of(operand);
                match stencil {
                    Stencil::Second => {
                        let first = self.derivative(Stencil::Centred, axis, operand);
                        self.derivative(Stencil::Centred, axis, first)
                    }
                    _ if stencil.is_derivative() => self.derivative(stencil, axis, operand),
                    _ => difference(&mut self.expander.graph, stencil, axis, operand),
                }
            }
            Atom::Scalar(_)
            | Atom::Jet(..)
            | Atom::OverRadius
            | Atom::OnAxis
            | Atom::Argument(_)
            | Atom::Supplied(_) => self.expander.graph.leaf(atom, axes),
        }
    }

    fn derivative(&mut self, stencil: Stencil, axis: usize, operand: Term) -> Term {
        self.mixed(axis as u8, |this, other| {
            difference(&mut this.expander.graph, stencil, other.into(), operand)
        })
    }

    fn of_field(
        &mut self,
        id: ComponentId,
        axes: Axes,
        atom: impl Fn(ComponentId) -> Atom,
    ) -> Term {
        let values = self.expander.components[id].values.clone();
        self.with_slots_from(0, values, &|this, values| {
            let mut resolved = this.expander.resolve(this.expander.components[id].tensor, values);
            resolved.retain(|(id, _)| !this.expander.zero.contains(id));
            let graph = &mut this.expander.graph;
            let leaf =
                |(id, sign): (ComponentId, Coefficient)| graph.leaf(atom(id), axes).times(sign);
            let terms: Vec<Term> = resolved.into_iter().map(leaf).collect();
            graph.sum(terms)
        })
    }

    /// Rotates the indices from one slot on.
    fn with_slots_from(
        &mut self,
        slot: usize,
        mut values: Vec<u8>,
        on_grid: &dyn Fn(&mut Self, &[u8]) -> Term,
    ) -> Term {
        let Some(&index) = values.get(slot) else { return on_grid(self, &values) };
        self.mixed(index, |this, other| {
            values[slot] = other;
            this.with_slots_from(slot + 1, values.clone(), on_grid)
        })
    }
}
