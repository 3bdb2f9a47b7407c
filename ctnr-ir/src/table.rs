//! Runge–Kutta methods as tables.
//!
//! Each substep starts from the old level plus a multiple of the rate before it. Such a method
//! needs four arrays for each component, however many substeps it has.

/// A row of a table. Both numbers are in steps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Substep {
    /// The time that its rate leads to. The last leads to 1, by way of the sum.
    pub lead: f64,
    /// The weight of its rate in the sum.
    pub weight: f64,
}

/// A method, by its substeps.
pub type Table = &'static [Substep];

/// The classical method of fourth order.
pub const CLASSICAL: Table = &[
    Substep { lead: 0.5, weight: 1.0 / 6.0 },
    Substep { lead: 0.5, weight: 1.0 / 3.0 },
    Substep { lead: 1.0, weight: 1.0 / 3.0 },
    Substep { lead: 1.0, weight: 1.0 / 6.0 },
];
