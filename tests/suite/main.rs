//! End-to-end tests. They are one binary, because each would be slow to link.
//! Without the feature `shipped` it builds much sooner, and leaves out only the tests of those.
#![cfg(all(feature = "dim1", feature = "dim2", feature = "dim3"))]

mod back_ends;
mod boundaries;
mod c_steps;
mod choices;
mod common;
mod complex;
mod copy_faces;
mod data;
mod docs;
mod elastic;
mod electromagnetism;
mod excision;
mod field_theories;
mod fluids;
mod gravity;
mod horizons;
mod initial_data;
mod input;
mod internal;
#[cfg(feature = "shipped")]
mod kernels;
mod language;
mod latex;
mod matter;
mod messages;
mod naive;
mod new_crate;
mod numbers;
mod output;
mod probes;
mod properties;
mod refinement;
#[cfg(feature = "shipped")]
mod released;
mod report;
mod restart;
mod results;
#[cfg(feature = "shipped")]
mod snapshots;
mod stability;
mod stepping;
mod studies;
mod sums;
mod symmetry;
mod table_calls;
mod tables;
mod warnings;
