//! Refinement for finite volumes: components at the centres, faces and edges of cells.
//!
//! A value is a mean along the axes on which it lies between corners, and a point's along the others.
//! What is conserved on one grid then stays so on all levels together.
//!
//! | Module | Job |
//! | --- | --- |
//! | `core` | which elements of a box are its own |
//! | `means` | the weights of those means |
//! | `fetch` | brings whole regions from another level |
//! | `interpolate`, `restrict` | values from the level below, and for it |
//! | `reflux` | gives the coarse elements around a core what the fine ones sent them |
//! | `solenoidal`, `balance` | keep the divergence of a vector on faces, where values are made anew |

mod balance;
mod core;
mod fetch;
mod interpolate;
mod means;
mod reflux;
mod restrict;
mod solenoidal;

pub use core::Core;
pub use interpolate::Interpolation;
pub use reflux::{Registers, Side};
pub use restrict::Restriction;
pub use solenoidal::FaceVector;
