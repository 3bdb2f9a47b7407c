//! Integrates the modes of Ψ4 twice in time, which gives those of h₊ − i h×, and finds what the waves carry.
//!
//! It is the fixed-frequency integration of Reisswig and Pollney, arXiv:1006.1632: in the spectrum,
//! each integration divides by iω, but by no less than a cutoff, so that noise causes no drift.

use crate::output::Radiation;
use rustfft::FftPlanner;
use rustfft::num_complex::Complex64;
use std::f64::consts::PI;

pub struct Strain {
    /// As those of the modes.
    pub rows: Vec<Vec<f64>>,
    pub radiation: Radiation,
}

impl Strain {
    /// Each row has a step, a time, and then both parts of each mode, whose m is in `orders`. `None`
    /// unless there are several rows, whole and evenly spaced.
    pub fn new(modes: &[Vec<f64>], orders: &[i32], cutoff: f64, radius: f64) -> Option<Strain> {
        let [first, second, ..] = modes else { return None };
        let is_even = modes.windows(2).all(|pair| pair[1][0] - pair[0][0] == second[0] - first[0]);
        if !is_even || modes.iter().flatten().any(|value| value.is_nan()) {
            return None;
        }

        // The zeros that follow keep the end from wrapping around to the start.
        let (interval, count) = (second[1] - first[1], (2 * modes.len()).next_power_of_two());
        let mut planner = FftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(count), planner.plan_fft_inverse(count));

        let mut rows: Vec<Vec<f64>> = modes.iter().map(|row| row[..2].to_vec()).collect();
        let mut radiation = Radiation { radius, energy: 0.0, angular_momentum: 0.0 };
        for (number, &m) in orders.iter().enumerate() {
            let mut spectrum: Vec<Complex64> = modes
                .iter()
                .map(|row| Complex64::new(row[2 + 2 * number], row[3 + 2 * number]))
                .collect();
            spectrum.resize(count, Complex64::ZERO);
            forward.process(&mut spectrum);

            let least = if m == 0 { cutoff } else { cutoff * f64::from(m.abs()) / 2.0 };
            let [news, strain] = [1, 2].map(|times| {
                let mut values = integrated(&spectrum, interval, least, times);
                inverse.process(&mut values);
                values
            });
            let factor = radius * radius / (16.0 * PI) * interval;
            for ((row, strain), news) in rows.iter_mut().zip(strain).zip(news) {
                row.extend([strain.re, strain.im]);
                radiation.energy += factor * news.norm_sqr();
                radiation.angular_momentum += factor * f64::from(m) * (strain * news.conj()).im;
            }
        }
        Some(Strain { rows, radiation })
    }
}

/// The spectrum after so many integrations, scaled for the inverse transform.
fn integrated(spectrum: &[Complex64], interval: f64, least: f64, times: i32) -> Vec<Complex64> {
    let count = spectrum.len() as f64;
    let divided = |(number, &value): (usize, &Complex64)| {
        let turns = if 2 * number < spectrum.len() { number as f64 } else { number as f64 - count };
        let frequency = 2.0 * PI * turns / (count * interval);
        let divisor = Complex64::new(0.0, frequency.abs().max(least).copysign(frequency));
        // A constant has no sense of rotation to take the sign of its divisor from.
        if number == 0 && times == 1 {
            Complex64::ZERO
        } else {
            value / divisor.powi(times) / count
        }
    };
    spectrum.iter().enumerate().map(divided).collect()
}
