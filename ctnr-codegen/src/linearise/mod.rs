//! Writes out the equations of a step for an analysis of stability: the placed form, with the
//! weights of each stencil and the slopes of each function.

mod function;

use crate::algebra::{Axes, Op, Term};
use crate::ast::Assignment;
use crate::diagnostic::Result;
use crate::lower::Lowering;
use crate::lower::expand::Mode;
use crate::lower::place::{Placed, PlacedId, Source};
use crate::lower::reduce::Usage;
use crate::solve::expanded_residuals;
use crate::weights::{self, Taps};
use ctnr_ir::ComponentId;
use ctnr_ir::equations::{Equations, FunctionId, Multiple, Node, NodeId, Stencil, StencilId};
use rustc_hash::FxHashMap;

pub fn linearise(lowering: &mut Lowering) -> Result<Equations> {
    let residuals = expanded_residuals(lowering)?;
    let mut enforced = enforced(lowering)?;
    enforced.retain(|(component, ..)| residuals.iter().any(|residual| residual.0 == *component));

    let [residuals, enforced] = [residuals, enforced].map(|rows| {
        let place = |(component, term, home): (ComponentId, Term, Axes)| {
            let (factor, placed) = lowering.place(term, home, Usage::FarFromAxis);
            (component, factor.value(), placed)
        };
        rows.into_iter().map(place).collect::<Vec<_>>()
    });

    let mut writer = Writer {
        lowering,
        equations: Equations::default(),
        written: FxHashMap::default(),
        functions: FxHashMap::default(),
    };
    let [residuals, enforced] = [residuals, enforced].map(|rows| {
        let write = |(component, factor, placed)| (component, (factor, writer.node(placed)));
        rows.into_iter().map(write).collect()
    });
    Ok(Equations { residuals, enforced, ..writer.equations })
}

/// Each component that an `enforce` sets, with its expanded value and its home.
fn enforced(lowering: &mut Lowering) -> Result<Vec<(ComponentId, Term, Axes)>> {
    let mut rows = Vec::new();
    for (kind, part, value) in &lowering.system.assignments {
        if *kind != Assignment::Enforce {
            continue;
        }
        for (component, sign, binding) in lowering.expander.members(part) {
            let term = lowering.expander.expand(*value, binding, Mode::Lattice)?.times(sign);
            rows.push((component, term, lowering.expander.components[component].position));
        }
    }
    Ok(rows)
}

struct Writer<'a> {
    lowering: &'a Lowering<'a>,
    equations: Equations,
    written: FxHashMap<PlacedId, NodeId>,
    /// By the operation and the number of its operands.
    functions: FxHashMap<(Op<()>, usize), FunctionId>,
}

impl Writer<'_> {
    fn node(&mut self, id: PlacedId) -> NodeId {
        if let Some(&known) = self.written.get(&id) {
            return known;
        }
        let node = match *self.lowering.placed(id) {
            Placed::Scalar(scalar) => self.push(Node::Scalar(scalar)),
            Placed::Coordinate { axis, .. } => self.push(Node::Coordinate(axis)),
            Placed::Read { source, averages, .. } => {
                let mut node = self.source(source);
                for axis in 0..4 {
                    for _ in 0..averages[axis] {
                        let taps = weights::average(self.lowering.sharer.order_along(axis));
                        node = self.apply(stencil(axis, taps, 0, true), node);
                    }
                }
                node
            }
            Placed::Difference { stencil: kind, axis, operand, .. } => {
                let taps = kind.taps(self.lowering.sharer.order_along(axis));
                let operand = self.node(operand);
                self.apply(stencil(axis, taps, kind.steps(), kind.is_derivative()), operand)
            }
            Placed::Pointwise(op, ref operands) => {
                let operands = operands.iter().map(|&(factor, id)| (factor.value(), self.node(id)));
                let operands = operands.collect();
                self.pointwise(op, operands)
            }
        };
        self.written.insert(id, node);
        node
    }

    fn source(&mut self, source: Source) -> NodeId {
        match source {
            Source::Field(component) => self.push(Node::Field(component)),
            Source::Rate(component) => {
                let field = self.push(Node::Field(component));
                self.apply(stencil(0, Vec::new(), 1, true), field)
            }
            Source::Stored(value) => self.node(value),
        }
    }

    fn pointwise(&mut self, op: Op<()>, operands: Vec<Multiple>) -> NodeId {
        let node = match op {
            Op::One => Node::Constant(1.0),
            Op::Sum => Node::Sum(operands),
            Op::Product => Node::Product([operands[0], operands[1]]),
            _ => {
                let functions = &mut self.equations.functions;
                let function = self.functions.entry((op, operands.len())).or_insert_with(|| {
                    functions.push(function::differentiated(
                        op,
                        operands.len(),
                        &self.lowering.expander.tables,
                    ));
                    FunctionId(functions.len() - 1)
                });
                Node::Function(*function, operands)
            }
        };
        self.push(node)
    }

    fn apply(&mut self, stencil: Stencil, operand: NodeId) -> NodeId {
        let stencils = &mut self.equations.stencils;
        let position = stencils.iter().position(|known| *known == stencil).unwrap_or_else(|| {
            stencils.push(stencil);
            stencils.len() - 1
        });
        self.push(Node::Stencil(StencilId(position), operand))
    }

    fn push(&mut self, node: Node) -> NodeId {
        self.equations.nodes.push(node);
        NodeId(self.equations.nodes.len() - 1)
    }
}

fn stencil(axis: usize, taps: Taps, steps: usize, is_derivative: bool) -> Stencil {
    let taps = weights::merged(taps).into_iter().map(|(at, weight)| (at, weight.value())).collect();
    Stencil { axis, taps, steps, is_derivative }
}
