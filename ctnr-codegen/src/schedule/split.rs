//! Cuts long loop bodies into stages, and gives out the scratch rings.

use super::branches::{self, Branch};
use super::instructions::position_of;
use super::is_input;
use ctnr_ir::{Gate, Kernel, Op, Read, Stage, Value, Write};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// The most operations in a stage. Each cut sends values through scratch, but the time of rustc
/// grows faster than the length of a function.
const LONGEST_STAGE: usize = 5000;

/// A loop with a longer chain of dependent operations than this, such as a root's, mostly waits for
/// results. It is cut into stages that are short enough for a processor to overlap their cells.
const LONGEST_CHAIN: usize = 200;
const OVERLAPPING_STAGE: usize = 100;

/// A value that has been idle for this many operations is read again, not kept in a register.
const IDLE: usize = 24;

/// Fills in a kernel's stages. Ring names from `unused_ring` upwards are free.
pub fn split(bodies: Vec<Stage>, unused_ring: usize, kernel: &mut Kernel) {
    let mut first_ring = unused_ring;
    for body in bodies.into_iter().filter(|body| !body.ops.is_empty()) {
        let is_chain = longest_chain(&body.ops) > LONGEST_CHAIN.max(body.ops.len() / 10);
        let ((body, branches), longest) = if !kernel.tables.is_empty() {
            // Only within one stage is it known in which cells a table's value is wanted.
            ((body, Vec::new()), usize::MAX)
        } else if is_chain {
            // A branch needs two cuts, which cost little only where the stages are short anyway.
            (branches::separate(&body), OVERLAPPING_STAGE)
        } else {
            ((body, Vec::new()), LONGEST_STAGE)
        };
        kernel.stages.extend(stages(&body, &branches, longest, first_ring));
        first_ring += body.ops.len();
    }
    name_rings(kernel);
}

fn stages(body: &Stage, branches: &[Branch], longest: usize, first_ring: usize) -> Vec<Stage> {
    let mut last_uses: Vec<usize> = (0..body.ops.len()).collect();
    for (position, op) in body.ops.iter().enumerate() {
        for operand in op.operands() {
            last_uses[operand as usize] = position;
        }
    }
    let mut ends = BTreeSet::from([body.ops.len()]);
    for branch in branches {
        ends.extend([branch.flag + 1, branch.end]);
        // The flag must leave its stage in a ring.
        last_uses[branch.flag] = branch.flag + 1;
    }

    let cuts = cuts(&body.ops, &last_uses, &ends, longest);
    let mut stages: Vec<Stage> = cuts
        .windows(2)
        .map(|range| stage(body, range[0]..range[1], &last_uses, first_ring))
        .collect();
    for branch in branches {
        let [first, end] =
            [branch.flag + 1, branch.end].map(|at| cuts.partition_point(|&cut| cut < at));
        let ring = (first_ring + branch.flag) as u32;
        stages[first - 1].gate = Some(Gate { ring, stages: (end - first) as u32 });
    }
    stages
}

fn longest_chain(ops: &[Op]) -> usize {
    let mut lengths: Vec<usize> = Vec::with_capacity(ops.len());
    for op in ops {
        lengths.push(op.operands().map(|operand| lengths[operand as usize] + 1).max().unwrap_or(0));
    }
    lengths.into_iter().max().unwrap_or(0)
}

/// Cuts at each of the `ends`, and between them into pieces of about equal length, where the fewest
/// values are alive.
fn cuts(ops: &[Op], last_uses: &[usize], ends: &BTreeSet<usize>, longest: usize) -> Vec<usize> {
    let mut alive = vec![0i32; ops.len() + 1];
    for (position, _) in ops.iter().enumerate().filter(|(_, op)| !is_input(op)) {
        alive[position + 1] += 1;
        alive[last_uses[position] + 1] -= 1;
    }
    for position in 1..alive.len() {
        alive[position] += alive[position - 1];
    }
    let mut cuts = vec![0];
    let mut start = 0;
    for &end in ends {
        while end - start > longest {
            let left = end - start;
            let even = left / left.div_ceil(longest);
            let window = start + even * 2 / 3..=start + (even * 4 / 3).min(longest);
            start = window.rev().min_by_key(|&position| alive[position]).unwrap_or(end);
            cuts.push(start);
        }
        cuts.push(end);
        start = end;
    }
    cuts
}

