//! Advances the solved fields by one step.

mod predictor;
mod runge_kutta;
mod sweeps;
pub mod wavefront;

pub use predictor::PREDICTOR_LEVELS;
pub use runge_kutta::RungeKutta;
pub use sweeps::Sweeps;

use crate::kernel::Plan;
use crate::lattice::Lattice;
use ctnr_ir::Slot;

/// The case's solution, as each step needs it.
pub struct Sources {
    pub solved: Plan,
    pub prescribed: Plan,
}

impl Sources {
    /// Moves level 0 to so many steps from the start, and gives the prescribed fields their new level.
    pub fn advance_to(&mut self, lattice: &mut Lattice, steps: f64) {
        lattice.scalars.steps = steps;
        if !self.prescribed.kernel.outputs.is_empty() {
            advance(lattice, &self.prescribed.kernel.outputs);
            lattice.sample(&mut self.prescribed);
        }
    }
}

pub fn advance(lattice: &mut Lattice, slots: &[Slot]) {
    slots
        .iter()
        .filter_map(|slot| slot.component())
        .for_each(|component| lattice.store.advance(component));
}
