//! Turns unscheduled kernels into loops. Rings of scratch rows exist only from here on.
//!
//! 1. [`loops`] decides which values are computed once and shared between cells, and groups the
//!    values by how far past the box they are needed.
//! 2. [`instructions`] writes each group as straight-line code.
//! 3. [`gather`] moves operations to earlier loops, where that spares rings. It works on a [`flow`].
//! 4. [`split`] cuts the loops into stages of a size that compiles quickly, and joins them by scratch.
//!    It gives long [`branches`] stages of their own.

mod arithmetic;
mod branches;
mod cost;
mod flow;
mod gather;
mod instructions;
mod loops;
mod program;
mod prologue;
mod split;

pub use arithmetic::{Arithmetic, arithmetic};
pub use cost::cost;
pub use program::schedule;
pub use prologue::prologue;

use crate::lower::Unscheduled;
use ctnr_ir::{Kernel, Op, Stage};
use flow::Flow;

/// The time to find a cut grows faster than the graph, so a larger one keeps its rings.
const MOST_VALUES: usize = 50_000;

fn kernel(unscheduled: &Unscheduled) -> Kernel {
    if unscheduled.terms.values.len() > MOST_VALUES || !unscheduled.tables.is_empty() {
        return rare_kernel(unscheduled);
    }
    let (mut kernel, bodies) = bodies(unscheduled);
    let reach = Kernel { stages: bodies.clone(), ..kernel.clone() }.reach();

    let mut flow = Flow::new(&bodies, reach);
    gather::gather(&mut flow);
    split::split(flow.bodies(), flow.operations.len(), &mut kernel);
    kernel
}

/// For a kernel that seldom runs. It takes less time to schedule, and gives the same bits.
fn rare_kernel(unscheduled: &Unscheduled) -> Kernel {
    let (mut kernel, bodies) = bodies(unscheduled);
    split::split(bodies, unscheduled.terms.values.len(), &mut kernel);
    kernel
}

/// A kernel that has no stages yet, and the code of its loops.
fn bodies(unscheduled: &Unscheduled) -> (Kernel, Vec<Stage>) {
    let Unscheduled { name, outputs, terms, tables, .. } = unscheduled;
    let mut kernel = Kernel { name: name.clone(), outputs: outputs.clone(), ..Kernel::default() };
    kernel.tables = tables.clone();

    // A shared value is computed on a whole box, and a table may end inside that.
    let loops =
        if tables.is_empty() { loops::assign(terms) } else { vec![None; terms.values.len()] };
    let bodies = instructions::write(terms, &terms.roots, &loops, &mut kernel);
    (kernel, bodies)
}

fn is_input(op: &Op) -> bool {
    matches!(op, Op::Read(_) | Op::Uniform(_) | Op::Constant(_))
}
