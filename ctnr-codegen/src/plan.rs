//! The unscheduled form of a whole system: what is computed and stored, but not in which loops.

use crate::method::Lattice;
use crate::solve::Solved;
use crate::store::Storage;

/// Apart from the lattice, the plain fields are those of a [`Program`](ctnr_ir::Program).
pub struct Plan {
    pub name: String,
    pub dimension: usize,
    pub symmetry: Option<ctnr_ir::Symmetry>,
    pub stiffness_of_axis: f64,
    pub order: usize,
    pub lattice: Lattice,
    pub parameters: Vec<(String, f64)>,
    pub equations_hash: u64,
    pub definitions: Vec<(String, u64)>,
    pub table_arguments: Vec<ctnr_ir::TableArgument>,
    pub alarms: Vec<(String, String)>,
    pub solved: Solved,
    pub storage: Storage,
}
