//! A kernel whose outputs are all uniform, and so need no loop.

use super::bodies;
use crate::lower::Unscheduled;
use ctnr_ir::{Kernel, Op, Value};

/// The kernel without stages, and where its prologue leaves each output.
pub fn prologue(unscheduled: &Unscheduled) -> (Kernel, Vec<Value>) {
    let (mut kernel, bodies) = bodies(unscheduled);
    let ops = &bodies[0].ops;

    let mut results = Vec::new();
    for op in ops {
        let Op::Write(_, written) = *op else { continue };
        results.push(match ops[written as usize] {
            Op::Uniform(value) => value,
            constant => {
                kernel.prologue.push(constant);
                kernel.prologue.len() as Value - 1
            }
        });
    }
    (kernel, results)
}
