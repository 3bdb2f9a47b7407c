//! Runge–Kutta methods as tables.
//!
//! Each substep starts from the old level plus a multiple of the rate before it. Such a method
//! needs four arrays for each component, however many substeps it has.

/// A row of a table. Its times are in steps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Substep {
    /// The factor of its rate in what the next substep starts from.
    pub lead: f64,
    /// The weight of its rate in the sum.
    pub weight: f64,
    /// The time that this leads to. The last leads to 1, by way of the sum.
    pub time: f64,
    /// First, the old level is moved by this share of its distance from the sum so far.
    pub carry: f64,
}

impl Substep {
    /// One that needs no rate but its own.
    pub const fn plain(lead: f64, weight: f64) -> Substep {
        Substep { lead, weight, time: lead, carry: 0.0 }
    }
}

/// A method, by its substeps.
pub type Table = &'static [Substep];

/// The classical method of fourth order.
pub const CLASSICAL: Table = &[
    Substep::plain(0.5, 1.0 / 6.0),
    Substep::plain(0.5, 1.0 / 3.0),
    Substep::plain(1.0, 1.0 / 3.0),
    Substep::plain(1.0, 1.0 / 6.0),
];

/// Each method by its name. The last two are Shu and Osher's, which preserve strong stability: each of
/// their substeps is a mean of Euler steps.
pub const METHODS: [(&str, Table); 3] = [
    ("rk4", CLASSICAL),
    ("ssp2", &[Substep::plain(1.0, 0.5), Substep::plain(1.0, 0.5)]),
    (
        "ssp3",
        &[
            Substep::plain(1.0, 1.0 / 6.0),
            Substep { lead: 0.25, weight: 1.0 / 6.0, time: 0.5, carry: 1.5 },
            Substep::plain(1.0, 2.0 / 3.0),
        ],
    ),
];
