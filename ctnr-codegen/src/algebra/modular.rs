//! Decides identities without multiplying anything out, by evaluating at a pseudo-random point
//! modulo the prime 2⁶¹ − 1. A wrong answer has a chance of about the degree over the prime.
//!
//! Functions other than arithmetic are treated as unknown, so no identity between them is found.

use super::{Coefficient, Graph, Leaf, NodeId, Op, Shift, Term};
use crate::limits;
use ctnr_ir::Binary;
use rustc_hash::FxHashMap;

const PRIME: u64 = (1 << 61) - 1;

/// The finaliser of SplitMix64.
pub fn mix(mut bits: u64) -> u64 {
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

/// Checkpoints hold hashes that are made with this, so it must not change.
fn random(seed: u64, more: u64) -> u64 {
    mix(mix(seed ^ 0x9e37_79b9_7f4a_7c15).wrapping_add(more)) % PRIME
}

fn named(name: &str) -> u64 {
    xxhash_rust::xxh3::xxh3_64(name.as_bytes())
}

fn add(a: u64, b: u64) -> u64 {
    (a + b) % PRIME
}

fn multiply(a: u64, b: u64) -> u64 {
    let wide = u128::from(a) * u128::from(b);
    add(wide as u64 & PRIME, (wide >> 61) as u64)
}

fn invert(value: u64) -> u64 {
    (0..61).rev().fold(1, |power, bit| {
        let square = multiply(power, power);
        if (PRIME - 2) >> bit & 1 == 1 { multiply(square, value) } else { square }
    })
}

/// The factor by which a pseudo-random wave differs across a translation in space.
fn phase(shift: Shift) -> u64 {
    let mut phase = 1;
    for axis in 1..4 {
        let per_cell = random(axis as u64, 0);
        let per_cell = if shift[axis] < 0 { invert(per_cell) } else { per_cell };
        for _ in 0..shift[axis].abs() {
            phase = multiply(phase, per_cell);
        }
    }
    phase
}

struct Visit {
    term: Term,
    value: u64,
    /// Each operand's position, and the derivative with respect to it.
    slopes: Vec<(usize, u64)>,
}

/// The values of the nodes of one graph, each at every translation that was needed.
#[derive(Default)]
pub struct Probe {
    visits: Vec<Visit>,
    positions: FxHashMap<(NodeId, Shift), usize>,
    residues: FxHashMap<Coefficient, u64>,
    /// Seeds for leaves, in place of their keys.
    seeds: FxHashMap<NodeId, u64>,
}

impl Probe {
    /// A hash of the values of some terms, given a name for each of their leaves.
    pub fn hash<L: Leaf>(
        graph: &Graph<L>,
        terms: &[Term],
        names: impl Iterator<Item = (NodeId, String)>,
    ) -> u64 {
        let mut probe = Probe {
            seeds: names.map(|(leaf, name)| (leaf, named(&name))).collect(),
            ..Probe::default()
        };
        terms.iter().fold(0, |hash, &term| {
            let value = probe.visit(graph, term).map_or(0, |position| probe.visits[position].value);
            random(hash, multiply(value, probe.residue(term.coefficient)))
        })
    }

    /// Whether a term is zero for all values of its leaves. `None` if it is too large to tell.
    pub fn vanishes<L: Leaf>(&mut self, graph: &Graph<L>, term: Term) -> Option<bool> {
        let position = self.visit(graph, term)?;
        Some(term.is_zero() || self.visits[position].value == 0)
    }

    /// The leaves, with their translations, that a term still depends on after all cancellation.
    pub fn dependencies<L: Leaf>(
        &mut self,
        graph: &Graph<L>,
        term: Term,
    ) -> Option<Vec<(L, Shift)>> {
        let gradient = self.gradient(graph, term)?;
        Some(gradient.into_iter().map(|(leaf, shift, _)| (leaf, shift)).collect())
    }

    /// The first of some residuals that adds nothing to those before it, as a condition on level 0
    /// of the unknowns. The Jacobian is taken for one pseudo-random wave.
    pub fn first_dependent<L: Leaf>(
        &mut self,
        graph: &Graph<L>,
        residuals: &[Term],
        unknowns: &[L],
    ) -> Option<usize> {
        let columns: FxHashMap<L, usize> = unknowns.iter().copied().zip(0..).collect();
        let mut reduced: Vec<(usize, Vec<u64>)> = Vec::new();
        for (number, &residual) in residuals.iter().enumerate() {
            let mut row = vec![0; unknowns.len()];
            for (leaf, shift, slope) in self.gradient(graph, residual)? {
                if let (Some(&column), 0) = (columns.get(&leaf), shift[0]) {
                    row[column] = add(row[column], multiply(slope, phase(shift)));
                }
            }
            for (column, earlier) in &reduced {
                let factor = PRIME - row[*column];
                if factor != PRIME {
                    for (entry, &other) in row.iter_mut().zip(earlier) {
                        *entry = add(*entry, multiply(factor, other));
                    }
                }
            }
            let Some(column) = row.iter().position(|&entry| entry != 0) else {
                return Some(number);
            };
            let inverse = invert(row[column]);
            reduced.push((column, row.iter().map(|&entry| multiply(entry, inverse)).collect()));
        }
        None
    }

    /// The derivatives of a term that aren't zero, by leaf and translation.
    fn gradient<L: Leaf>(&mut self, graph: &Graph<L>, term: Term) -> Option<Vec<(L, Shift, u64)>> {
        let root = self.visit(graph, term)?;
        let mut adjoints = vec![0; root + 1];
        adjoints[root] = 1;
        let mut leaves = Vec::new();
        for (position, visit) in self.visits[..=root].iter().enumerate().rev() {
            let adjoint = adjoints[position];
            if adjoint == 0 {
                continue;
            }
            if let Some(leaf) = graph.as_leaf(visit.term) {
                leaves.push((leaf, visit.term.shift, adjoint));
            }
            for &(operand, slope) in &visit.slopes {
                adjoints[operand] = add(adjoints[operand], multiply(adjoint, slope));
            }
        }
        Some(leaves)
    }

    fn residue(&mut self, coefficient: Coefficient) -> u64 {
        *self.residues.entry(coefficient).or_insert_with(|| {
            let size = match coefficient.abs().exact() {
                Some(exact) => multiply(*exact.numer() as u64, invert(*exact.denom() as u64)),
                None => {
                    // A float is a rational too, and 2⁶¹ is 1 modulo the prime.
                    let (mantissa, exponent, _) =
                        num_traits::Float::integer_decode(coefficient.value());
                    multiply(mantissa, 1 << exponent.rem_euclid(61))
                }
            };
            if coefficient.is_negative() { (PRIME - size) % PRIME } else { size }
        })
    }

    fn visit<L: Leaf>(&mut self, graph: &Graph<L>, term: Term) -> Option<usize> {
        if let Some(&position) = self.positions.get(&(term.node, term.shift)) {
            return Some(position);
        }
        if self.visits.len() > 2 * limits::NODES {
            return None;
        }
        let node = &graph[term.node];
        let mut slopes = Vec::with_capacity(node.operands.len());
        for &operand in &node.operands {
            let position = self.visit(graph, graph.shifted(operand, term.shift))?;
            slopes.push((position, self.residue(operand.coefficient)));
        }
        let of = |&(position, factor): &(usize, u64)| multiply(self.visits[position].value, factor);
        let value = match node.op {
            Op::One => 1,
            Op::Leaf(_) => {
                let seed = self.seeds.get(&term.node).copied().unwrap_or(node.key);
                term.shift.iter().fold(seed, |seed, &steps| random(seed, steps as u64))
            }
            Op::Sum => slopes.iter().map(of).fold(0, add),
            Op::Product => {
                let (a, b) = (of(&slopes[0]), of(&slopes[1]));
                (slopes[0].1, slopes[1].1) = (b, a);
                multiply(a, b)
            }
            Op::Reciprocal => {
                let inverse = invert(of(&slopes[0]));
                slopes[0].1 = PRIME - multiply(inverse, inverse);
                inverse
            }
            // It is linear in its branches, with a share that is an unknown function of the sides.
            Op::Select(comparison) => {
                let [a, b, then, otherwise] = [0, 1, 2, 3].map(|which| of(&slopes[which]));
                let share = [a, b].into_iter().fold(named(comparison.sign()), random);
                let (rest, jump) = (add(1, PRIME - share), add(then, PRIME - otherwise));
                let [by_a, by_b] = [0, 1].map(|which| multiply(jump, random(share, which)));
                for (slope, factor) in slopes.iter_mut().zip([by_a, by_b, share, rest]) {
                    slope.1 = multiply(slope.1, factor);
                }
                add(otherwise, multiply(share, jump))
            }
            Op::Call(_) | Op::Pair(_) | Op::Lookup(_) => {
                let seed = match node.op {
                    Op::Call(function) => named(function.name()),
                    Op::Pair(Binary::Min) => named("min"),
                    Op::Pair(Binary::Max) => named("max"),
                    Op::Pair(Binary::Atan2) => named("atan2"),
                    Op::Lookup(call) => {
                        random(call.fingerprint, u32::from_le_bytes(call.derivatives).into())
                    }
                    _ => named("pow"),
                };
                let value = slopes.iter().map(of).fold(seed, random);
                for (which, slope) in slopes.iter_mut().enumerate() {
                    slope.1 = multiply(slope.1, random(value, which as u64));
                }
                value
            }
        };
        self.positions.insert((term.node, term.shift), self.visits.len());
        self.visits.push(Visit { term, value, slopes });
        Some(self.visits.len() - 1)
    }
}
