//! What a caller asks the compiler for.

use crate::algebra::Coefficient;
use crate::ast::{self, Expr, Name};
use crate::diagnostic::{Diagnostic, suggest};
use crate::parse;
use crate::source::{File, Sources, Span};

/// Which kernels a program needs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Purpose {
    /// All that a run needs.
    #[default]
    Run,
    /// Only those that run in every step.
    Step,
    /// None that step: every field is prescribed, and tensors are computed from them.
    Evaluate,
}

/// The choices that turn a system into a program.
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// Which kernels are needed.
    pub purpose: Purpose,
    /// The number of spatial axes, from 1 to 3.
    pub dimension: usize,
    /// The order in space, if not the system's own.
    pub order: Option<usize>,
    /// Choices for options. Any other takes its first choice that agrees with the solution.
    pub options: Vec<(String, String)>,
    /// Values for parameters.
    pub parameters: Vec<(String, f64)>,
    /// Formulas for the fields.
    pub solution: Solution,
    /// Tensors to compute on request.
    pub tensors: Vec<String>,
    /// Whether to set up the initial-data problem.
    pub solve_initial: bool,
    /// Faces with a condition that the system defines: its name, the axis among `x y z`, and
    /// whether it is the upper face.
    pub boundaries: Vec<(String, usize, bool)>,
}

/// Formulas for the fields. Those given here replace those of the named solution.
#[derive(Clone, Debug, Default)]
pub struct Solution {
    /// A name, and the text with the `solution` block of that name.
    pub named: Option<(String, File)>,
    /// Values for its parameters, or constants for the formulas.
    pub parameters: Vec<(String, f64)>,
    /// Names for the formulas to use.
    pub definitions: Vec<(String, File)>,
    /// A formula for each component.
    pub components: Vec<(String, File)>,
}

impl Solution {
    pub(crate) fn parse(&self, sources: &mut Sources) -> Result<ast::Solution, Vec<Diagnostic>> {
        let mut errors = Vec::new();
        let mut solution = ast::Solution::default();
        if let Some((name, file)) = &self.named {
            let file = sources.add(file.clone());
            let solutions = parse::module(sources, file, &mut errors).solutions;
            match solutions.iter().find(|solution| solution.name == *name) {
                Some(found) => solution = found.clone(),
                None => {
                    let help = suggest(name, solutions.iter().map(|solution| &solution.name));
                    return Err(vec![Diagnostic::general(
                        format!("unknown solution `{name}`"),
                        help,
                    )]);
                }
            }
        }
        let known: Vec<String> =
            solution.parameters.iter().map(|parameter| parameter.0.text.clone()).collect();
        for (name, value) in &self.parameters {
            if self.named.is_some() && !known.contains(name) {
                let message = format!("the solution `{}` has no parameter `{name}`", solution.name);
                errors.push(Diagnostic::general(message, suggest(name, &known)));
            }
            let number =
                Coefficient::parse(&format!("{value:e}")).unwrap_or(Coefficient::float(*value));
            replace(
                &mut solution.parameters,
                name,
                Expr { kind: ast::Kind::Number(number), span: Span::default() },
            );
        }
        for (formulas, list) in [
            (&self.definitions, &mut solution.definitions),
            (&self.components, &mut solution.components),
        ] {
            for (name, file) in formulas {
                let file = sources.add(file.clone());
                if let Some(formula) = parse::formula(sources, file, &mut errors) {
                    replace(list, name, formula);
                }
            }
        }
        if errors.is_empty() { Ok(solution) } else { Err(errors) }
    }
}

fn replace(list: &mut Vec<(Name, Expr)>, name: &str, value: Expr) {
    list.retain(|(known, _)| known.text != name);
    list.push((Name { text: name.into(), span: value.span }, value));
}
