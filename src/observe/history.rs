//! A probe's last readings, from which it finds the values at a whole step.
//!
//! A component that lives half a step away, or a time derivative, isn't known at the run's time. So
//! it is taken from the parabola through three readings. A row takes those up to its own step, so that
//! it is the same whether the run ends there or not. Only the first rows wait for later ones.

use ctnr_runtime::{Reading, lagrange};
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

const READINGS: usize = 3;

#[derive(Default, Serialize, Deserialize)]
pub struct History {
    last_step: u64,
    /// The readings of successive steps, as bits, since JSON has only finite numbers.
    readings: VecDeque<Vec<u64>>,
    /// The steps whose rows are not made yet.
    waiting: Vec<u64>,
}

impl History {
    /// How many readings a row needs beside its own, if the outputs hold at these offsets in time.
    pub fn lead(offsets: &[f64]) -> u64 {
        if offsets.iter().all(|&offset| offset == 0.0) { 0 } else { READINGS as u64 - 1 }
    }

    pub fn is_enough(&self, lead: u64) -> bool {
        self.readings.len() as u64 > lead
    }

    pub fn has_outputs(&self, count: usize) -> bool {
        self.readings.iter().all(|reading| reading.len() == count)
    }

    pub fn last_step(&self) -> u64 {
        self.last_step
    }

    pub fn push(&mut self, Reading { step, values }: Reading, has_row: bool) {
        // A run that resumes reads its first step again.
        if step == self.last_step {
            self.readings.pop_back();
        } else if step != self.last_step + 1 {
            self.readings.clear();
        }
        if self.readings.len() == READINGS {
            self.readings.pop_front();
        }
        self.readings.push_back(values.into_iter().map(f64::to_bits).collect());
        self.last_step = step;

        if has_row && !self.waiting.contains(&step) {
            self.waiting.push(step);
        }
    }

    pub fn take_waiting(&mut self) -> Vec<u64> {
        std::mem::take(&mut self.waiting)
    }

    /// Each output at the time of a step.
    pub fn at(&self, step: u64, offsets: &[f64]) -> Vec<f64> {
        let count = self.readings.len() as isize;
        let place = (count - 1) as f64 - (self.last_step - step) as f64;
        let value = |(output, offset): (usize, &f64)| {
            let read = |node: isize| f64::from_bits(self.readings[node as usize][output]);
            let weights = lagrange(0..count, place - offset);
            // By differences, so that what is steady stays so to the last bit.
            let base = read(weights[0].0);
            weights[1..]
                .iter()
                .fold(base, |sum, &(node, weight)| sum + weight * (read(node) - base))
        };
        offsets.iter().enumerate().map(value).collect()
    }
}
