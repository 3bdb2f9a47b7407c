//! Which choice of each option a compilation takes.

use super::Unit;
use crate::check::System;
use crate::diagnostic::{Diagnostic, Results, Subject, suggest};
use crate::lower::expand::Expander;
use crate::request::{ParsedSolution, Request};

/// A system, checked for one choice of each option.
pub struct Checked {
    pub system: System,
    /// The name of each option, and of its choice.
    pub options: Vec<(String, String)>,
    pub warnings: Vec<String>,
}

impl Unit {
    pub(super) fn chosen(&self, selection: &[usize]) -> Vec<(String, String)> {
        let options = self.resolved.options.iter().zip(selection);
        options
            .map(|(option, &choice)| (option.name.clone(), option.choices[choice].0.clone()))
            .collect()
    }

    pub(super) fn selection(
        &self,
        wanted: &[(String, String)],
    ) -> Result<Vec<Option<usize>>, Diagnostic> {
        let options = &self.resolved.options;
        let mut selection = vec![None; options.len()];
        for (name, choice) in wanted {
            let refuse = |message, help| {
                Err(Diagnostic::about(Subject::Option(name.clone()), message, help))
            };
            let Some(option) = options.iter().position(|option| option.name == *name) else {
                let help = suggest(name, options.iter().map(|option| &option.name));
                return refuse(format!("`{}` has no option `{name}`", self.name()), help);
            };
            if selection[option].is_some() {
                let help = "choose once: `[gauge]` and `[options]` mean the same";
                return refuse(format!("there are two choices for `{name}`"), help.into());
            }

            let choices = options[option].choices.iter().map(|known| &known.0);
            let Some(chosen) = choices.clone().position(|known| known == choice) else {
                let message = format!("`{}` has no {name} `{choice}`", self.name());
                return refuse(message, suggest(choice, choices));
            };
            selection[option] = Some(chosen);
        }
        Ok(selection)
    }

    /// Completes the request's choices with the first whose `zero` statements the solution meets.
    pub(crate) fn choose(&self, request: &Request, solution: &ParsedSolution) -> Results<Checked> {
        let wanted = self.selection(&request.options)?;
        let mut selection: Vec<usize> = wanted.iter().map(|choice| choice.unwrap_or(0)).collect();
        'choices: loop {
            let system = self.checked(&selection, request)?;
            let mut expander = Expander::for_request(&system, request, solution)?;
            let mut warnings = Vec::new();
            for (part, option) in &system.zeros {
                let Some(name) = expander.first_nonzero(part)? else {
                    continue;
                };
                match *option {
                    Some(option) if wanted[option].is_some() => {
                        let (option, choice) = &self.chosen(&selection)[option];
                        warnings.push(format!("`{option} = {choice}` sets `{name}` to zero, but the solution's is not zero"));
                    }
                    Some(option)
                        if selection[option] + 1 < self.resolved.options[option].choices.len() =>
                    {
                        selection[option] += 1;
                        continue 'choices;
                    }
                    _ => {
                        let message =
                            format!("`{name}` is declared zero, but the solution's is not zero");
                        return Err(vec![Diagnostic::at(
                            part.span,
                            message,
                            "remove the formula, or this statement",
                        )]);
                    }
                }
            }
            warnings.extend(expander.ignored());
            return Ok(Checked { system, options: self.chosen(&selection), warnings });
        }
    }
}
