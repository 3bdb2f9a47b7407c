//! The scheduled form: what the compiler writes and what the runtime and the back ends read.
//!
//! Nothing here knows tensors. A [`Program`] is a list of scalar components and the [`Kernel`]s
//! that compute them. Axes are numbered `t x y z` from 0 in arrays of four, and `x y z` from 0 in
//! arrays of three. In axial symmetry the second axis of space runs along z: see [`direction`].

pub mod equations;
mod face;
mod flux;
mod id;
mod index;
mod kernel;
mod lookup;
mod op;
mod program;
mod start;
mod surface;
mod symmetry;
mod table;

pub use face::Face;
pub use flux::{FluxTerm, Fluxes};
pub use index::{
    ComplexPart, MOST_INTERNAL, component_name, internal_index, is_axis, written_indices,
};
pub use kernel::{Array, Gate, Kernel, Reach, Read, RingRows, Scalar, Slot, Stage, Write};
pub use lookup::{Lookup, MOST_ARGUMENTS, TableArgument, TableCall, Tables};
pub use op::{Binary, Comparison, Function, Fused, Op, Value};
pub use program::{
    Component, ComponentId, Constraint, FaceRule, Group, InitialProblem, Link, Program, Quantity,
    Requirement, Role, RungeKutta, Samples, Scheme, TensorEntry, Update, time_offset,
};
pub use start::{Start, Started};
pub use surface::{PointInput, Surface};
pub use symmetry::{Symmetry, axis_names, direction};
pub use table::{CLASSICAL, METHODS, Substep, Table};

/// The names of the axes.
pub const AXES: [&str; 4] = ["t", "x", "y", "z"];
/// The names of the steps along them.
pub const SPACINGS: [&str; 4] = ["dt", "dx", "dy", "dz"];
