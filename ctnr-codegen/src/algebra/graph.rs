//! The graph itself: equal expressions are one node.
//!
//! A [`Term`] carries a coefficient and a translation outside its node, and nodes are stored
//! with both divided out. So `2 (u[i+1] - u[i])` and `u[i-1] - u[i]` share a node, which is how
//! shifted copies are found without a search.

use super::Coefficient;
use crate::limits;
use ctnr_ir::{Binary, Comparison, Function, TableCall};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::{BuildHasher, Hash};

/// A set of axes, with `t` as the lowest bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Axes(pub u8);

impl Axes {
    pub const NONE: Axes = Axes(0);
    pub const TIME: Axes = Axes(1);
    /// x and y, which a rotation about z mixes.
    pub const AROUND: Axes = Axes(6);
    pub const SPACE: Axes = Axes(14);
    pub const ALL: Axes = Axes(15);

    pub fn one(axis: usize) -> Axes {
        Axes(1 << axis)
    }

    /// Time and the first `dimension` axes of space.
    pub fn present(dimension: usize) -> Axes {
        Axes((2 << dimension) - 1)
    }

    /// The axes that occur an odd number of times.
    pub fn parity(indices: &[u8]) -> Axes {
        let axes = indices.iter().filter(|&&index| ctnr_ir::is_axis(index));
        axes.fold(Axes::NONE, |axes, &index| axes ^ Axes::one(index.into()))
    }

    pub fn has(self, axis: usize) -> bool {
        self.0 >> axis & 1 == 1
    }

    pub fn flags(self) -> [bool; 4] {
        std::array::from_fn(|axis| self.has(axis))
    }
}

macro_rules! set_operations {
    ($($name:ident $method:ident),*) => {$(
        impl std::ops::$name for Axes {
            type Output = Axes;
            fn $method(self, other: Axes) -> Axes {
                Axes(self.0.$method(other.0))
            }
        }
    )*};
}
set_operations!(BitAnd bitand, BitOr bitor, BitXor bitxor);

/// A translation by whole steps.
pub type Shift = [i32; 4];

/// Operands have lower numbers than the nodes that use them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(pub u32);

/// A multiple of a translated node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Term {
    pub coefficient: Coefficient,
    pub node: NodeId,
    pub shift: Shift,
}

impl Term {
    pub const ZERO: Term = Term::constant(Coefficient::ZERO);
    pub const ONE: Term = Term::constant(Coefficient::ONE);

    pub const fn constant(coefficient: Coefficient) -> Term {
        Term { coefficient, node: NodeId(0), shift: [0; 4] }
    }

    pub fn of(node: NodeId) -> Term {
        Term { node, ..Term::ONE }
    }

    pub fn as_constant(self) -> Option<Coefficient> {
        (self.node == NodeId(0)).then_some(self.coefficient)
    }

    pub fn is_zero(self) -> bool {
        self.coefficient.is_zero()
    }

    pub fn times(self, factor: Coefficient) -> Term {
        if factor.is_zero() || self.is_zero() {
            return Term::ZERO;
        }
        Term { coefficient: self.coefficient * factor, ..self }
    }

    /// The term without its coefficient.
    pub fn bare(self) -> Term {
        Term { coefficient: Coefficient::ONE, ..self }
    }
}

impl std::ops::Neg for Term {
    type Output = Term;
    fn neg(self) -> Term {
        Term { coefficient: -self.coefficient, ..self }
    }
}

