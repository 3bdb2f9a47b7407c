//! Finds where a run has failed. With several processes all must call these together.

use super::Simulation;
use crate::failure::{Cause, Failure};
use crate::kernel::{Extremum, Sink};
use crate::site::failure_in;
use ctnr_ir::Role;
use std::collections::BTreeMap;

impl Simulation {
    /// Fails where a `require` statement doesn't hold.
    pub fn check_requirements(&mut self) -> Result<(), Failure> {
        for number in 0..self.program.requirements.len() {
            for depth in (0..self.levels.len()).rev() {
                let (plan, required) =
                    (&mut self.quantities.requirements[number], &self.program.requirements[number]);
                let mut broken = Extremum::default();
                for piece in &mut self.levels[depth].pieces {
                    let site = &mut piece.site(&mut self.executor);
                    let everywhere = site.domain().corners;
                    broken = broken.max(
                        site.measure(plan, &required.quantity, Sink::Sign, everywhere)[0].size,
                    );
                }
                if self.ranks.any(broken.bits != 0) {
                    let cause = Cause::Requirement(required.message.clone());
                    let failure = self.failure(depth, broken, required.quantity.homes[0], cause);
                    return Err(self.cause_of(failure));
                }
            }
        }
        Ok(())
    }

    /// A field that isn't finite is the cause of whatever else has failed.
    pub(super) fn cause_of(&mut self, failure: Failure) -> Failure {
        self.check_finite()
            .err()
            .map_or(failure.clone(), |cause| Failure { time: failure.time, ..cause })
    }

    fn failure(&self, depth: usize, at: Extremum, home: [bool; 4], cause: Cause) -> Failure {
        let (level, frame) = (&self.levels[depth], base!(self).patch.frame());
        let failure = Failure { time: frame.time_after(frame.steps), place: Vec::new(), cause };
        failure_in((&level.grid, level.dimension, home), &*self.ranks, at, failure)
    }

    /// The largest element of each solved field. Fails where a field is infinite or not a number.
    pub fn check_finite(&mut self) -> Result<Vec<f64>, Failure> {
        self.catch_up();
        // A prescribed field that isn't finite is the cause, and a solved one then its effect.
        self.sizes_of(Role::Steady, Cause::FormulaNotFinite)?;
        self.sizes_of(Role::Prescribed, Cause::FormulaNotFinite)?;
        self.sizes_of(Role::Solved, Cause::NotFinite)
    }

    fn sizes_of(&self, role: Role, cause: fn(String) -> Cause) -> Result<Vec<f64>, Failure> {
        let mut sizes = BTreeMap::new();
        for (depth, level) in self.levels.iter().enumerate().rev() {
            for id in self.program.with_role(role) {
                let component = &self.program.components[id];
                let own = level
                    .pieces
                    .iter()
                    .map(|piece| self.executor.largest(&piece.patch, id, component.newest));
                let largest = own.max().unwrap_or_default();
                let anywhere = self.ranks.largest(largest.value());
                if !anywhere.is_finite() {
                    return Err(self.failure(
                        depth,
                        largest,
                        component.home,
                        cause(component.name.clone()),
                    ));
                }
                let size = sizes.entry(&component.field).or_insert(0.0);
                *size = anywhere.max(*size);
            }
        }
        Ok(sizes.into_values().collect())
    }
}
