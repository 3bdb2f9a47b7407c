//! Watches the size of the fields, so that an unstable run doesn't pass for a sound one just because
//! it ended before it overflowed.

use super::{Moment, Observer, Scene};
use crate::error::Result;
use crate::output::Summary;
use crate::output::checkpoint::Notes;
use ctnr_ir::{Program, Scalar};
use ctnr_runtime::Simulation;

/// An explicit step doesn't look at what it writes, so the fields are searched this often.
const EVERY: u64 = 32;

/// Fields that are so many times their data and the solution, and that grew as much in the later
/// half of the run, are growing exponentially.
const FACTOR: f64 = 10.0;

/// No step resolves growth by more than this many e-folds.
const UNRESOLVED_RATE: f64 = 0.2;

/// Growth by this much gets a warning, however smooth and slow it is.
const ENORMOUS: f64 = 1e10;

/// A run that is too short to have two halves may grow by this much in a straight line.
const SUDDEN: f64 = 1e6;

const NOTE: &str = "sizes";

/// A step, and the size of each solved field there.
type Sample = (u64, Vec<f64>);

pub struct Growth {
    /// Ever fewer, but spread over the whole run. The first is the initial data.
    history: Vec<Sample>,
    latest: Sample,
    /// Whether a step reads a prescribed field that changes, and so may be a source.
    is_driven: bool,
    is_edited: bool,
}

fn largest(sizes: &[f64]) -> f64 {
    sizes.iter().copied().fold(0.0, f64::max)
}

impl Growth {
    pub fn new(initial: Vec<f64>, program: &Program) -> Growth {
        let is_driven = !program.samples.driving.outputs.is_empty();
        Growth {
            history: vec![(0, initial.clone())],
            latest: (0, initial),
            is_driven,
            is_edited: false,
        }
    }

    fn initial(&self) -> &[f64] {
        &self.history[0].1
    }

    /// What the fields are measured against. As for the error, that is 1 if there is nothing else.
    /// The early tail of a source leaves data that is nothing but for a trace.
    fn scale(&self, solution: f64) -> f64 {
        let size = largest(self.initial()).max(solution);
        if self.is_driven || size == 0.0 { size.max(1.0) } else { size }
    }

    fn warning(&self, simulation: &mut Simulation, field: usize, error: f64) -> Option<String> {
        let (step, size) = (self.latest.0, self.latest.1[field]);
        let (middle, earlier) = self.history.iter().rfind(|entry| entry.0 <= step / 2)?;
        let (initial, earlier) = (self.initial()[field], earlier[field]);
        // Fields that start from nothing are driven, and grow by any factor.
        if size <= FACTOR * earlier || earlier == 0.0 {
            return None;
        }
        // Beside a much larger field, only the error shows that this one has left its solution.
        let alone = error.min(size / initial.max(1.0));
        let growth = alone.max(size / self.scale(simulation.size_of_solution()));
        // Finite volumes are for shocks, which are sudden and rough.
        let usual = if simulation.program().off_corners().is_some() { SUDDEN } else { FACTOR };
        if growth <= usual || (*middle == 0 && growth <= SUDDEN && !simulation.is_rough()) {
            return None;
        }

        let rate = (size / earlier).ln() / (step - middle) as f64;
        let program = simulation.program();
        let claims_to_solve =
            program.error.is_some() && program.samples.solved.scalars.contains(&Scalar::Steps);
        let sign = if simulation.is_rough() {
            "in waves of a few cells"
        } else if rate > UNRESOLVED_RATE {
            "faster than the time step resolves"
        } else if claims_to_solve || (growth > ENORMOUS && largest(self.initial()) > 0.0) {
            "and unless that is physical the scheme amplifies them"
        } else {
            return None;
        };
        Some(format!(
            "the run looks unstable: the fields have grown to {growth:.1e} times their data and the \
             solution, {sign}; lower `time.courant`, since a mass, a decay rate or diffusion limits \
             the time step too"
        ))
    }
}

impl Observer for Growth {
    fn is_due(&self, moment: Moment) -> bool {
        moment.is_first
            || moment.ends_a_period(EVERY)
            || moment.step.is_power_of_two() && moment.step >= 8
    }

    fn observe(&mut self, scene: &mut Scene) -> Result<()> {
        self.latest = (scene.step(), scene.sizes.clone());
        if scene.step() == 0 || std::mem::take(&mut self.is_edited) {
            // The initial-data solve, the noise or the caller has changed the fields since.
            self.history = vec![self.latest.clone()];
        }
        let last = self.history.last().map_or(0, |entry| entry.0);
        if scene.step() > last + last / 8 {
            self.history.push(self.latest.clone());
        }
        Ok(())
    }

    fn save(&mut self, notes: &mut Notes) -> Result<()> {
        notes.insert(NOTE.into(), serde_json::json!(self.history));
        Ok(())
    }

    fn restore(&mut self, notes: &Notes) {
        if let Some(note) = notes.get(NOTE)
            && let Ok(history) = serde_json::from_value::<Vec<Sample>>(note.clone())
            && !history.is_empty()
            && history.iter().all(|sample| sample.1.len() == self.initial().len())
        {
            self.history = history;
        }
    }

    fn forget(&mut self, _: u64) -> Result<()> {
        self.is_edited = true;
        Ok(())
    }

    fn conclude(&mut self, simulation: &mut Simulation, summary: &mut Summary) {
        if summary.message.is_none() {
            let mut fields = 0..self.initial().len();
            let warning = fields.find_map(|field| self.warning(simulation, field, summary.error));
            summary.warnings.extend(warning);
        }
    }

    fn suspects_instability(&self) -> bool {
        largest(&self.latest.1) > FACTOR * self.scale(0.0)
    }
}
