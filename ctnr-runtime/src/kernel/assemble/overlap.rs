//! Starts divisions and square roots early, and fills their waits with other work.
//!
//! A processor looks only some hundred instructions ahead. In the order of the formulas it would wait
//! for one chain of divisions to end before it saw the next. Writes of outputs stay after all that
//! preceded them, so outputs can still replace inputs.

use super::instruction::Arithmetic;
use super::lower::{Node, Value, reordered};

/// Times are in slots, of which a cycle has two.
const QUICK: usize = 8;
const SLOW: usize = 48;
/// How soon the divider takes its next operands.
const DIVIDER: usize = 32;

/// A processor overlaps the cells of a shorter stage by itself.
const LEAST_NODES: usize = 100;

/// With more nodes than this to each slow one, the waits hardly count.
const MOST_NODES_PER_SLOW: usize = 50;

fn is_slow(node: Node) -> bool {
    matches!(node, Node::Sqrt(_) | Node::Arithmetic(Arithmetic::Div, ..))
}

fn latency(node: Node) -> usize {
    match node {
        Node::Stored(_) => 0,
        _ if is_slow(node) => SLOW,
        _ => QUICK,
    }
}

/// Whether a stage would spend much of its time waiting. Calls have an order of their own.
pub fn is_worthwhile(nodes: &[Node]) -> bool {
    let slow = nodes.iter().filter(|&&node| is_slow(node)).count();
    let has_calls = nodes.iter().any(|node| matches!(node, Node::Call(..) | Node::Pair(..)));
    !has_calls && (LEAST_NODES..=slow * MOST_NODES_PER_SLOW).contains(&nodes.len())
}

/// Returns the same nodes in another order, renumbered. `is_output` says that of a write's entry.
pub fn overlapped(nodes: &[Node], is_output: impl Fn(u32) -> bool) -> Vec<Node> {
    // The longest time from the start of each node to the end of a slow one that needs it.
    let mut urgencies = vec![0; nodes.len()];
    let mut users: Vec<Vec<Value>> = vec![Vec::new(); nodes.len()];
    for (value, &node) in nodes.iter().enumerate().rev() {
        if is_slow(node) || urgencies[value] > 0 {
            urgencies[value] += latency(node);
        }
        for operand in node.operands() {
            urgencies[operand] = urgencies[operand].max(urgencies[value]);
            users[operand].push(value);
        }
    }

    let mut missing: Vec<usize> = nodes.iter().map(|node| node.operands().count()).collect();
    let mut ready: Vec<Value> = (0..nodes.len()).filter(|&value| missing[value] == 0).collect();
    let mut earliest = vec![0; nodes.len()];
    let mut is_done = vec![false; nodes.len()];
    let (mut order, mut first_left, mut now, mut divider_is_free) = (Vec::new(), 0, 0, 0);
    while !ready.is_empty() {
        let start = |value: Value| match nodes[value] {
            Node::Stored(_) => 0,
            Node::Write(entry, _) if is_output(entry) && value > first_left => usize::MAX,
            node if is_slow(node) => earliest[value].max(divider_is_free).max(now),
            _ => earliest[value].max(now),
        };
        let rank = |value: Value| (start(value), usize::MAX - urgencies[value], value);
        let best = (0..ready.len()).min_by_key(|&entry| rank(ready[entry])).unwrap_or(0);
        let value = ready.swap_remove(best);
        let (node, begins) = (nodes[value], start(value));

        if !matches!(node, Node::Stored(_)) {
            now = begins + 1;
        }
        if is_slow(node) {
            divider_is_free = begins + DIVIDER;
        }
        for &user in &users[value] {
            earliest[user] = earliest[user].max(begins + latency(node));
            missing[user] -= 1;
            if missing[user] == 0 {
                ready.push(user);
            }
        }
        order.push(value);
        is_done[value] = true;
        first_left += is_done[first_left..].iter().take_while(|&&is_done| is_done).count();
    }
    reordered(nodes, &order)
}