pub trait Leaf: Copy + Eq + Hash {
    /// Whether it has one value in every cell of a level.
    fn is_uniform(&self) -> bool;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op<L> {
    One,
    Leaf(L),
    /// With one operand, this keeps a coefficient from floating outwards.
    Sum,
    Product,
    Reciprocal,
    Call(Function),
    /// `Pow`, `Min`, `Max` or `Atan2`.
    Pair(Binary),
    /// Of two sides to compare, the value where that holds, and the value elsewhere.
    Select(Comparison),
    Lookup(TableCall),
}

#[derive(Debug)]
pub struct Node<L> {
    pub op: Op<L>,
    pub operands: Box<[Term]>,
    /// The axes along which it varies.
    pub axes: Axes,
    pub uniform: bool,
    /// A hash of the structure. Operands are sorted by it, so that the emitted code doesn't
    /// depend on what else was built before.
    pub key: u64,
    depth: u32,
    /// The lowest and highest translation of any leaf below it.
    span: [Shift; 2],
}

pub struct Graph<L> {
    nodes: Vec<Node<L>>,
    known: FxHashMap<(Op<L>, Box<[Term]>), NodeId>,
    too_deep: bool,
}

impl<L: Leaf> Default for Graph<L> {
    fn default() -> Self {
        let one = Node {
            op: Op::One,
            operands: Box::default(),
            axes: Axes::NONE,
            uniform: true,
            key: 0,
            depth: 0,
            span: [[0; 4]; 2],
        };
        Graph { nodes: vec![one], known: FxHashMap::default(), too_deep: false }
    }
}

impl<L> std::ops::Index<NodeId> for Graph<L> {
    type Output = Node<L>;
    fn index(&self, id: NodeId) -> &Node<L> {
        &self.nodes[id.0 as usize]
    }
}

impl<L: Leaf> Graph<L> {
    /// Whether the graph has outgrown the limits.
    pub fn is_full(&self) -> bool {
        self.too_deep || self.nodes.len() > limits::NODES
    }

    /// The most steps that any leaf of a term is translated, along any axis.
    pub fn reach(&self, term: Term) -> i32 {
        let ends = self[term.node].span.iter().flat_map(|end| end.iter().zip(term.shift));
        ends.map(|(end, shift)| (end + shift).abs()).max().unwrap_or(0)
    }

    pub fn leaf(&mut self, leaf: L, axes: Axes) -> Term {
        Term::of(self.intern(Op::Leaf(leaf), Box::default(), axes, leaf.is_uniform()))
    }

    pub fn as_leaf(&self, term: Term) -> Option<L> {
        match self[term.node].op {
            Op::Leaf(leaf) => Some(leaf),
            _ => None,
        }
    }

    pub fn shifted(&self, mut term: Term, by: Shift) -> Term {
        let axes = self[term.node].axes;
        for axis in (0..4).filter(|&axis| axes.has(axis)) {
            term.shift[axis] += by[axis];
        }
        term
    }

    pub fn shifted_along(&self, term: Term, axis: usize, steps: i32) -> Term {
        self.shifted(term, std::array::from_fn(|other| if other == axis { steps } else { 0 }))
    }

    /// The operands of a term's node, where the term is. The term's coefficient is not applied.
    pub fn operands(&self, term: Term) -> Vec<Term> {
        self[term.node].operands.iter().map(|&operand| self.shifted(operand, term.shift)).collect()
    }

    pub(super) fn order(&self, term: &Term) -> (u64, NodeId, Shift) {
        (self[term.node].key, term.node, term.shift)
    }

    /// The node for an operation as it stands, with the translation divided out.
    pub(super) fn node(&mut self, op: Op<L>, mut operands: Vec<Term>) -> Term {
        let mut axes = Axes::NONE;
        let mut shift = [0; 4];
        for operand in &mut operands {
            let varies = self[operand.node].axes;
            for axis in (0..4).filter(|&axis| varies.has(axis)) {
                if !axes.has(axis) {
                    shift[axis] = operand.shift[axis];
                }
                operand.shift[axis] -= shift[axis];
            }
            axes = axes | varies;
        }
        let uniform = operands.iter().all(|operand| self[operand.node].uniform);
        Term { shift, ..Term::of(self.intern(op, operands.into(), axes, uniform)) }
    }

    fn intern(&mut self, op: Op<L>, operands: Box<[Term]>, axes: Axes, uniform: bool) -> NodeId {
        let entry = (op, operands);
        if let Some(&id) = self.known.get(&entry) {
            return id;
        }
        let mut key = FxBuildHasher.hash_one(op);
        let (mut depth, mut span) = (0, [[0; 4]; 2]);
        for operand in &entry.1 {
            let node = &self[operand.node];
            key = super::modular::mix(
                key ^ FxBuildHasher.hash_one((node.key, operand.coefficient, operand.shift)),
            );
            depth = depth.max(node.depth + 1);
            for axis in 0..4 {
                span[0][axis] = span[0][axis].min(node.span[0][axis] + operand.shift[axis]);
                span[1][axis] = span[1][axis].max(node.span[1][axis] + operand.shift[axis]);
            }
        }
        self.too_deep |= depth as usize > limits::DEPTH;
        let id = NodeId(self.nodes.len() as u32);
        self.nodes.push(Node { op, operands: entry.1.clone(), axes, uniform, key, depth, span });
        self.known.insert(entry, id);
        id
    }
}
