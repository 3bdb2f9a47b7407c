//! Which rows to prefetch, and in which stage.
//!
//! A large kernel walks through more arrays at once than a processor's own prefetcher follows, and
//! would wait for each cache line in turn. So while it computes one row it asks for a later one.
//! The macros' code is given a list of rows, which it asks for in one burst. Assembled code knows
//! the strides, and asks beside its own reads, so that the waits overlap with its arithmetic.

use ctnr_ir::{Kernel, Read, Stage};
use std::collections::BTreeMap;

/// Shorter stages end before anything could arrive.
const LEAST_OPERATIONS: usize = 80;

pub const ROWS_AHEAD: i32 = 2;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fetch {
    Input(usize),
    Output(usize),
    Buffer(usize),
}

/// For each stage, arrays with the row and plane to fetch, counted from the output's. Each stage
/// gets a share in proportion to its length.
pub fn share(kernel: &Kernel) -> Vec<Vec<(Fetch, [i32; 2])>> {
    let rows = new_rows(kernel);
    let length =
        |stage: &Stage| if stage.ops.len() < LEAST_OPERATIONS { 0 } else { stage.ops.len() };
    let total = kernel.stages.iter().map(length).sum::<usize>().max(1);

    let (mut shares, mut done) = (Vec::new(), 0);
    for stage in &kernel.stages {
        let first = rows.len() * done / total;
        done += length(stage);
        shares.push(rows[first..rows.len() * done / total].to_vec());
    }
    shares
}

/// The rows that the kernel will soon meet for the first time: the foremost in each plane of each array.
fn new_rows(kernel: &Kernel) -> Vec<(Fetch, [i32; 2])> {
    let mut foremost: BTreeMap<(Fetch, i32), i32> =
        (0..kernel.outputs.len()).map(|output| ((Fetch::Output(output), 0), 0)).collect();
    for stage in &kernel.stages {
        for read in &stage.reads {
            if let Read::Input { input, offset: [_, y, z] } = *read {
                let [row, plane] = [y + stage.extent[1] as i32, z + stage.extent[2] as i32];
                let known = foremost.entry((Fetch::Input(input as usize), plane)).or_insert(row);
                *known = row.max(*known);
            }
        }
    }
    foremost.into_iter().map(|((array, plane), row)| (array, [row + ROWS_AHEAD, plane])).collect()
}

/// For each stage, the reads that are the first to meet a row of their array. `None` for a kernel
/// that is too short to prefetch.
pub fn foremost_reads(kernel: &Kernel) -> Option<Vec<Vec<usize>>> {
    if kernel.stages.iter().all(|stage| stage.ops.len() < LEAST_OPERATIONS) {
        return None;
    }

    let mut foremost: BTreeMap<u32, ([i32; 2], usize, usize)> = BTreeMap::new();
    for (position, stage) in kernel.stages.iter().enumerate() {
        for (entry, read) in stage.reads.iter().enumerate() {
            let Read::Input { input, offset: [_, y, z] } = *read else { continue };
            let row = [z + stage.extent[2] as i32, y + stage.extent[1] as i32];
            if foremost.get(&input).is_none_or(|known| row > known.0) {
                foremost.insert(input, (row, position, entry));
            }
        }
    }

    let mut reads = vec![Vec::new(); kernel.stages.len()];
    for (_, position, entry) in foremost.into_values() {
        reads[position].push(entry);
    }
    Some(reads)
}
