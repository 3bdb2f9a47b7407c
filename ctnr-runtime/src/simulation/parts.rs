//! Steps that follow the fastest wave. Each of the run's own is cut into parts, so that all that is
//! measured or saved still lies at evenly spaced times.

use super::Simulation;
use crate::failure::{Cause, Failure, SetupError};
use crate::settings::Settings;
use ctnr_ir::{Program, Scheme};

/// A wave that needs more is taken for a failure.
const MOST_PARTS: f64 = 1e6;

pub fn checked_cfl(program: &Program, settings: &Settings) -> Result<Option<f64>, SetupError> {
    let lack = if settings.cfl.is_none() {
        return Ok(None);
    } else if !matches!(program.scheme, Scheme::RungeKutta(_)) {
        "a system that is stepped by Runge–Kutta, since a staggered one's levels must be evenly spaced"
    } else if program.speeds.is_none() {
        "a system with a `speed` statement"
    } else {
        return Ok(settings.cfl);
    };
    Err(SetupError(format!("`time.cfl` needs {lack}")))
}

impl Simulation {
    /// Takes one step, and returns the number of its parts.
    pub(super) fn step_in_parts(&mut self, cfl: f64) -> Result<usize, Failure> {
        let (step, steps) = (self.time_step(), self.progress.steps as f64);
        let (mut left, mut parts) = (1.0, 0);
        while left > 0.0 {
            let speeds = self.speeds().unwrap_or_default();
            let rates =
                speeds.iter().zip(self.spacing_for_waves()).map(|(speed, spacing)| speed / spacing);
            let needed =
                (left * step * rates.take(self.program.dimension).sum::<f64>() / cfl).ceil();
            if needed.is_nan() || needed + parts as f64 > MOST_PARTS {
                self.check_finite()?;
                let message = format!(
                    "the system's `speed` is not finite, or needs over {MOST_PARTS:e} parts in a step"
                );
                return Err(Failure {
                    time: self.time(),
                    place: Vec::new(),
                    cause: Cause::Requirement(message),
                });
            }

            // For a while the clock counts in these, so that `dt` is the part's own.
            let share = left / needed.max(1.0);
            let begin = (steps + 1.0 - left) / share;
            self.set_clock(share * step, begin);
            let result = self.advance(begin);
            (left, parts) = (left - share, parts + 1);
            self.set_clock(step, steps + 1.0 - left);
            result?;
        }
        Ok(parts)
    }

    fn set_clock(&mut self, time_step: f64, steps: f64) {
        site!(self).set_clock(time_step, steps);
        if let Some(refiner) = &mut self.refiner {
            refiner.set_clock(&mut self.levels, time_step, steps);
        }
    }
}
