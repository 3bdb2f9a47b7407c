//! What passes between finite volumes, so that two levels of refinement can agree on it.

use crate::{ComponentId, Kernel};

/// How a flux at the two ends of an element enters that element's rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FluxTerm {
    /// The upper less the lower, over the spacing.
    Difference,
    /// Their mean, over x. A symmetry adds this.
    Mean,
}

/// All the fluxes along one axis.
#[derive(Clone, Debug, PartialEq)]
pub struct Fluxes<K = Kernel> {
    /// Which of `x y z`.
    pub axis: usize,
    /// Each output lies at the lower end of an element of its component.
    pub kernel: K,
    /// For each output, the component in whose rate it is.
    pub terms: Vec<(ComponentId, FluxTerm)>,
}
