//! Calls of the functions that a system or a solution defines, and their roots.

use super::super::root::root;
use super::{Atom, Expander, Formulas, Number};
use crate::algebra::Term;
use crate::ast::{Expr, Kind, Name};
use crate::check::Ending;
use crate::diagnostic::{Diagnostic, Result};

impl<'a> Formulas<'a> {
    /// `None` if no function or profile has this name.
    pub(super) fn call_own(
        &mut self,
        expander: &mut Expander,
        name: &Name,
        values: &[Number],
    ) -> Option<Result<Number>> {
        if let Some(value) = self.call_profile(expander, name, values) {
            return Some(value);
        }
        let Some(function) = self.functions.iter().find(|one| one.name.text == name.text) else {
            return self.outer.as_mut()?.call_own(expander, name, values);
        };
        if function.parameters.len() != values.len() || !function.axes.is_empty() {
            let help = format!(
                "it takes {} values, and a formula can give it no axes",
                function.parameters.len()
            );
            return Some(Err(Diagnostic::at(
                name.span,
                format!("wrong arguments for `{}`", name.text),
                help,
            )));
        }
        let names = function.parameters.iter().map(|one| one.name.text.as_str());
        Some(self.with_arguments(
            expander,
            names.zip(values.iter().copied()).collect(),
            &function.body,
        ))
    }

    /// A body sees no arguments but its own.
    pub(super) fn with_arguments(
        &mut self,
        expander: &mut Expander,
        arguments: Vec<(&'a str, Number)>,
        body: &Expr,
    ) -> Result<Number> {
        let outer = std::mem::replace(&mut self.arguments, arguments);
        let value = self.number(expander, body);
        self.arguments = outer;
        value
    }

    pub(super) fn root(
        &mut self,
        expander: &mut Expander,
        name: &Name,
        written: &[Expr],
    ) -> Result<Term> {
        let wrong = || {
            let help =
                "write `root(f, negative, positive, guess, 8)`, with a function of one value";
            Diagnostic::at(name.span, "wrong arguments for `root`", help)
        };
        let [Expr { kind: Kind::Tensor(function), span }, a, b, guess, last @ ..] = written else {
            return Err(wrong());
        };
        if !matches!(last.len(), 1 | 2) {
            return Err(wrong());
        }
        let [a, b, guess] = [a, b, guess].map(|one| self.evaluate(expander, one));
        let numbers = last.iter().map(|one| Ok(self.evaluate(expander, one)?.as_constant()));
        let ending =
            Ending::new(&numbers.collect::<Result<Vec<_>>>()?).map_err(|(which, message)| {
                Diagnostic::at(last[which].span, message, "write a number, not a parameter")
            })?;

        // A root within this one takes another number.
        expander.open_roots += 1;
        let number = u16::MAX - expander.open_roots;
        let unknown = expander.graph.leaf(Atom::Argument(number), expander.directions);
        let value = self.call_own(expander, &function.name, &[Number::real(unknown)]);
        expander.open_roots -= 1;
        let value = expander.real(value.ok_or_else(wrong)??.value, *span)?;
        Ok(root(&mut expander.graph, (value, number), [a?, b?, guess?], ending))
    }
}
