//! Calls of a case's tables.

use super::{Atom, Expander};
use crate::algebra::{Axes, Graph, Op, Rewriter, Term};
use crate::ast::{Index, Name};
use crate::diagnostic::{Diagnostic, Result};
use ctnr_ir::{MOST_ARGUMENTS, TableCall};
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
        Ok(self.graph.apply(Op::<Atom>::Lookup(call), arguments))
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
