//! The compiler of ctnr: from tensor equations to finite-difference kernels.
//!
//! | Pass | Result |
//! | --- | --- |
//! | `parse` | a [`Unit`]: the statements of a system and of those that it uses |
//! | `check` | a `System`: tensor expressions with balanced indices and known homes |
//! | `verify` | nothing, if the declared symmetries hold on the lattice |
//! | `lower` | terms: arithmetic on array elements, for the next three passes as they ask |
//! | `solve` | updates, residuals and Jacobians as unscheduled kernels, in their order |
//! | `store` | the levels to keep of each component. With the kernels, that is a `Plan` |
//! | `doubt` | warnings about the case |
//! | `schedule` | a [`ctnr_ir::Program`]: kernels of straight-line stages |
//! | `linearise` | for a run, the equations as an analysis of stability needs them |
//! | [`emit`] | Rust, C, LaTeX or a listing |
//!
//! [`load`] runs the first, and `compile.rs` drives the rest up to the program. The same text
//! always gives the same program.

mod algebra;
mod ast;
mod check;
mod compile;
mod diagnostic;
mod doubt;
pub mod emit;
mod ledger;
mod limits;
mod linearise;
mod lower;
mod method;
mod parse;
mod plan;
mod request;
mod schedule;
mod solve;
mod source;
mod store;
mod unit;
mod verify;
mod weights;

pub use compile::Compilation;
pub use diagnostic::{Diagnostic, Diagnostics, Subject, suggest};
pub use method::{Lattice, Stepper};
pub use parse::resolve::Environment;
pub use request::{Purpose, Request, Solution};
pub use source::{File, FileId, Sources, Span, decode, read_text};
pub use unit::{Unit, load};

/// The orders of accuracy in space.
pub const ORDERS: [usize; 4] = [2, 4, 6, 8];
