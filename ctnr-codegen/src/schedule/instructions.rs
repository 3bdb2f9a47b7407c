//! Writes the values of each loop as instructions.
//!
//! Signs travel beside values until an addition absorbs them, products fuse into the sums that
//! use them, and arithmetic on uniform values goes to the kernel's prologue.

use super::loops::{Extent, Shared};
use crate::algebra::{Coefficient, Op as Node};
use crate::lower::share::Input;
use crate::lower::unroll::{Edge, Offset, Unrolled};
use ctnr_ir::{Binary, Comparison, Fused, Kernel, Op, Read, Scalar, Stage, Value, Write};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;

/// One stage for each loop, of any length. A ring is still named by the value that it holds, and
/// [`Op::Uniform`] by its place in the prologue.
pub fn write(
    unrolled: &Unrolled,
    roots: &[Edge],
    loops: &[Option<Shared>],
    kernel: &mut Kernel,
) -> Vec<Stage> {
    let mut extents: Vec<Extent> =
        loops.iter().flatten().map(|shared| shared.extent).chain([[0; 3]]).collect();
    extents.sort_unstable_by_key(|extent| Reverse((extent.iter().sum::<u32>(), *extent)));
    extents.dedup();
    let mut writer = Writer {
        unrolled,
        roots,
        loops,
        kernel,
        stage: Stage::default(),
        done: FxHashMap::default(),
        uniforms: FxHashMap::default(),
        constants: FxHashMap::default(),
        exported: vec![false; loops.len()],
    };
    // Users come first, so that each loop knows which of its values others read.
    let mut stages: Vec<Stage> =
        extents.into_iter().rev().map(|extent| writer.body(extent)).collect();
    stages.reverse();
    stages
}

#[derive(Clone, Copy)]
struct Operand {
    value: Value,
    in_prologue: bool,
    negated: bool,
}

impl Operand {
    fn flipped(self, flip: bool) -> Operand {
        Operand { negated: self.negated != flip, ..self }
    }
}

struct Writer<'a> {
    unrolled: &'a Unrolled,
    roots: &'a [Edge],
    loops: &'a [Option<Shared>],
    kernel: &'a mut Kernel,
    stage: Stage,
    done: FxHashMap<(usize, Offset), Operand>,
    uniforms: FxHashMap<usize, Operand>,
    constants: FxHashMap<u64, Value>,
    exported: Vec<bool>,
}

