//! A system's own functions, and `root`. A body is checked afresh for each call, with the caller's
//! expressions for its parameters.

use super::operator::OPERATORS;
use super::{Checker, Ending, ExprId, Home, Index, Kind, Template, all};
use crate::ast::{self, Label, Name};
use crate::diagnostic::suggest;
use crate::limits;
use crate::parse::resolve::SystemId;
use crate::source::Span;
use ctnr_ir::Function;

/// What a parameter stands for in one call.
#[derive(Clone)]
pub struct Argument {
    pub name: String,
    value: ExprId,
    /// Those of its free indices that the parameter declares. The others pass through.
    slots: Vec<Index>,
}

impl<'a> Checker<'a> {
    pub(super) fn declare_function(&mut self, function: &'a ast::Function, system: SystemId) {
        let Name { text, span } = &function.name;
        let built_in =
            OPERATORS.iter().map(|known| known.0).chain(Function::ALL.iter().map(|one| one.name()));
        if built_in.chain(["if"]).any(|known| known == text) {
            self.fail::<()>(*span, format!("`{text}` is built in"), "choose another name");
        } else if self.functions.insert(text.clone(), (function, system)).is_some() {
            let help = "rename one, or replace the first with `override`";
            self.fail::<()>(*span, format!("the function `{text}` is defined twice"), help);
        }

        self.system.functions.push(function.clone());

        let names: Vec<&Name> = function.parameters.iter().map(|one| &one.name).collect();
        for list in [names, function.axes.iter().collect()] {
            let is_repeated = |(number, name): &(usize, &&Name)| {
                list[..*number].iter().any(|other| other.text == name.text)
            };
            if let Some((_, name)) = list.iter().enumerate().find(is_repeated) {
                self.fail::<()>(name.span, "an earlier parameter has this name", "rename one");
            }
        }
    }

    pub(super) fn call_own(
        &mut self,
        name: &Name,
        arguments: &[ast::Expr],
        indices: &[ast::Index],
        span: Span,
    ) -> Option<ExprId> {
        let (function, _) = self.functions[&name.text];
        let counts = [function.parameters.len(), function.axes.len()];
        if counts != [arguments.len(), indices.len()] {
            let message = format!("wrong arguments for `{}`", name.text);
            return self.fail(
                span,
                message,
                format!("it takes {} values, and then {} axes", counts[0], counts[1]),
            );
        }
        let axes = all(indices.iter().map(|index| self.axis(index)));
        let values = all(arguments.iter().map(|argument| self.unpinned(argument)))?;
        let bound = function
            .parameters
            .iter()
            .zip(values)
            .map(|(parameter, value)| self.bind(parameter, value));
        let bound = all(bound)?;
        self.body(name, bound, &axes?, span)
    }

    /// The one axis of space that an index picks.
    pub(super) fn axis(&mut self, index: &ast::Index) -> Option<u8> {
        let axes = self.picked_axes(std::slice::from_ref(index), 1)?;
        (1..4).find(|&axis| axes.has(axis.into()))
    }

    /// A parameter's indices are those of the argument that have their names and heights.
    fn bind(&mut self, parameter: &ast::Tensor, value: ExprId) -> Option<Argument> {
        let mut slots = Vec::new();
        for declared in &parameter.indices {
            let Label::Named(name) = &declared.label else {
                return self.fail(
                    declared.span,
                    "a parameter's indices need names",
                    "write it as in `V[^i]`",
                );
            };
            let wanted = format!("{}{name}", if declared.up { '^' } else { '_' });
            let free = &self.at(value).free;
            let Some(&slot) = free.iter().find(|index| self.spell(index) == wanted) else {
                let message = format!(
                    "this has {}, but `{}` needs `{wanted}`",
                    self.spell_all(free),
                    parameter.name.text
                );
                return self.fail(
                    self.at(value).span,
                    message,
                    "give it the indices that the function declares",
                );
            };
            slots.push(slot);
        }
        Some(Argument { name: parameter.name.text.clone(), value, slots })
    }

    fn body(
        &mut self,
        name: &Name,
        arguments: Vec<Argument>,
        axes: &[u8],
        span: Span,
    ) -> Option<ExprId> {
        let (function, system) = self.functions[&name.text];
        if self.scope.calls.contains(&name.text) {
            let message = format!("`{}` calls itself", name.text);
            return self.fail(
                span,
                message,
                "a function has no loops; use `root` to solve an equation",
            );
        }
        if self.system.exprs.len() > limits::NODES {
            self.errors.push(limits::too_large(span));
            return None;
        }

        let passing = arguments.iter().flat_map(|one| {
            let free = self.at(one.value).free.iter();
            free.filter(|index| one.slots.iter().all(|slot| slot.value != index.value))
        });
        let passing = passing.fold(0, |names, index| names | index.bit());
        let literals = function.axes.iter().map(|name| name.text.clone()).zip(axes.iter().copied());
        let scope = &mut self.scope;
        let outer = (
            std::mem::replace(&mut scope.system, system),
            std::mem::replace(&mut scope.literals, literals.collect()),
            std::mem::replace(&mut scope.arguments, arguments),
            scope.side.take(),
        );
        scope.calls.push(name.text.clone());
        let body = self.unpinned(&function.body);
        let scope = &mut self.scope;
        scope.calls.pop();
        (scope.system, scope.literals, scope.arguments, scope.side) = outer;

        let body = body?;
        match self.at(body).free.iter().find(|index| index.bit() & passing == 0) {
            Some(index) => {
                let help =
                    "sum over it; a result has only the indices that its arguments bring along";
                self.fail(index.span, "this index is free, but belongs to the function", help)
            }
            None => Some(body),
        }
    }

