//! Scalar expressions as a shared graph, and the algebra on them.
//!
//! The expanded form and the shared form are both a [`Graph`], with different leaves.

mod coefficient;
mod complex;
mod graph;
pub mod min_cut;
mod modular;
mod rewrite;
mod simplify;

pub use coefficient::Coefficient;
pub use complex::{Complex, has_complex_values};
pub use graph::{Axes, Graph, Leaf, NodeId, Op, Shift, Term};
pub use modular::{Probe, mix};
pub use rewrite::Rewriter;
