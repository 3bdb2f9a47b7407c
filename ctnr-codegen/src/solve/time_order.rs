//! The order in time of each equation on the staggered lattice, which says how much data it takes.

use super::Step;
use super::equation::{expanded, projections};
use crate::algebra::{Graph, NodeId, Op, Term};
use crate::diagnostic::Result;
use crate::lower::Lowering;
use crate::lower::expand::Atom;
use ctnr_ir::{ComponentId, Started};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// Every solved component. Each takes at least its value from the data.
pub fn started(lowering: &mut Lowering, step: &Step) -> Result<Vec<Started>> {
    let mut equations = BTreeMap::new();
    for equation in &lowering.system.equations {
        for (component, projection) in projections(lowering, equation) {
            equations.insert(component, expanded(lowering, equation.residual, &projection)?);
        }
    }

    let mut started = Vec::new();
    for block in step.advances.iter().map(|advance| &advance.block) {
        let mut depths = Depths { unknowns: &block.unknowns, known: FxHashMap::default() };
        let graph = &lowering.expander.graph;
        let own = block.unknowns.iter().filter_map(|id| depths.of(graph, equations[id]));
        let order = own.max().unwrap_or(0);

        let mut spans: BTreeMap<ComponentId, usize> = BTreeMap::new();
        for &residual in &block.residuals {
            for (component, level) in step.evolved.reads(lowering, residual) {
                let span = spans.entry(component).or_default();
                *span = (level.unsigned_abs() as usize).max(*span);
            }
        }
        for &component in &block.unknowns {
            let span = spans.get(&component).copied().unwrap_or(0).max(1);
            started.push(Started { component, order: order.clamp(1, span), span });
        }
    }
    Ok(started)
}

/// Counts the time derivatives around some unknowns.
struct Depths<'a> {
    unknowns: &'a [ComponentId],
    known: FxHashMap<NodeId, Option<usize>>,
}

impl Depths<'_> {
    /// The most that any unknown has in a term; `None` if the term has no unknown.
    fn of(&mut self, graph: &Graph<Atom>, term: Term) -> Option<usize> {
        if let Some(&known) = self.known.get(&term.node) {
            return known;
        }
        let node = &graph[term.node];
        let depth = match node.op {
            Op::Leaf(Atom::Field(id, _)) => self.unknowns.contains(&id).then_some(0),
            Op::Leaf(Atom::Stored(value, ..)) => self.of(graph, value),
            Op::Leaf(Atom::Derivative(_, axis, value)) => {
                self.of(graph, value).map(|depth| depth + usize::from(axis == 0))
            }
            _ => node.operands.iter().filter_map(|&operand| self.of(graph, operand)).max(),
        };
        self.known.insert(term.node, depth);
        depth
    }
}
