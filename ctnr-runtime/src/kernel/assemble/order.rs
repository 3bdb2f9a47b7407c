//! Brings the calls of each function together, at the start.
//!
//! No register survives a call, so it is cheapest before much is alive. And one call for many
//! vectors lets the processor overlap their polynomials, each of which is a long chain.
//! Nothing moves later than a write that it preceded, so outputs can still replace inputs.

use super::lower::{Node, reordered};

/// Returns the same nodes in another order, renumbered.
pub fn calls_first(nodes: &[Node]) -> Vec<Node> {
    // How many calls, one after another, lead to each value.
    let mut depths = vec![0; nodes.len()];
    for (value, node) in nodes.iter().enumerate() {
        let before = node.operands().map(|operand| depths[operand]).max().unwrap_or(0);
        depths[value] = before + usize::from(matches!(node, Node::Call(..)));
    }

    // A round is the calls of one depth, after what they need. The rest follows the last round.
    let mut rounds = vec![usize::MAX; nodes.len()];
    for (value, node) in nodes.iter().enumerate().rev() {
        if let Node::Call(..) = node {
            rounds[value] = depths[value];
        }
        for operand in node.operands() {
            rounds[operand] = rounds[operand].min(rounds[value]);
        }
    }

    let mut order: Vec<usize> = (0..nodes.len()).collect();
    order.sort_by_key(|&value| match nodes[value] {
        Node::Call(function, _) => (rounds[value], Some(function as usize)),
        _ => (rounds[value], None),
    });
    reordered(nodes, &order)
}
