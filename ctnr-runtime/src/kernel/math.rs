//! Functions of many numbers at once.
//!
//! Formulas for prescribed fields are evaluated in every cell of every step, so the common
//! functions are polynomials without branches, which vectorise. Each is within a few units in the
//! last place. A result depends only on its own argument, never on its neighbours or the path.

use super::lanes::Lanes;
use ctnr_ir::Function;
use std::f64::consts::{FRAC_1_PI, LOG2_E, SQRT_2};

/// Adding this rounds to a whole number, and leaves that in the lowest bits.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;

/// π and ln 2 in parts whose small multiples are exact.
const PI_PARTS: [f64; 3] = [
    f64::from_bits(0x4009_21fb_5440_0000),
    f64::from_bits(0x3de0_b461_1a60_0000),
    f64::from_bits(0x3bb3_198a_2e03_7073),
];
const LN_2_PARTS: [f64; 2] =
    [f64::from_bits(0x3fe6_2e42_fee0_0000), f64::from_bits(0x3dea_39ef_3579_3c76)];

/// Not inlined, so that each call in a kernel doesn't bring all the polynomials along.
#[inline(never)]
pub fn apply_outlined<L: Lanes>(lanes: L, function: Function, vector: &mut L::Vector) {
    lanes.enter(
        #[inline(always)]
        || apply(function, L::numbers(vector), L::COUNT),
    );
}

/// Takes the values in pieces, of which there must be a whole number. A piece that is one vector
/// long, and known to be so, is compiled without a loop.
#[inline(always)]
pub fn apply(function: Function, values: &mut [f64], piece: usize) {
    macro_rules! fast {
        (|$x:ident| $polynomial:expr, if $in_range:expr) => {
            fast(
                function,
                values,
                piece,
                #[inline(always)]
                |$x| $in_range,
                #[inline(always)]
                |$x| $polynomial,
            )
        };
    }
    match function {
        Function::Sin => fast!(|x| sine(x, 0.0), if x.abs() < 1e5),
        Function::Cos => fast!(|x| sine(x, 0.5), if x.abs() < 1e5),
        Function::Exp => fast!(|x| exponential(x), if x.abs() < 700.0),
        Function::Log => fast!(|x| logarithm(x), if is_moderate(x)),
        Function::Cbrt => fast!(|x| cube_root(x), if is_moderate(x)),
        _ => {
            for value in values {
                *value = function.apply(*value);
            }
        }
    }
}

#[inline(always)]
fn is_moderate(x: f64) -> bool {
    (1e-300..1e300).contains(&x)
}

#[inline(always)]
fn fast(
    function: Function,
    values: &mut [f64],
    piece: usize,
    in_range: impl Fn(f64) -> bool + Copy,
    polynomial: impl Fn(f64) -> f64 + Copy,
) {
    for values in values.chunks_exact_mut(piece) {
        let mut outside = 0u64;
        for &value in values.iter() {
            outside |= u64::from(!in_range(value));
        }
        if outside != 0 {
            one_by_one(function, values, in_range, polynomial);
            continue;
        }
        for value in values {
            *value = polynomial(*value);
        }
    }
}

/// Kept apart, or LLVM takes the vectors of the usual case to pieces for its sake.
#[cold]
#[inline(never)]
fn one_by_one(
    function: Function,
    values: &mut [f64],
    in_range: impl Fn(f64) -> bool,
    polynomial: impl Fn(f64) -> f64,
) {
    for value in values {
        *value = if in_range(*value) { polynomial(*value) } else { function.apply(*value) };
    }
}

/// Two interleaved Horner chains, which halves the wait for each result.
#[inline(always)]
fn series<const N: usize>(x: f64, coefficients: [f64; N]) -> f64 {
    let (square, mut sums) = (x * x, [0.0; 2]);
    for power in (0..N).rev() {
        sums[power % 2] = if power + 2 >= N {
            coefficients[power]
        } else {
            sums[power % 2] * square + coefficients[power]
        };
    }
    sums[0] + x * sums[1]
}

/// The reciprocals of `first!`, `(first + step)!`, and so on.
const fn inverse_factorials<const N: usize>(first: usize, step: usize) -> [f64; N] {
    let (mut table, mut factorial, mut n) = ([0.0; N], 1.0, 1);
    while n <= first + step * (N - 1) {
        factorial *= n as f64;
        if n >= first && (n - first).is_multiple_of(step) {
            table[(n - first) / step] = 1.0 / factorial;
        }
        n += 1;
    }
    table
}

