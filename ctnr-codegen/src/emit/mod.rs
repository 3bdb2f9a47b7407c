//! The back ends. Each turns scheduled programs into text.

mod names;
mod rust;

pub use rust::{Embedding, rust_module};
