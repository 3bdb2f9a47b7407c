//! The equations and exact solutions that ship with ctnr, as text.
//!
//! They are a crate of their own so that `use einstein;` works in any macro without compiling the
//! shipped kernels.

macro_rules! systems {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../systems/", $name, ".ctnr")))),*]
    };
}

/// Each system's name, and the text that defines it.
pub const SYSTEMS: &[(&str, &str)] = systems![
    "induction",
    "yee",
    "maxwell",
    "einstein",
    "einstein_meier",
    "einstein_scalar",
    "einstein_harmonic",
    "einstein_horizon",
    "einstein_horizon_scalar",
    "bssn",
    "bssn_matter",
    "bssn_scalar",
    "ccz4",
    "proca",
    "yang_mills",
    "mhd",
    "bssn_mhd",
    "fluid",
    "recovery",
    "ideal_gas",
    "limiters",
    "gauges",
    "horizons",
    "matter",
    "scalar_field",
    "psi4",
    "bianchi"
];

/// The `solution` blocks.
pub const SOLUTIONS: &str = concat!(
    include_str!("../solutions/gravity.ctnr"),
    "\n",
    include_str!("../solutions/electromagnetism.ctnr"),
    "\n",
    include_str!("../solutions/fluids.ctnr")
);
