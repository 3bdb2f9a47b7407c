//! Von Neumann's analysis of a step. It knows no physics.
//!
//! | Module | Job |
//! | --- | --- |
//! | `freeze` | the Jacobian of the equations, with its coefficients frozen at one place |
//! | `places`, `waves` | the places and the wave numbers that are tried |
//! | `symbols` | what a step, and what the equations, do to one wave: a matrix of polynomials |
//! | `pencil`, `matrix` | its roots, and whether round-off explains them |
//! | `growth`, `allowance` | the growth of one wave, and how much the equations allow |
//! | `analysis`, `limit`, `curves` | the worst wave, the longest stable step, and what is plotted |
//! | `inflow` | the waves that come in through a face |

mod allowance;
mod analysis;
mod curves;
mod freeze;
mod growth;
mod inflow;
mod limit;
mod matrix;
mod pencil;
mod places;
mod symbols;
mod waves;

pub use analysis::{Analysis, Effort, FinerGrids, Growth, Instability, Suspect};
pub use curves::{Mode, Spectrum};
pub use inflow::{Inflow, inflow};
pub use limit::Limit;
