//! Goes through a system's options where there is no case to choose among them.

use super::Unit;
use crate::ast::Statement;
use crate::check::System;
use crate::compile::plan;
use crate::diagnostic::{Diagnostic, Results};
use crate::lower::Lowering;
use crate::lower::expand::Expander;
use crate::parse::resolve::Entry;
use crate::parse::surface::is_block;
use crate::plan::Plan;
use crate::request::{Purpose, Request};
use crate::schedule::schedule;
use crate::source::FileId;
use crate::verify::verify;
use ctnr_ir::Program;

/// The most combinations of options that are compiled ahead of time.
const MOST_VARIANTS: usize = 32;

/// The errors with the first choices, and with each other choice on its own.
pub fn errors(unit: &Unit) -> Vec<Diagnostic> {
    let options = &unit.resolved.options;
    let mut errors = errors_with(unit, &vec![0; options.len()], unit.exported());
    for (position, option) in options.iter().enumerate() {
        for choice in 1..option.choices.len() {
            let mut selection = vec![0; options.len()];
            selection[position] = choice;
            errors.extend(errors_with(unit, &selection, Vec::new()));
        }
    }
    errors
}

fn errors_with(unit: &Unit, selection: &[usize], tensors: Vec<String>) -> Vec<Diagnostic> {
    // A system that never mentions a block may have changed what that of a shipped one reads.
    let is_own = |entry: &Entry| {
        let file = entry.item.span.file;
        file == FileId::ROOT || !unit.sources.files[file].name.starts_with('<')
    };
    let finds_surface = unit.resolved.entries.iter().any(|entry| is_block(entry) && is_own(entry));
    let is_for_solve = |entry: &Entry| {
        matches!(entry.item.statement, Statement::Problem(_) | Statement::Limit(..))
    };
    let solve_initial =
        unit.resolved.entries.iter().any(|entry| is_for_solve(entry) && is_own(entry));
    let system = match unit
        .checked(selection, &Request { finds_surface, solve_initial, ..Request::default() })
    {
        Ok(system) => system,
        Err(errors) => return errors,
    };
    let request = Request {
        purpose: Purpose::Step,
        dimension: 3,
        tensors,
        finds_surface,
        ..Request::default()
    };
    let mut errors = verify(&system).err().unwrap_or_default();
    if let Err(more) = plan_without_case(&system, system.orders[0], &request) {
        errors.extend(more);
    }
    for &symmetry in &system.symmetries {
        let request = Request {
            dimension: symmetry.dimension(),
            symmetry: Some(symmetry),
            ..request.clone()
        };
        errors.extend(
            plan_without_case(&system, system.orders[0], &request).err().unwrap_or_default(),
        );
    }
    errors
}

pub fn variants(unit: &Unit, dimension: usize, combinations_at_most: usize) -> Vec<Program> {
    let mut programs = Vec::new();
    for selection in combinations(unit).into_iter().take(combinations_at_most) {
        let Ok(system) = unit.checked(&selection, &Request::default()) else { continue };
        for &order in &system.orders {
            for request in requests(&system, dimension) {
                if let Ok(plan) = plan_without_case(&system, order, &request) {
                    programs.push(schedule(&plan, unit.chosen(&selection), Vec::new()));
                }
            }
        }
    }
    programs
}

/// The first combinations of choices, with the first option changing fastest.
fn combinations(unit: &Unit) -> Vec<Vec<usize>> {
    let mut selections = vec![Vec::new()];
    for option in &unit.resolved.options {
        let mut longer = Vec::new();
        for choice in 0..option.choices.len() {
            longer.extend(selections.iter().map(|start| [&start[..], &[choice]].concat()));
        }
        longer.truncate(MOST_VARIANTS);
        selections = longer;
    }
    selections
}

/// The step, and the tensors named by `kernel`: on a Cartesian grid, and in a symmetry if the system
/// names one that has so many axes.
fn requests(system: &System, dimension: usize) -> Vec<Request> {
    let named = || system.kernels.iter().map(|&id| &system.tensors[id]);
    let request = |purpose, tensors| Request { purpose, dimension, tensors, ..Request::default() };

    // A run takes a tensor at other levels, and needs only its monitors to be quick.
    let monitors = named().filter(|tensor| tensor.is_monitor).map(|tensor| tensor.name.clone());
    let mut requests = vec![request(Purpose::Step, monitors.collect())];
    if !system.kernels.is_empty() {
        let all = named().map(|tensor| tensor.name.clone());
        requests.push(request(Purpose::Evaluate, all.collect()));
    }

    let symmetry = system.symmetries.iter().copied().find(|one| one.dimension() == dimension);
    if symmetry.is_some() {
        requests
            .extend(requests.clone().into_iter().map(|request| Request { symmetry, ..request }));
    }
    requests
}

fn plan_without_case(system: &System, order: usize, request: &Request) -> Results<Plan> {
    let expander = Expander::new(system, request.dimension, request.symmetry, order);
    plan(&mut Lowering::for_request(expander, request)?, request)
}
