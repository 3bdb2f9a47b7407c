//! A kernel made ready to run.

use super::assemble::Distances;
use super::code::{Code, CodeSupply};
use super::fetch::Fetch;
use super::interpret::Script;
use super::lanes::VectorPath;
use super::overwrite::Uses;
use super::raw::{Generated, Native};
use super::rings::Rings;
use crate::patch::Frame;
use ctnr_ir::{Fused, Kernel, Op, Reach, Read, Scalar};

/// The numbers that a kernel is given, beside those of the patch's frame.
#[derive(Clone, Debug, Default)]
pub struct Arguments {
    pub parameters: Vec<f64>,
    /// What a Runge–Kutta substep multiplies its rate by, for the next substep and for the sum.
    pub next_weight: f64,
    pub sum_weight: f64,
    /// Where values are wanted, and along which axes that is beyond a mirror.
    pub point: [f64; 4],
    pub sides: [f64; 4],
    /// The place from which the coordinates of those values are measured.
    pub centre: [f64; 4],
    /// The rotation from the grid to that place, under a symmetry.
    pub turn: [[f64; 3]; 3],
    /// Whether the run doesn't depend on the results, so that leaving a table is no error.
    pub is_tentative: bool,
}

/// What code is made for: the lanes of an assembled vector, the strides of the arrays, and the rings' pitch.
type Shape = (usize, [usize; 3], usize);

/// Boxes that move take many shapes. Code is kept for so many, that were used last.
const MOST_SHAPES: usize = 64;

pub struct Plan {
    pub kernel: Kernel,
    pub arguments: Arguments,
    /// The code of each stage. It is made when the kernel first runs, as many never do.
    pub(super) code: Vec<Code>,
    pub(super) shape: Option<Shape>,
    /// The code for the other shapes that it has run on.
    other_code: Vec<(Shape, Vec<Code>)>,
    compiled: Vec<Option<Native>>,
    generates: bool,
    pub(super) uses: Uses,
    /// The offsets at which it reads any input.
    pub total_reach: Reach,
    /// How many planes of arrays, and of rings, are read again for a later plane.
    pub(super) input_planes: usize,
    pub(super) ring_planes: usize,
    pub(super) fetches: Vec<Vec<(Fetch, [i32; 2])>>,
    foremost_reads: Option<Vec<Vec<usize>>>,
    pub(super) extent: [u32; 3],
    pub(super) rings: Rings,
    pub(super) coordinate_reads: usize,
    /// Operations per cell.
    pub(super) work: usize,
    /// The uniform values of each stage.
    pub(super) uniforms: Vec<Vec<f64>>,
    /// The bits of the scalars from which they were computed.
    scalars: Vec<u64>,
    has_uniforms: bool,
    pub(super) prologue: Vec<f64>,
}

impl Plan {
    pub(super) fn new(kernel: &Kernel, supply: &CodeSupply, parameters: &[f64]) -> Plan {
        let (reach, rings) = (kernel.reach(), Rings::new(kernel));
        Plan {
            code: Vec::new(),
            shape: None,
            other_code: Vec::new(),
            compiled: kernel.stages.iter().map(|stage| supply.find(stage)).collect(),
            generates: supply.generates,
            total_reach: reach.iter().copied().fold(Reach::default(), Reach::union),
            input_planes: reach.iter().map(|reach| reach.extent()[2] as usize).sum(),
            ring_planes: rings.planes(),
            fetches: super::fetch::share(kernel),
            foremost_reads: super::fetch::foremost_reads(kernel),
            uses: Uses::new(kernel, &reach),
            extent: kernel.extent(),
            rings,
            coordinate_reads: kernel
                .stages
                .iter()
                .flat_map(|s| &s.reads)
                .filter(|r| matches!(r, Read::Coordinate { .. }))
                .count(),
            work: kernel.stages.iter().map(|stage| stage.ops.len()).sum(),
            uniforms: kernel.stages.iter().map(|stage| vec![0.0; stage.uniforms.len()]).collect(),
            scalars: Vec::new(),
            arguments: Arguments { parameters: parameters.to_vec(), ..Arguments::default() },
            has_uniforms: false,
            prologue: vec![0.0; kernel.prologue.len()],
            kernel: kernel.clone(),
        }
    }

    /// Prefetches these buffers, so many rows and planes on, in place of the kernel's own rows.
    pub fn fetch_ahead(&mut self, buffers: impl Iterator<Item = usize>, offset: [i32; 2]) {
        self.fetches.iter_mut().for_each(Vec::clear);
        if let Some(last) = self.fetches.last_mut() {
            last.extend(buffers.map(|buffer| (Fetch::Buffer(buffer), offset)));
        }
    }

