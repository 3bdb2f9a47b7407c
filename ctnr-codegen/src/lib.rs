//! The compiler of ctnr: from tensor equations to finite-difference kernels.
//!
//! | Pass | Module | Result |
//! | --- | --- | --- |
//! | parse | `parse`, `resolve` | the statements of a system and of those that it uses |
//! | check | `check` | tensor expressions with balanced indices and known homes |
//! | expand | `expand` | scalar expressions, one for each component |
//! | place | `place` | the same at lattice positions; only fields are averaged |
//! | share | `share` | arithmetic on array elements, with shifted copies merged |
//! | solve | `solve` | updates, residuals, Jacobians, and their order |
//! | schedule | `schedule` | kernels of straight-line stages: a [`ctnr_ir::Program`] |
//! | emit | [`emit`] | Rust, C, LaTeX or a listing |
//!
//! [`load`] runs the first, and [`Unit::compile`] the rest up to the program. The same text always
//! gives the same program.

mod algebra;
mod ast;
mod check;
mod diagnostic;
pub mod emit;
mod limits;
mod lower;
mod method;
mod parse;
mod request;
mod schedule;
mod solve;
mod source;
mod unit;
mod weights;

pub use diagnostic::{Diagnostic, Diagnostics, Subject, suggest};
pub use method::{Lattice, Stepper};
pub use parse::resolve::Environment;
pub use request::{Purpose, Request, Solution};
pub use source::{File, Sources, Span, read_text};
pub use unit::{Unit, load};

/// The orders of accuracy in space.
pub const ORDERS: [usize; 4] = [2, 4, 6, 8];
