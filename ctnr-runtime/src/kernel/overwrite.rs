//! Outputs that go to an array which the kernel also reads.
//!
//! Every output is computed from the old values. So it can be stored at once only if the kernel has
//! by then finished with that cell of the array.

use super::sink::Target;
use ctnr_ir::{Kernel, Op, Reach, Read, Write};

/// When a kernel uses its arrays, counted in operations through all its stages.
pub struct Uses {
    /// For each input, its last use. `None` if it is also read in other cells.
    last_uses: Vec<Option<usize>>,
    /// For each output, its write.
    writes: Vec<usize>,
}

impl Uses {
    pub fn new(kernel: &Kernel, reach: &[Reach]) -> Uses {
        let (mut last_uses, mut writes) =
            (vec![Some(0); reach.len()], vec![0; kernel.outputs.len()]);
        let ops =
            kernel.stages.iter().flat_map(|stage| stage.ops.iter().map(move |op| (stage, *op)));
        for (time, (stage, op)) in ops.enumerate() {
            // Code may read a row again for each operation that uses it.
            for operand in op.operands() {
                if let Op::Read(entry) = stage.ops[operand as usize]
                    && let Read::Input { input, .. } = stage.reads[entry as usize]
                {
                    last_uses[input as usize] = Some(time);
                }
            }
            if let Op::Write(entry, _) = op
                && let Write::Output(output) = stage.writes[entry as usize]
            {
                writes[output as usize] = time;
            }
        }
        for (last_use, &reach) in last_uses.iter_mut().zip(reach) {
            if reach != Reach::default() {
                *last_use = None;
            }
        }
        Uses { last_uses, writes }
    }
}

/// What was found for one call.
#[derive(Default)]
pub struct Overwrites {
    /// For each output, whether it must wait until all stages have run on its row.
    pub must_wait: Vec<bool>,
    /// For each buffer, the output that goes there.
    writers: Vec<Option<u32>>,
}

impl Overwrites {
    /// Panics if an array that is written is read in other cells, for then tiles would race.
    pub fn find(&mut self, uses: &Uses, buffers: usize, inputs: &[usize], targets: &[Target]) {
        self.writers.clear();
        self.writers.resize(buffers, None);
        for (output, target) in targets.iter().enumerate() {
            if let Some(buffer) = target.sink.buffer() {
                self.writers[buffer] = Some(output as u32);
            }
        }

        self.must_wait.clear();
        self.must_wait.resize(targets.len(), false);
        for (&buffer, last_use) in inputs.iter().zip(&uses.last_uses) {
            let Some(output) = self.writers[buffer] else { continue };
            let last_use = last_use.expect("a kernel overwrites what it reads in other cells");
            self.must_wait[output as usize] |= last_use > uses.writes[output as usize];
        }
    }
}
