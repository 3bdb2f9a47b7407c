//! The back ends. Rust and C are written from the scheduled form, and the listing and LaTeX from
//! the unscheduled one.

mod c;
mod c_results;
mod c_step;
mod describe;
mod latex;
mod listing;
mod names;
mod notation;
mod rust;

pub use c::{CKernel, c_kernels};
pub use c_results::c_home;
pub use c_step::c_step;
pub use latex::{LatexUpdate, greek, latex_equations, latex_text, latex_updates};
pub use listing::listing;
pub use names::ascii;
pub use rust::{Embedding, rust_text, rust_tokens};
