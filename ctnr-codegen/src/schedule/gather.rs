//! Moves operations into the loop that computes their operands, where fewer rows then pass
//! between loops.
//!
//! A loop that shares a connection between cells would otherwise hand every component of it to the
//! last loop, which only contracts them to a few sums. A row of a ring costs as much as several
//! operations, so those sums are better taken early, although on a larger box.
//!
//! Each operation keeps its operands, so no bit of a result changes.

use super::flow::{Flow, Operand, minus, plus};
use super::loops::Extent;
use crate::algebra::min_cut::{Network, SINK, SOURCE, UNCUTTABLE};
use crate::lower::unroll::Offset;
use ctnr_ir::{Binary, Op, Reach};
use rustc_hash::FxHashMap;

/// What reading or writing a row of a ring costs. The unit is one operation on one more layer of cells.
const ROW_COST: usize = 64;

/// What it costs to keep a value for one more plane, during which it leaves the nearer caches.
const PLANE_COST: usize = 96;

/// A move is only tried if it could spare so many reads.
const LEAST_READS: usize = 5;

/// What loop `from` computes for a cell, the earlier loop `to` would compute `shift` further on.
#[derive(Clone, Copy)]
struct Move {
    from: usize,
    to: usize,
    shift: Offset,
}

pub fn gather(flow: &mut Flow) {
    for from in 0..flow.extents.len() {
        let moves = moves(flow, from);
        if moves.is_empty() {
            continue;
        }

        let is_read_elsewhere = read_elsewhere(flow, from);
        for step in moves {
            let chosen = choose(flow, step, &is_read_elsewhere);
            if chosen.contains(&true) {
                apply(flow, step, &chosen);
            }
        }
    }
}

/// Which results have a ring for the sake of any loop but this one.
fn read_elsewhere(flow: &Flow, body: usize) -> Vec<bool> {
    let mut is_read = vec![false; flow.operations.len()];
    for user in flow.operations.iter().filter(|user| user.body != body) {
        for &operand in &user.operands {
            if let Operand::Result(id, _) = operand {
                is_read[id] |= flow.operations[id].body != user.body;
            }
        }
    }
    is_read
}

/// The moves that bring a loop's operations to many of their operands, nearest loop first.
fn moves(flow: &Flow, from: usize) -> Vec<Move> {
    let mut reads = Vec::new();
    for operation in flow.operations.iter().filter(|operation| operation.body == from) {
        for &operand in &operation.operands {
            if let Operand::Result(id, shift) = operand {
                reads.push((flow.operations[id].body, shift, id));
            }
        }
    }
    reads.retain(|read| read.0 != from);
    reads.sort_unstable();
    reads.dedup();

    let groups = reads.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).rev();
    let large = groups.filter(|group| group.len() >= LEAST_READS);
    large.map(|group| Move { from, to: group[0].0, shift: group[0].1 }).collect()
}

/// The operations whose operands are all to be had in the earlier loop, on all its box.
fn movable(flow: &Flow, Move { from, to, shift }: Move) -> Vec<bool> {
    let fits = |offset: Offset, within: Reach| {
        Reach::up_to(flow.extents[to]).moved(minus(offset, shift)).union(within) == within
    };
    let mut movable = vec![false; flow.operations.len()];
    for (id, operation) in flow.operations.iter().enumerate() {
        if operation.body != from || matches!(operation.op, Op::Write(..)) {
            continue;
        }
        movable[id] = operation.operands.iter().all(|&operand| match operand {
            Operand::Uniform(_) | Operand::Constant(_) | Operand::Coordinate(..) => true,
            Operand::Input(input, offset) => fits(offset, flow.reach[input as usize]),
            Operand::Result(other, _) if flow.operations[other].body == from => movable[other],
            Operand::Result(other, offset) => fits(offset, Reach::up_to(flow.extent_of(other))),
        });
    }
    movable
}

