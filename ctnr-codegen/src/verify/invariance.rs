//! Decides whether what a term stands for on fine grids turns with the rotations of a symmetry.

use crate::algebra::{Axes, Coefficient, Op, Probe, Rewriter, Term};
use crate::lower::expand::{Atom, Expander};
use crate::lower::rotate::{Exact, Generator, Turner};
use ctnr_ir::{Function, Scalar, Symmetry};
use rustc_hash::FxHashSet;

pub struct Invariance {
    symmetry: Symmetry,
    /// The values of the parameters, if they are known.
    pub parameters: Vec<f64>,
    turner: Turner,
    exact: Exact,
    probe: Probe,
}

impl Invariance {
    pub fn new(symmetry: Symmetry) -> Invariance {
        Invariance {
            symmetry,
            parameters: Vec::new(),
            turner: Turner::default(),
            exact: Exact::along(Axes::ALL),
            probe: Probe::default(),
        }
    }

    /// Whether it is a scalar, apart from where it jumps.
    pub fn is_invariant(&mut self, expander: &mut Expander, term: Term) -> bool {
        let mut generators = Generator::of(self.symmetry).iter();
        generators.all(|&generator| self.turns_into(expander, generator, term, Term::ZERO))
    }

    /// Whether L of a term is another.
    pub fn turns_into(
        &mut self,
        expander: &mut Expander,
        generator: Generator,
        term: Term,
        expected: Term,
    ) -> bool {
        let turned = self.turner.turn(expander, generator, term);
        let gap = expander.graph.difference(turned, expected);
        // A term such as an artificial viscosity belongs to the grid, and vanishes with its spacing.
        let mut tries = [(false, false), (true, false), (false, true), (true, true)].into_iter();
        tries.any(|(is_fine, with_values)| {
            let gap = self.limit(expander, gap, is_fine, with_values);
            gap.coefficient.value().is_finite()
                && self.probe.vanishes(&expander.graph, gap) == Some(true)
        })
    }

    /// Whether the places where a term jumps are the same in all directions. L doesn't see those.
    pub fn has_invariant_choices(&mut self, expander: &mut Expander, term: Term) -> bool {
        let mut seen = FxHashSet::default();
        let mut pending = vec![term];
        let mut sides = Vec::new();
        while let Some(term) = pending.pop() {
            if !seen.insert(term.node) {
                continue;
            }
            let operands = expander.graph.operands(term);
            match expander.graph[term.node].op {
                Op::Leaf(Atom::Derivative(stencil, ..)) if !stencil.is_derivative() => {}
                Op::Leaf(Atom::Derivative(.., inner) | Atom::Stored(inner, ..)) => {
                    pending.push(inner)
                }
                Op::Select(_) => sides.push(expander.graph.difference(operands[0], operands[1])),
                Op::Call(Function::Sign) => sides.push(operands[0]),
                _ => {}
            }
            pending.extend(operands);
        }
        sides.into_iter().all(|side| self.is_invariant(expander, side))
    }

    /// With one spacing along all axes, or with none; for any parameters, or for their values.
    fn limit(
        &mut self,
        expander: &mut Expander,
        term: Term,
        is_fine: bool,
        with_values: bool,
    ) -> Term {
        let spacing = if is_fine { Term::ZERO } else { expander.scalar(Scalar::Spacing(1)) };
        let limit = self.exact.limit(&mut expander.graph, term);
        Rewriter::new(Axes::NONE).substitute(&mut expander.graph, limit, &mut |graph, leaf| {
            match graph.as_leaf(leaf)? {
                Atom::Scalar(Scalar::Spacing(1..)) => Some(spacing),
                Atom::Scalar(Scalar::Parameter(parameter)) => self
                    .parameters
                    .get(parameter)
                    .filter(|_| with_values)
                    // As a decimal, so that products of them are exact.
                    .and_then(|value| Coefficient::parse(&value.to_string()))
                    .map(Term::constant),
                _ => None,
            }
        })
    }
}
