//! Chooses between the flux form and the pointwise form of a derivative that leads off the grid.
//!
//! Equations take the flux form, since without its conserved energy waves of two speeds can feed each
//! other at the axis. It is an order less accurate at the first element, unless its operand is odd and
//! nothing differences it again; a solution doesn't feel that, but a value would. With two derivatives
//! of a tensor such as a metric it isn't consistent on the axis at all, so such a system never has it.

use crate::algebra::{Axes, Op, Probe, Term};
use crate::check::{Body, Kind, System, Value};
use crate::lower::expand::{Atom, Expander};
use crate::weights::Stencil;

/// What a term is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Usage {
    /// The residual of a `solve`.
    Equation,
    Value,
    /// An analysis of plane waves, which has no use for the terms in 1/x.
    FarFromAxis,
}

pub struct Forms {
    pub is_always_pointwise: bool,
    probe: Probe,
}

impl Forms {
    pub fn new(expander: &Expander) -> Forms {
        let system = expander.system;
        let depths = derivatives_of_tensors(system);
        let is_always_pointwise = system.equations.iter().any(|one| depths[one.residual] > Some(1));
        Forms { is_always_pointwise, probe: Probe::default() }
    }

    pub fn is_flux(
        &mut self,
        expander: &mut Expander,
        stencil: Stencil,
        along: usize,
        operand: Term,
        usage: Usage,
        depth: u8,
    ) -> bool {
        let is_possible = match stencil {
            _ if self.is_always_pointwise => false,
            Stencil::Staggered => depth == 0 || usage == Usage::Equation,
            // Any more would widen a stencil that is meant to be compact.
            Stencil::Centred | Stencil::UpwindMean => {
                depth == 0 && !has_slope_across_axis(expander, operand)
            }
            _ => false,
        };
        is_possible && (usage == Usage::Equation || self.has_even_slope(expander, along, operand))
    }

    /// Whether the derivative keeps its sign in half a turn about z.
    fn has_even_slope(&mut self, expander: &mut Expander, along: usize, operand: Term) -> bool {
        let turned = expander.after_half_a_turn(operand);
        let turned = if along == 2 { -turned } else { turned };
        let gap = expander.graph.difference(operand, turned);
        self.probe.vanishes(&expander.graph, gap) == Some(true)
    }
}

/// Whether a term holds a derivative along a direction that the rotations mix.
fn has_slope_across_axis(expander: &Expander, term: Term) -> bool {
    let is_spherical = expander.present == Axes::present(1);
    let mixed = if is_spherical { Axes::SPACE } else { Axes::AROUND };
    let mut seen = rustc_hash::FxHashSet::default();
    let mut pending = vec![term];
    while let Some(term) = pending.pop() {
        let node = &expander.graph[term.node];
        match node.op {
            _ if !seen.insert(term.node) => {}
            Op::Leaf(Atom::Derivative(_, along, _)) if mixed.has(along) => return true,
            Op::Leaf(Atom::Derivative(.., inner) | Atom::Stored(inner, ..)) => pending.push(inner),
            _ => pending.extend(&node.operands),
        }
    }
    false
}

/// For each expression, the most derivatives in space around a field with two directions or more.
fn derivatives_of_tensors(system: &System) -> Vec<Option<usize>> {
    let mut depths: Vec<Option<usize>> = Vec::new();
    for expr in &system.exprs {
        let of_tensor = |id| {
            let tensor: &crate::check::Tensor = &system.tensors[id];
            let rank = tensor.slots.iter().filter(|slot| slot.internal.is_none()).count();
            match tensor.definition() {
                Some(body) => depths.get(body.0).copied().flatten(),
                None => (tensor.body == Body::Field && rank > 1).then_some(0),
            }
        };
        let inner = expr.kind.operands().into_iter().map(|id| depths[id]).max().flatten();
        let deeper = |depth: Option<usize>| depth.map(|depth| depth + 1);
        let depth = match expr.kind {
            Kind::Tensor { tensor, .. } | Kind::Determinant(tensor) => of_tensor(tensor),
            Kind::Connection(_) => deeper(system.metric.and_then(of_tensor)),
            Kind::Partial(_, Value::Literal(0)) => inner,
            Kind::Partial(..) => deeper(inner),
            Kind::Upwind { operand, .. } => inner.max(deeper(depths[operand])),
            _ => inner,
        };
        depths.push(depth);
    }
    depths
}
