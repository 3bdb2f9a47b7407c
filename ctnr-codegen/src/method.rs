//! The two choices that make a numerical method of a system's equations.

use crate::algebra::Axes;

/// Where the components of the fields lie.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Lattice {
    /// All at the corners of the cells.
    Collocated,
    /// Half a cell along each spatial axis that their indices name, and all at one time.
    StaggeredInSpace,
    /// The same along the time axis too.
    #[default]
    StaggeredInSpacetime,
}

impl Lattice {
    /// The axes along which a home can lie half a step from the corner.
    pub(crate) fn staggered(self) -> Axes {
        match self {
            Lattice::Collocated => Axes::NONE,
            Lattice::StaggeredInSpace => Axes::SPACE,
            Lattice::StaggeredInSpacetime => Axes::ALL,
        }
    }
}

/// How the equations advance the fields.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Stepper {
    /// Time derivatives are differences, and each equation is solved for its newest level:
    /// directly where it can be, and else by repeated sweeps.
    #[default]
    Sweeps,
    /// Each equation is solved for a time derivative, which the substeps of a Runge–Kutta method
    /// add up.
    RungeKutta,
}
