//! A sum whose bits don't depend on the order of its terms.
//!
//! Each term is cut into slices at fixed powers of two, and the slices are added as integers. Only the
//! three bins at the largest term are kept, which hold about 74 bits of it or more. What a term puts
//! into a bin depends on no other term, so it doesn't matter when the lower bins are dropped.

use crate::kernel::Extremum;
use crate::ranks::Ranks;

/// The bits from one bin to the next.
const WIDTH: i32 = 40;

/// The bits of a term above the unit of the top bin. That leaves room for weights of up to 32.
const ROOM: i32 = 34;

/// Added to a term, each of these rounds it to the unit of a bin: 1, 2⁻⁴⁰ or 2⁻⁸⁰.
const ROUNDERS: [f64; 3] =
    [1.5 * two_to(52), 1.5 * two_to(52 - WIDTH), 1.5 * two_to(52 - 2 * WIDTH)];

const fn two_to(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

/// The sum of weights times values to the power 1 or 2.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sum<const POWER: i32> {
    largest: Extremum,
    bins: [i128; 3],
}

impl<const POWER: i32> Sum<POWER> {
    /// The bits of a value from one bin to the next.
    const STEP: i32 = WIDTH / POWER;

    /// The largest absolute value; not a number if any isn't.
    pub fn largest(&self) -> f64 {
        self.largest.value()
    }

    /// Values are divided by two to this power, so that squares neither overflow nor vanish.
    #[inline(always)]
    fn exponent(&self) -> i32 {
        let above_all = (self.largest.bits >> 52) as i32 - 1022;
        let steps = (above_all - ROOM / POWER + Self::STEP - 1).div_euclid(Self::STEP);
        (steps * Self::STEP).max(-1000)
    }

    /// Moves the bins to where a larger value needs them.
    fn make_room(&mut self, largest: Extremum) {
        let before = self.exponent();
        self.largest = self.largest.max(largest);
        for _ in 0..((self.exponent() - before) / Self::STEP).min(3) {
            self.bins = [0, self.bins[0], self.bins[1]];
        }
    }

    /// Takes up to 2²³ values.
    #[inline(always)]
    pub fn add(&mut self, weight: f64, values: &[f64]) {
        let mut largest = self.largest;
        largest.include([0; 3], values.iter().copied());
        if largest.bits > self.largest.bits {
            self.make_room(largest);
        }

        let scale = two_to(-self.exponent());
        let mut slices = [0i64; 3];
        for value in values {
            let scaled = value * scale;
            let mut rest = weight * if POWER == 2 { scaled * scaled } else { scaled };
            for bin in 0..3 {
                // The last bits of the rounded number count the units.
                let rounded = rest + ROUNDERS[bin];
                slices[bin] = slices[bin].wrapping_add(rounded.to_bits() as i64);
                rest -= rounded - ROUNDERS[bin];
            }
        }
        for bin in 0..3 {
            let rounders = (ROUNDERS[bin].to_bits() as i64).wrapping_mul(values.len() as i64);
            self.bins[bin] += i128::from(slices[bin].wrapping_sub(rounders));
        }
    }

    pub fn merge(&mut self, mut other: Self) {
        self.make_room(other.largest);
        other.make_room(self.largest);
        for bin in 0..3 {
            self.bins[bin] += other.bins[bin];
        }
    }

    /// The sum of those of all processes.
    pub fn over(self, ranks: &dyn Ranks) -> Self {
        let [high, middle, low] = self.bins;
        let own = [self.largest.bits.into(), high, middle, low].map(i128::to_le_bytes);
        let mut all = Self::default();
        for bytes in ranks.gather(own.as_flattened()) {
            let number = |at: usize| i128::from_le_bytes(bytes.as_chunks().0[at]);
            let largest = Extremum { bits: number(0) as i64, ..Extremum::default() };
            all.merge(Sum { largest, bins: [1, 2, 3].map(number) });
        }
        all
    }

    /// The sum times a factor; for squares, the root of that.
    pub fn value_times(&self, factor: f64) -> f64 {
        if !self.largest().is_finite() {
            return if POWER == 2 { self.largest() } else { f64::NAN };
        }
        let [high, middle, low] = self.bins;
        let whole = (high << WIDTH) + middle + (low >> WIDTH);
        let fraction = (low & ((1 << WIDTH) - 1)) as f64 * two_to(-WIDTH);
        let scaled = (whole as f64 + fraction) * two_to(-WIDTH) * factor;
        two_to(self.exponent()) * if POWER == 2 { scaled.sqrt() } else { scaled }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ranks::Alone;
    use xxhash_rust::xxh3::xxh3_64;

    /// With both signs, and sizes that are spread over so many powers of two.
    fn values(seed: u64, spread: u64) -> Vec<f64> {
        let value = |number: u64| {
            let bits = xxh3_64(&(seed << 32 | number).to_le_bytes());
            (bits as i64 >> 11) as f64 * two_to((bits % spread) as i32 - spread as i32 / 2)
        };
        (0..500).map(value).collect()
    }

    fn in_parts<const POWER: i32>(values: &[f64], length: usize) -> f64 {
        let mut sums = [Sum::<POWER>::default(); 3];
        for (number, part) in values.chunks(length).enumerate() {
            sums[number % 3].add(7.0 / 6.0, part);
        }
        let [mut all, second, third] = sums;
        all.merge(third);
        all.merge(second);
        all.over(&Alone).value_times(6.0 / 7.0)
    }

    #[test]
    fn order_and_parts_change_no_bit() {
        for seed in 0..200 {
            let mut values = values(seed, 1 + 9 * seed);
            // What is left when the large ones cancel shows the lowest bin.
            values.extend(values.clone().iter().filter(|v| v.abs() > 1e9).map(|v| -v));
            let expected = [in_parts::<1>(&values, 1000), in_parts::<2>(&values, 1000)];
            values.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
            for length in [1, 7, 300] {
                assert_eq!(
                    [in_parts::<1>(&values, length), in_parts::<2>(&values, length)],
                    expected
                );
            }
        }
    }

    #[test]
    fn sums_are_those_of_integers_at_any_scale() {
        let values = values(1, 1);
        let sum = values.iter().map(|&value| value as i128).sum::<i128>() as f64;
        let squares = values.iter().map(|&value| (value as i128).pow(2)).sum::<i128>() as f64;
        for exponent in (-1020..960).step_by(7) {
            let scale = two_to(exponent);
            let scaled: Vec<f64> = values.iter().map(|value| value * scale).collect();
            assert!((in_parts::<1>(&scaled, 9) / scale / sum - 1.0).abs() < 2e-15);
            assert!((in_parts::<2>(&scaled, 9) / scale / squares.sqrt() - 1.0).abs() < 2e-15);
        }
        assert!(in_parts::<1>(&[1.0, f64::NAN, 2.0], 1).is_nan());
        assert_eq!(in_parts::<2>(&[1.0, f64::NEG_INFINITY], 1), f64::INFINITY);
    }
}
