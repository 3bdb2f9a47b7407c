//! Experiments on the shipped systems, each of which prints a table of the manual.

mod claims;
mod markdown;
mod testbeds;

pub use claims::claims;
pub use testbeds::testbeds;
