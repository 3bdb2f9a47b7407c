//! The table of the error, the sweeps, the monitors and the integrals.

use super::observer::thinning;
use super::{Listed, Moment, Observer, Scene};
use crate::case::Spec;
use crate::error::Result;
use crate::output::checkpoint::Notes;
use crate::output::{Folder, Integral, Monitor, Series, Summary, columns};
use crate::ranks::agree;
use ctnr_ir::Program;
use ctnr_runtime::{Shape, Simulation, rounded};
use std::path::PathBuf;

pub struct Diagnostics {
    every: Option<u64>,
    excluded: Vec<Shape>,
    table: Series,
}

/// By default rows thin out as the run goes on, about 64 to each doubling of its length. That
/// doesn't depend on the end, so a run that is extended has the rows of an unbroken one.
fn is_scheduled(step: u64, every: Option<u64>) -> bool {
    step.is_multiple_of(every.unwrap_or(thinning(step, 64).max(8)))
}

/// The first, the last and the largest.
fn outline(values: &[f64]) -> [f64; 3] {
    let largest = values.iter().max_by(|a, b| a.abs().total_cmp(&b.abs()));
    [values.first(), values.last(), largest].map(|value| value.copied().unwrap_or(f64::NAN))
}

/// The system's warnings, for those of their integrals that are above zero in the last row up to a step.
pub fn alarms(program: &Program, table: &Series, step: u64) -> Vec<String> {
    let mut warnings = Vec::new();
    for (name, text) in &program.alarms {
        let mut columns = program.integrals.iter().zip(columns::of_integrals(program));
        let column = columns.find(|(integral, _)| integral.name == *name);
        let last = column.and_then(|(_, column)| table.last_up_to(step, &column));
        if let Some(last) = last.filter(|&last| last > 0.0) {
            warnings.push(format!("`{name}` is {}: {text}", rounded(last, 4)));
        }
    }
    warnings
}

impl Diagnostics {
    pub fn new(spec: &Spec, program: &Program) -> Diagnostics {
        let monitors = columns::of_monitors(program);
        let means = monitors.iter().map(|name| format!("{name}{}", columns::RMS)).collect();
        let fixed =
            columns::FIXED.into_iter().filter(|&name| name != "error" || program.error.is_some());
        let names =
            [fixed.map(String::from).collect(), monitors, columns::of_integrals(program), means];
        Diagnostics {
            every: spec.output.report_every,
            excluded: spec.excluded.clone(),
            table: Series::new(names.concat()),
        }
    }

    fn monitor(&self, column: &str, step: u64) -> Monitor {
        let [first, last, peak] = outline(&self.table.up_to(step, column));
        let means = self.table.up_to(step, &format!("{column}{}", columns::RMS));
        let [rms_first, rms_last, rms_peak] = outline(&means);
        Monitor { first, last, peak, rms_first, rms_last, rms_peak }
    }

    fn integral(&self, column: &str, step: u64) -> Integral {
        let values = self.table.up_to(step, column);
        let [first, last, _] = outline(&values);
        let distances: Vec<f64> = values.iter().map(|value| (value - first).abs()).collect();
        Integral { first, last, drift: outline(&distances)[2] }
    }
}

impl Observer for Diagnostics {
    fn is_due(&self, moment: Moment) -> bool {
        moment.is_first || moment.is_last || is_scheduled(moment.step, self.every)
    }

    fn observe(&mut self, scene: &mut Scene) -> Result<()> {
        if scene.is_in(&self.table) {
            return Ok(());
        }
        let step = scene.step() as f64;
        let simulation = &mut *scene.simulation;
        let sweeps = simulation.progress().sweeps_per_step();
        let mut row = vec![step, simulation.time()];
        if simulation.program().error.is_some() {
            row.push(simulation.error());
        }
        row.push(sweeps);
        let norms = simulation.monitors(&self.excluded);
        row.extend(norms.iter().map(|norms| norms.max));
        row.extend(simulation.integrals());
        row.extend(norms.iter().map(|norms| norms.rms));
        agree(scene.ranks, self.table.push(row))
    }

    fn files(&self, folder: &Folder, _: u64) -> Vec<PathBuf> {
        vec![folder.path(Folder::DIAGNOSTICS)]
    }

    fn open(&mut self, folder: &Folder, earlier: Option<&Spec>) -> Result<()> {
        // A run that ended added a row there, which an unbroken run doesn't have.
        let was_extra = |step: u64| {
            !is_scheduled(step, self.every)
                && earlier.is_some_and(|earlier| !is_scheduled(step, earlier.output.report_every))
        };
        self.table.attach(&folder.path(Folder::DIAGNOSTICS), was_extra)
    }

    fn save(&mut self, _: &mut Notes) -> Result<()> {
        self.table.sync()
    }

    fn forget(&mut self, step: u64) -> Result<()> {
        self.table.drop_from(step as f64)
    }

    fn tables(&self) -> Vec<Listed<'_>> {
        vec![("diagnostics", String::new(), &self.table)]
    }

    fn conclude(&mut self, simulation: &mut Simulation, summary: &mut Summary) {
        let program = simulation.program();
        for (monitor, column) in program.monitors.iter().zip(columns::of_monitors(program)) {
            summary.monitors.insert(monitor.name.clone(), self.monitor(&column, summary.steps));
        }
        for (integral, column) in program.integrals.iter().zip(columns::of_integrals(program)) {
            summary.integrals.insert(integral.name.clone(), self.integral(&column, summary.steps));
        }
        summary.warnings.extend(alarms(program, &self.table, summary.steps));
        if summary.message.is_some() {
            return;
        }
        let peaks = summary.monitors.iter().map(|(name, monitor)| (name.as_str(), monitor.peak));
        let drifts =
            summary.integrals.iter().map(|(name, integral)| (name.as_str(), integral.drift));
        let error = program.error.as_ref().map(|_| ("error", summary.error));
        for (name, peak) in peaks.chain(drifts).chain(error) {
            if !peak.is_finite() {
                let warning =
                    format!("`{name}` is not finite, although the fields are; check its formula");
                summary.warnings.push(warning);
            }
        }
    }

    fn diagnostics(&self) -> Option<&Series> {
        Some(&self.table)
    }
}
