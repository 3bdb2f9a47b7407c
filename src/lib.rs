//! Fast, checked finite-difference code from tensor equations.
//!
//! Write an equation in index notation inside [`system!`], or in a file for [`include_system!`].
//! Its kernels are generated at build time, for a lattice that is staggered in space and time.
//! [`main`] then gives your binary the whole command line of `ctnr`, [`Case`] runs it from Rust,
//! and [`Simulation`] steps it.
//!
//! ```
//! ctnr::system! {
//!     system wave {
//!         metric eta = minkowski;
//!         field phi;
//!         solve phi from eta[^a ^b] * d(d(phi, _a), _b) = 0;
//!     }
//! }
//!
//! let case = ctnr::Case::parse(r#"
//!     system = "wave"
//!     grid.cells = [32]
//!     time.end = 1
//!     solution.fields.phi = "sin(2*pi*(x - t))"
//! "#)?;
//! let convergence = case.converge(&[&wave::SYSTEM])?;
//! assert!((convergence.order() - 2.0).abs() < 0.05);
//! # Ok::<(), ctnr::Error>(())
//! ```
//!
//! # Cargo features
//!
//! | Feature | Default | Gives |
//! | --- | --- | --- |
//! | `dim1`, `dim2`, `dim3` | yes | kernels for 1+1, 2+1 and 3+1 |
//! | `shipped` | yes | the systems in [`shipped`], with compiled kernels for `einstein` |
//! | `shipped-all` | no | compiled kernels for them all, for machines that cannot make code at run time |
//! | `mpi` | no | runs on many ranks; needs an MPI and libclang to build |

mod case;
mod cli;
mod embed;
mod error;
mod evaluate;
mod field;
mod generate;
mod machine;
mod observe;
mod output;
mod ranks;
mod report;
mod run;
pub mod shipped;
mod stability;
mod stored;
mod study;
mod systems;
mod tables;
mod templates;

pub use case::Case;
pub use cli::main;
pub use ctnr_ir::Symmetry;
pub use ctnr_runtime::native::Compiled as System;
pub use error::{Error, ErrorKind};
pub use evaluate::{Component, Sample};
pub use field::Field;
pub use generate::listing;
pub use output::{Horizon, Integral, Monitor, Radiation, Summary};
pub use run::{Convergence, Simulation};

#[doc(hidden)]
pub mod __private {
    pub use crate::generate::listing_with_symmetry;
    pub use ctnr_macros as macros;
    pub use ctnr_runtime::native;

    pub mod embed {
        pub use crate::embed::*;
    }
}

/// Compiles systems that are written inline. Each becomes a module of its name, with a
/// `static SYSTEM:` [`System`].
#[macro_export]
macro_rules! system {
    ($($text:tt)*) => {
        $crate::__private::macros::system! { $crate::__private::native; $($text)* }
    };
}

/// Compiles the systems of a `.ctnr` file, as [`system!`] does. The path is relative to the folder
/// of the crate's `Cargo.toml`, and an edit to the file rebuilds the crate.
#[macro_export]
macro_rules! include_system {
    ($path:literal $(,)?) => {
        $crate::__private::macros::include_system! { $crate::__private::native; $path }
    };
}

/// Snapshot-tests a system's [`listing`] in 1+1, 2+1 and 3+1, or in the dimensionalities after it,
/// as in `assert_snapshots!(wave::SYSTEM, 1, 3)`, or in some symmetries, as in
/// `assert_snapshots!(wave::SYSTEM; Axial, Spherical)`. The crate needs `insta` as a dev-dependency.
#[macro_export]
macro_rules! assert_snapshots {
    ($system:expr) => {
        $crate::assert_snapshots!($system, 1, 2, 3)
    };
    ($system:expr; $($symmetry:ident),+) => {
        for symmetry in [$($crate::Symmetry::$symmetry),+] {
            let listing = $crate::__private::listing_with_symmetry(&$system, symmetry).unwrap();
            ::insta::assert_snapshot!(format!("{}_{}", $system.name, symmetry.name()), listing);
        }
    };
    ($system:expr, $($dimension:literal),+) => {
        for dimension in [$($dimension),+] {
            let listing = $crate::listing(&$system, dimension).unwrap();
            ::insta::assert_snapshot!(format!("{}_{dimension}+1", $system.name), listing);
        }
    };
}
