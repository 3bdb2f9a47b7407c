//! Finds the long branches of a loop's choices, so that a row of cells can skip one that none takes.
//!
//! An operation belongs to a branch if nothing outside that needs it. The later steps of a root are
//! such branches, each within the last. No operation changes its operands, so no bit of a result does.

use super::is_input;
use ctnr_ir::{Op, Stage, Value};

/// A shorter branch costs less than the look at its flags.
const LEAST_OPERATIONS: usize = 40;

/// The branch that holds the whole loop.
const WHOLE: usize = 0;

/// Operations that are needed only in some cells.
pub struct Branch {
    /// The position of the value that is 1 in those cells, and else 0. The operations follow it.
    pub flag: usize,
    pub end: usize,
}

/// The same loop with each long branch in one piece, just before its choice.
pub fn separate(body: &Stage) -> (Stage, Vec<Branch>) {
    let tree = Tree::new(&body.ops);
    let mut members = vec![Vec::new(); tree.nodes.len()];
    for (position, &owner) in tree.owners.iter().enumerate() {
        members[tree.nearest_long(owner)].push(position);
    }

    let mut writer = Writer {
        old: &body.ops,
        tree: &tree,
        members: &members,
        new: Vec::new(),
        numbers: vec![0; body.ops.len()],
        branches: Vec::new(),
    };
    writer.write(WHOLE);
    (Stage { ops: writer.new, ..body.clone() }, writer.branches)
}

#[derive(Clone, Copy, Default)]
struct Node {
    parent: usize,
    depth: usize,
    /// Its own operations, and those of the branches within it.
    size: usize,
}

struct Tree {
    nodes: Vec<Node>,
    /// For each operation, the innermost branch that holds all its users.
    owners: Vec<usize>,
    /// For each choice, its two branches.
    sides: Vec<Option<[usize; 2]>>,
}

impl Tree {
    fn new(ops: &[Op]) -> Tree {
        let (nodes, owners) = (vec![Node::default()], vec![WHOLE; ops.len()]);
        let mut tree = Tree { nodes, owners, sides: vec![None; ops.len()] };
        let mut is_used = vec![false; ops.len()];
        for (position, op) in ops.iter().enumerate().rev() {
            if is_input(op) {
                continue;
            }
            let owner = tree.owners[position];
            tree.nodes[owner].size += 1;

            let mut users = [owner; 4];
            if let Op::Select(..) = op {
                let sides = [tree.add(owner), tree.add(owner)];
                users[2..].copy_from_slice(&sides);
                tree.sides[position] = Some(sides);
            }
            for (operand, user) in op.operands().map(|operand| operand as usize).zip(users) {
                let was_used = std::mem::replace(&mut is_used[operand], true);
                tree.owners[operand] =
                    if was_used { tree.common(tree.owners[operand], user) } else { user };
            }
        }
        for node in (1..tree.nodes.len()).rev() {
            let Node { parent, size, .. } = tree.nodes[node];
            tree.nodes[parent].size += size;
        }
        tree
    }

    fn add(&mut self, parent: usize) -> usize {
        self.nodes.push(Node { parent, depth: self.nodes[parent].depth + 1, size: 0 });
        self.nodes.len() - 1
    }

    /// The innermost branch that holds two others.
    fn common(&self, mut a: usize, mut b: usize) -> usize {
        while a != b {
            if self.nodes[a].depth > self.nodes[b].depth {
                a = self.nodes[a].parent;
            } else {
                b = self.nodes[b].parent;
            }
        }
        a
    }

    fn is_long(&self, node: usize) -> bool {
        self.nodes[node].size >= LEAST_OPERATIONS
    }

    fn nearest_long(&self, mut node: usize) -> usize {
        while node != WHOLE && !self.is_long(node) {
            node = self.nodes[node].parent;
        }
        node
    }
}

struct Writer<'a> {
    old: &'a [Op],
    tree: &'a Tree,
    /// The positions of the operations of each long branch, without those of the long ones within it.
    members: &'a [Vec<usize>],
    new: Vec<Op>,
    /// The new position of each old operation.
    numbers: Vec<Value>,
    branches: Vec<Branch>,
}

impl Writer<'_> {
    fn write(&mut self, node: usize) {
        for &position in &self.members[node] {
            let mut op = self.old[position];
            if let Some(sides) = self.tree.sides[position] {
                for (side, flags) in sides.into_iter().zip([[1.0, 0.0], [0.0, 1.0]]) {
                    if self.tree.is_long(side) {
                        self.write_branch(side, op, flags);
                    }
                }
            }
            for operand in op.operands_mut() {
                *operand = self.numbers[*operand as usize];
            }
            self.numbers[position] = self.push(op);
        }
    }

    /// `flags` are what the choice is to give in place of its own two values.
    fn write_branch(&mut self, node: usize, choice: Op, flags: [f64; 2]) {
        let Op::Select(comparison, [a, b, ..]) = choice else { return };
        let [a, b] = [a, b].map(|side| self.numbers[side as usize]);
        let [then, otherwise] = flags.map(|flag| self.push(Op::Constant(flag)));
        let flag = self.push(Op::Select(comparison, [a, b, then, otherwise])) as usize;
        self.write(node);
        self.branches.push(Branch { flag, end: self.new.len() });
    }

    fn push(&mut self, op: Op) -> Value {
        self.new.push(op);
        self.new.len() as Value - 1
    }
}
