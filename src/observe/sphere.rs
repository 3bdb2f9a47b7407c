//! The spin-weighted spherical harmonic modes of a complex scalar, on a sphere around the origin.

use super::interpolate::weights;
use crate::case::Extract;
use ctnr_runtime::{Ranks, Simulation};
use std::f64::consts::PI;

/// Points from pole to pole; there are twice as many around.
const LATITUDES: usize = 24;

fn degrees(extract: &Extract) -> impl Iterator<Item = (i32, i32)> {
    (extract.spin.abs()..=extract.highest).flat_map(|l| (-l..=l).map(move |m| (l, m)))
}

pub fn columns(extract: &Extract) -> Vec<String> {
    let modes =
        degrees(extract).flat_map(|(l, m)| ["re", "im"].map(|part| format!("l{l}_m{m}_{part}")));
    ["step", "time"].map(String::from).into_iter().chain(modes).collect()
}

/// A row for [`columns`]. The scalar's parts are the program's tensors from `first` on.
pub fn modes(
    simulation: &mut Simulation,
    extract: &Extract,
    first: usize,
    time_step: f64,
    ranks: &dyn Ranks,
) -> Vec<f64> {
    let grid = simulation.grid().clone();
    let angle = |index: usize| PI * (index as f64 + 0.5) / LATITUDES as f64;
    let directions: Vec<(f64, f64)> = (0..2 * LATITUDES * LATITUDES)
        .map(|k| (angle(k / (2 * LATITUDES)), angle(k % (2 * LATITUDES))))
        .collect();
    let [real, imaginary] = [0, 1].map(|part| {
        let home = simulation.program().tensors[first + part].homes[0];
        let (own, points) = (simulation.interior(home), simulation.program().order + 2);
        let view = simulation.tensor(first + part)[0];
        let value = |&(theta, phi): &(f64, f64)| {
            let mut at = [theta.sin() * phi.cos(), theta.sin() * phi.sin(), theta.cos()]
                .map(|unit| unit * extract.radius);
            let mut sign = 1.0;
            // A mirror conjugates a scalar of spin ±2, and leaves one of spin 0 as it is.
            for axis in (0..3).filter(|&axis| extract.mirrored[axis]) {
                sign *= if part == 1 && extract.spin != 0 { at[axis].signum() } else { 1.0 };
                at[axis] = at[axis].abs();
            }
            let taps = weights(&grid, home, grid.points(home), at, points)
                .into_iter()
                .filter(|tap| own.contains(tap.0));
            sign * taps.map(|(cell, weight)| weight * view.at(cell)).sum::<f64>()
        };
        let shares: Vec<u8> = directions.iter().map(value).flat_map(f64::to_le_bytes).collect();
        let mut values = vec![0.0; directions.len()];
        for shares in ranks.gather(&shares) {
            values
                .iter_mut()
                .zip(shares.as_chunks().0)
                .for_each(|(value, &share)| *value += f64::from_le_bytes(share));
        }
        values
    });
    let time = simulation.time() + simulation.program().tensors[first].time_offset(0) * time_step;
    let mut row = vec![simulation.progress().steps as f64, time];
    for (l, m) in degrees(extract) {
        let mut mode = [0.0; 2];
        for ((&(theta, phi), re), im) in directions.iter().zip(&real).zip(&imaginary) {
            let (weight, (sin, cos)) =
                (area(theta) * harmonic(extract.spin, l, m, theta), (f64::from(m) * phi).sin_cos());
            mode = [
                mode[0] + weight * (re * cos + im * sin),
                mode[1] + weight * (im * cos - re * sin),
            ];
        }
        row.extend(mode);
    }
    row
}

/// The solid angle that a point stands for, by Fejér's first rule.
fn area(theta: f64) -> f64 {
    let series: f64 =
        (1..=LATITUDES / 2).map(|k| (2.0 * k as f64 * theta).cos() / (4 * k * k - 1) as f64).sum();
    2.0 * PI / (LATITUDES * LATITUDES) as f64 * (1.0 - 2.0 * series)
}

/// ₛY_lm at φ = 0, from Wigner's d-matrix.
fn harmonic(spin: i32, l: i32, m: i32, theta: f64) -> f64 {
    let factorial = |n: i32| (1..=n).map(f64::from).product::<f64>();
    let ((sin, cos), s) = ((theta / 2.0).sin_cos(), -spin);
    let term = |k: i32| {
        let powers = cos.powi(2 * l + m - s - 2 * k) * sin.powi(2 * k + s - m);
        (-1f64).powi(k + spin) * powers
            / (factorial(l + m - k) * factorial(l - s - k) * factorial(k) * factorial(k + s - m))
    };
    let norm = f64::from(2 * l + 1) / (4.0 * PI)
        * factorial(l + m)
        * factorial(l - m)
        * factorial(l + s)
        * factorial(l - s);
    norm.sqrt() * ((m - s).max(0)..=(l + m).min(l - s)).map(term).sum::<f64>()
}
