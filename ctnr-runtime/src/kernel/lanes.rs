//! Vectors of f64, and the choice among them when the program starts.

use fearless_simd::prelude::*;
use fearless_simd::{Level, Simd};

/// The arithmetic of one vector width. Holding a value proves that the processor has it.
#[allow(missing_docs)]
pub trait Lanes: Copy + sealed::Sealed {
    /// Nothing but `COUNT` numbers.
    type Vector: Copy;
    const COUNT: usize;

    /// Runs code that is compiled for this width. What it calls must be inlined.
    fn enter<R>(self, code: impl FnOnce() -> R) -> R;
    fn splat(self, value: f64) -> Self::Vector;
    fn numbers(vector: &mut Self::Vector) -> &mut [f64];
    fn neg(a: Self::Vector) -> Self::Vector;
    fn abs(a: Self::Vector) -> Self::Vector;
    fn sqrt(a: Self::Vector) -> Self::Vector;
    fn add(a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sub(a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn mul(a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn div(a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a * b + c`
    fn mul_add(a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;
    /// `a * b - c`
    fn mul_sub(a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;
    /// `c - a * b`
    fn sub_mul(a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;
    /// `if a < b { x } else { y }`
    fn if_less(a: Self::Vector, b: Self::Vector, x: Self::Vector, y: Self::Vector) -> Self::Vector;
    /// `if a <= b { x } else { y }`
    fn if_at_most(
        a: Self::Vector,
        b: Self::Vector,
        x: Self::Vector,
        y: Self::Vector,
    ) -> Self::Vector;
}

#[inline(always)]
pub fn count_of<L: Lanes>(_: L) -> usize {
    L::COUNT
}

mod sealed {
    pub trait Sealed {}
    impl Sealed for super::Single {}
    impl<S> Sealed for super::Wide<S> {}
}

macro_rules! arithmetic {
    ($($name:ident($($operand:ident),*) $body:expr;)*) => {$(
        #[inline(always)]
        fn $name($($operand: Self::Vector),*) -> Self::Vector {
            $body
        }
    )*};
}

macro_rules! plain_arithmetic {
    () => {
        arithmetic! {
            neg(a) -a;
            abs(a) a.abs();
            sqrt(a) a.sqrt();
            add(a, b) a + b;
            sub(a, b) a - b;
            mul(a, b) a * b;
            div(a, b) a / b;
        }
    };
}

/// One number at a time, for processors with none of the vector paths.
#[derive(Clone, Copy, Debug)]
pub struct Single;

impl Lanes for Single {
    type Vector = f64;
    const COUNT: usize = 1;

    #[inline(always)]
    fn enter<R>(self, code: impl FnOnce() -> R) -> R {
        code()
    }

    #[inline(always)]
    fn splat(self, value: f64) -> f64 {
        value
    }

    #[inline(always)]
    fn numbers(vector: &mut f64) -> &mut [f64] {
        std::slice::from_mut(vector)
    }

    plain_arithmetic!();
    // Such processors have no fused multiply-add, and emulating it is slow.
    arithmetic! {
        mul_add(a, b, c) a * b + c;
        mul_sub(a, b, c) a * b - c;
        sub_mul(a, b, c) c - a * b;
        if_less(a, b, x, y) if a < b { x } else { y };
        if_at_most(a, b, x, y) if a <= b { x } else { y };
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Wide<S>(S);

impl<S: Simd> Lanes for Wide<S> {
    type Vector = S::f64s;
    const COUNT: usize = <S::f64s as SimdBase<S>>::LEN;

    #[inline(always)]
    fn enter<R>(self, code: impl FnOnce() -> R) -> R {
        self.0.vectorize(code)
    }

    #[inline(always)]
    fn splat(self, value: f64) -> S::f64s {
        S::f64s::splat(self.0, value)
    }

    #[inline(always)]
    fn numbers(vector: &mut S::f64s) -> &mut [f64] {
        vector.as_mut_slice()
    }

    plain_arithmetic!();
    arithmetic! {
        mul_add(a, b, c) a.mul_add(b, c);
        mul_sub(a, b, c) a.mul_sub(b, c);
        sub_mul(a, b, c) (-a).mul_add(b, c);
        if_less(a, b, x, y) a.simd_lt(b).select(x, y);
        if_at_most(a, b, x, y) a.simd_le(b).select(x, y);
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Path {
    #[cfg(target_arch = "x86_64")]
    Avx512(Wide<fearless_simd::Avx512>),
    #[cfg(target_arch = "x86_64")]
    Avx2(Wide<fearless_simd::Avx2>),
    #[cfg(target_arch = "aarch64")]
    Neon(Wide<fearless_simd::Neon>),
    Scalar(Single),
}

/// A kind of vector that this processor has.
#[derive(Clone, Copy, Debug)]
pub struct VectorPath {
    /// That of compiled code.
    pub(super) compiled: Path,
    /// The numbers in a vector of code that is assembled at run time.
    pub(super) assembled_lanes: usize,
}

/// Compiles an expression for every path, and runs it on one.
macro_rules! on_path {
    ($path:expr, $lanes:ident => $code:expr) => {{
        use $crate::kernel::lanes::{Lanes, Path};
        match $path.compiled {
            #[cfg(target_arch = "x86_64")]
            Path::Avx512($lanes) => $lanes.enter(
                #[inline(always)]
                || $code,
            ),
            #[cfg(target_arch = "x86_64")]
            Path::Avx2($lanes) => $lanes.enter(
                #[inline(always)]
                || $code,
            ),
            #[cfg(target_arch = "aarch64")]
            Path::Neon($lanes) => $lanes.enter(
                #[inline(always)]
                || $code,
            ),
            Path::Scalar($lanes) => $lanes.enter(
                #[inline(always)]
                || $code,
            ),
        }
    }};
}
pub(super) use on_path;

impl VectorPath {
    /// The paths of this processor, widest first.
    pub fn available() -> Vec<VectorPath> {
        let level = Level::new();
        let paths = [
            #[cfg(target_arch = "x86_64")]
            level.as_avx512().map(|simd| Path::Avx512(Wide(simd))),
            #[cfg(target_arch = "x86_64")]
            level.as_avx2().map(|simd| Path::Avx2(Wide(simd))),
            #[cfg(target_arch = "aarch64")]
            level.as_neon().map(|simd| Path::Neon(Wide(simd))),
            Some(Path::Scalar(Single)),
        ];
        let alike = |compiled: Path| {
            let path = VectorPath { compiled, assembled_lanes: 0 };
            VectorPath { assembled_lanes: path.lanes(), ..path }
        };
        let paths: Vec<VectorPath> = paths.into_iter().flatten().map(alike).collect();

        // The library wants the AVX-512 of Ice Lake. The assembler needs only that of Skylake.
        #[cfg(target_arch = "x86_64")]
        if matches!(paths[0].compiled, Path::Avx2(_))
            && cfg!(unix)
            && is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512dq")
        {
            return [&[VectorPath { assembled_lanes: 8, ..paths[0] }], &paths[..]].concat();
        }
        paths
    }

    /// The widest path of this processor.
    pub fn widest() -> VectorPath {
        Self::available()[0]
    }

    /// `avx512`, `avx2`, `neon` or `scalar`.
    pub fn name(self) -> &'static str {
        match self.compiled {
            #[cfg(target_arch = "x86_64")]
            Path::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Path::Avx2(_) if self.assembled_lanes == 8 => "avx512",
            #[cfg(target_arch = "x86_64")]
            Path::Avx2(_) => "avx2",
            #[cfg(target_arch = "aarch64")]
            Path::Neon(_) => "neon",
            Path::Scalar(_) => "scalar",
        }
    }

    /// The numbers in a vector of compiled code.
    pub(crate) fn lanes(self) -> usize {
        on_path!(self, lanes => count_of(lanes))
    }

    /// Runs plain loops that the compiler may vectorise for this path. They must be inlined.
    #[inline(always)]
    pub(crate) fn enter<R>(self, code: impl FnOnce() -> R) -> R {
        on_path!(self, lanes => code())
    }
}
