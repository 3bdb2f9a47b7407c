//! Values beyond the faces of the grid, from those on it. In a mirror each field and derivative
//! takes its own sign, so the whole expression needs no parity.

use super::derivative::difference;
use super::{Atom, Expander};
use crate::algebra::{Axes, Coefficient, Graph, Rewriter, Term};
use ctnr_ir::Scalar;
use rustc_hash::FxHashMap;

impl Expander<'_> {
    /// A term plus its image in the mirror across an axis, which lies at [`Scalar::Point`].
    pub fn with_image(
        &mut self,
        term: Term,
        axis: usize,
        moves_coordinate: bool,
        odd: &[Axes],
    ) -> Term {
        let mut images = Images::new(odd);
        images.signs[axis] = Term::constant(-Coefficient::ONE);
        if moves_coordinate {
            let twice = self.scalar(Scalar::Point(axis)).times(Coefficient::integer(2));
            let own = self.coordinate(axis);
            images.coordinates[axis] = Some(self.graph.difference(twice, own));
        }
        let image = images.of(&mut self.graph, term);
        self.graph.cancelling_sum([term, image])
    }

    /// A term at the point that half a turn about z leads to, if the fields are unchanged by that.
    pub fn after_half_a_turn(&mut self, term: Term) -> Term {
        let odd: Vec<Axes> = self.components.iter().map(|one| Axes::parity(&one.values)).collect();
        self.mirrored_in_x_and_y(term, &odd)
    }

    /// The same for fields that may take further signs.
    pub fn mirrored_in_x_and_y(&mut self, term: Term, odd: &[Axes]) -> Term {
        let mut images = Images::new(odd);
        for axis in [1, 2] {
            images.signs[axis] = Term::constant(-Coefficient::ONE);
            images.coordinates[axis] = Some(-self.coordinate(axis));
        }
        images.of(&mut self.graph, term)
    }

    /// A term on the image of the grid whose coordinates are [`Scalar::Side`] times the grid's, plus
    /// [`Scalar::Point`].
    pub fn on_any_image(&mut self, term: Term, mirrors: Axes, odd: &[Axes]) -> Term {
        let mut images = Images::new(odd);
        let directions = self.directions;
        for axis in (1..4).filter(|&axis| directions.has(axis)) {
            if mirrors.has(axis) {
                images.signs[axis] = self.scalar(Scalar::Side(axis));
            }
            let own = self.coordinate(axis);
            let turned = self.graph.product(images.signs[axis], own);
            let shift = self.scalar(Scalar::Point(axis));
            images.coordinates[axis] = Some(self.graph.sum([turned, shift]));
        }
        images.of(&mut self.graph, term)
    }
}

pub struct Images<'a> {
    /// For each axis, the factor of what is odd across it.
    pub signs: [Term; 4],
    /// What each coordinate becomes, if it changes.
    pub coordinates: [Option<Term>; 4],
    /// For each component, the axes across which it changes its sign.
    odd: &'a [Axes],
    done: FxHashMap<Atom, Term>,
}

impl<'a> Images<'a> {
    pub fn new(odd: &'a [Axes]) -> Self {
        Images { signs: [Term::ONE; 4], coordinates: [None; 4], odd, done: FxHashMap::default() }
    }

    pub fn of(&mut self, graph: &mut Graph<Atom>, term: Term) -> Term {
        Rewriter::new(Axes::NONE).substitute(graph, term, &mut |graph, leaf| {
            let atom = graph.as_leaf(leaf)?;
            if let Some(&known) = self.done.get(&atom) {
                return Some(known);
            }
            let image = self.of_leaf(graph, atom, leaf);
            self.done.insert(atom, image);
            Some(image)
        })
    }

    fn of_leaf(&mut self, graph: &mut Graph<Atom>, atom: Atom, leaf: Term) -> Term {
        let (mut image, odd) = match atom {
            Atom::Field(component, _) | Atom::Rate(component) => (leaf, self.odd[component]),
            Atom::Coordinate(axis) => (self.coordinates[axis].unwrap_or(leaf), Axes::NONE),
            Atom::Scalar(_)
            | Atom::Jet(..)
            | Atom::OverRadius
            | Atom::OnAxis
            | Atom::Argument(_)
            | Atom::Supplied(_) => (leaf, Axes::NONE),
            Atom::Stored(value, home, smoothing) => {
                let value = self.of(graph, value);
                let stored = Atom::Stored(value.bare(), home, smoothing);
                (graph.leaf(stored, graph[leaf.node].axes).times(value.coefficient), Axes::NONE)
            }
            Atom::Derivative(stencil, axis, operand) => {
                let operand = self.of(graph, operand);
                let odd = if stencil.is_odd() { Axes::one(axis) } else { Axes::NONE };
                (difference(graph, stencil, axis, operand), odd)
            }
        };
        for axis in (1..4).filter(|&axis| odd.has(axis)) {
            image = graph.product(self.signs[axis], image);
        }
        image
    }
}
