//! The generalised minimal residual method, without restarts.

use super::{add_multiple, dot, norm};

/// Solves `apply(x) = right` until the residual has fallen by `reduction`, or for `most` products.
pub fn gmres(
    mut apply: impl FnMut(&[f64]) -> Vec<f64>,
    right: &[f64],
    reduction: f64,
    most: usize,
) -> Vec<f64> {
    let size = norm(right);
    let mut basis: Vec<Vec<f64>> = Vec::new();
    // The columns of the Hessenberg matrix and the right side, after Givens rotations.
    let (mut columns, mut rotated): (Vec<Vec<f64>>, _) = (Vec::new(), vec![size]);
    let mut rotations: Vec<(f64, f64)> = Vec::new();
    let (mut next, mut length) = (right.to_vec(), size);
    while columns.len() < most && rotated[columns.len()].abs() > reduction * size && length > 0.0 {
        next.iter_mut().for_each(|value| *value /= length);
        let product = apply(&next);
        basis.push(std::mem::replace(&mut next, product));
        let mut column = Vec::new();
        for vector in &basis {
            let overlap = dot(&next, vector);
            add_multiple(&mut next, -overlap, vector);
            column.push(overlap);
        }
        length = norm(&next);
        for (k, &(cos, sin)) in rotations.iter().enumerate() {
            (column[k], column[k + 1]) =
                (cos * column[k] + sin * column[k + 1], cos * column[k + 1] - sin * column[k]);
        }
        let last = columns.len();
        let diagonal = column[last].hypot(length);
        if !diagonal.is_normal() {
            break;
        }
        let (cos, sin) = (column[last] / diagonal, length / diagonal);
        column[last] = diagonal;
        rotated.push(-sin * rotated[last]);
        rotated[last] *= cos;
        rotations.push((cos, sin));
        columns.push(column);
    }
    let mut solution = vec![0.0; right.len()];
    for (k, column) in columns.iter().enumerate().rev() {
        let weight = rotated[k] / column[k];
        add_multiple(&mut rotated[..k], -weight, column);
        add_multiple(&mut solution, weight, &basis[k]);
    }
    solution
}
