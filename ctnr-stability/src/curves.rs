//! Frequencies and amplifications along a line of wave numbers.

use crate::analysis::{Analysis, Suspect};
use crate::matrix::Complex;
use crate::waves::shortness;
use std::f64::consts::PI;

/// The number of waves on the line.
const POINTS: usize = 96;

/// What one step does to one mode of a wave.
#[derive(Clone, Copy, Debug)]
pub struct Mode {
    /// ω Δt, where the mode goes as exp(i k x − i ω t).
    pub phase: f64,
    /// The factor on its size.
    pub amplification: f64,
}

/// The modes of one wave.
#[derive(Clone, Debug)]
pub struct Spectrum {
    /// The largest phase from cell to cell along any axis.
    pub shortness: f64,
    /// Those of the scheme.
    pub scheme: Vec<Mode>,
    /// Those of the differential equations.
    pub equations: Vec<Mode>,
}

impl Analysis<'_> {
    /// The shortest wave in the direction of one and at its place, and the spectra of the waves up to
    /// that. Without one, or for a uniform one, the direction is the diagonal.
    pub fn spectra(&mut self, through: Option<Suspect>) -> (Suspect, Vec<Spectrum>) {
        let mut end = through.unwrap_or(self.model.suspect(0, [0.0; 3]));
        if shortness(end.phases) == 0.0 {
            self.model.waves.axes.iter().for_each(|&axis| end.phases[axis] = PI);
        } else {
            end.phases = end.phases.map(|phase| phase * PI / shortness(end.phases));
        }

        let step = self.model.spacing[0];
        let trial = self.with_step(step);
        let spectrum = |number: usize| {
            // At either end modes meet, or vanish.
            let part = (number as f64 / POINTS as f64).clamp(0.003, 0.997);
            let suspect = Suspect { phases: end.phases.map(|phase| phase * part), ..end };
            let mode = |root: Complex| Mode { phase: phase(root), amplification: root.norm() };
            let exact =
                |s: Complex| Mode { phase: -s.im * step, amplification: (s.re * step).exp() };

            let factors = trial.roots(suspect).cleaned(|root| root / root.norm());
            let rates = trial.roots_in_continuum(suspect).cleaned(|root| root - root.re);
            Spectrum {
                shortness: part * PI,
                scheme: factors.into_iter().map(mode).collect(),
                equations: rates.into_iter().map(exact).collect(),
            }
        };
        (end, (0..=POINTS).map(spectrum).collect())
    }
}

/// A mode that changes its sign in each step has the phase π, on whichever side round-off puts it.
fn phase(root: Complex) -> f64 {
    if root.arg() > PI - 1e-6 { PI } else { -root.arg() }
}
