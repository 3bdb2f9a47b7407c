//! The rotations under which a whole problem may be unchanged.

use crate::AXES;

/// A symmetry that leaves fewer axes to step. The system and its data are still those of 3+1, in
/// Cartesian components.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Symmetry {
    /// Under rotations about z. The grid is the half plane y = 0, x ≥ 0.
    Axial,
    /// Under all rotations about the origin. The grid is the half line y = z = 0, x ≥ 0.
    Spherical,
}

impl Symmetry {
    #[doc(hidden)]
    pub const ALL: [Symmetry; 2] = [Symmetry::Axial, Symmetry::Spherical];

    /// What a case calls it.
    pub fn name(self) -> &'static str {
        match self {
            Symmetry::Axial => "axial",
            Symmetry::Spherical => "spherical",
        }
    }

    #[doc(hidden)]
    pub fn named(name: &str) -> Option<Symmetry> {
        Symmetry::ALL.into_iter().find(|symmetry| symmetry.name() == name)
    }

    /// The number of spatial axes that the grid has.
    #[doc(hidden)]
    pub fn dimension(self) -> usize {
        match self {
            Symmetry::Axial => 2,
            Symmetry::Spherical => 1,
        }
    }

    /// The number of directions that lead off the grid. Volumes grow as this power of x.
    #[doc(hidden)]
    pub fn hidden_directions(self) -> usize {
        3 - self.dimension()
    }

    /// What a case's messages call the place where x is 0.
    #[doc(hidden)]
    pub fn middle(self) -> &'static str {
        match self {
            Symmetry::Axial => "axis",
            Symmetry::Spherical => "centre",
        }
    }
}

/// The direction among `t x y z` along which an axis of the lattice runs. In axial symmetry y and z
/// change places, so this also leads from a direction to its axis.
pub fn direction(symmetry: Option<Symmetry>, axis: usize) -> usize {
    if symmetry == Some(Symmetry::Axial) { [0, 1, 3, 2][axis] } else { axis }
}

/// The names of the axes of the lattice.
pub fn axis_names(symmetry: Option<Symmetry>) -> [&'static str; 4] {
    std::array::from_fn(|axis| AXES[direction(symmetry, axis)])
}
