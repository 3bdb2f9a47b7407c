//! The table of the error, the sweeps and the monitors.

use super::{Moment, Observer, Scene};
use crate::case::Spec;
use crate::error::Result;
use crate::output::checkpoint::Notes;
use crate::output::{Folder, Series, Summary};
use crate::ranks::agree;
use ctnr_ir::Program;
use ctnr_runtime::Simulation;
use std::path::PathBuf;

/// The columns before the monitors.
const COLUMNS: [&str; 4] = ["step", "time", "error", "sweeps"];

pub struct Diagnostics {
    every: Option<u64>,
    table: Series,
}

/// By default rows thin out as the run goes on, about 64 to each doubling of its length. That
/// doesn't depend on the end, so a run that is extended has the rows of an unbroken one.
fn is_scheduled(step: u64, every: Option<u64>) -> bool {
    let thinning = (step / 64).checked_ilog2().map_or(1, |doublings| 1 << doublings);
    step.is_multiple_of(every.unwrap_or(thinning.max(8)))
}

impl Diagnostics {
    pub fn new(every: Option<u64>, program: &Program) -> Diagnostics {
        let mut columns: Vec<String> = COLUMNS.map(String::from).into();
        for monitor in &program.monitors {
            let prefix = if COLUMNS.contains(&monitor.name.as_str()) { "monitor." } else { "" };
            columns.push(format!("{prefix}{}", monitor.name));
        }
        Diagnostics { every, table: Series::new(columns) }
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
        let mut row = vec![step, simulation.time(), simulation.error(), sweeps];
        row.extend(simulation.monitors());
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

    fn conclude(&mut self, simulation: &mut Simulation, summary: &mut Summary) {
        for (number, monitor) in simulation.program().monitors.iter().enumerate() {
            let norms = self.table.monitor(COLUMNS.len() + number, summary.steps);
            summary.monitors.insert(monitor.name.clone(), norms);
        }
        if summary.message.is_some() {
            return;
        }
        let peaks = summary.monitors.iter().map(|(name, monitor)| (name.as_str(), monitor.peak));
        for (name, peak) in peaks.chain([("error", summary.error)]) {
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
