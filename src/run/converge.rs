//! Runs a case at three resolutions.

use super::interpolate::weights;
use super::{Convergence, Launch, Run};
use crate::case::Spec;
use crate::error::{Error, Result};
use crate::{Case, System};
use ctnr_ir::{Program, Role};
use ctnr_runtime::Simulation;

impl Case {
    /// Runs the case with its own cells, and with two and four times as many along each axis.
    pub fn converge(&self, systems: &[&'static System]) -> Result<Convergence> {
        self.converge_with(systems, &Launch::default())
    }

    pub(crate) fn converge_with(
        &self,
        systems: &[&'static System],
        launch: &Launch,
    ) -> Result<Convergence> {
        let spec = Spec::new(self)?;
        let coarsest = &spec.settings.grid.cells[..spec.request.dimension];
        // A step that was shortened to land on the end is halved exactly too.
        let courant = spec.courant * spec.settings.step / spec.nominal_step;

        let mut found = Convergence {
            cells: Vec::new(),
            errors: Vec::new(),
            differences: Vec::new(),
            warnings: Vec::new(),
            has_solution: !spec.request.solution.is_data,
        };
        let mut previous = None;
        for factor in [1, 2, 4] {
            let cells: Vec<usize> = coarsest.iter().map(|n| n.saturating_mul(factor)).collect();
            let mut case = self.clone();
            case.put("grid.cells", &cells[..])?;
            case.put("time.courant", courant)?;

            let mut run = Run::new(&case, systems, launch)?;
            let summary = run.complete()?;

            found.cells.push(cells);
            found.errors.push(summary.error);
            for warning in summary.warnings {
                if !found.warnings.contains(&warning) {
                    found.warnings.push(warning);
                }
            }
            centre_half_steps(&mut run.simulation)?;
            if let Some(coarse) = &previous {
                found.differences.push(difference(coarse, &run.simulation));
            }
            previous = Some(run.simulation);
        }
        Ok(found)
    }
}

fn has_whole_steps(program: &Program) -> bool {
    program.with_role(Role::Solved).any(|id| !program.components[id].home[0])
}

/// If every solved component lies half a step before the end, brings them all to the end: to their
/// mean over one more step.
fn centre_half_steps(simulation: &mut Simulation) -> Result<()> {
    let program = simulation.program();
    if has_whole_steps(program) {
        return Ok(());
    }
    let mut before = Vec::new();
    for id in program.with_role(Role::Solved) {
        let region = simulation.interior(program.components[id].home);
        let rows: Vec<Vec<f64>> = simulation.level(id, 0).rows(region).map(Vec::from).collect();
        before.push((id, region, rows));
    }

    simulation.take_steps(1).map_err(|failure| Error::failed(failure.to_string()))?;
    for (id, region, rows) in before {
        let mut rows = rows.into_iter();
        simulation.edit(id, 0, region, |_, row| {
            for (new, old) in row.iter_mut().zip(rows.next().unwrap_or_default()) {
                *new = (*new + old) / 2.0;
            }
        });
    }
    Ok(())
}

fn difference(coarse: &Simulation, fine: &Simulation) -> f64 {
    let program = coarse.program();
    let mut largest = 0.0f64;
    for id in program.with_role(Role::Solved) {
        let home = program.components[id].home;
        // Half steps of the two runs are at different times.
        if home[0] && has_whole_steps(program) {
            continue;
        }

        let rough = coarse.level(id, 0);
        let smooth = fine.level(id, 0);
        for cell in coarse.interior(home).cells() {
            let position = coarse.grid().position(home, cell);
            let taps = weights(fine.grid(), home, fine.interior(home), position, program.order + 2);
            let value: f64 = taps.into_iter().map(|(cell, weight)| weight * smooth.at(cell)).sum();
            largest = largest.max((value - rough.at(cell)).abs());
        }
    }
    largest
}
