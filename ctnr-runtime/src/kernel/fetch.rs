//! Which rows to prefetch, and in which stage.
//!
//! A large kernel walks through more arrays at once than a processor's own prefetcher follows, and
//! would wait for each cache line in turn. So while it computes one row it asks for a later one.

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
