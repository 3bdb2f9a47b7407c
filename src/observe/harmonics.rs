//! Spin-weighted spherical harmonics, and sums over a sphere.

use std::f64::consts::PI;

/// Points from pole to pole; there are twice as many around.
const LATITUDES: usize = 24;

/// The angles θ and φ of the points at which a scalar is needed. None is on the axis.
pub fn directions() -> Vec<(f64, f64)> {
    let angle = |index: usize| PI * (index as f64 + 0.5) / LATITUDES as f64;
    let around = 2 * LATITUDES;
    (0..around * LATITUDES).map(|k| (angle(k / around), angle(k % around))).collect()
}

/// One mode of a complex scalar, from its values in the [`directions`].
pub fn mode(spin: i32, l: i32, m: i32, values: &[[f64; 2]]) -> [f64; 2] {
    let mut mode = [0.0; 2];
    let directions = directions();
    for (circle, values) in directions.chunks(2 * LATITUDES).zip(values.chunks(2 * LATITUDES)) {
        let theta = circle[0].0;
        let weight = area(theta) * harmonic(spin, l, m, theta);
        for (&(_, phi), [re, im]) in circle.iter().zip(values) {
            let (sin, cos) = (f64::from(m) * phi).sin_cos();
            mode[0] += weight * (re * cos + im * sin);
            mode[1] += weight * (im * cos - re * sin);
        }
    }
    mode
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
    let (sin, cos) = (theta / 2.0).sin_cos();
    let s = -spin;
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