impl Writer<'_> {
    fn body(&mut self, extent: Extent) -> Stage {
        self.stage.extent = extent;
        self.done.clear();
        if extent == [0; 3] {
            for (output, &root) in self.roots.iter().enumerate() {
                let value = self.edge(root, [0; 3]);
                self.write(Write::Output(output as u32), value);
            }
        }
        for (id, shared) in self.loops.iter().enumerate() {
            if let Some(shared) = shared.filter(|shared| shared.extent == extent) {
                self.value(id, shared.anchor);
            }
        }
        std::mem::take(&mut self.stage)
    }

    fn write(&mut self, target: Write, value: Operand) {
        let value = self.unsigned(value);
        let value = self.in_body(value);
        self.stage.ops.push(Op::Write(self.stage.writes.len() as u32, value));
        self.stage.writes.push(target);
    }

    fn read(&mut self, read: Read) -> Operand {
        self.stage.reads.push(read);
        self.append(false, Op::Read(self.stage.reads.len() as u32 - 1))
    }

    fn append(&mut self, in_prologue: bool, op: Op) -> Operand {
        let ops = if in_prologue { &mut self.kernel.prologue } else { &mut self.stage.ops };
        ops.push(op);
        Operand { value: ops.len() as Value - 1, in_prologue, negated: false }
    }

    fn in_body(&mut self, operand: Operand) -> Value {
        if !operand.in_prologue {
            return operand.value;
        }
        match self.kernel.prologue[operand.value as usize] {
            constant @ Op::Constant(_) => self.append(false, constant).value,
            _ => self.append(false, Op::Uniform(operand.value)).value,
        }
    }

    /// Applies an operation, ignoring the operands' signs.
    fn apply<const N: usize>(
        &mut self,
        operands: [Operand; N],
        op: impl FnOnce([Value; N]) -> Op,
    ) -> Operand {
        let in_prologue = operands.iter().all(|operand| operand.in_prologue);
        let values =
            operands.map(|operand| if in_prologue { operand.value } else { self.in_body(operand) });
        self.append(in_prologue, op(values))
    }

    fn unsigned(&mut self, operand: Operand) -> Operand {
        if operand.negated { self.apply([operand], |[a]| Op::Negate(a)) } else { operand }
    }

    fn constant(&mut self, constant: Coefficient) -> Operand {
        let size = constant.abs().value();
        let value = self.constants.get(&size.to_bits()).copied();
        let value = value.unwrap_or_else(|| self.append(true, Op::Constant(size)).value);
        self.constants.insert(size.to_bits(), value);
        Operand { value, in_prologue: true, negated: constant.is_negative() }
    }

    fn scalar(&mut self, scalar: Scalar) -> Operand {
        let position = position_of(&mut self.kernel.scalars, scalar);
        self.append(true, Op::Read(position))
    }

    fn multiply(&mut self, function: Binary, a: Operand, b: Operand) -> Operand {
        self.apply([a, b], |[a, b]| Op::Binary(function, a, b)).flipped(a.negated != b.negated)
    }

    fn scaled(&mut self, factor: Coefficient, operand: Operand) -> Operand {
        if factor.abs() == Coefficient::ONE {
            return operand.flipped(factor.is_negative());
        }
        let factor = self.constant(factor);
        self.multiply(Binary::Mul, factor, operand)
    }

    fn add(&mut self, sum: Option<Operand>, term: Operand) -> Operand {
        match sum {
            None => term,
            Some(sum) if sum.negated == term.negated => {
                self.apply([sum, term], |[a, b]| Op::Binary(Binary::Add, a, b)).flipped(sum.negated)
            }
            Some(sum) => {
                let operands = if sum.negated { [term, sum] } else { [sum, term] };
                self.apply(operands, |[a, b]| Op::Binary(Binary::Sub, a, b))
            }
        }
    }

    fn add_product(&mut self, sum: Option<Operand>, a: Operand, b: Operand) -> Operand {
        let is_uniform = a.in_prologue && b.in_prologue;
        let sum = match sum {
            Some(sum) if !is_uniform => sum,
            _ => {
                let product = self.multiply(Binary::Mul, a, b);
                return self.add(sum, product);
            }
        };
        let (fused, negated) = match (a.negated != b.negated, sum.negated) {
            (false, true) => (Fused::MulSub, false),
            (true, false) => (Fused::SubMul, false),
            (both, _) => (Fused::MulAdd, both),
        };
        self.apply([a, b, sum], |[a, b, c]| Op::Fused(fused, a, b, c)).flipped(negated)
    }

    fn edge(&mut self, edge: Edge, base: Offset) -> Operand {
        let value = &self.unrolled.values[edge.value];
        if value.op == Node::One {
            return self.constant(edge.coefficient);
        }
        let operand = self.value(edge.value, value.at(base, edge.offset));
        self.scaled(edge.coefficient, operand)
    }

    fn value(&mut self, id: usize, at: Offset) -> Operand {
        if let Some(&known) = self.uniforms.get(&id).or(self.done.get(&(id, at))) {
            return known;
        }
        let operand = match self.loops[id] {
            Some(shared) if shared.extent != self.stage.extent => {
                self.exported[id] = true;
                let [x, y, z] = std::array::from_fn(|axis| (at[axis] - shared.anchor[axis]) as u32);
                let lead = |axis: usize| shared.extent[axis] - self.stage.extent[axis];
                self.read(Read::Scratch {
                    ring: id as u32,
                    right: x,
                    back: [lead(1) - y, lead(2) - z],
                })
            }
            _ if self.exported[id] => {
                let operand = self.compute(id, at);
                self.write(Write::Scratch(id as u32), operand);
                operand
            }
            _ => self.compute(id, at),
        };
        if self.unrolled.values[id].uniform {
            self.uniforms.insert(id, operand);
        } else {
            self.done.insert((id, at), operand);
        }
        operand
    }

    fn compute(&mut self, id: usize, at: Offset) -> Operand {
        let value = &self.unrolled.values[id];
        let mut argument = |which: usize| {
            let operand = self.edge(value.operands[which], at);
            self.unsigned(operand)
        };
        match value.op {
            Node::One => self.constant(Coefficient::ONE),
            Node::Leaf(input) => self.leaf(input, value.term.shift[0], at),
            Node::Call(function) => {
                let operands = [argument(0)];
                self.apply(operands, |[a]| Op::Call(function, a))
            }
            Node::Pair(function) => {
                let operands = [argument(0), argument(1)];
                self.apply(operands, |[a, b]| Op::Binary(function, a, b))
            }
            Node::Select(comparison) => {
                self.select(comparison, [0, 1, 2, 3].map(|which| value.operands[which]), at)
            }
            Node::Lookup(call) => {
                let given: Vec<Operand> = (0..value.operands.len()).map(argument).collect();
                let operands = std::array::from_fn(|which| *given.get(which).unwrap_or(&given[0]));
                self.apply(operands, |operands| Op::Lookup(call, operands))
            }
            Node::Reciprocal => {
                let denominator = self.edge(value.operands[0], at);
                let one = self.constant(Coefficient::ONE);
                self.multiply(Binary::Div, one, denominator)
            }
            Node::Product => self.product(value.operands[0], value.operands[1], at),
            Node::Sum => {
                let mut terms = Vec::new();
                self.open_sum(id, at, Coefficient::ONE, &mut terms);
                self.sum(terms)
            }
        }
    }

    /// A choice between the two that it compares stays one, since a processor has an instruction for that.
    fn select(&mut self, comparison: Comparison, edges: [Edge; 4], at: Offset) -> Operand {
        let ([a, b], are_flipped) = self.unsigned_pair([edges[0], edges[1]], at);
        let ([then, otherwise], negated) = match [edges[2], edges[3]] {
            branches if branches == [edges[0], edges[1]] => ([a, b], are_flipped),
            branches if branches == [edges[1], edges[0]] => ([b, a], are_flipped),
            branches => self.unsigned_pair(branches, at),
        };
        let [a, b] = if are_flipped { [b, a] } else { [a, b] };
        self.apply([a, b, then, otherwise], |operands| Op::Select(comparison, operands))
            .flipped(negated)
    }

    /// Two values, or minus both if that needs no negation in the loop. It says whether it is the latter.
    fn unsigned_pair(&mut self, edges: [Edge; 2], at: Offset) -> ([Operand; 2], bool) {
        let pair = edges.map(|edge| self.edge(edge, at));
        let flip = pair.iter().all(|one| one.negated || one.in_prologue)
            && !pair.iter().all(|one| one.in_prologue);
        (pair.map(|one| self.unsigned(one.flipped(flip))), flip)
    }

    fn leaf(&mut self, input: Input, level: i32, at: Offset) -> Operand {
        match input {
            Input::Scalar(scalar) => self.scalar(scalar),
            Input::Coordinate(0) => {
                let [start, steps, step] =
                    [Scalar::Start, Scalar::Steps, Scalar::Spacing(0)].map(|s| self.scalar(s));
                let level = self.constant(Coefficient::integer(level.into()));
                let steps = self.add(Some(steps), level);
                self.add_product(Some(start), steps, step)
            }
            Input::Coordinate(axis) => {
                self.read(Read::Coordinate { axis: axis - 1, offset: at[axis - 1] })
            }
            Input::Load(..) | Input::Rate(_) => {
                let slot = input.slot(level).expect("rates are replaced by their equations");
                let input = position_of(&mut self.kernel.inputs, slot);
                self.read(Read::Input { input, offset: at })
            }
        }
    }

    /// Whether a value is an operation that only this one user needs.
    fn is_private(&self, id: usize, op: Node<Input>) -> bool {
        let value = &self.unrolled.values[id];
        value.op == op && value.uses == 1 && !value.uniform && self.loops[id].is_none()
    }

    fn product(&mut self, a: Edge, b: Edge, at: Offset) -> Operand {
        for (top, bottom) in [(a, b), (b, a)] {
            if self.is_private(bottom.value, Node::Reciprocal) {
                let inverse = &self.unrolled.values[bottom.value];
                let top = self.edge(top, at);
                let bottom = self.edge(inverse.operands[0], inverse.at(at, bottom.offset));
                return self.multiply(Binary::Div, top, bottom);
            }
        }
        let (a, b) = (self.edge(a, at), self.edge(b, at));
        self.multiply(Binary::Mul, a, b)
    }

    /// The factors of a term that can be fused into its sum.
    fn factors(&self, term: &Edge) -> Option<[Edge; 2]> {
        let divides = |edge: &Edge| self.is_private(edge.value, Node::Reciprocal);
        match self.unrolled.values[term.value].operands[..] {
            [a, b]
                if self.is_private(term.value, Node::Product) && !divides(&a) && !divides(&b) =>
            {
                Some([a, b])
            }
            _ => None,
        }
    }

    /// Lists the terms of a sum, with their offsets from the loop's cell. An inner sum of products
    /// is opened, which saves an instruction; any other keeps its brackets.
    fn open_sum(&self, id: usize, at: Offset, sign: Coefficient, terms: &mut Vec<Edge>) {
        for edge in &self.unrolled.values[id].operands {
            let inner = &self.unrolled.values[edge.value];
            let coefficient = edge.coefficient * sign;
            let offset = inner.at(at, edge.offset);
            if self.is_private(edge.value, Node::Sum)
                && coefficient.abs() == Coefficient::ONE
                && inner.operands.iter().all(|term| self.factors(term).is_some())
            {
                self.open_sum(edge.value, offset, coefficient, terms);
            } else {
                terms.push(Edge { coefficient, value: edge.value, offset });
            }
        }
    }

    /// Adds terms with coefficients of equal size before multiplying by it, so that the
    /// differences in a stencil are taken first.
    fn sum(&mut self, terms: Vec<Edge>) -> Operand {
        let mut groups: Vec<(Coefficient, Vec<Edge>)> = vec![(Coefficient::ONE, Vec::new())];
        let mut positions = FxHashMap::from_iter([(Coefficient::ONE, 0)]);
        for mut term in terms {
            let is_uniform = |edge: &Edge| self.unrolled.values[edge.value].uniform;
            let absorbs =
                is_uniform(&term) || self.factors(&term).is_some_and(|f| f.iter().any(is_uniform));
            let size = if absorbs { Coefficient::ONE } else { term.coefficient.abs() };
            term.coefficient = term.coefficient / size;
            let position = *positions.entry(size).or_insert(groups.len());
            groups.resize(groups.len().max(position + 1), (size, Vec::new()));
            groups[position].1.push(term);
        }
        let mut total = None;
        for (size, mut group) in groups {
            group.sort_by_key(|term| {
                (self.factors(term).is_some(), !self.unrolled.values[term.value].uniform)
            });
            let partial = group.into_iter().fold(None, |sum, term| Some(self.add_term(sum, term)));
            total = match partial {
                Some(partial) if size != Coefficient::ONE => {
                    let size = self.constant(size);
                    Some(self.add_product(total, size, partial))
                }
                _ => partial,
            };
        }
        total.expect("a sum has terms")
    }

    fn add_term(&mut self, sum: Option<Operand>, term: Edge) -> Operand {
        let Some(factors) = self.factors(&term) else {
            let term = self.edge(term, [0; 3]);
            return self.add(sum, term);
        };
        let [a, b] = factors.map(|factor| self.edge(factor, term.offset));
        let (a, b) = if b.in_prologue { (b, a) } else { (a, b) };
        let a = self.scaled(term.coefficient, a);
        self.add_product(sum, a, b)
    }
}

pub fn position_of<T: PartialEq>(list: &mut Vec<T>, item: T) -> u32 {
    let known = list.iter().position(|known| *known == item);
    known.unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    }) as u32
}