fn stage(
    body: &Stage,
    range: std::ops::Range<usize>,
    last_uses: &[usize],
    first_ring: usize,
) -> Stage {
    let mut stage = Stage { extent: body.extent, ..Stage::default() };
    // For each of the body's values, its number here and where it was last used.
    let mut local: FxHashMap<usize, (Value, usize)> = FxHashMap::default();
    let ring = |position: usize| (first_ring + position) as u32;
    for position in range.clone().filter(|&position| !is_input(&body.ops[position])) {
        let mut op = body.ops[position];
        for operand in op.operands_mut() {
            let old = *operand as usize;
            let is_own = old >= range.start && !is_input(&body.ops[old]);
            *operand = match local.get(&old) {
                Some(&(value, used)) if is_own || position - used < IDLE => value,
                _ => {
                    let read =
                        |stage: &mut Stage, read| Op::Read(position_of(&mut stage.reads, read));
                    let input = match body.ops[old] {
                        Op::Read(entry) => read(&mut stage, body.reads[entry as usize]),
                        Op::Uniform(value) => Op::Uniform(position_of(&mut stage.uniforms, value)),
                        constant @ Op::Constant(_) => constant,
                        _ => read(
                            &mut stage,
                            Read::Scratch { ring: ring(old), right: 0, back: [0, 0] },
                        ),
                    };
                    stage.ops.push(input);
                    stage.ops.len() as Value - 1
                }
            };
            local.insert(old, (*operand, position));
        }
        if let Op::Write(entry, _) = &mut op {
            *entry = position_of(&mut stage.writes, body.writes[*entry as usize]);
        }
        let value = stage.ops.len() as Value;
        stage.ops.push(op);
        local.insert(position, (value, position));
        if last_uses[position] >= range.end {
            stage.ops.push(Op::Write(
                position_of(&mut stage.writes, Write::Scratch(ring(position))),
                value,
            ));
        }
    }
    stage
}

/// Numbers the rings from zero. One that is only read on the row where it is written is free
/// again after its last reader, which keeps the scratch in the fastest cache.
fn name_rings(kernel: &mut Kernel) {
    let mut last_readers: FxHashMap<u32, usize> = FxHashMap::default();
    for (position, stage) in kernel.stages.iter().enumerate() {
        for read in &stage.reads {
            if let Read::Scratch { ring, back, .. } = *read {
                let last = last_readers.entry(ring).or_default();
                *last = (*last).max(if back == [0, 0] { position } else { usize::MAX });
            }
        }
    }
    let mut names: FxHashMap<u32, u32> = FxHashMap::default();
    let mut free: Vec<u32> = Vec::new();
    let mut lent: Vec<(usize, u32)> = Vec::new();
    for (position, stage) in kernel.stages.iter_mut().enumerate() {
        for read in &mut stage.reads {
            if let Read::Scratch { ring, .. } = read {
                *ring = names[ring];
            }
        }
        for write in &mut stage.writes {
            let Write::Scratch(ring) = write else { continue };
            let last = last_readers.get(ring).copied().unwrap_or(position);
            let reused = if last == usize::MAX { None } else { free.pop() };
            let name = reused.unwrap_or_else(|| {
                kernel.rings += 1;
                kernel.rings - 1
            });
            lent.push((last, name));
            names.insert(*ring, name);
            *ring = name;
        }
        if let Some(gate) = &mut stage.gate {
            gate.ring = names[&gate.ring];
        }
        free.extend(lent.extract_if(.., |&mut (last, _)| last == position).map(|(_, name)| name));
    }
}
