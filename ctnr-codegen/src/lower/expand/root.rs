//! A root at a point, written out step by step. So it is straight-line code like any other.

use super::Atom;
use crate::algebra::{Axes, Coefficient, Graph, Rewriter, Term};
use crate::check::Ending;
use ctnr_ir::{Comparison, Function};

/// Newton's method on a function of the argument with some number, within a bracket that each step
/// narrows. A step that would leave the bracket, or isn't a number, goes to its middle.
///
/// With a tolerance, the result is the first iterate that has moved by at most that share of the last.
pub fn root(
    graph: &mut Graph<Atom>,
    (function, number): (Term, u16),
    [mut negative, mut positive, guess]: [Term; 3],
    Ending { steps, tolerance }: Ending,
) -> Term {
    let unknown = Atom::Argument(number);
    let slope = graph.slope(function, unknown);

    let mut at = within(graph, guess, [negative, positive]);
    let mut moves = Vec::new();
    for _ in 0..steps {
        let mut rewriter = Rewriter::new(Axes::NONE);
        let [value, slope] = [function, slope].map(|term| {
            rewriter.substitute(graph, term, &mut |graph, leaf| {
                (graph.as_leaf(leaf)? == unknown).then_some(at)
            })
        });
        negative = graph.select(Comparison::Less, [value, Term::ZERO, at, negative]);
        positive = graph.select(Comparison::Less, [value, Term::ZERO, positive, at]);

        let next = if slope.is_zero() {
            middle(graph, [negative, positive])
        } else {
            let step = graph.quotient(value, slope);
            // The choice keeps a factor of the step out of the sum. (3 x − s) / 3 need not be x for a
            // tiny s, and a root that has been found would then leave the bracket.
            let most = Term::constant(Coefficient::float(f64::MAX));
            let step = graph.select(Comparison::Less, [step, most, step, most]);
            graph.difference(at, step)
        };
        let next = within(graph, next, [negative, positive]);
        moves.push([at, next]);
        at = next;
    }

    // Each later step is needed only in one branch of a choice, which a row of cells can skip.
    let Some(tolerance) = tolerance else { return at };
    let mut result = at;
    for &[from, to] in moves.iter().rev().skip(1) {
        let change = graph.difference(to, from);
        let [change, size] = [change, from].map(|term| graph.call(Function::Abs, term));
        result = graph.select(Comparison::AtMost, [change, size.times(tolerance), to, result]);
    }
    result
}

fn middle(graph: &mut Graph<Atom>, ends: [Term; 2]) -> Term {
    graph.sum(ends).times(Coefficient::HALF)
}

/// A value if it lies between two ends, and else their middle.
fn within(graph: &mut Graph<Atom>, value: Term, ends: [Term; 2]) -> Term {
    let middle = middle(graph, ends);
    let [first, second] = ends.map(|end| graph.difference(value, end));
    let product = graph.product(first, second);
    graph.select(Comparison::AtMost, [product, Term::ZERO, value, middle])
}
