//! One output of an unscheduled kernel as a formula, in the order in which its sums will be taken.

use super::instructions;
use crate::lower::Unscheduled;
use crate::lower::unroll::Unrolled;
use ctnr_ir::{Kernel, Op, Read, Scalar, Slot, Stage, Value};

/// A formula repeats what the terms share, so it can be exponentially longer than they are.
const MOST_VALUES: usize = 400;

pub enum Arithmetic {
    Element(Slot, [i32; 3]),
    Coordinate { axis: usize, offset: i32 },
    Scalar(Scalar),
    Operation(Op, Vec<Arithmetic>),
}

impl Arithmetic {
    pub fn flops(&self) -> usize {
        let Arithmetic::Operation(op, operands) = self else { return 0 };
        op.flops() + operands.iter().map(Arithmetic::flops).sum::<usize>()
    }
}

/// `None` if it would be very long.
pub fn arithmetic(kernel: &Unscheduled, output: usize) -> Option<Arithmetic> {
    let terms = &kernel.terms;
    let root = terms.roots[output];
    if !is_short(terms, root.value) {
        return None;
    }

    // With nothing shared between cells there is one body, which ends by writing the output.
    let mut tables = Kernel::default();
    let unshared = vec![None; terms.values.len()];
    let body = instructions::write(terms, &[root], &unshared, &mut tables).pop()?;
    let &Op::Write(_, result) = body.ops.last()? else { return None };
    in_body(&tables, &body, result)
}

fn is_short(terms: &Unrolled, root: usize) -> bool {
    let mut pending = vec![root];
    for _ in 0..=MOST_VALUES {
        let Some(value) = pending.pop() else { return true };
        pending.extend(terms.values[value].operands.iter().map(|edge| edge.value));
    }
    false
}

fn in_body(tables: &Kernel, body: &Stage, value: Value) -> Option<Arithmetic> {
    Some(match body.ops[value as usize] {
        Op::Uniform(value) => in_prologue(tables, value),
        Op::Read(entry) => match body.reads[entry as usize] {
            Read::Input { input, offset } => {
                Arithmetic::Element(tables.inputs[input as usize], offset)
            }
            Read::Coordinate { axis, offset } => Arithmetic::Coordinate { axis, offset },
            Read::Scratch { .. } => return None,
        },
        op => {
            let operands = op.operands().map(|operand| in_body(tables, body, operand));
            Arithmetic::Operation(op, operands.collect::<Option<_>>()?)
        }
    })
}

fn in_prologue(tables: &Kernel, value: Value) -> Arithmetic {
    match tables.prologue[value as usize] {
        Op::Read(entry) => Arithmetic::Scalar(tables.scalars[entry as usize]),
        op => Arithmetic::Operation(
            op,
            op.operands().map(|operand| in_prologue(tables, operand)).collect(),
        ),
    }
}
