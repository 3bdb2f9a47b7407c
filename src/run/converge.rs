//! A case at three resolutions.

use super::{Launch, Run};
use crate::case::Spec;
use crate::error::Result;
use crate::interpolate::weights;
use crate::{Case, System};
use ctnr_ir::Role;
use ctnr_runtime::Simulation;
use std::fmt;

/// A lower order than this is no convergence.
const LEAST_ORDER: f64 = 0.5;

/// How a case's result changes as the cells, and the time step with them, are halved twice.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Convergence {
    /// The cells of each run.
    pub cells: Vec<Vec<usize>>,
    /// The error of each run against the case's solution.
    pub errors: Vec<f64>,
    /// The largest difference between each run and the next, in the solved components that lie at
    /// whole time steps.
    pub differences: Vec<f64>,
    /// The warnings of the runs, each once.
    pub warnings: Vec<String>,
}

impl Convergence {
    /// The order from the errors of the two finer runs. It needs the solution to be exact.
    pub fn order(&self) -> f64 {
        (self.errors[1] / self.errors[2]).log2()
    }

    /// The order from the differences. It needs no exact solution.
    pub fn self_order(&self) -> f64 {
        (self.differences[0] / self.differences[1]).log2()
    }
}

impl fmt::Display for Convergence {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "{:>16}  {:>10}  {:>10}", "cells", "error", "change")?;
        for (run, cells) in self.cells.iter().enumerate() {
            let cells: Vec<String> = cells.iter().map(usize::to_string).collect();
            let change = run
                .checked_sub(1)
                .map_or(String::new(), |before| format!("{:.3e}", self.differences[before]));
            writeln!(out, "{:>16}  {:>10.3e}  {change:>10}", cells.join("×"), self.errors[run])?;
        }
        let (against, between) = (self.order(), self.self_order());
        let order = |order: f64, other: f64, why: &str| match order {
            _ if !order.is_finite() => "none; there is nothing finite to compare".into(),
            _ if order >= LEAST_ORDER => format!("{order:.2}"),
            _ if other >= LEAST_ORDER => format!("{order:.2}; {why}"),
            _ => format!("{order:.2}; this is round-off, or the runs don't converge"),
        };
        let why = "the case's formulas are not what the runs approach, or they agree to round-off";
        writeln!(out, "observed order against the solution: {}", order(against, between, why))?;
        let why = "the coarsest run doesn't resolve the solution yet, or this is round-off";
        write!(out, "observed order between the runs: {}", order(between, against, why))
    }
}

impl Case {
    /// Runs the case with its own cells, and with two and four times as many along each axis.
    pub fn converge(&self, systems: &[&'static System]) -> Result<Convergence> {
        let (spec, launch) = (Spec::new(self)?, Launch::default());
        let cells = [1, 2, 4].map(|factor| {
            spec.settings.grid.cells[..spec.request.dimension]
                .iter()
                .map(|n| n.saturating_mul(factor))
                .collect::<Vec<_>>()
        });
        // A step that was shortened to land on the end is halved exactly too.
        let courant = spec.courant * spec.settings.step / spec.nominal_step;
        let (mut errors, mut differences, mut last) = ([0.0; 3], [0.0; 2], None);
        let mut warnings = Vec::new();
        for (number, cells) in cells.iter().enumerate() {
            let mut case = self.clone();
            case.put("grid.cells", &cells[..])?;
            case.put("time.courant", courant)?;
            let mut run = Run::new(&case, systems, &launch)?;
            let summary = run.complete()?;
            errors[number] = summary.error;
            for warning in summary.warnings {
                if !warnings.contains(&warning) {
                    warnings.push(warning);
                }
            }
            if let Some(coarse) = last.replace(run.simulation).as_ref().zip(last.as_ref()) {
                differences[number - 1] = difference(coarse.0, coarse.1);
            }
        }
        Ok(Convergence {
            cells: cells.into(),
            errors: errors.into(),
            differences: differences.into(),
            warnings,
        })
    }
}

fn difference(coarse: &Simulation, fine: &Simulation) -> f64 {
    let (program, mut largest) = (coarse.program(), 0.0f64);
    for id in program.with_role(Role::Solved).filter(|&id| !program.components[id].home[0]) {
        let (home, [rough, smooth]) =
            (program.components[id].home, [coarse, fine].map(|run| run.level(id, 0)));
        for cell in coarse.interior(home).cells() {
            let taps = weights(
                fine.grid(),
                home,
                fine.interior(home),
                coarse.grid().position(home, cell),
                program.order + 2,
            );
            let value: f64 = taps.into_iter().map(|(cell, weight)| weight * smooth.at(cell)).sum();
            largest = largest.max((value - rough.at(cell)).abs());
        }
    }
    largest
}
