//! The two choices that make a numerical method of a system's equations.

use crate::algebra::Axes;

/// Where the components of the fields lie.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Lattice {
    /// All at one time, and at the corners of the cells unless they declare another place.
    Collocated,
    /// Half a step along each axis that their indices name, time included.
    #[default]
    StaggeredInSpacetime,
}

impl Lattice {
    /// The axes along which a home can lie half a step from the corner.
    pub(crate) fn staggered(self) -> Axes {
        match self {
            Lattice::Collocated => Axes::NONE,
            Lattice::StaggeredInSpacetime => Axes::ALL,
        }
    }
}

/// Where the components of a tensor lie in a cell of the collocated lattice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Corners,
    Centres,
    /// Across the axis of the first index.
    Faces,
    /// Along the axis of the first index.
    Edges,
}

impl Place {
    pub const ALL: [(&str, Place); 4] = [
        ("corners", Place::Corners),
        ("centres", Place::Centres),
        ("faces", Place::Faces),
        ("edges", Place::Edges),
    ];

    /// The axes along which a component lies half a step from the corner.
    pub fn of(self, values: &[u8]) -> Axes {
        let first = || Axes::parity(&values[..1]);
        match self {
            Place::Corners => Axes::NONE,
            Place::Centres => Axes::SPACE,
            Place::Faces => Axes::SPACE ^ first(),
            Place::Edges => first(),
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
