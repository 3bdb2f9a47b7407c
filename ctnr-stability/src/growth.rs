//! How fast one wave grows, in a step or in the differential equations.

use crate::matrix::Complex;
use crate::pencil::Pencil;
use crate::symbols::{Frozen, Space, Symbols};
use crate::waves::{Wave, shortness};

/// A number of ordinary size, at which no scheme has a reason to have a root.
const NOWHERE: Complex = Complex::new(0.91, 1.73);

/// Less growth than this in a step is never told from round-off.
const SLIGHTEST: f64 = 1e-13;

/// The roots for one wave, each with the position of its block.
pub struct Roots {
    blocks: Vec<Pencil>,
    roots: Vec<(Complex, usize)>,
}

impl Roots {
    fn new(pencil: Pencil, near: Complex) -> Roots {
        let blocks = pencil.blocks();
        let mut roots = Vec::new();
        for (position, block) in blocks.iter().enumerate() {
            roots.extend(block.roots(near).into_iter().map(|root| (root, position)));
        }
        Roots { blocks, roots }
    }

    /// The factors by which a step multiplies the wave.
    pub fn of_step(symbols: &Symbols, frozen: Frozen, wave: Wave) -> Roots {
        Roots::new(symbols.step(frozen, wave), NOWHERE)
    }

    /// The s of exp(s t) where time is continuous.
    pub fn of_rates(symbols: &Symbols, frozen: Frozen, space: Space, wave: Wave) -> Roots {
        // A rate that is far too small costs fewer digits than one that is far too large.
        let rate = shortness(wave).max(0.01) / frozen.spacing[0].max(frozen.spacing[1]);
        Roots::new(symbols.rates(frozen, space, wave), NOWHERE * rate)
    }

    /// The greatest positive measure of a root that round-off doesn't explain. `neutral` gives the
    /// value near a root whose measure is zero.
    fn greatest(
        &self,
        measure: fn(Complex) -> f64,
        neutral: fn(Complex) -> Complex,
    ) -> Option<f64> {
        let mut roots: Vec<_> = self.roots.iter().filter(|root| measure(root.0) > 0.0).collect();
        roots.sort_by(|a, b| measure(b.0).total_cmp(&measure(a.0)));
        let is_real =
            |&&(root, block): &&(Complex, usize)| self.blocks[block].is_apart(root, neutral(root));
        roots.into_iter().find(is_real).map(|root| measure(root.0))
    }

    /// The logarithm of the largest amplification, round-off included.
    pub fn growth_at_most(&self) -> f64 {
        self.roots.iter().map(|root| root.0.norm().ln()).fold(0.0, f64::max)
    }

    /// The logarithm of the largest amplification, if that is surely above 1.
    pub fn growth_in_a_step(&self) -> Option<f64> {
        let growth =
            |root: Complex| if root.norm() > 1.0 + SLIGHTEST { root.norm().ln() } else { 0.0 };
        self.greatest(growth, |root| root / root.norm())
    }

    /// The largest real part, if that is surely above 0.
    pub fn growth_rate(&self) -> Option<f64> {
        let rate = |root: Complex| if root.re > SLIGHTEST * root.norm() { root.re } else { 0.0 };
        self.greatest(rate, |root| root - root.re)
    }

    /// The largest real part up to a bound, round-off included.
    pub fn growth_rate_below(&self, bound: f64) -> f64 {
        self.roots.iter().map(|root| root.0.re).filter(|&rate| rate <= bound).fold(0.0, f64::max)
    }

    /// The largest modulus, of the roots that aren't infinite but for round-off.
    pub fn fastest(&self) -> f64 {
        self.greatest(Complex::norm, |root| root * 2.0).unwrap_or(0.0)
    }

    /// Those that differ from 0 and from infinity, each replaced by `neutral` of it if that is as good.
    pub fn cleaned(&self, neutral: impl Fn(Complex) -> Complex) -> Vec<Complex> {
        let mut cleaned = Vec::new();
        for &(root, block) in &self.roots {
            let is_apart = |value| self.blocks[block].is_apart(root, value);
            if is_apart(root * 2.0) {
                let is_neutral =
                    (neutral(root) - root).norm() < 0.01 * root.norm() && !is_apart(neutral(root));
                cleaned.push(if is_neutral { neutral(root) } else { root });
            }
        }
        cleaned
    }
}
