//! Kernels with their derivatives, for Newton's method.

use crate::algebra::{Axes, Rewriter, Term};
use crate::lower::{Lowering, Unscheduled};
use ctnr_ir::{Link, Slot};
use rustc_hash::FxHashMap;

/// A kernel and its derivative with respect to the `active` slots, to which it adds its outputs.
pub fn link(
    lowering: &mut Lowering,
    name: &str,
    outputs: &[(Slot, Term)],
    active: &mut Vec<Slot>,
) -> Link<Unscheduled> {
    let seeds: FxHashMap<Slot, Term> =
        active.iter().map(|&slot| (slot, lowering.load(slot.tangent()))).collect();
    let mut rewriter = Rewriter::new(Axes::TIME);
    let derive = |&(slot, term): &(Slot, Term)| {
        let tangent = rewriter.derive(&mut lowering.sharer.graph, term, &mut |_, input, leaf| {
            input
                .slot(leaf.shift[0])
                .and_then(|slot| seeds.get(&slot).copied())
                .unwrap_or(Term::ZERO)
        });
        (slot.tangent(), tangent)
    };
    let tangents: Vec<(Slot, Term)> = outputs.iter().map(derive).collect();
    active.extend(outputs.iter().map(|output| output.0));
    Link {
        value: lowering.kernel(name, outputs),
        tangent: lowering.kernel(&format!("{name}_tangent"), &tangents),
    }
}
