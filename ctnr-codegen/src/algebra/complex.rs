//! Complex arithmetic on pairs of real terms. Roots, logarithms and powers take their principal
//! values, with the cut along the negative real axis.

use super::{Coefficient, Graph, Leaf, Term};
use ctnr_ir::{Binary, Comparison, ComplexPart, Function};

/// Whole powers up to this are products, and so are smooth at zero.
const MOST_FACTORS: i64 = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Complex {
    pub re: Term,
    pub im: Term,
}

impl Complex {
    pub const I: Complex = Complex { re: Term::ZERO, im: Term::ONE };

    pub fn real(re: Term) -> Complex {
        Complex { re, im: Term::ZERO }
    }

    pub fn part(self, part: ComplexPart) -> Term {
        match part {
            ComplexPart::Real => self.re,
            ComplexPart::Imaginary => self.im,
        }
    }

    pub fn is_zero(self) -> bool {
        self.re.is_zero() && self.im.is_zero()
    }

    pub fn conjugate(self) -> Complex {
        Complex { re: self.re, im: -self.im }
    }

    fn times_i(self) -> Complex {
        Complex { re: -self.im, im: self.re }
    }

    fn over_i(self) -> Complex {
        Complex { re: self.im, im: -self.re }
    }
}

/// Whether a function takes a complex argument to a complex value. `abs` gives a real one, and the
/// others need a real argument.
pub fn has_complex_values(function: Function) -> bool {
    use Function::*;
    matches!(function, Sqrt | Exp | Log | Sin | Cos | Tan | Sinh | Cosh | Tanh)
}

impl<L: Leaf> Graph<L> {
    pub fn complex_product(&mut self, a: Complex, b: Complex) -> Complex {
        let re = [self.product(a.re, b.re), -self.product(a.im, b.im)];
        let im = [self.product(a.re, b.im), self.product(a.im, b.re)];
        Complex { re: self.sum(re), im: self.sum(im) }
    }

    pub fn complex_reciprocal(&mut self, z: Complex) -> Complex {
        if z.im.is_zero() {
            return Complex::real(self.reciprocal(z.re));
        }
        let square = self.modulus_squared(z);
        let scale = self.reciprocal(square);
        self.scaled(z.conjugate(), scale)
    }

    pub fn modulus(&mut self, z: Complex) -> Term {
        if z.im.is_zero() {
            return self.call(Function::Abs, z.re);
        }
        let square = self.modulus_squared(z);
        let root = self.call(Function::Sqrt, square);
        // The slope of the root is infinite at zero. This makes it zero there, as for a real `abs`.
        self.select(Comparison::AtMost, [square, Term::ZERO, Term::ZERO, root])
    }

    pub fn complex_power(&mut self, base: Complex, exponent: Complex) -> Complex {
        let whole = exponent.re.as_constant().and_then(Coefficient::as_integer);
        if let Some(power) = whole.filter(|power| power.abs() <= MOST_FACTORS)
            && exponent.im.is_zero()
        {
            return self.whole_power(base, power);
        }

        let modulus = self.modulus(base);
        let angle = self.angle(base);
        let mut size = self.pair(Binary::Pow, modulus, exponent.re);
        let mut turn = self.product(exponent.re, angle);
        if !exponent.im.is_zero() {
            let decay = self.product(exponent.im, angle);
            let decay = self.call(Function::Exp, -decay);
            size = self.product(size, decay);
            let log = self.call(Function::Log, modulus);
            let twist = self.product(exponent.im, log);
            turn = self.sum([turn, twist]);
        }
        self.polar(size, turn)
    }

    /// `None` for a function that has no complex values.
    pub fn complex_call(&mut self, function: Function, z: Complex) -> Option<Complex> {
        Some(match function {
            Function::Sqrt => {
                self.complex_power(z, Complex::real(Term::constant(Coefficient::HALF)))
            }
            Function::Exp => {
                let size = self.call(Function::Exp, z.re);
                self.polar(size, z.im)
            }
            Function::Log => {
                let modulus = self.modulus(z);
                Complex { re: self.call(Function::Log, modulus), im: self.angle(z) }
            }
            Function::Sinh => self.hyperbolic([Function::Sinh, Function::Cosh], z),
            Function::Cosh => self.hyperbolic([Function::Cosh, Function::Sinh], z),
            Function::Tanh => self.tanh(z),
            Function::Sin => self.complex_call(Function::Sinh, z.times_i())?.over_i(),
            Function::Cos => self.complex_call(Function::Cosh, z.times_i())?,
            Function::Tan => self.tanh(z.times_i()).over_i(),
            _ => return None,
        })
    }

    fn modulus_squared(&mut self, z: Complex) -> Term {
        let squares = [self.product(z.re, z.re), self.product(z.im, z.im)];
        self.sum(squares)
    }

    fn angle(&mut self, z: Complex) -> Term {
        self.pair(Binary::Atan2, z.im, z.re)
    }

    fn scaled(&mut self, z: Complex, factor: Term) -> Complex {
        Complex { re: self.product(factor, z.re), im: self.product(factor, z.im) }
    }

    fn polar(&mut self, size: Term, angle: Term) -> Complex {
        let unit =
            Complex { re: self.call(Function::Cos, angle), im: self.call(Function::Sin, angle) };
        self.scaled(unit, size)
    }

    fn whole_power(&mut self, base: Complex, power: i64) -> Complex {
        match power {
            ..0 => {
                let inverse = self.complex_reciprocal(base);
                self.whole_power(inverse, -power)
            }
            0 => Complex::real(Term::ONE),
            _ => {
                let root = self.whole_power(base, power / 2);
                let square = self.complex_product(root, root);
                if power % 2 == 1 { self.complex_product(square, base) } else { square }
            }
        }
    }

    /// f(a + ib) = f(a) cos b + i f′(a) sin b, for sinh and cosh.
    fn hyperbolic(&mut self, [function, slope]: [Function; 2], z: Complex) -> Complex {
        let unit = self.polar(Term::ONE, z.im);
        let [value, slope] = [function, slope].map(|function| self.call(function, z.re));
        Complex { re: self.product(value, unit.re), im: self.product(slope, unit.im) }
    }

    /// tanh(a + ib) = (T cos b + i sin b) / (cos b + i T sin b) with T = tanh a, which never overflows.
    fn tanh(&mut self, z: Complex) -> Complex {
        let unit = self.polar(Term::ONE, z.im);
        let tanh = self.call(Function::Tanh, z.re);
        let top = Complex { re: self.product(tanh, unit.re), im: unit.im };
        let bottom = Complex { re: unit.re, im: self.product(tanh, unit.im) };
        let inverse = self.complex_reciprocal(bottom);
        self.complex_product(top, inverse)
    }
}
