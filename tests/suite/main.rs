//! End-to-end tests. They are one binary, because each would link all the shipped kernels.
#![cfg(all(feature = "shipped", feature = "dim1", feature = "dim2", feature = "dim3"))]

mod back_ends;
mod boundaries;
mod common;
mod docs;
mod electromagnetism;
mod gravity;
mod initial_data;
mod input;
mod kernels;
mod language;
mod naive;
mod output;
mod restart;
mod snapshots;
mod studies;
