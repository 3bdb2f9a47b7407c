//! Turns terms into a kernel.
//!
//! 1. `unroll` lists the values that the outputs need.
//! 2. [`loops`] decides which values are computed once and shared between cells, and groups the
//!    values by how far past the box they are needed.
//! 3. [`instructions`] writes each group as straight-line code.
//! 4. [`split`] cuts that into stages of a size that compiles quickly, and joins them by scratch.

mod instructions;
mod loops;
mod split;

use crate::algebra::{Graph, Term};
use crate::lower::share::Input;
use crate::lower::unroll::{Footprint, Unrolled};
use ctnr_ir::{Kernel, Slot};

pub fn schedule(name: &str, graph: &Graph<Input>, outputs: &[(Slot, Term)]) -> Kernel {
    let roots: Vec<Term> = outputs.iter().map(|output| output.1).collect();
    let unrolled = Unrolled::new(graph, &roots);
    let loops = loops::assign(&unrolled);
    let mut kernel = Kernel {
        name: name.into(),
        outputs: outputs.iter().map(|output| output.0).collect(),
        ..Kernel::default()
    };
    let bodies = instructions::lower(&unrolled, &loops, &mut kernel);
    split::split(bodies, unrolled.values.len(), &mut kernel);
    kernel
}

pub fn footprint(graph: &Graph<Input>, roots: &[Term]) -> Footprint {
    Unrolled::new(graph, roots).footprint()
}
