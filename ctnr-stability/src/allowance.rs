//! How fast a scheme may grow at one place and still be stable.

use crate::growth::Roots;
use crate::symbols::{Frozen, Space, Symbols};
use crate::waves::{Wave, Waves, shortness};
use std::f64::consts::PI;

/// A scheme may grow this many times as fast as its equations, for its truncation error.
pub const MARGIN: f64 = 1.25;

/// The growth in a step that one wave is allowed on account of others. If it has growth of its own, it is
/// allowed so many times that. Otherwise a step that is far too long would excuse itself.
pub const MOST_BORROWED: f64 = 0.1;
const OWN_MARGIN: f64 = 5.0;

/// Growth at less than this part of a wave's frequency is slight: a factor e takes 160 periods.
const SLIGHT: f64 = 1e-3;

/// Equations are ill-posed if their growth goes on rising as this power of the wave number.
const ILL_POSED_POWER: f64 = 0.15;

/// Growth that rises with a higher power comes from the principal part. Terms of lower order give up
/// to ¾, where modes meet.
const PRINCIPAL_POWER: f64 = 0.8;

/// The growth that the differential equations have.
#[derive(Clone, Copy, Debug, Default)]
pub struct Physical {
    /// The fastest among the waves of the grid. For ill-posed equations, that of a uniform field.
    pub rate: f64,
    pub is_ill_posed: bool,
}

/// Finds the growth of frozen equations whose time is continuous.
pub struct Reference<'a> {
    pub symbols: &'a Symbols<'a>,
    pub waves: &'a Waves,
    /// Whether freezing changes nothing: the coefficients are uniform, and no term is left out.
    pub is_exact: bool,
}

impl Reference<'_> {
    fn rate(&self, frozen: Frozen, space: Space, wave: Wave) -> Option<f64> {
        Roots::of_rates(self.symbols, frozen, space, wave).growth_rate()
    }

    fn fastest(&self, frozen: Frozen, space: Space) -> Option<(Wave, f64)> {
        let rate = |wave| self.rate(frozen, space, wave);
        let growing = self.waves.all.iter().filter_map(|&wave| Some((wave, rate(wave)?)));
        self.waves.climb(growing.max_by(|a, b| a.1.total_cmp(&b.1))?.0, rate)
    }

    pub fn physical(&self, frozen: Frozen) -> Physical {
        let Some((wave, rate)) = self.fastest(frozen, Space::Continuum) else {
            return Physical::default();
        };
        let scaled = |times: f64| {
            let scale = times * PI / shortness(wave).max(f64::EPSILON);
            self.rate(frozen, Space::Continuum, wave.map(|phase| phase * scale)).unwrap_or(0.0)
        };

        let (short, shorter) = (scaled(16.0), scaled(256.0));
        let power = if self.is_exact { ILL_POSED_POWER } else { PRINCIPAL_POWER };
        let is_ill_posed = short > rate && shorter > short * 16f64.powf(power);
        Physical { rate: if is_ill_posed { scaled(0.0) } else { rate }, is_ill_posed }
    }

    /// The growth that a wave is allowed in a step, if the equations have some at this rate.
    pub fn allowed(&self, frozen: Frozen, wave: Wave, rate: f64) -> f64 {
        let step = frozen.spacing[0];
        let allowed = MARGIN * rate * step;
        if allowed <= MOST_BORROWED {
            return allowed;
        }
        let own = self.rate(frozen, Space::Lattice, wave).unwrap_or(0.0);
        (OWN_MARGIN * own * step).clamp(MOST_BORROWED, allowed)
    }

    /// The rate that a wave's slight growth on the lattice accounts for, if freezing neglects more
    /// than that. `einstein` has some wherever the metric isn't diagonal.
    pub fn slight(&self, frozen: Frozen, wave: Wave) -> f64 {
        if self.is_exact {
            return 0.0;
        }
        let roots = Roots::of_rates(self.symbols, frozen, Space::Lattice, wave);
        roots.growth_rate_below(SLIGHT * roots.fastest()) * OWN_MARGIN / MARGIN
    }

    /// The growth that terms of low order cause on the lattice, if freezing has changed such terms.
    /// It is as likely to come from the freezing as from the scheme: `bssn` has it on a gauge wave.
    pub fn doubtful(&self, frozen: Frozen) -> f64 {
        if self.is_exact {
            return 0.0;
        }
        let Some((wave, rate)) = self.fastest(frozen, Space::Lattice) else { return 0.0 };
        let finer = Frozen { spacing: frozen.spacing.map(|step| step / 1024.0), ..frozen };
        let is_principal =
            self.rate(finer, Space::Lattice, wave) > Some(rate * 1024f64.powf(PRINCIPAL_POWER));
        if is_principal { 0.0 } else { rate }
    }
}
