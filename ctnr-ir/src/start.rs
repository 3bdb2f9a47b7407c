//! How a staggered scheme starts from values and rates at one time.

use crate::{ComponentId, Kernel};

/// A solved component whose levels at the start lie on a polynomial in time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Started {
    /// Which.
    pub component: ComponentId,
    /// The order of its equation in time. The data gives the lower derivatives, and the equation
    /// gives this one.
    pub order: usize,
    /// The steps that its equation spans. Those beyond its order are averages.
    pub span: usize,
}

/// What turns the case's data into the levels that the first step reads.
#[derive(Clone, Debug, PartialEq)]
pub struct Start<K = Kernel> {
    /// The solved components that aren't [timeless](crate::Component::is_timeless).
    pub started: Vec<Started>,
    /// Kernel n writes the data's nth time derivative into level 0 of the components whose order is
    /// above n. The first two also write the timeless ones, for a first guess.
    pub derivatives: Vec<K>,
}
