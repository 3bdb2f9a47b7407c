//! A kernel made ready to run: each stage has compiled code, or else the interpreter's.

use super::fetch::Fetch;
use super::interpret::Script;
use super::raw::Native;
use ctnr_ir::{Fused, Kernel, Op, Reach, Read, RingRows, Scalar};
use rustc_hash::FxHashMap;

/// A system that was compiled into this program by `system!` or `include_system!`.
pub struct Compiled {
    /// The system's name.
    pub name: &'static str,
    /// The numbers of spatial axes for which it was compiled.
    #[doc(hidden)]
    pub dimensions: &'static [usize],
    /// The name and the text of each file that defines it, its own first.
    #[doc(hidden)]
    pub files: &'static [(&'static str, &'static str)],
    /// The code.
    #[doc(hidden)]
    pub stages: &'static [Native],
}

impl std::fmt::Debug for Compiled {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("System").field("name", &self.name).finish_non_exhaustive()
    }
}

/// Compiled stages by their fingerprints.
pub struct Library(FxHashMap<u128, Native>);

impl Library {
    pub fn new(stages: &[Native]) -> Library {
        Library(stages.iter().map(|native| (native.fingerprint, *native)).collect())
    }
}

/// The numbers that kernels are given.
#[derive(Clone, Debug, Default)]
pub struct Scalars {
    pub spacing: [f64; 4],
    /// The time of step 0, and the grid's lower corner.
    pub origin: [f64; 4],
    /// The steps from there to level 0.
    pub steps: f64,
    pub parameters: Vec<f64>,
    pub next_weight: f64,
    pub sum_weight: f64,
    pub point: [f64; 4],
    pub sides: [f64; 4],
}

impl Scalars {
    pub fn time_after(&self, steps: f64) -> f64 {
        self.origin[0] + steps * self.spacing[0]
    }
}

pub enum Code {
    Native(Native),
    Interpreted(Script),
}

pub struct Plan {
    pub kernel: Kernel,
    pub(super) code: Vec<Code>,
    pub(super) reach: Vec<Reach>,
    /// The offsets at which it reads any input.
    pub total_reach: Reach,
    /// How many planes of arrays, and of rings, are read again for a later plane.
    pub(super) input_planes: usize,
    pub(super) ring_planes: usize,
    pub(super) fetches: Vec<Vec<(Fetch, [i32; 2])>>,
    pub(super) extent: [u32; 3],
    pub(super) ring_sizes: Vec<RingRows>,
    pub(super) coordinate_reads: usize,
    /// Operations per cell.
    pub(super) work: usize,
    /// The uniform values of each stage.
    pub(super) uniforms: Vec<Vec<f64>>,
    /// The bits of the scalars from which they were computed.
    arguments: Option<Vec<u64>>,
    prologue: Vec<f64>,
}

impl Plan {
    pub fn new(kernel: &Kernel, library: &Library) -> Plan {
        let code = kernel.stages.iter().map(|stage| match library.0.get(&stage.fingerprint()) {
            Some(&native) => Code::Native(native),
            None => Code::Interpreted(Script::new(stage)),
        });
        let (reach, ring_sizes) = (kernel.reach(), kernel.ring_sizes());
        Plan {
            code: code.collect(),
            total_reach: reach.iter().copied().fold(Reach::default(), Reach::union),
            input_planes: reach.iter().map(|reach| reach.extent()[2] as usize).sum(),
            ring_planes: ring_sizes.iter().map(|size| size.planes as usize).sum(),
            fetches: super::fetch::share(kernel),
            reach,
            extent: kernel.extent(),
            ring_sizes,
            coordinate_reads: kernel
                .stages
                .iter()
                .flat_map(|s| &s.reads)
                .filter(|r| matches!(r, Read::Coordinate { .. }))
                .count(),
            work: kernel.stages.iter().map(|stage| stage.ops.len()).sum(),
            uniforms: kernel.stages.iter().map(|stage| vec![0.0; stage.uniforms.len()]).collect(),
            arguments: None,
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

    pub fn is_native(&self) -> bool {
        self.code.iter().all(|code| matches!(code, Code::Native(_)))
    }

    pub(super) fn compute_uniforms(&mut self, scalars: &Scalars) {
        let arguments = self.kernel.scalars.iter().map(|scalar| match *scalar {
            Scalar::Spacing(axis) => scalars.spacing[axis],
            Scalar::Origin(axis) => scalars.origin[axis],
            Scalar::Start => scalars.origin[0],
            Scalar::Steps => scalars.steps,
            Scalar::Parameter(parameter) => scalars.parameters[parameter],
            Scalar::NextWeight => scalars.next_weight,
            Scalar::SumWeight => scalars.sum_weight,
            Scalar::Point(axis) => scalars.point[axis],
            Scalar::Side(axis) => scalars.sides[axis],
        });
        let arguments = arguments.map(f64::to_bits);
        if self.arguments.as_ref().is_some_and(|last| last.iter().copied().eq(arguments.clone())) {
            return;
        }
        let last = self.arguments.get_or_insert_default();
        last.clear();
        last.extend(arguments);
        for (position, op) in self.kernel.prologue.iter().enumerate() {
            let value = |operand: u32| self.prologue[operand as usize];
            self.prologue[position] = match *op {
                Op::Read(entry) => f64::from_bits(last[entry as usize]),
                Op::Constant(constant) => constant,
                Op::Negate(a) => -value(a),
                Op::Binary(function, a, b) => function.apply(value(a), value(b)),
                Op::Fused(Fused::MulAdd, a, b, c) => value(a) * value(b) + value(c),
                Op::Fused(Fused::MulSub, a, b, c) => value(a) * value(b) - value(c),
                Op::Fused(Fused::SubMul, a, b, c) => value(c) - value(a) * value(b),
                Op::Call(function, a) => function.apply(value(a)),
                Op::Uniform(_) | Op::Write(..) => unreachable!("a prologue only computes"),
            };
        }
        for (values, stage) in self.uniforms.iter_mut().zip(&self.kernel.stages) {
            values
                .iter_mut()
                .zip(&stage.uniforms)
                .for_each(|(value, &from)| *value = self.prologue[from as usize]);
        }
    }
}
