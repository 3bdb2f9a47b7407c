//! What a caller asks the compiler for.

use crate::algebra::{Axes, Coefficient};
use crate::ast::{self, Expr, Name};
use crate::diagnostic::{Diagnostic, Subject, suggest};
use crate::parse;
use crate::source::{File, Sources, Span};
use ctnr_ir::{Face, Symmetry, Tables, direction};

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
    /// The rotations that stand in for the other axes, if any do.
    pub symmetry: Option<Symmetry>,
    /// The least and the greatest coordinate along time and each axis of the grid. The formulas must
    /// have the symmetry there.
    pub extent: [[f64; 2]; 4],
    /// The order in space, if not the system's own.
    pub order: Option<usize>,
    /// Choices for options. Any other takes its first choice that agrees with the solution.
    pub options: Vec<(String, String)>,
    /// Values for parameters.
    pub parameters: Vec<(String, f64)>,
    /// Formulas for the fields.
    pub solution: Solution,
    /// What the case's own formulas may call, beside the built-in functions.
    pub tables: Tables,
    /// Tensors to compute on request.
    pub tensors: Vec<String>,
    /// Scalars to find between the points of the lattice.
    pub interpolated: Vec<String>,
    /// Tensors that probes read.
    pub probed: Vec<String>,
    /// Whether to find the system's `surface`.
    pub finds_surface: bool,
    /// Whether the grid has boxes, at whose faces the fluxes of finite volumes are matched.
    pub is_refined: bool,
    /// For each of `x y z`, whether the grid's first mirror is where that coordinate is 0.
    pub mirrors_at_zero: [bool; 3],
    /// The lower and the upper face of the grid across each of `x y z`.
    pub faces: [[Face; 2]; 3],
    /// Whether to read the text as it was read for runs of revision 0, so that those resume on their
    /// own equations. Then a second derivative with a varying factor inside is not compact, and a
    /// case's definitions replace those of a named solution.
    pub as_revision_0: bool,
    /// Whether to set up the initial-data problem.
    pub solve_initial: bool,
}

/// Formulas for the fields. A component that is given here replaces that of the named solution.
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
    /// Whether the formulas are only data to start from, and need not solve the equations.
    pub is_data: bool,
    /// For data, the time derivatives of some components at the start.
    pub rates: Vec<(String, File)>,
}

/// A case's formulas. Its own see the names of the named solution, and not the other way round.
#[derive(Clone, Debug, Default)]
pub struct ParsedSolution {
    pub named: ast::Solution,
    pub own: ast::Solution,
    pub is_data: bool,
    pub rates: Vec<(Name, Expr)>,
    pub warnings: Vec<String>,
}

impl Request {
    /// The axes across which the grid has a mirror.
    pub fn mirrors(&self) -> [bool; 3] {
        self.faces.each_ref().map(|faces| faces.contains(&Face::Reflect))
    }

    pub(crate) fn has_half_turn(&self) -> bool {
        self.faces[1][0] == Face::HalfTurn
    }

    /// The axes across which each component must have a sign. Half a turn is a mirror across x and y.
    pub(crate) fn needs_signs(&self) -> [bool; 3] {
        let [x, y, z] = self.mirrors();
        [x || self.has_half_turn(), y || self.has_half_turn(), z]
    }

    /// The directions across which a mirror shows more of space. Where x is a radius, its mirror is
    /// only a wall.
    pub(crate) fn mirrored_directions(&self) -> Axes {
        let first = if self.symmetry.is_some() { 2 } else { 1 };
        let mirrored = (first..4).filter(|&axis| self.mirrors()[axis - 1]);
        mirrored.fold(Axes::NONE, |all, axis| all | Axes::one(direction(self.symmetry, axis)))
    }

    /// The same with x and y, if half a turn about the axis reverses both.
    pub(crate) fn reversed_directions(&self) -> Axes {
        let turns = self.faces[0][0] == Face::Axis || self.has_half_turn();
        self.mirrored_directions() | if turns { Axes::AROUND } else { Axes::NONE }
    }

    pub(crate) fn parse_solution(
        &self,
        sources: &mut Sources,
    ) -> Result<ParsedSolution, Vec<Diagnostic>> {
        let written = &self.solution;
        let mut errors = Vec::new();
        let mut parsed = ParsedSolution { is_data: written.is_data, ..ParsedSolution::default() };
        let ParsedSolution { named, own, rates, warnings, .. } = &mut parsed;
        if let Some((name, file)) = &written.named {
            let file = sources.add(file.clone());
            let solutions = parse::module(sources, file, &mut errors).solutions;
            let Some(found) = solutions.iter().find(|solution| solution.name == *name) else {
                let help = suggest(name, solutions.iter().map(|solution| &solution.name));
                let message = format!("unknown solution `{name}`");
                return Err(vec![Diagnostic::about(Subject::Solution, message, help)]);
            };
            *named = found.clone();
        }

        written.set_parameters(named, own, &mut errors);

        for (name, file) in &written.definitions {
            let file = sources.add(file.clone());
            let Some(formula) = parse::formula(sources, file, &mut errors) else { continue };
            if !self.as_revision_0 || written.named.is_none() {
                replace(&mut own.definitions, name, formula);
                continue;
            }
            if named.definitions.iter().any(|(known, _)| known.text == *name) {
                warnings.push(format!(
                    "this run began with a version of ctnr in which `solution.let.{name}` replaced \
                     the `{name}` of `{}`, and it goes on so",
                    named.name
                ));
            }
            replace(&mut named.definitions, name, formula);
        }
        for (name, file) in &written.components {
            let file = sources.add(file.clone());
            let Some(formula) = parse::formula(sources, file, &mut errors) else { continue };
            named.components.retain(|(known, _)| known.text != *name);
            replace(&mut own.components, name, formula);
        }
        for (name, file) in &written.rates {
            let file = sources.add(file.clone());
            let Some(formula) = parse::formula(sources, file, &mut errors) else { continue };
            replace(rates, name, formula);
        }
        if errors.is_empty() { Ok(parsed) } else { Err(errors) }
    }
}

impl Solution {
    fn set_parameters(
        &self,
        named: &mut ast::Solution,
        own: &mut ast::Solution,
        errors: &mut Vec<Diagnostic>,
    ) {
        let known: Vec<String> =
            named.parameters.iter().map(|(name, _)| name.text.clone()).collect();
        for (name, value) in &self.parameters {
            let number =
                Coefficient::parse(&format!("{value:e}")).unwrap_or(Coefficient::float(*value));
            let number = Expr { kind: ast::Kind::Number(number), span: Span::default() };
            if self.named.is_none() {
                replace(&mut own.parameters, name, number);
            } else if known.contains(name) {
                replace(&mut named.parameters, name, number);
            } else {
                let message = format!("the solution `{}` has no parameter `{name}`", named.name);
                let subject = Subject::InSolution(name.clone());
                errors.push(Diagnostic::about(subject, message, suggest(name, &known)));
            }
        }
    }
}

fn replace(list: &mut Vec<(Name, Expr)>, name: &str, value: Expr) {
    list.retain(|(known, _)| known.text != name);
    list.push((Name { text: name.into(), span: value.span }, value));
}
