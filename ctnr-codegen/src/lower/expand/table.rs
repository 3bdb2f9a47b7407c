//! Calls of a case's tables.

use super::derivative::exact_derivative;
use super::{Atom, Expander};
use crate::algebra::{Axes, Graph, Op, Rewriter, Term};
use crate::ast::{Index, Name};
use crate::diagnostic::{Diagnostic, Result};
use ctnr_ir::{MOST_ARGUMENTS, Scalar, TableArgument, TableCall, direction};
use rustc_hash::FxHashMap;

impl Expander<'_> {
    pub(super) fn table_named(&self, name: &str) -> Option<u16> {
        self.tables.0.iter().position(|table| table.0 == name)?.try_into().ok()
    }

    pub(super) fn look_up(
        &mut self,
        table: u16,
        name: &Name,
        arguments: &[Term],
        indices: &[Index],
    ) -> Result<Term> {
        self.called.insert(table);
        let (word, lookup) = &self.tables.0[usize::from(table)];
        let count = lookup.arguments();
        if !(1..=MOST_ARGUMENTS).contains(&count) {
            let message = format!("the table `{word}` has {count} axes");
            let help = format!("a table can have from 1 to {MOST_ARGUMENTS}");
            return Err(Diagnostic::at(name.span, message, help));
        }
        if arguments.len() != count || !indices.is_empty() {
            let given = arguments.len() + indices.len();
            let message = match (count, indices) {
                (_, [_, ..]) => format!("the table `{word}` takes no indices"),
                (1, _) => format!("the table `{word}` takes 1 argument, not {given}"),
                _ => format!("the table `{word}` takes {count} arguments, not {given}"),
            };
            let example = ["x", "x, y", "x, y, z", "t, x, y, z"][count - 1];
            let help = format!("give one for each of its axes, as in `{word}({example})`");
            return Err(Diagnostic::at(name.span, message, help));
        }

        let call = TableCall {
            table,
            fingerprint: lookup.fingerprint(),
            arguments: count as u8,
            derivatives: [0; MOST_ARGUMENTS],
        };
        for (position, &argument) in arguments.iter().enumerate() {
            self.note_argument(table, position, argument);
        }
        Ok(self.graph.apply(Op::<Atom>::Lookup(call), arguments))
    }

    /// An argument that isn't linear, such as a radius, is taken to follow each of its coordinates.
    fn note_argument(&mut self, table: u16, position: usize, argument: Term) {
        let graph = &mut self.graph;
        let at_origin =
            Rewriter::new(Axes::NONE).substitute(graph, argument, &mut |graph, term| {
                let atom = graph.as_leaf(term)?;
                matches!(atom, Atom::Coordinate(_) | Atom::Scalar(Scalar::Origin(_)))
                    .then_some(Term::ZERO)
            });
        let along = |axis: usize| direction(self.symmetry, axis);
        let slopes = [0, 1, 2, 3].map(|axis| exact_derivative(graph, argument, along(axis)));
        let number = |term: Term| term.as_constant().map(|constant| constant.value());

        if let (Some(offset), [Some(t), Some(x), Some(y), Some(z)]) =
            (number(at_origin), slopes.map(number))
        {
            self.table_arguments.push(TableArgument {
                table,
                position,
                offset,
                slopes: [t, x, y, z],
            });
            return;
        }
        for axis in (0..4).filter(|&axis| !slopes[axis].is_zero()) {
            let slopes = Axes::one(axis).flags().map(f64::from);
            self.table_arguments.push(TableArgument { table, position, offset: 0.0, slopes });
        }
    }
}

/// Replaces the first argument of every call of a table in a term.
pub(super) fn with_first_arguments(
    graph: &mut Graph<Atom>,
    term: Term,
    replace: &impl Fn(&mut Graph<Atom>, Term) -> Term,
    done: &mut FxHashMap<Term, Term>,
) -> Term {
    Rewriter::new(Axes::NONE).substitute(graph, term, &mut |graph, call| {
        let op @ Op::Lookup(_) = graph[call.node].op else { return None };
        if let Some(&known) = done.get(&call) {
            return Some(known);
        }
        let mut arguments = graph.operands(call);
        for argument in &mut arguments {
            *argument = with_first_arguments(graph, *argument, replace, done);
        }
        arguments[0] = replace(graph, arguments[0]);
        done.insert(call, graph.apply(op, &arguments));
        done.get(&call).copied()
    })
}
