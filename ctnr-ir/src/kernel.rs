//! A kernel: stages of straight-line code that pass rows to each other.
//!
//! A kernel runs on a box of cells, one row along x at a time. A stage with extent `e` runs on
//! the box lengthened by `e` cells, `e[1]` rows and `e[2]` planes ahead of the output. What it
//! leaves for later stages goes into a ring of scratch rows, so a value that is needed at several
//! offsets is computed once and never fills a whole-grid array.

use crate::{ComponentId, Op, Tables, Value};
use xxhash_rust::xxh3::Xxh3;

/// A whole-grid array, apart from its time level.
///
/// Its hash orders the terms of sums, so a new kind goes last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Array {
    /// A component of a field.
    Field(ComponentId),
    /// The residual of the equation for a component.
    Residual(ComponentId),
    /// A value that stays the same through the sweeps of a step.
    Hoisted(u32),
    /// Runge–Kutta: a component at the start of the step.
    Start(ComponentId),
    /// Runge–Kutta: a component at the next substep.
    Next(ComponentId),
    /// Runge–Kutta: the weighted sum before this substep.
    Sum(ComponentId),
    /// Runge–Kutta: the weighted sum after this substep.
    NextSum(ComponentId),
    /// A component before the initial-data solve adjusts it.
    Guess(ComponentId),
    /// What the initial-data solve adds to a component, so that its first step meets its equation.
    Change(ComponentId),
    /// A result that is measured or handed to the caller.
    Result(u32),
    /// A part of the case's formulas that depends only on space.
    Still(u32),
}

impl Array {
    /// The array of the same kind for another component, if it belongs to one.
    pub fn with_component(self, id: ComponentId) -> Array {
        match self {
            Array::Field(_) => Array::Field(id),
            Array::Residual(_) => Array::Residual(id),
            Array::Start(_) => Array::Start(id),
            Array::Next(_) => Array::Next(id),
            Array::Sum(_) => Array::Sum(id),
            Array::NextSum(_) => Array::NextSum(id),
            Array::Guess(_) => Array::Guess(id),
            Array::Change(_) => Array::Change(id),
            Array::Hoisted(_) | Array::Result(_) | Array::Still(_) => self,
        }
    }
}

/// An array at one time level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Slot {
    /// Which array.
    pub array: Array,
    /// Level 0 is the newest solved one. A component staggered in time is half a step earlier.
    pub level: i32,
    /// Whether this is the array's perturbation, in a Jacobian product.
    pub tangent: bool,
}

impl Slot {
    /// An array at level 0.
    pub fn of(array: Array) -> Slot {
        Slot { array, level: 0, tangent: false }
    }

    /// A component at a level.
    pub fn field(component: ComponentId, level: i32) -> Slot {
        Slot { level, ..Slot::of(Array::Field(component)) }
    }

    /// The perturbation of this slot.
    pub fn tangent(self) -> Slot {
        Slot { tangent: true, ..self }
    }

    /// The component at whose home the values lie, if there is one.
    pub fn component(self) -> Option<ComponentId> {
        match self.array {
            Array::Field(c) | Array::Residual(c) | Array::Guess(c) | Array::Change(c) => Some(c),
            Array::Start(c) | Array::Next(c) | Array::Sum(c) | Array::NextSum(c) => Some(c),
            Array::Hoisted(_) | Array::Still(_) | Array::Result(_) => None,
        }
    }
}

/// A number that the caller gives to a kernel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Scalar {
    /// The step along an axis.
    Spacing(usize),
    /// The coordinate along an absent axis.
    Origin(usize),
    /// The number of steps from the start to level 0. Times are computed from it, so that a
    /// level has the same time to the last bit in every step that reads it.
    Steps,
    /// The time at which the run started.
    Start,
    /// A parameter of the system.
    Parameter(usize),
    /// Runge–Kutta: the factor of the rate in the next substep.
    NextWeight,
    /// Runge–Kutta: the factor of the rate in the sum.
    SumWeight,
    /// Measurement: a coordinate of a point, as each kind of quantity says.
    Point(usize),
    /// Interpolation: −1 for the values beyond the mirror across an axis, and else 1.
    Side(usize),
    /// The run's own step along an axis, for a formula, which may be tried on another lattice.
    RunSpacing(usize),
    /// Interpolation under a symmetry: a row and a column, among `x y z`, of the rotation that takes
    /// a point of the grid to the one that is meant.
    Turn(u8, u8),
    /// Interpolation: the place from which coordinates are measured.
    Centre(usize),
}

