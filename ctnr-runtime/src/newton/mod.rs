//! Newton's method with GMRES, on a chain of generated kernels and their derivatives.
//!
//! It knows nothing of the equations. One Jacobian product on noise shows how much each residual
//! looks like a multiple of its unknown and of that unknown's Laplacian, and multigrid on that
//! model is the preconditioner. Its sums have one order.

mod beyond;
mod boxes;
mod chain;
mod dense;
mod fallback;
mod fold;
mod gmres;
mod initial;
mod means;
mod model;
mod multigrid;
mod space;
mod transfer;
mod whole;

pub use fallback::Fallback;
pub use initial::{InitialReport, arrays_needed, continue_beyond_faces, solve_initial_data};

fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_chunks, a_rest), (b_chunks, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

fn norm(values: &[f64]) -> f64 {
    dot(values, values).sqrt()
}

fn max_norm(values: &[f64]) -> f64 {
    values.iter().map(|value| value.abs()).max_by(f64::total_cmp).unwrap_or(0.0)
}

fn add_multiple(to: &mut [f64], factor: f64, of: &[f64]) {
    to.iter_mut().zip(of).for_each(|(to, of)| *to += factor * of);
}
