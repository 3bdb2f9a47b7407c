//! One operation and its slopes, as code. The rules are those that give the solvers their Jacobians.

use crate::algebra::{Axes, Graph, Op, Term};
use crate::lower::Unscheduled;
use crate::lower::share::Input;
use crate::schedule::prologue;
use ctnr_ir::equations::Differentiated;
use ctnr_ir::{Array, Scalar, Slot, Tables};

pub fn differentiated(op: Op<()>, operands: usize, tables: &Tables) -> Differentiated {
    let mut graph = Graph::default();
    let inputs: Vec<Input> = (0..operands).map(|n| Input::Scalar(Scalar::Parameter(n))).collect();
    let leaves: Vec<Term> = inputs.iter().map(|&input| graph.leaf(input, Axes::NONE)).collect();
    let value = graph.apply(op, &leaves);

    let mut terms = vec![value];
    for &moved in &inputs {
        terms.push(graph.slope(value, moved));
    }

    let slots = (0..).map(|number| Slot::of(Array::Result(number)));
    let outputs: Vec<(Slot, Term)> = slots.zip(terms).collect();
    let (kernel, results) = prologue(&Unscheduled::new("function", &graph, tables, &outputs));
    Differentiated { kernel, results }
}
