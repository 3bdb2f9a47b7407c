//! From a stage's operations to those that the processor has.

use super::instruction::{Arithmetic, Place, Shared};
use ctnr_ir::{Binary, Comparison, Function, Fused, Op, Stage};
use rustc_hash::FxHashMap;

const SIGN: u64 = 1 << 63;

/// The result of a node, by its position.
pub type Value = usize;

#[derive(Clone, Copy, Debug)]
pub enum Node {
    /// A value that is in memory all along. Each place has one node.
    Stored(Place),
    Sqrt(Value),
    Arithmetic(Arithmetic, Value, Value),
    Fused(Fused, Value, Value, Value),
    Call(Function, Value),
    /// A call of a function of two values.
    Pair(Binary, Value, Value),
    Write(u32, Value),
}

impl Node {
    fn renumbered(self, new: &[Value]) -> Node {
        match self {
            Node::Stored(_) => self,
            Node::Sqrt(a) => Node::Sqrt(new[a]),
            Node::Arithmetic(kind, a, b) => Node::Arithmetic(kind, new[a], new[b]),
            Node::Fused(kind, a, b, c) => Node::Fused(kind, new[a], new[b], new[c]),
            Node::Call(function, a) => Node::Call(function, new[a]),
            Node::Pair(function, a, b) => Node::Pair(function, new[a], new[b]),
            Node::Write(entry, a) => Node::Write(entry, new[a]),
        }
    }

    pub fn operands(self) -> impl Iterator<Item = Value> {
        let (values, count) = match self {
            Node::Stored(_) => ([0; 3], 0),
            Node::Sqrt(a) | Node::Call(_, a) | Node::Write(_, a) => ([a, 0, 0], 1),
            Node::Arithmetic(_, a, b) | Node::Pair(_, a, b) => ([a, b, 0], 2),
            Node::Fused(_, a, b, c) => ([a, b, c], 3),
        };
        values.into_iter().take(count)
    }
}

/// The nodes at some positions, in that order and renumbered.
pub fn reordered(nodes: &[Node], order: &[Value]) -> Vec<Node> {
    let mut numbers = vec![0; nodes.len()];
    for (new, &old) in order.iter().enumerate() {
        numbers[old] = new;
    }
    order.iter().map(|&old| nodes[old].renumbered(&numbers)).collect()
}

#[derive(Default)]
pub struct Lowered {
    pub nodes: Vec<Node>,
    pub table: Vec<Shared>,
    rows: FxHashMap<Place, Value>,
    shared: FxHashMap<Shared, Value>,
    /// The components of a tensor share the mask of their condition.
    masks: FxHashMap<(Comparison, Value, Value), Value>,
}

/// `reads` has the place of each of the stage's reads.
pub fn lower(stage: &Stage, reads: &[Place]) -> Lowered {
    let mut lowered = Lowered::default();
    let mut values: Vec<Value> = Vec::with_capacity(stage.ops.len());
    for &op in &stage.ops {
        let of = |operand: u32| values[operand as usize];
        let value = match op {
            Op::Read(entry) => lowered.row(reads[entry as usize]),
            Op::Uniform(entry) => lowered.shared(Shared::Uniform(entry)),
            Op::Constant(number) => lowered.shared(Shared::Bits(number.to_bits())),
            Op::Negate(a) => lowered.with_bits(Arithmetic::Xor, of(a), SIGN),
            Op::Binary(function, a, b) => lowered.binary(function, of(a), of(b)),
            Op::Fused(kind, a, b, c) => lowered.push(Node::Fused(kind, of(a), of(b), of(c))),
            Op::Call(Function::Abs, a) => lowered.with_bits(Arithmetic::And, of(a), !SIGN),
            Op::Call(Function::Sqrt, a) => lowered.push(Node::Sqrt(of(a))),
            Op::Call(function, a) => lowered.push(Node::Call(function, of(a))),
            Op::Select(comparison, operands) => lowered.select(comparison, operands.map(of)),
            Op::Lookup(..) => unreachable!("a stage that calls a table is interpreted"),
            Op::Write(entry, a) => lowered.push(Node::Write(entry, of(a))),
        };
        values.push(value);
    }
    lowered
}

impl Lowered {
    fn push(&mut self, node: Node) -> Value {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    fn row(&mut self, place: Place) -> Value {
        let value = *self.rows.entry(place).or_insert(self.nodes.len());
        if value == self.nodes.len() {
            self.push(Node::Stored(place));
        }
        value
    }

    fn shared(&mut self, number: Shared) -> Value {
        let value = *self.shared.entry(number).or_insert(self.nodes.len());
        if value == self.nodes.len() {
            self.push(Node::Stored(Place::Table(self.table.len() as u32)));
            self.table.push(number);
        }
        value
    }

    fn with_bits(&mut self, kind: Arithmetic, a: Value, bits: u64) -> Value {
        let bits = self.shared(Shared::Bits(bits));
        self.push(Node::Arithmetic(kind, a, bits))
    }

    fn binary(&mut self, function: Binary, a: Value, b: Value) -> Value {
        match function {
            Binary::Add => self.push(Node::Arithmetic(Arithmetic::Add, a, b)),
            Binary::Sub => self.push(Node::Arithmetic(Arithmetic::Sub, a, b)),
            Binary::Mul => self.push(Node::Arithmetic(Arithmetic::Mul, a, b)),
            Binary::Div => self.push(Node::Arithmetic(Arithmetic::Div, a, b)),
            Binary::Pow | Binary::Atan2 => self.push(Node::Pair(function, a, b)),
            Binary::Min => self.extreme(Arithmetic::Min, a, b),
            Binary::Max => self.extreme(Arithmetic::Max, a, b),
        }
    }

    /// Only bits are moved, so the value that is not chosen can be anything.
    fn select(&mut self, comparison: Comparison, [a, b, then, otherwise]: [Value; 4]) -> Value {
        // These are just what the processor's own minimum and maximum do.
        if comparison == Comparison::Less && [then, otherwise] == [a, b] {
            return self.push(Node::Arithmetic(Arithmetic::Min, a, b));
        } else if comparison == Comparison::Less && [then, otherwise] == [b, a] {
            return self.push(Node::Arithmetic(Arithmetic::Max, b, a));
        }
        let mask = *self.masks.entry((comparison, a, b)).or_insert(self.nodes.len());
        if mask == self.nodes.len() {
            self.push(Node::Arithmetic(Arithmetic::Compare(comparison), a, b));
        }
        let differing = self.push(Node::Arithmetic(Arithmetic::Xor, then, otherwise));
        let flipped = self.push(Node::Arithmetic(Arithmetic::And, mask, differing));
        self.push(Node::Arithmetic(Arithmetic::Xor, flipped, otherwise))
    }

    /// The processor's minimum and maximum give their second operand if either is not a number.
    /// Ours must then give not a number.
    fn extreme(&mut self, kind: Arithmetic, a: Value, b: Value) -> Value {
        let unless_b_is_nan = self.push(Node::Arithmetic(kind, b, a));
        let size = self.with_bits(Arithmetic::And, b, !SIGN);
        let zero = self.shared(Shared::Bits(0));
        let zero_or_nan = self.push(Node::Arithmetic(Arithmetic::Min, zero, size));
        // Unlike adding it, subtracting +0 keeps the sign of a zero.
        self.push(Node::Arithmetic(Arithmetic::Sub, unless_b_is_nan, zero_or_nan))
    }
}
