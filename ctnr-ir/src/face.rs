//! The kinds of face that a box can have.

/// What happens at one face of the box.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Face {
    /// It joins the opposite face.
    #[default]
    Periodic,
    /// Ghost cells take the case's solution.
    Exact,
    /// It is a mirror.
    Reflect,
    /// Waves leave through it.
    Outgoing,
    /// Ghost cells repeat the last element.
    Copy,
    /// No wave comes in through it, and ghost cells are extrapolated.
    Excision,
    /// The lower face across y, at y = 0, of a space that half a turn about z leaves as it is.
    HalfTurn,
    /// A condition that the system defines, by its name.
    Defined(String),
    /// The axis or the centre of a [symmetry](crate::Symmetry). Ghosts are the grid after half a turn.
    Axis,
}

impl Face {
    /// The kinds that need no definition in the system.
    pub const BUILT_IN: [Face; 6] =
        [Face::Periodic, Face::Exact, Face::Reflect, Face::Outgoing, Face::Copy, Face::Excision];

    /// The kind that a case calls by a name. Any unknown one is left to the system to define.
    pub fn named(name: &str) -> Face {
        let built_in = Face::BUILT_IN.into_iter().find(|face| face.name() == name);
        built_in.unwrap_or_else(|| Face::Defined(name.into()))
    }

    /// What a case calls it.
    pub fn name(&self) -> &str {
        match self {
            Face::Periodic => "periodic",
            Face::Exact => "exact",
            Face::Reflect => "reflect",
            Face::Outgoing => "outgoing",
            Face::Copy => "copy",
            Face::Excision => "excision",
            Face::HalfTurn => "half_turn",
            Face::Defined(name) => name,
            Face::Axis => "axis",
        }
    }

    /// Whether the space that the grid stands for ends here, so that ghosts aren't images of it.
    pub fn is_open(&self) -> bool {
        match self {
            Face::Periodic | Face::Reflect | Face::HalfTurn | Face::Axis => false,
            Face::Exact | Face::Outgoing | Face::Copy | Face::Excision | Face::Defined(_) => true,
        }
    }

    /// Whether ghosts are the mirror images of the elements inside.
    pub fn is_mirror(&self) -> bool {
        matches!(self, Face::Reflect | Face::Axis)
    }

    /// Whether ghost cells start each step from the case's solution.
    pub fn takes_solution(&self) -> bool {
        match self {
            Face::Periodic
            | Face::Reflect
            | Face::Outgoing
            | Face::Copy
            | Face::Excision
            | Face::HalfTurn
            | Face::Axis => false,
            Face::Exact | Face::Defined(_) => true,
        }
    }
}