/// The operations to move so that the kernel costs the least. They are on the source's side of a cut.
fn choose(flow: &Flow, step: Move, is_read_elsewhere: &[bool]) -> Vec<bool> {
    let movable = movable(flow, step);
    if !movable.contains(&true) {
        return movable;
    }
    let [from, to] = [step.from, step.to].map(|body| flow.extents[body]);
    let waiting = |writer: Extent, reader: Extent, offset: Offset| {
        PLANE_COST * (writer[2] - reader[2] - offset[2] as u32) as usize
    };

    // What cannot move is one with the sink.
    let mut network = Network::new(2);
    let vertices: Vec<usize> = movable
        .iter()
        .map(|&can_move| if can_move { network.add_vertex() } else { SINK })
        .collect();

    // The loop's users of each result that a move could touch.
    let mut users: FxHashMap<(usize, Offset), Vec<usize>> = FxHashMap::default();
    let own = || flow.operations.iter().zip(&vertices).filter(|(user, _)| user.body == step.from);
    for can_move in [true, false] {
        for (user, &vertex) in own().filter(|&(_, &vertex)| (vertex != SINK) == can_move) {
            for &operand in &user.operands {
                let Operand::Result(id, offset) = operand else { continue };
                if can_move || movable[id] || users.contains_key(&(id, offset)) {
                    users.entry((id, offset)).or_default().push(vertex);
                }
            }
        }
    }

    // An operation that moves runs on more cells, and its ring, if it has one, grows deeper.
    let layers: u32 = (0..3).map(|axis| to[axis] - from[axis]).sum();
    let delay = waiting(to, from, step.shift);
    for id in (0..movable.len()).filter(|&id| movable[id]) {
        let ring = if is_read_elsewhere[id] { delay } else { 0 };
        network.connect(vertices[id], SINK, layers as usize * time(flow.operations[id].op) + ring);
    }

    for (&(id, offset), users) in &users {
        let (writer, write) =
            (flow.extent_of(id), if is_read_elsewhere[id] { 0 } else { ROW_COST });
        if movable[id] {
            // It moves if a user does. If it moves and a user stays, it needs a ring.
            let ring = if is_read_elsewhere[id] { 0 } else { write + delay };
            let stays = any_stays(&mut network, users);
            network.connect(vertices[id], stays, ROW_COST + ring);
            for &user in users.iter().filter(|&&user| user != SINK) {
                network.connect(user, vertices[id], UNCUTTABLE);
            }
            continue;
        }

        // A ring is read by this loop if any user stays, and by the earlier one if any moves.
        let is_at_hand = flow.operations[id].body == step.to;
        let spared = if is_at_hand { write } else { 0 };
        let stays = any_stays(&mut network, users);
        network.connect(SOURCE, stays, ROW_COST + waiting(writer, from, offset) + spared);
        if !is_at_hand {
            let moves = any_moves(&mut network, users);
            network.connect(moves, SINK, ROW_COST + waiting(writer, to, minus(offset, step.shift)));
        }
    }

    let side = network.cut();
    vertices.iter().map(|&vertex| side[vertex]).collect()
}

/// A vertex that is on the sink's side if any of these is.
fn any_stays(network: &mut Network, vertices: &[usize]) -> usize {
    if let &[only] = vertices {
        return only;
    }
    let any = network.add_vertex();
    for &vertex in vertices {
        network.connect(any, vertex, UNCUTTABLE);
    }
    any
}

/// A vertex that is on the source's side if any of these is.
fn any_moves(network: &mut Network, vertices: &[usize]) -> usize {
    let any = network.add_vertex();
    for &vertex in vertices.iter().filter(|&&vertex| vertex != SINK) {
        network.connect(vertex, any, UNCUTTABLE);
    }
    any
}

/// Roughly the time of an operation, in additions.
fn time(op: Op) -> usize {
    match op {
        Op::Call(..) | Op::Binary(Binary::Div | Binary::Pow | Binary::Atan2, ..) => 10,
        _ => 1,
    }
}

fn apply(flow: &mut Flow, step: Move, chosen: &[bool]) {
    for (id, operation) in flow.operations.iter_mut().enumerate() {
        for operand in &mut operation.operands {
            if let Operand::Result(other, offset) = operand
                && chosen[*other]
            {
                *offset = plus(*offset, step.shift);
            }
            if chosen[id] {
                *operand = operand.moved(minus([0; 3], step.shift));
            }
        }
        if chosen[id] {
            operation.body = step.to;
        }
    }
}
