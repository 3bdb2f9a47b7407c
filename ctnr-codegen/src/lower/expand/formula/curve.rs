//! Integrates ordinary differential equations from 0 to 1, and interpolates what they give.

use ctnr_ir::{CLASSICAL, Lookup};

pub const STEPS: usize = 4096;

pub fn curves(mut values: Vec<f64>, rates: impl Fn(f64, &[f64]) -> Vec<f64>) -> Vec<Curve> {
    let length = 1.0 / STEPS as f64;
    let plus = |values: &[f64], share: f64, rates: &[f64]| -> Vec<f64> {
        values.iter().zip(rates).map(|(value, rate)| value + share * length * rate).collect()
    };
    let mut curves = vec![Curve(Vec::new()); values.len()];
    for step in 0..=STEPS {
        let mut rate = rates(step as f64 * length, &values);
        for (curve, (&value, &rate)) in curves.iter_mut().zip(values.iter().zip(&rate)) {
            curve.0.push([value, rate]);
        }
        let start = values.clone();
        for (number, substep) in (1..).zip(CLASSICAL) {
            values = plus(&values, substep.weight, &rate);
            if number < CLASSICAL.len() {
                rate = rates(
                    (step as f64 + substep.time) * length,
                    &plus(&start, substep.lead, &rate),
                );
            }
        }
    }
    curves
}

/// The value and the derivative after each step. Between them it is Hermite's cubic.
#[derive(Clone, Debug)]
pub struct Curve(pub Vec<[f64; 2]>);

impl Lookup for Curve {
    fn arguments(&self) -> usize {
        1
    }

    /// Of its end in single precision, so that another machine's round-off seldom changes it.
    fn fingerprint(&self) -> u64 {
        (self.0[STEPS][0] as f32).to_bits().into()
    }

    fn covers(&self, point: &[f64]) -> bool {
        (0.0..=1.0).contains(&point[0])
    }

    fn at(&self, point: &[f64], derivatives: &[u8]) -> f64 {
        if !self.covers(point) {
            return f64::NAN;
        }
        let place = point[0] * STEPS as f64;
        let step = (place as usize).min(STEPS - 1);
        let [[a, p], [b, q]] =
            [self.0[step], self.0[step + 1]].map(|[value, rate]| [value, rate / STEPS as f64]);
        let mut cubic = [a, p, 3.0 * (b - a) - 2.0 * p - q, 2.0 * (a - b) + p + q];
        for _ in 0..derivatives[0] {
            cubic = [cubic[1], 2.0 * cubic[2], 3.0 * cubic[3], 0.0].map(|one| one * STEPS as f64);
        }
        cubic.iter().rev().fold(0.0, |sum, factor| sum * (place - step as f64) + factor)
    }
}
