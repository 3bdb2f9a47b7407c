//! The operations of all a kernel's loops as one graph, in which a ring is only an edge.

use super::loops::Extent;
use crate::lower::unroll::Offset;
use ctnr_ir::{Op, Reach, Read, Stage, Value, Write};
use rustc_hash::FxHashMap;

/// Offsets are from the cell of the loop that uses the operand.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operand {
    Uniform(Value),
    /// The bits of a number.
    Constant(u64),
    Coordinate(usize, i32),
    Input(u32, Offset),
    /// That of an earlier operation.
    Result(usize, Offset),
}

impl Operand {
    pub fn moved(self, by: Offset) -> Operand {
        match self {
            Operand::Uniform(_) | Operand::Constant(_) => self,
            Operand::Coordinate(axis, offset) => Operand::Coordinate(axis, offset + by[axis]),
            Operand::Input(input, offset) => Operand::Input(input, plus(offset, by)),
            Operand::Result(id, offset) => Operand::Result(id, plus(offset, by)),
        }
    }
}

pub fn plus(a: Offset, b: Offset) -> Offset {
    std::array::from_fn(|axis| a[axis] + b[axis])
}

pub fn minus(a: Offset, b: Offset) -> Offset {
    std::array::from_fn(|axis| a[axis] - b[axis])
}

pub struct Operation {
    /// Its own operands are void. A write has the number of its output.
    pub op: Op,
    pub operands: Vec<Operand>,
    /// Its loop, by position.
    pub body: usize,
}

pub struct Flow {
    pub extents: Vec<Extent>,
    pub operations: Vec<Operation>,
    /// The offsets at which each input may be read.
    pub reach: Vec<Reach>,
}

impl Flow {
    pub fn new(bodies: &[Stage], reach: Vec<Reach>) -> Flow {
        let extents = bodies.iter().map(|body| body.extent).collect();
        let mut operations = Vec::new();
        let mut rings: FxHashMap<u32, (Operand, Extent)> = FxHashMap::default();
        for (position, body) in bodies.iter().enumerate() {
            let mut values: Vec<Operand> = Vec::new();
            for &(mut op) in &body.ops {
                let operands: Vec<Operand> =
                    op.operands().map(|value| values[value as usize]).collect();
                if let Op::Write(entry, value) = op {
                    match body.writes[entry as usize] {
                        Write::Output(output) => op = Op::Write(output, value),
                        Write::Scratch(ring) => {
                            rings.insert(ring, (operands[0], body.extent));
                            values.push(operands[0]);
                            continue;
                        }
                    }
                }
                values.push(match op {
                    Op::Uniform(value) => Operand::Uniform(value),
                    Op::Constant(number) => Operand::Constant(number.to_bits()),
                    Op::Read(entry) => operand(body.reads[entry as usize], body.extent, &rings),
                    _ => {
                        operations.push(Operation { op, operands, body: position });
                        Operand::Result(operations.len() - 1, [0; 3])
                    }
                });
            }
        }
        Flow { extents, operations, reach }
    }

    /// The extent of an operation's loop.
    pub fn extent_of(&self, id: usize) -> Extent {
        self.extents[self.operations[id].body]
    }

    /// One stage for each loop. A ring is named by the operation whose result it holds.
    pub fn bodies(&self) -> Vec<Stage> {
        let mut has_ring = vec![false; self.operations.len()];
        for operation in &self.operations {
            for &operand in &operation.operands {
                if let Operand::Result(id, _) = operand {
                    has_ring[id] |= self.operations[id].body != operation.body;
                }
            }
        }
        (0..self.extents.len()).map(|body| self.body(body, &has_ring)).collect()
    }

    fn body(&self, body: usize, has_ring: &[bool]) -> Stage {
        let mut stage = Stage { extent: self.extents[body], ..Stage::default() };
        let mut values: FxHashMap<Operand, Value> = FxHashMap::default();
        for (id, operation) in self.operations.iter().enumerate() {
            if operation.body != body {
                continue;
            }
            let mut op = operation.op;
            for (value, &operand) in op.operands_mut().zip(&operation.operands) {
                *value = *values.entry(operand).or_insert_with(|| self.fetch(operand, &mut stage));
            }
            if let Op::Write(output, value) = op {
                write(&mut stage, Write::Output(output), value);
                continue;
            }

            let value = stage.ops.len() as Value;
            stage.ops.push(op);
            values.insert(Operand::Result(id, [0; 3]), value);
            if has_ring[id] {
                write(&mut stage, Write::Scratch(id as u32), value);
            }
        }
        stage
    }

    /// Gives a stage an operand that it doesn't compute.
    fn fetch(&self, operand: Operand, stage: &mut Stage) -> Value {
        let mut read = |read: Read| {
            stage.reads.push(read);
            Op::Read(stage.reads.len() as u32 - 1)
        };
        let op = match operand {
            Operand::Uniform(value) => Op::Uniform(value),
            Operand::Constant(bits) => Op::Constant(f64::from_bits(bits)),
            Operand::Coordinate(axis, offset) => read(Read::Coordinate { axis, offset }),
            Operand::Input(input, offset) => read(Read::Input { input, offset }),
            Operand::Result(id, offset) => {
                let writer = self.extent_of(id);
                let back =
                    [1, 2].map(|axis| writer[axis] - stage.extent[axis] - offset[axis] as u32);
                read(Read::Scratch { ring: id as u32, right: offset[0] as u32, back })
            }
        };
        stage.ops.push(op);
        stage.ops.len() as Value - 1
    }
}

/// What a loop of some extent gets by a read. Each ring has its value and its writer's extent.
fn operand(read: Read, extent: Extent, rings: &FxHashMap<u32, (Operand, Extent)>) -> Operand {
    match read {
        Read::Input { input, offset } => Operand::Input(input, offset),
        Read::Coordinate { axis, offset } => Operand::Coordinate(axis, offset),
        Read::Scratch { ring, right, back } => {
            let (value, writer) = rings[&ring];
            let [y, z] = [1, 2].map(|axis| writer[axis] - extent[axis] - back[axis - 1]);
            value.moved([right, y, z].map(|cells| cells as i32))
        }
    }
}

fn write(stage: &mut Stage, target: Write, value: Value) {
    stage.ops.push(Op::Write(stage.writes.len() as u32, value));
    stage.writes.push(target);
}
