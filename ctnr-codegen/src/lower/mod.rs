//! From tensor expressions to terms.

pub mod expand;
pub mod place;
pub mod share;
pub mod unroll;
