//! Takes out of the sweeps what they don't change, where storing it is cheaper than repeating it.

use super::evolved::Evolved;
use crate::algebra::min_cut::{Network, SINK, SOURCE, UNCUTTABLE};
use crate::algebra::{Axes, Graph, Op, Rewriter, Term};
use crate::lower::Lowering;
use crate::lower::share::Input;
use crate::lower::unroll::{Edge, Unrolled};
use ctnr_ir::{Array, Slot};
use rustc_hash::FxHashMap;

/// What writing and reading one more whole-grid array costs, in instructions per sweep.
const ARRAY_COST: usize = 16;

/// A bound on memory, in arrays for each unknown.
const ARRAYS_PER_UNKNOWN: usize = 3;

/// The time to find a cut grows faster than the graph, so a larger one is left as it is.
const MOST_VALUES: usize = 100_000;

/// The values to store, in arrays numbered from `first`, and the residuals that read them.
pub fn hoist(
    lowering: &mut Lowering,
    evolved: &Evolved,
    residuals: &[Term],
    first: usize,
) -> (Vec<(Slot, Term)>, Vec<Term>) {
    let unrolled = Unrolled::new(&lowering.sharer.graph, residuals);
    if unrolled.values.len() > MOST_VALUES {
        return (Vec::new(), residuals.to_vec());
    }
    let residuals = regroup(&unrolled, &changing(evolved, &unrolled), &mut lowering.sharer.graph);
    let unrolled = Unrolled::new(&lowering.sharer.graph, &residuals);
    let changing = changing(evolved, &unrolled);
    let space = lowering.expander.present & Axes::SPACE;
    let mut choices =
        (0..).map(|doubling| choose(&unrolled, &changing, space, ARRAY_COST << doubling));
    let chosen = choices
        .find(|chosen| chosen.len() <= ARRAYS_PER_UNKNOWN * residuals.len())
        .unwrap_or_default();

    let mut stored = Vec::new();
    let mut loads = FxHashMap::default();
    for (array, value) in chosen.into_iter().map(|id| &unrolled.values[id]).enumerate() {
        let slot = Slot::of(Array::Hoisted((first + array) as u32));
        let [x, y, z] = value.reach.low;
        let load = lowering.load(slot);
        stored.push((slot, lowering.sharer.graph.shifted(value.term, [0, x, y, z])));
        loads.insert(value.term, lowering.sharer.graph.shifted(load, [0, -x, -y, -z]));
    }
    let mut rewriter = Rewriter::new(Axes::TIME);
    let replace = |&term: &Term| {
        rewriter
            .substitute(&mut lowering.sharer.graph, term, &mut |_, term| loads.get(&term).copied())
    };
    (stored, residuals.iter().map(replace).collect())
}

/// Which values depend on the new level of any solved component.
fn changing(evolved: &Evolved, unrolled: &Unrolled) -> Vec<bool> {
    let mut changing: Vec<bool> = Vec::new();
    for value in &unrolled.values {
        changing.push(match value.op {
            Op::Leaf(input) => {
                value.term.shift[0] == 0 && input.field().is_some_and(|id| evolved.solved[id])
            }
            _ => value.operands.iter().any(|edge| changing[edge.value]),
        });
    }
    changing
}

/// Gathers the unchanging terms of nested sums into one, so that one array can hold them all.
fn regroup(unrolled: &Unrolled, changing: &[bool], graph: &mut Graph<Input>) -> Vec<Term> {
    // Each value as an unchanging part and a changing one.
    let mut parts: Vec<[Term; 2]> = Vec::new();
    let through = |graph: &Graph<Input>, parts: &[[Term; 2]], edge: &Edge| {
        let [x, y, z] = edge.offset;
        parts[edge.value].map(|part| graph.shifted(part, [0, x, y, z]).times(edge.coefficient))
    };
    for (value, &changes) in unrolled.values.iter().zip(changing) {
        let operands: Vec<[Term; 2]> =
            value.operands.iter().map(|edge| through(graph, &parts, edge)).collect();
        let [fixed, rest] = match (value.op, &operands[..]) {
            _ if !changes => [value.term, Term::ZERO],
            (Op::Leaf(_), _) => [Term::ZERO, value.term],
            (Op::Sum, [_, _, ..]) => {
                [0, 1].map(|part| graph.sum(operands.iter().map(|operand| operand[part])))
            }
            (Op::Product, &[[factor, Term::ZERO], other] | &[other, [factor, Term::ZERO]]) => {
                other.map(|part| graph.product(factor, part))
            }
            (op, _) => {
                let whole: Vec<Term> = operands.iter().map(|&operand| graph.sum(operand)).collect();
                [Term::ZERO, graph.apply(op, &whole)]
            }
        };
        // A difference of two levels stays whole, and so does what is shared.
        let is_plain = |edge: &Edge| matches!(unrolled.values[edge.value].op, Op::Leaf(_));
        let stays_whole =
            value.uses > 1 || value.reach.extent() != [0; 3] || value.operands.iter().all(is_plain);
        parts.push(if changes && stays_whole {
            [Term::ZERO, graph.sum([fixed, rest])]
        } else {
            [fixed, rest]
        });
    }
    unrolled
        .roots
        .iter()
        .map(|root| through(graph, &parts, root))
        .collect::<Vec<_>>()
        .into_iter()
        .map(|root| graph.sum(root))
        .collect()
}

/// The values to store so that a sweep costs the least. Each value has two vertices, "needed in a
/// sweep" and "computed in a sweep"; cutting between them stores it.
fn choose(unrolled: &Unrolled, changing: &[bool], space: Axes, array_cost: usize) -> Vec<usize> {
    let needed = |id: usize| 2 + 2 * id;
    let computed = |id: usize| 3 + 2 * id;
    let mut network = Network::new(needed(changing.len()));
    for root in &unrolled.roots {
        network.connect(SOURCE, needed(root.value), UNCUTTABLE);
    }
    for (id, value) in unrolled.values.iter().enumerate() {
        let can_store =
            !changing[id] && value.reach.extent() == [0; 3] && value.axes & space == space;
        network.connect(needed(id), computed(id), if can_store { array_cost } else { UNCUTTABLE });
        network.connect(computed(id), SINK, if changing[id] { 0 } else { value.cost() });
        for edge in &value.operands {
            network.connect(computed(id), needed(edge.value), UNCUTTABLE);
        }
    }
    let side = network.cut();
    (0..changing.len()).filter(|&id| side[needed(id)] && !side[computed(id)]).collect()
}