/// sin(x + π `lead`)
#[inline(always)]
fn sine(x: f64, lead: f64) -> f64 {
    let rounded = x * FRAC_1_PI + lead + ROUNDER;
    let turns = rounded - ROUNDER - lead;
    let rest = x - turns * PI_PARTS[0] - turns * PI_PARTS[1] - turns * PI_PARTS[2];
    let square = -rest * rest;
    let value = rest + rest * square * series(square, const { inverse_factorials::<10>(3, 2) });
    // Rounding can carry a crest past 1, and then `sqrt(1 - sin(x)^2)` is not a number.
    let value = value.clamp(-1.0, 1.0);
    f64::from_bits(value.to_bits() ^ (rounded.to_bits() << 63))
}

#[inline(always)]
fn exponential(x: f64) -> f64 {
    let rounded = x * LOG2_E + ROUNDER;
    let doublings = rounded - ROUNDER;
    let rest = x - doublings * LN_2_PARTS[0] - doublings * LN_2_PARTS[1];
    let value = 1.0 + (rest + rest * rest * series(rest, const { inverse_factorials::<12>(2, 1) }));
    f64::from_bits(value.to_bits().wrapping_add(rounded.to_bits() << 52))
}

#[inline(always)]
fn logarithm(x: f64) -> f64 {
    // x = 2^doublings · mantissa, with the mantissa between 1/√2 and √2.
    let biased = x.to_bits().wrapping_add(1f64.to_bits() - (SQRT_2 / 2.0).to_bits()) >> 52;
    let mantissa = f64::from_bits(x.to_bits().wrapping_sub(biased.wrapping_sub(1023) << 52));
    let doublings = f64::from_bits(ROUNDER.to_bits() + biased) - (ROUNDER + 1023.0);
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let square = ratio * ratio;
    let tail = series(
        square,
        [3.0, 5.0, 7.0, 9.0, 11.0, 13.0, 15.0, 17.0, 19.0, 21.0].map(|odd| 2.0 / odd),
    );
    doublings * LN_2_PARTS[0] + (2.0 * ratio + (ratio * square * tail + doublings * LN_2_PARTS[1]))
}

/// Newton's method for x^(−1/3), which needs no division, from a third of the exponent.
#[inline(always)]
fn cube_root(x: f64) -> f64 {
    let third = (x.to_bits() >> 32).wrapping_mul(0x5555_5556) >> 32;
    let mut inverse = f64::from_bits(0x553e_f0ffu64.wrapping_sub(third) << 32);
    for _ in 0..2 {
        let miss = 1.0 - x * inverse * (inverse * inverse);
        inverse += inverse * miss * (1.0 / 3.0 + miss * (2.0 / 9.0 + miss * (14.0 / 81.0)));
    }
    let root = x * inverse * inverse;
    root + (x - root * root * root) * (inverse * inverse * (1.0 / 3.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sines_and_cosines_never_exceed_one() {
        for (function, first_crest) in [(Function::Sin, 0.5), (Function::Cos, 0.0)] {
            let crests = (0..30_000).map(|k| (f64::from(k) + first_crest) * std::f64::consts::PI);
            let near_crests = crests.flat_map(|x| [x - 3e-9, x, x + 3e-9]);
            for x in near_crests.chain([378.56191475757004]) {
                let mut value = [x];
                apply(function, &mut value, 1);
                assert!(value[0].abs() <= 1.0, "{function:?}({x}) = {}", value[0]);
            }
        }
    }

    #[test]
    fn polynomials_agree_with_libm() {
        let sizes = (0..20_000).map(|k| (f64::from(k) * 0.0013 - 14.0).exp());
        let special = [0.0, 1.0, 1e-310, 1e-290, 1e290, 1e305, f64::INFINITY, f64::NAN];
        let arguments: Vec<f64> = sizes.chain(special).flat_map(|x| [x, -x]).collect();
        for function in [Function::Sin, Function::Cos, Function::Exp, Function::Log, Function::Cbrt]
        {
            let mut values = arguments.clone();
            apply(function, &mut values, 1);
            for (&x, &value) in arguments.iter().zip(&values) {
                let exact = function.apply(x);
                let close = (value - exact).abs() <= 3.0 * f64::EPSILON * exact.abs();
                assert!(
                    close || value == exact || (value.is_nan() && exact.is_nan()),
                    "{function:?}({x}) = {value}, not {exact}"
                );
            }
        }
    }
}
