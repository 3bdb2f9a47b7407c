//! Turns a stage into x86-64 machine code, as bytes. Nothing here runs it.
//!
//! | Module | Takes | Gives |
//! | --- | --- | --- |
//! | `lower` | a stage | the processor's operations on values, and the places that they read |
//! | `order` | those | the same, with the calls of functions first |
//! | `overlap` | those, in place of `order` | the same, with divisions early |
//! | `allocate` | those | instructions on vector registers |
//! | `routine` | those | a function that loops over rows and vectors |
//! | `encode` | one instruction | its bytes |
//!
//! No operation is merged with another or rounded otherwise, so the bits are the interpreter's.

mod ahead;
mod allocate;
mod anchor;
mod encode;
mod instruction;
mod lower;
mod order;
mod overlap;
mod pointers;
mod routine;

pub use anchor::{Anchor, Distances};
pub use instruction::{Shared, Width};
pub use routine::Arguments;

use ahead::Ahead;
use anchor::Rows;
use ctnr_ir::{Stage, Write};

/// A stage's code, and what it must be given.
pub struct Assembly {
    /// A function of the System V convention that takes a pointer to [`Arguments`].
    pub bytes: Vec<u8>,
    /// The rows whose addresses it needs, before those of the stage's outputs.
    pub anchors: Vec<Anchor>,
    /// What each vector of its table holds.
    pub table: Vec<Shared>,
    /// How many vectors it keeps in scratch.
    pub spills: usize,
}

/// `fetched` has the reads whose next row is prefetched. With it, so is that of each output.
pub fn assemble(
    stage: &Stage,
    width: Width,
    distances: &Distances,
    fetched: Option<&[usize]>,
) -> Assembly {
    let Rows { anchors, reads, writes } = anchor::share(stage, distances);
    let lowered = lower::lower(stage, &reads);
    let nodes = if overlap::is_worthwhile(&lowered.nodes) {
        let is_output = |entry: u32| matches!(stage.writes[entry as usize], Write::Output(_));
        overlap::overlapped(&lowered.nodes, is_output)
    } else {
        order::calls_first(&lowered.nodes)
    };
    let body = allocate::allocate(&nodes, width.registers());
    let ahead = Ahead::new(fetched, &reads, distances.strides);
    let bytes = routine::routine(&body, stage, &writes, anchors.len(), ahead, width);
    Assembly { bytes, anchors, table: lowered.table, spills: body.spills + routine::OWN_SPILLS }
}
