//! What some terms need, as a list. Each time level of a node is a value of its own here,
//! because a kernel moves through space but not through time.

use crate::algebra::{Axes, Coefficient, Graph, NodeId, Op, Term};
use crate::lower::share::Input;
use ctnr_ir::Reach;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

pub type Offset = [i32; 3];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Edge {
    pub coefficient: Coefficient,
    pub value: usize,
    pub offset: Offset,
}

#[derive(Debug)]
pub struct Value {
    /// The node at its level, not translated in space.
    pub term: Term,
    pub op: Op<Input>,
    pub operands: Vec<Edge>,
    pub axes: Axes,
    pub uniform: bool,
    /// How many operands and roots refer to it.
    pub uses: usize,
    /// The offsets from the output's cell at which it is needed.
    pub reach: Reach,
}

impl Value {
    /// Roughly the instructions that it takes, given its operands.
    pub fn cost(&self) -> usize {
        match self.op {
            _ if self.uniform => 0,
            Op::One | Op::Leaf(_) | Op::Product => 1,
            Op::Select(_) => 4,
            Op::Sum => (self.operands.len() - 1).max(1),
            Op::Reciprocal | Op::Call(_) | Op::Pair(_) | Op::Lookup(_) => 10,
        }
    }

    /// The sum of two offsets, along the axes where this varies.
    pub fn at(&self, base: Offset, offset: Offset) -> Offset {
        std::array::from_fn(
            |axis| if self.axes.has(axis + 1) { base[axis] + offset[axis] } else { 0 },
        )
    }
}

/// Operands come before what uses them, in an order that depends only on the roots.
#[derive(Default)]
pub struct Unrolled {
    pub values: Vec<Value>,
    pub roots: Vec<Edge>,
}

/// For each input and level, the offsets at which it is read.
pub type Footprint = BTreeMap<(Input, i32), Reach>;

impl Unrolled {
    pub fn new(graph: &Graph<Input>, roots: &[Term]) -> Unrolled {
        let mut unrolled = Unrolled::default();
        let mut known = FxHashMap::default();
        unrolled.roots = roots.iter().map(|&root| unrolled.edge(graph, root, &mut known)).collect();
        let mut reached: Vec<Option<Reach>> = vec![None; unrolled.values.len()];
        let need = |reached: &mut [Option<Reach>], edge: &Edge, from: Reach| {
            let new = from.moved(edge.offset);
            reached[edge.value] = Some(reached[edge.value].map_or(new, |old| old.union(new)));
        };
        for root in &unrolled.roots {
            need(&mut reached, root, Reach::default());
        }
        for (id, value) in unrolled.values.iter_mut().enumerate().rev() {
            value.reach = reached[id].unwrap_or_default();
            for edge in &value.operands {
                need(&mut reached, edge, value.reach);
            }
        }
        unrolled
    }

    fn edge(
        &mut self,
        graph: &Graph<Input>,
        term: Term,
        known: &mut FxHashMap<(NodeId, i32), usize>,
    ) -> Edge {
        let [level, offset @ ..] = term.shift;
        let value = known.get(&(term.node, level)).copied().unwrap_or_else(|| {
            let here = Term { shift: [level, 0, 0, 0], ..term.bare() };
            let operands = graph
                .operands(here)
                .into_iter()
                .map(|operand| self.edge(graph, operand, known))
                .collect();
            let node = &graph[term.node];
            let op = node.op;
            let axes = node.axes;
            let uniform = node.uniform;
            self.values.push(Value {
                term: here,
                op,
                operands,
                axes,
                uniform,
                uses: 0,
                reach: Reach::default(),
            });
            known.insert((term.node, level), self.values.len() - 1);
            self.values.len() - 1
        });
        self.values[value].uses += 1;
        Edge { coefficient: term.coefficient, value, offset }
    }

    pub fn footprint(&self) -> Footprint {
        let leaf = |value: &Value| match value.op {
            Op::Leaf(input) => Some(((input, value.term.shift[0]), value.reach)),
            _ => None,
        };
        self.values.iter().filter_map(leaf).collect()
    }
}
