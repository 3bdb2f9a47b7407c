//! The values of the nodes at one place, and from them the slopes that the chain rule needs.
//!
//! Every node is taken at that very place, whatever its home, and an average is its operand. So
//! coefficients that are equal in the equations are equal here, and what should cancel does.

use super::background::{Background, Cell, Offset};
use super::chain::Slope;
use ctnr_ir::equations::{Equations, Node, NodeId, Stencil};
use ctnr_runtime::Calculator;

/// A node at some offset from the place.
struct Entry {
    node: NodeId,
    offset: Offset,
    /// Factors, and the positions of earlier entries.
    operands: Vec<(f64, usize)>,
}

pub struct Values<'a> {
    equations: &'a Equations,
    calculators: Vec<Calculator>,
    entries: Vec<Entry>,
    /// For each slope, the entry of the other factor of a product, or that of a function.
    slopes: Vec<(Slope, usize)>,
}

impl<'a> Values<'a> {
    /// Without gradients, every difference is zero.
    pub fn new(
        equations: &'a Equations,
        background: &Background,
        slopes: &[Slope],
        has_gradients: bool,
    ) -> Values<'a> {
        let needed_for = |&(id, which): &Slope| match &equations.nodes[id] {
            Node::Product(factors) => factors[1 - which].1,
            _ => id,
        };
        let operands = |id: usize, offset: Offset| match equations.nodes[id] {
            Node::Stencil(stencil, operand) => {
                let stencil = &equations.stencils[stencil];
                let taps = taps(stencil, background.spacing[stencil.axis], has_gradients);
                let tap = |(steps, weight)| {
                    let mut moved = offset;
                    moved[stencil.axis] += steps;
                    (weight, operand, moved)
                };
                taps.into_iter().map(tap).collect::<Vec<_>>()
            }
            ref node => node.operands().into_iter().map(|(by, id)| (by, id, offset)).collect(),
        };

        let mut offsets: Vec<Vec<Offset>> = vec![Vec::new(); equations.nodes.len()];
        for slope in slopes {
            offsets[needed_for(slope)] = vec![[0; 4]];
        }
        for id in (0..offsets.len()).rev() {
            for offset in offsets[id].clone() {
                for (_, operand, moved) in operands(id, offset) {
                    if !offsets[operand].contains(&moved) {
                        offsets[operand].push(moved);
                    }
                }
            }
        }

        let (mut entries, mut firsts) = (Vec::new(), Vec::new());
        for id in 0..offsets.len() {
            firsts.push(entries.len());
            for &offset in &offsets[id] {
                let locate = |(factor, operand, moved): (f64, NodeId, Offset)| {
                    let before = offsets[operand].iter().take_while(|&&other| other != moved);
                    (factor, firsts[operand] + before.count())
                };
                let operands = operands(id, offset).into_iter().map(locate).collect();
                entries.push(Entry { node: NodeId(id), offset, operands });
            }
        }

        Values {
            equations,
            calculators: equations.functions.iter().map(Calculator::new).collect(),
            entries,
            slopes: slopes.iter().map(|slope| (*slope, firsts[needed_for(slope)])).collect(),
        }
    }

    /// The nodes that are computed.
    pub fn nodes(&self) -> impl Iterator<Item = &Node> {
        self.entries.iter().map(|entry| &self.equations.nodes[entry.node])
    }

    pub fn slopes(&mut self, background: &Background, cell: Cell, spacing: [f64; 4]) -> Vec<f64> {
        let mut values: Vec<f64> = Vec::with_capacity(self.entries.len());
        for entry in &self.entries {
            let operands = entry.operands.iter().map(|&(factor, at)| factor * values[at]);
            values.push(match self.equations.nodes[entry.node] {
                Node::Constant(value) => value,
                Node::Scalar(scalar) => background.scalar(scalar, spacing),
                Node::Coordinate(axis) => background.coordinate(axis, cell, entry.offset),
                Node::Field(component) => background.field(component, cell, entry.offset),
                Node::Stencil(..) | Node::Sum(_) => operands.sum(),
                Node::Product(_) => operands.product(),
                Node::Function(function, _) => {
                    self.calculators[function].at(operands).next().unwrap_or(f64::NAN)
                }
            });
        }

        let slope = |&((id, which), at): &(Slope, usize)| match &self.equations.nodes[id] {
            Node::Product(factors) => factors[1 - which].0 * values[at],
            Node::Function(function, _) => {
                let operands = self.entries[at].operands.iter().map(|&(by, at)| by * values[at]);
                self.calculators[*function].at(operands).nth(1 + which).unwrap_or(f64::NAN)
            }
            _ => 1.0,
        };
        self.slopes.iter().map(slope).collect()
    }
}

/// The simplest stencil on whole steps that stands for the same. In time only the past is known.
fn taps(stencil: &Stencil, step: f64, has_gradients: bool) -> Vec<(i32, f64)> {
    match stencil.steps {
        0 if stencil.is_derivative => vec![(0, 1.0)],
        _ if !stencil.is_derivative || !has_gradients => Vec::new(),
        1 if stencil.axis == 0 => vec![(-1, -1.0 / step), (0, 1.0 / step)],
        1 => vec![(-1, -0.5 / step), (1, 0.5 / step)],
        _ => [(-1, 1.0), (0, -2.0), (1, 1.0)].map(|(at, by)| (at, by / (step * step))).into(),
    }
}
