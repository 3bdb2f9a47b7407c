//! The kernels that write the case's formulas into arrays.
//!
//! What depends only on time is a uniform, like any other. A function of space alone, inside a
//! formula that every step needs, gets an array.

use crate::algebra::{Axes, Op, Rewriter, Term};
use crate::lower::unroll::Unrolled;
use crate::lower::{Lowering, Unscheduled, levels};
use crate::solve::Solved;
use ctnr_ir::{Array, Binary, Component, ComponentId, Function, Role, Samples, Scheme, Slot};
use rustc_hash::FxHashSet;

/// Parts of formulas may take one array for so many that the fields take, and at least one.
const ARRAYS_FOR_EACH_PART: usize = 10;

pub fn kernels(
    lowering: &mut Lowering,
    solved: &Solved,
    components: &[Component],
    formulas: &[(ComponentId, Term)],
) -> Samples<Unscheduled> {
    let with_role = |role: Role| -> Vec<(Slot, Term)> {
        let is_sampled = |id: ComponentId| components[id].role == role && !components[id].is_zero;
        let own = formulas.iter().filter(|formula| is_sampled(formula.0));
        own.map(|&(id, term)| (Slot::field(id, components[id].newest), term)).collect()
    };
    let mut stepping = solved.step_kernels();
    stepping.extend(solved.step.scheme.newton_kernels());
    stepping.extend(solved.faces.iter().flat_map(|face| &face.corrections));
    let is_driving =
        |slot: Slot| slot.component().is_some_and(|id| levels(&stepping, id).is_some());
    let prescribed = with_role(Role::Prescribed);
    let (mut driving, mut watched): (Vec<_>, Vec<_>) =
        prescribed.iter().partition(|output| is_driving(output.0));

    let stored = components.iter().filter(|component| component.role != Role::Absent);
    let arrays: i32 = stored.map(|component| component.newest - component.oldest + 1).sum();
    let mut parts = still_parts(lowering, &driving);
    parts.truncate((arrays as usize / ARRAYS_FOR_EACH_PART).max(1));
    // Beside sweeps or Runge–Kutta the others cost little, and one kernel shares their terms.
    if parts.is_empty() && !takes_one_pass(&solved.step.scheme) {
        (driving, watched) = (prescribed.clone(), Vec::new());
    }
    let still_users = parts.iter().map(|&part| users(lowering, &driving, part)).collect();
    let slots = (0..).map(|number| Slot::of(Array::Still(number)));
    let still: Vec<(Slot, Term)> = slots.zip(parts).collect();
    read_parts(lowering, &mut driving, &still);

    Samples {
        solved: lowering.kernel("sample_solved", &with_role(Role::Solved)),
        prescribed: lowering.kernel("sample_prescribed", &prescribed),
        driving: lowering.kernel("sample_driving", &driving),
        still: lowering.kernel("sample_still", &still),
        still_users,
        watched: lowering.kernel("sample_watched", &watched),
        steady: lowering.kernel("sample_steady", &with_role(Role::Steady)),
    }
}

fn takes_one_pass(scheme: &Scheme<Unscheduled>) -> bool {
    let Scheme::Staggered(groups) = scheme else { return false };
    groups.iter().all(|group| group.predicted.is_empty())
}

/// The outermost calls that vary in space and not in time. A formula is also sampled in the last
/// ghost, where it could read no neighbour, so a call that is needed at several offsets stays.
fn still_parts(lowering: &Lowering, outputs: &[(Slot, Term)]) -> Vec<Term> {
    let graph = &lowering.sharer.graph;
    let mut parts: Vec<Term> = Vec::new();
    let mut seen = FxHashSet::default();
    let mut pending: Vec<Term> = outputs.iter().map(|output| output.1).collect();
    while let Some(term) = pending.pop() {
        let node = &graph[term.node];
        if node.uniform || !seen.insert((term.node, term.shift)) {
            continue;
        }
        let is_costly = match node.op {
            Op::Call(function) => function != Function::Abs,
            op => matches!(op, Op::Pair(Binary::Pow | Binary::Atan2) | Op::Lookup(_)),
        };
        if is_costly && !node.axes.has(0) {
            parts.push(Term { shift: term.shift, ..term.bare() });
        } else {
            pending.extend(graph.operands(term));
        }
    }

    let offsets = |part: &Term| parts.iter().filter(|other| other.node == part.node).count();
    parts.iter().copied().filter(|part| offsets(part) == 1).collect()
}

fn users(lowering: &Lowering, outputs: &[(Slot, Term)], part: Term) -> Vec<ComponentId> {
    let holds_part = |output: &&(Slot, Term)| {
        let values = Unrolled::new(&lowering.sharer.graph, &[output.1]).values;
        values.iter().any(|value| value.term.node == part.node)
    };
    outputs.iter().filter(holds_part).filter_map(|output| output.0.component()).collect()
}

fn read_parts(lowering: &mut Lowering, outputs: &mut [(Slot, Term)], still: &[(Slot, Term)]) {
    if still.is_empty() {
        return;
    }
    let loads: Vec<Term> = still.iter().map(|part| lowering.load(part.0)).collect();
    let mut rewriter = Rewriter::new(Axes::ALL);
    for (_, term) in outputs {
        *term = rewriter.substitute(&mut lowering.sharer.graph, *term, &mut |_, term| {
            still.iter().position(|part| part.1 == term).map(|part| loads[part])
        });
    }
}
