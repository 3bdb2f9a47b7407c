//! A closed surface on which an expression vanishes, and what is measured on it.

use crate::{ComponentId, Kernel, Quantity};

/// What a kernel of a [`Surface`] is given at each point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PointInput {
    /// An output of [`Surface::samples`], interpolated.
    Sample(usize),
    /// The coordinate along one of the directions `t x y z`.
    Coordinate(usize),
    /// So many derivatives along `x y z` of a function that is zero on the surface and rises outwards.
    Level([u8; 3]),
    /// A coordinate of the centre, among `x y z`.
    Centre(usize),
    /// An integral over the surface, by its position.
    Total(usize),
}

/// Apart from the samples, its kernels run on a list of points. Each reads input n from
/// [`Array::Still`](crate::Array::Still) n.
#[derive(Clone, Debug, PartialEq)]
pub struct Surface<K = Kernel> {
    /// Components and their differences, at the run's time. Those with one home are together.
    pub samples: Quantity<K>,
    /// Which component each is, and how often it is differentiated along `x y z`.
    pub sampled: Vec<(ComponentId, [u8; 3])>,
    /// The inputs of the other kernels.
    pub inputs: Vec<PointInput>,
    /// What must vanish. It is positive on surfaces just outside.
    pub equation: K,
    /// What is integrated, with the measure δ(level) d³x.
    pub integrands: K,
    /// What follows from the integrals.
    pub results: K,
    /// The names of the integrals, and then of the results.
    pub names: Vec<String>,
}