/// Where a stage reads a row from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Read {
    /// A whole-grid array.
    Input {
        /// The position in [`Kernel::inputs`].
        input: u32,
        /// Cells from the stage's own.
        offset: [i32; 3],
    },
    /// What an earlier stage left.
    Scratch {
        /// Which ring of rows.
        ring: u32,
        /// Cells to the right of the stage's own.
        right: u32,
        /// How many rows and planes before the newest.
        back: [u32; 2],
    },
    /// The coordinate of the cell corners.
    Coordinate {
        /// Which of `x y z`.
        axis: usize,
        /// Cells from the stage's own.
        offset: i32,
    },
}

/// Where a stage writes a row to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Write {
    /// An entry of [`Kernel::outputs`].
    Output(u32),
    /// The newest row of a ring.
    Scratch(u32),
}

/// Lets a row skip the stages that none of its cells needs. To run them anyway changes no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Gate {
    /// A ring of one row, in which a stage has just left 1 for each cell that needs them, and else 0.
    pub ring: u32,
    /// How many they are. They follow that stage, and have its extent.
    pub stages: u32,
}

/// One loop body.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Stage {
    /// How far beyond the upper end of the box the stage runs.
    pub extent: [u32; 3],
    /// The rows behind [`Op::Read`].
    pub reads: Vec<Read>,
    /// The rows behind [`Op::Write`].
    pub writes: Vec<Write>,
    /// The values of [`Kernel::prologue`] behind [`Op::Uniform`].
    pub uniforms: Vec<Value>,
    /// The body.
    pub ops: Vec<Op>,
    /// What may be skipped after it.
    pub gate: Option<Gate>,
}

impl Stage {
    /// Identifies the body, whatever it is connected to. Compiled code is found by this.
    pub fn fingerprint(&self) -> u128 {
        let mut hasher = Xxh3::new();
        for op in &self.ops {
            let (tag, detail) = match *op {
                Op::Read(entry) => (0, u64::from(entry)),
                Op::Uniform(entry) => (1, u64::from(entry)),
                Op::Constant(value) => (2, value.to_bits()),
                Op::Negate(_) => (3, 0),
                Op::Binary(function, ..) => (4, function as u64),
                Op::Fused(function, ..) => (5, function as u64),
                Op::Call(function, _) => (6, function as u64),
                Op::Write(entry, _) => (7, u64::from(entry)),
                Op::Select(comparison, _) => (8, comparison as u64),
                Op::Lookup(call, _) => (9, call.fingerprint),
            };
            hasher.update(&[tag]);
            hasher.update(&detail.to_le_bytes());
            op.operands().for_each(|operand| hasher.update(&operand.to_le_bytes()));
        }
        hasher.digest128()
    }
}

/// A box of offsets, both ends included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Reach {
    /// The lowest offset along each axis.
    pub low: [i32; 3],
    /// The highest offset along each axis.
    pub high: [i32; 3],
}

impl Reach {
    /// The smallest box that holds both.
    pub fn union(self, other: Reach) -> Reach {
        Reach {
            low: std::array::from_fn(|axis| self.low[axis].min(other.low[axis])),
            high: std::array::from_fn(|axis| self.high[axis].max(other.high[axis])),
        }
    }

    /// The box moved by an offset.
    pub fn moved(self, by: [i32; 3]) -> Reach {
        let add = |end: [i32; 3]| std::array::from_fn(|axis| end[axis] + by[axis]);
        Reach { low: add(self.low), high: add(self.high) }
    }

