//! Turns unscheduled kernels into loops. Rings of scratch rows exist only from here on.
//!
//! 1. [`loops`] decides which values are computed once and shared between cells, and groups the
//!    values by how far past the box they are needed.
//! 2. [`instructions`] writes each group as straight-line code.
//! 3. [`split`] cuts that into stages of a size that compiles quickly, and joins them by scratch.

mod arithmetic;
mod cost;
mod instructions;
mod loops;
mod program;
mod split;

pub use arithmetic::{Arithmetic, arithmetic};
pub use cost::cost;
pub use program::schedule;

use crate::lower::Unscheduled;
use ctnr_ir::Kernel;

fn kernel(unscheduled: &Unscheduled) -> Kernel {
    let Unscheduled { name, outputs, terms, .. } = unscheduled;
    let mut kernel = Kernel { name: name.clone(), outputs: outputs.clone(), ..Kernel::default() };
    let loops = loops::assign(terms);
    let bodies = instructions::write(terms, &terms.roots, &loops, &mut kernel);
    split::split(bodies, terms.values.len(), &mut kernel);
    kernel
}
