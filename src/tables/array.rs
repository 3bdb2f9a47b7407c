//! What a file holds, before and after its elements are given places.

use super::Problem;
use crate::machine::memory;
use ctnr_ir::MOST_ARGUMENTS;
use ctnr_runtime::Nodes;

#[derive(Clone)]
pub struct Array {
    pub shape: Vec<usize>,
    /// Whether the first index runs fastest in `values`, and not the last.
    pub is_fortran: bool,
    pub values: Vec<f64>,
}

pub struct Contents {
    /// For each argument, the places of the elements, and their stride in `values`.
    pub axes: Vec<(Nodes, usize)>,
    pub values: Vec<f64>,
    /// For each argument, the range that the elements stand for.
    pub ranges: Vec<[f64; 2]>,
    pub notes: Vec<String>,
}

/// The number of elements, if a table can have this shape.
pub fn count(shape: &[usize]) -> Result<usize, Problem> {
    if !(1..=MOST_ARGUMENTS).contains(&shape.len()) {
        return Err(format!(
            "has {} axes, and a table has from 1 to {MOST_ARGUMENTS}",
            shape.len()
        ));
    }
    if shape.iter().any(|&length| length < 2) {
        return Err(format!(
            "has the shape {shape:?}, and a table needs two elements or more along each axis\n  \
             = help: `numpy.squeeze` removes an axis of length 1"
        ));
    }
    let count = shape.iter().try_fold(1usize, |count, &length| count.checked_mul(length));
    count
        .filter(|&count| count <= memory().min(isize::MAX as usize) / size_of::<f64>())
        .ok_or_else(|| format!("has the shape {shape:?}, which doesn't fit in memory"))
}

impl Array {
    pub fn strides(&self) -> Vec<usize> {
        let faster = |axis: usize| {
            if self.is_fortran { &self.shape[..axis] } else { &self.shape[axis + 1..] }
        };
        (0..self.shape.len()).map(|axis| faster(axis).iter().product()).collect()
    }

    /// Spaces the elements evenly, from where the first lies to where the last does.
    pub fn placed(self, ends: Option<&[Vec<f64>; 2]>) -> Result<Contents, Problem> {
        let (shape, strides) = (&self.shape, self.strides());
        if let Some(offset) = self.values.iter().position(|value| !value.is_finite()) {
            let index: Vec<usize> = shape
                .iter()
                .zip(&strides)
                .map(|(length, stride)| offset / stride % length)
                .collect();
            return Err(format!(
                "the element {index:?} is {}, and all must be finite",
                self.values[offset]
            ));
        }
        let Some([lower, upper]) = ends.filter(|ends| ends[0].len() == shape.len()) else {
            return Err(format!(
                "has the shape {shape:?}, so `lower` and `upper` need {} each\n  \
                 = help: they say where the first and the last element lie",
                ["one entry", "two entries", "three entries", "four entries"][shape.len() - 1]
            ));
        };

        let mut axes = Vec::new();
        for (axis, &count) in shape.iter().enumerate() {
            let (first, last) = (lower[axis], upper[axis]);
            if !((last - first) / count as f64).is_normal() {
                return Err(format!("`lower` and `upper` leave no room along axis {}", axis + 1));
            }
            axes.push((Nodes::Even { first, last, count }, strides[axis]));
        }
        Ok(Contents::new(axes, self.values))
    }
}

impl Contents {
    pub fn new(axes: Vec<(Nodes, usize)>, values: Vec<f64>) -> Contents {
        let ranges = axes.iter().map(|axis| axis.0.range()).collect();
        Contents { axes, values, ranges, notes: Vec::new() }
    }
}