    /// The box from the origin up to an extent.
    pub fn up_to(extent: [u32; 3]) -> Reach {
        Reach { low: [0; 3], high: extent.map(|cells| cells as i32) }
    }

    /// How far the box goes from the origin along each axis, on the further side.
    pub fn width(self) -> [usize; 3] {
        std::array::from_fn(|axis| self.high[axis].max(-self.low[axis]) as usize)
    }

    /// The length of the box along each axis.
    pub fn extent(self) -> [u32; 3] {
        std::array::from_fn(|axis| self.high[axis].abs_diff(self.low[axis]))
    }
}

/// A number of rows in a ring, for a box of any size.
///
/// A kernel counts the rows that it walks from 0, through all planes, and each ring turns by one
/// with each. A plane has the rows of the box and those of [`Kernel::extent`]. What was written
/// `back` rows before row `n` is in row `(n - back) % size` of its ring.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RingRows {
    /// Single rows.
    pub rows: u32,
    /// Whole planes of rows.
    pub planes: u32,
}

impl RingRows {
    /// How far behind the newest row a [`Read::Scratch`] is.
    pub fn back([rows, planes]: [u32; 2]) -> RingRows {
        RingRows { rows, planes }
    }

    /// The number, where a plane has so many rows.
    #[inline]
    pub fn count(self, plane_rows: usize) -> usize {
        self.rows as usize + self.planes as usize * plane_rows
    }
}

/// Computes some arrays from others.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Kernel {
    /// An identifier, unique in its program.
    pub name: String,
    /// What it reads.
    pub inputs: Vec<Slot>,
    /// What it writes.
    pub outputs: Vec<Slot>,
    /// The numbers behind [`Op::Read`] in the prologue.
    pub scalars: Vec<Scalar>,
    /// Computes the values that are the same in every cell, once a call.
    pub prologue: Vec<Op>,
    /// The number of scratch rings.
    pub rings: u32,
    /// The loop bodies, in the order in which they run on each row.
    pub stages: Vec<Stage>,
    /// The tables behind [`Op::Lookup`], if it has any such. It then has one stage.
    pub tables: Tables,
}

impl Kernel {
    /// The offsets at which each input is read.
    pub fn reach(&self) -> Vec<Reach> {
        let mut reach: Vec<Option<Reach>> = vec![None; self.inputs.len()];
        for stage in &self.stages {
            for read in &stage.reads {
                if let Read::Input { input, offset } = *read {
                    let new = Reach::up_to(stage.extent).moved(offset);
                    let entry = &mut reach[input as usize];
                    *entry = Some(entry.map_or(new, |old| old.union(new)));
                }
            }
        }
        reach.into_iter().map(Option::unwrap_or_default).collect()
    }

    /// How far it reads along each axis, on the further side.
    pub fn width(&self) -> [usize; 3] {
        self.reach().into_iter().fold(Reach::default(), Reach::union).width()
    }

    /// The largest extent of any stage.
    pub fn extent(&self) -> [u32; 3] {
        std::array::from_fn(|axis| self.stages.iter().map(|s| s.extent[axis]).max().unwrap_or(0))
    }

    /// The furthest that each ring is read back, as `[rows, planes]`.
    fn ring_depths(&self) -> Vec<[u32; 2]> {
        let mut depths = vec![[0, 0]; self.rings as usize];
        for read in self.stages.iter().flat_map(|stage| &stage.reads) {
            if let Read::Scratch { ring, back, .. } = *read {
                let depth = &mut depths[ring as usize];
                if (back[1], back[0]) > (depth[1], depth[0]) {
                    *depth = back;
                }
            }
        }
        depths
    }

    /// The size of each ring: its newest row, and all back to the furthest that is read.
    pub fn ring_sizes(&self) -> Vec<RingRows> {
        let size = |[rows, planes]: [u32; 2]| RingRows { rows: rows + 1, planes };
        self.ring_depths().into_iter().map(size).collect()
    }

    /// Floating-point operations per cell.
    pub fn flops(&self) -> usize {
        self.stages.iter().flat_map(|stage| &stage.ops).map(|op| op.flops()).sum()
    }
}
