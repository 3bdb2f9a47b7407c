//! One box of a grid, with its arrays and its time. It knows nothing of kernels or of neighbours.

mod domain;
mod fields;
mod store;

pub use domain::Domain;
pub use fields::{provide_fields, too_large};
pub use store::{Buffer, LANES, Layout, Store, View, is_guarded};

use ctnr_ir::{ComponentId, Slot};
use std::sync::Arc;

/// Where and when the elements are. Both arrays are in the order `t x y z`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Frame {
    pub spacing: [f64; 4],
    /// What formulas call `dt dx dy dz`. It stays when they are tried with another `spacing`.
    pub run_spacing: [f64; 4],
    /// The time of step 0, and the grid's lower corner.
    pub origin: [f64; 4],
    /// The steps from there to level 0.
    pub steps: f64,
}

impl Frame {
    pub fn time_after(&self, steps: f64) -> f64 {
        self.origin[0] + steps * self.spacing[0]
    }
}

pub struct Patch {
    domain: Arc<Domain>,
    store: Store,
    frame: Frame,
}

impl Patch {
    /// A patch at step 0, with no arrays yet.
    pub fn new(domain: Arc<Domain>, start: f64, time_step: f64) -> Patch {
        let with_time = |time: f64, [x, y, z]: [f64; 3]| [time, x, y, z];
        let frame = Frame {
            spacing: with_time(time_step, domain.grid.spacing),
            run_spacing: with_time(time_step, domain.grid.spacing),
            origin: with_time(start, domain.grid.lower),
            steps: 0.0,
        };
        Patch { store: Store::new(domain.layout, domain.components.len()), domain, frame }
    }

    pub fn domain(&self) -> &Domain {
        &self.domain
    }

    pub fn frame(&self) -> Frame {
        self.frame
    }

    pub fn time_step(&self) -> f64 {
        self.frame.spacing[0]
    }

    pub fn set_time_step(&mut self, time_step: f64) {
        self.frame.spacing[0] = time_step;
    }

    /// Says that level 0 is so many steps from the start.
    pub fn move_to(&mut self, steps: f64) {
        self.frame.steps = steps;
    }

    pub fn store(&self) -> &Store {
        &self.store
    }

    pub fn store_mut(&mut self) -> &mut Store {
        &mut self.store
    }

    pub fn buffer(&self, slot: Slot) -> usize {
        self.store.buffer(slot)
    }

    pub fn view(&self, slot: Slot) -> View<'_> {
        self.store.view(self.store.buffer(slot))
    }

    pub fn level(&self, component: ComponentId, level: i32) -> View<'_> {
        self.view(Slot::field(component, level))
    }

    pub fn values_mut(&mut self, slot: Slot) -> &mut [f64] {
        self.store.values_mut(slot)
    }

    /// Gives the components of these slots a new level, in the array of their oldest.
    pub fn rotate_levels(&mut self, slots: &[Slot]) {
        for component in slots.iter().filter_map(|slot| slot.component()) {
            self.store.advance(component);
        }
    }
}
