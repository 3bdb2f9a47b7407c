//! Numbers that stay exact for as long as they can.

use num_rational::Rational64;
use num_traits::{CheckedAdd, CheckedMul};
use std::ops::{Add, Div, Mul, Neg};

/// A rational, or the bits of a float once the rational would overflow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Coefficient {
    numerator: i64,
    /// Zero marks a float.
    denominator: i64,
}

impl Coefficient {
    pub const ZERO: Self = Self::integer(0);
    pub const ONE: Self = Self::integer(1);
    pub const HALF: Self = Coefficient { numerator: 1, denominator: 2 };

    pub const fn integer(value: i64) -> Self {
        Coefficient { numerator: value, denominator: 1 }
    }

    pub fn ratio(numerator: i64, denominator: i64) -> Self {
        Self::integer(numerator) / Self::integer(denominator)
    }

    pub fn float(value: f64) -> Self {
        if value.fract() == 0.0 && value.abs() < 1e15 {
            return Self::integer(value as i64);
        }
        Coefficient { numerator: value.to_bits() as i64, denominator: 0 }
    }

    /// A decimal number; `None` if it isn't finite.
    pub fn parse(text: &str) -> Option<Self> {
        let value: f64 = text.parse().ok().filter(|value: &f64| value.is_finite())?;
        let exact = || {
            let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
            let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
            let digits: i64 = format!("{whole}{fraction}").parse().ok()?;
            let power = exponent.parse::<i32>().ok()?.checked_sub(fraction.len() as i32)?;
            let scale = 10i64.checked_pow(power.unsigned_abs())?;
            let (top, bottom) =
                if power < 0 { (digits, scale) } else { (digits.checked_mul(scale)?, 1) };
            Self::from_exact(Rational64::new(top, bottom))
        };
        Some(exact().unwrap_or(Self::float(value)))
    }

    /// Both parts must convert to floats exactly, so that the value is rounded only once.
    fn from_exact(value: Rational64) -> Option<Self> {
        let numerator = *value.numer();
        let denominator = *value.denom();
        (numerator.unsigned_abs() < 1 << 53 && denominator < 1 << 53)
            .then_some(Coefficient { numerator, denominator })
    }

    pub fn exact(self) -> Option<Rational64> {
        (self.denominator != 0).then(|| Rational64::new_raw(self.numerator, self.denominator))
    }

    pub fn as_integer(self) -> Option<i64> {
        (self.denominator == 1).then_some(self.numerator)
    }

    pub fn value(self) -> f64 {
        match self.denominator {
            0 => f64::from_bits(self.numerator as u64),
            _ => self.numerator as f64 / self.denominator as f64,
        }
    }

    pub fn is_zero(self) -> bool {
        self == Self::ZERO
    }

    pub fn is_negative(self) -> bool {
        self.numerator < 0
    }

    pub fn abs(self) -> Self {
        if self.is_negative() { -self } else { self }
    }

    /// -1 or 1.
    pub fn sign(negative: bool) -> Self {
        Self::integer(if negative { -1 } else { 1 })
    }

    pub fn reciprocal(self) -> Self {
        match (self.numerator, self.denominator) {
            (0, _) | (_, 0) => Self::float(1.0 / self.value()),
            (top, bottom) => {
                Coefficient { numerator: bottom * top.signum(), denominator: top.abs() }
            }
        }
    }

    fn combine(
        self,
        other: Self,
        exact: fn(&Rational64, &Rational64) -> Option<Rational64>,
        float: fn(f64, f64) -> f64,
    ) -> Self {
        let result = self.exact().zip(other.exact()).and_then(|(a, b)| exact(&a, &b));
        result
            .and_then(Self::from_exact)
            .unwrap_or_else(|| Self::float(float(self.value(), other.value())))
    }
}

impl Neg for Coefficient {
    type Output = Self;
    fn neg(self) -> Self {
        match self.denominator {
            0 => Self::float(-self.value()),
            _ => Coefficient { numerator: -self.numerator, ..self },
        }
    }
}

impl Add for Coefficient {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        self.combine(other, CheckedAdd::checked_add, Add::add)
    }
}

impl Mul for Coefficient {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        match (self.as_integer(), other.as_integer()) {
            (Some(1), _) => other,
            (_, Some(1)) => self,
            (Some(-1), _) => -other,
            (_, Some(-1)) => -self,
            _ => self.combine(other, CheckedMul::checked_mul, Mul::mul),
        }
    }
}

impl Div for Coefficient {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        if self == other && !self.is_zero() { Self::ONE } else { self.mul(other.reciprocal()) }
    }
}

impl std::fmt::Display for Coefficient {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.denominator {
            1 => write!(out, "{}", self.numerator),
            2..100_000 if self.denominator % 10 != 0 => {
                write!(out, "{}/{}", self.numerator, self.denominator)
            }
            _ => write!(out, "{:?}", self.value()),
        }
    }
}