    /// Whether every stage has machine code, or will get it when it runs.
    pub fn is_native(&self) -> bool {
        match self.shape {
            Some(_) => !self.code.iter().any(Code::is_interpreted),
            None => self.generates || self.compiled.iter().all(Option::is_some),
        }
    }

    /// Makes `code` fit a path and a layout.
    pub(super) fn prepare(&mut self, path: VectorPath, strides: [usize; 3], pitch: usize) {
        let shape = (path.assembled_lanes, strides, pitch);
        if self.shape == Some(shape) {
            return;
        }
        if let Some(last) = self.shape.replace(shape) {
            self.other_code.push((last, std::mem::take(&mut self.code)));
        }
        if self.other_code.len() > MOST_SHAPES {
            self.other_code.remove(0);
        }
        self.code = match self.other_code.iter().position(|other| other.0 == shape) {
            Some(known) => self.other_code.remove(known).1,
            None => {
                let distances = Distances { strides, rings: self.rings.distances(pitch) };
                (0..self.compiled.len())
                    .map(|stage| self.new_code(stage, path, &distances))
                    .collect()
            }
        };
        // Generated code has its own copy of the uniforms.
        self.has_uniforms = false;
    }

    fn new_code(&self, position: usize, path: VectorPath, distances: &Distances) -> Code {
        let stage = &self.kernel.stages[position];
        if let Some(native) = self.compiled[position] {
            return Code::Native(native);
        }
        // A table takes far longer than the arithmetic around it, so machine code would gain nothing.
        let fetched = self.foremost_reads.as_ref().map(|reads| &reads[position][..]);
        if self.generates
            && self.kernel.tables.is_empty()
            && let Ok(generated) = Generated::new(stage, path, distances, fetched)
        {
            return Code::Generated(generated);
        }
        Code::Interpreted(Script::new(stage))
    }

    pub(super) fn compute_uniforms(&mut self, frame: &Frame) {
        let arguments = &self.arguments;
        let scalars = self.kernel.scalars.iter().map(|scalar| match *scalar {
            Scalar::Spacing(axis) => frame.spacing[axis],
            Scalar::RunSpacing(axis) => frame.run_spacing[axis],
            Scalar::Origin(axis) => frame.origin[axis],
            Scalar::Start => frame.origin[0],
            Scalar::Steps => frame.steps,
            Scalar::Parameter(parameter) => arguments.parameters[parameter],
            Scalar::NextWeight => arguments.next_weight,
            Scalar::SumWeight => arguments.sum_weight,
            Scalar::Point(axis) => arguments.point[axis],
            Scalar::Centre(axis) => arguments.centre[axis],
            Scalar::Side(axis) => arguments.sides[axis],
            Scalar::Turn(row, column) => arguments.turn[usize::from(row)][usize::from(column)],
        });
        let scalars = scalars.map(f64::to_bits).chain([arguments.is_tentative.into()]);
        if self.has_uniforms && self.scalars.iter().copied().eq(scalars.clone()) {
            return;
        }
        self.has_uniforms = true;
        self.scalars.clear();
        self.scalars.extend(scalars);

        for (position, op) in self.kernel.prologue.iter().enumerate() {
            let value = |operand: u32| self.prologue[operand as usize];
            self.prologue[position] = match *op {
                Op::Read(entry) => f64::from_bits(self.scalars[entry as usize]),
                Op::Constant(constant) => constant,
                Op::Negate(a) => -value(a),
                Op::Binary(function, a, b) => function.apply(value(a), value(b)),
                Op::Fused(Fused::MulAdd, a, b, c) => value(a) * value(b) + value(c),
                Op::Fused(Fused::MulSub, a, b, c) => value(a) * value(b) - value(c),
                Op::Fused(Fused::SubMul, a, b, c) => value(c) - value(a) * value(b),
                Op::Call(function, a) => function.apply(value(a)),
                Op::Select(comparison, operands) => comparison.select(operands.map(value)),
                Op::Lookup(call, point) => {
                    self.kernel.tables.value(call, point.map(value), arguments.is_tentative)
                }
                Op::Uniform(_) | Op::Write(..) => unreachable!("a prologue only computes"),
            };
        }
        for (position, stage) in self.kernel.stages.iter().enumerate() {
            let values = &mut self.uniforms[position];
            for (value, &from) in values.iter_mut().zip(&stage.uniforms) {
                *value = self.prologue[from as usize];
            }
            if let Code::Generated(generated) = &mut self.code[position] {
                generated.set_uniforms(values);
            }
        }
    }
}