    /// A parameter where the body reads it.
    pub(super) fn argument(
        &mut self,
        argument: &Argument,
        written: &ast::Tensor,
    ) -> Option<ExprId> {
        let indices = self.indices(&written.indices)?;
        let fits = |(slot, index): (&Index, &Index)| {
            slot.up == index.up
                && slot.internal == index.internal
                && (index.spatial || !slot.spatial)
        };
        if indices.len() != argument.slots.len() || !argument.slots.iter().zip(&indices).all(fits) {
            let message =
                format!("`{}` is declared with {}", argument.name, self.spell_all(&argument.slots));
            return self.fail(
                written.span,
                message,
                "use indices of those heights and ranges, and move them with a metric",
            );
        }
        let pairs: Vec<(Index, Index)> = argument.slots.iter().copied().zip(indices).collect();
        if pairs.is_empty() { Some(argument.value) } else { self.rename(argument.value, &pairs) }
    }

    /// A function that is named, as one of so many scalars. It may take the axis, if there is one.
    pub(super) fn template(
        &mut self,
        named: &ast::Expr,
        counts: &[usize],
        axes: &[u8],
        what: &str,
    ) -> Option<Template> {
        let ast::Kind::Tensor(ast::Tensor { name, .. }) = &named.kind else {
            return self.fail(
                named.span,
                "this must be the name of a function",
                "define one with `function`",
            );
        };
        let Some(&(function, _)) = self.functions.get(&name.text) else {
            let mut known: Vec<&String> = self.functions.keys().collect();
            known.sort_unstable();
            return self.fail(
                name.span,
                format!("unknown function `{}`", name.text),
                suggest(&name.text, known),
            );
        };
        let has_indices = function.parameters.iter().any(|one| !one.indices.is_empty());
        if has_indices
            || function.axes.len() > axes.len()
            || !counts.contains(&function.parameters.len())
        {
            return self.fail(
                name.span,
                format!("this must be a function of {what}"),
                "define one with `function`",
            );
        }

        let (first, count) = (self.numbered, function.parameters.len() as u16);
        self.numbered = first.checked_add(count).or_else(|| {
            self.errors.push(limits::too_large(name.span));
            None
        })?;
        let mut arguments = Vec::new();
        for (number, parameter) in (first..).zip(&function.parameters) {
            let value =
                self.add(Kind::Argument(number), Vec::new(), Home::CONSTANT, parameter.span)?;
            arguments.push(Argument {
                name: parameter.name.text.clone(),
                value,
                slots: Vec::new(),
            });
        }
        let template =
            Template { body: self.body(name, arguments, axes, name.span)?, first, count };
        self.need_one_point(template)
    }

    /// A template's arguments have no neighbours.
    fn need_one_point(&mut self, template: Template) -> Option<Template> {
        let own = template.first..template.first + template.count;
        let is_own = |part: &&super::Expr| matches!(part.kind, Kind::Argument(number) if own.contains(&number));
        let spreads =
            self.system.parts_of(template.body).into_iter().find(|part| match part.kind {
                Kind::Partial(operand, _)
                | Kind::Across(operand, _)
                | Kind::Dissipation(operand, _)
                | Kind::Upwind { operand, .. }
                | Kind::State { operand, .. } => self.system.parts_of(operand).iter().any(is_own),
                _ => false,
            });
        match spreads {
            Some(part) => self.fail(
                part.span,
                "this needs neighbours of a value that exists at one point only",
                "take it out of the function",
            ),
            None => Some(template),
        }
    }

    pub(super) fn root(
        &mut self,
        function: &ast::Expr,
        starts: [&ast::Expr; 3],
        ending: &[ast::Expr],
        span: Span,
    ) -> Option<ExprId> {
        let template = self.template(function, &[1], &[], "one scalar");
        let [a, b, guess] = starts.map(|one| self.scalar(one, "an argument"));
        let numbers = all(ending.iter().map(|one| self.scalar(one, "an argument")));
        let (template, starts) = (template?, [a?, b?, guess?]);
        let numbers: Vec<_> = numbers?.into_iter().map(|one| self.system.number(one)).collect();
        let ending = match Ending::new(&numbers) {
            Ok(ending) => ending,
            Err((which, message)) => {
                return self.fail(ending[which].span, message, "write a number, not a parameter");
            }
        };
        let mut home = self.common_home(&starts)?;
        if home.hold == super::Hold::Constant {
            home = self.at(template.body).home;
        }
        self.add(Kind::Root(template, starts, ending), Vec::new(), home, span)
    }
}
