//! The Taylor series in time of one solved component, about the start of the run.

use crate::patch::{Domain, Patch};
use crate::region::Region;
use ctnr_ir::{ComponentId, Slot, Started, time_offset};

pub struct Series {
    pub component: ComponentId,
    /// The derivatives that the data gives, from the value on, with time counted in steps. Each is
    /// laid out as a level is.
    pub given: Vec<Vec<f64>>,
    /// The next derivative, which the equation gives, if any level needs it.
    found: Option<Found>,
}

struct Found {
    values: Vec<f64>,
    /// The next estimate, while it is being summed.
    next: Vec<f64>,
    /// The equation's own stencil for that derivative, from the newest level back.
    weights: Vec<f64>,
}

/// Differences so many times, and averages over the rest of the span.
fn stencil(Started { order, span, .. }: Started) -> Vec<f64> {
    let mut weights = vec![1.0];
    for number in 0..span {
        let [newer, older] = if number < order { [1.0, -1.0] } else { [0.5, 0.5] };
        weights.push(0.0);
        for age in (1..weights.len()).rev() {
            weights[age] = newer * weights[age] + older * weights[age - 1];
        }
        weights[0] *= newer;
    }
    weights
}

impl Series {
    /// With `started`, the equation gives one derivative more than the data.
    pub fn new(component: ComponentId, started: Option<Started>, len: usize) -> Series {
        let found = started.map(|started| Found {
            values: vec![0.0; len],
            next: vec![0.0; len],
            weights: stencil(started),
        });
        Series { component, given: Vec::new(), found }
    }

    pub fn needs_its_equation(&self) -> bool {
        self.found.is_some()
    }

    /// Writes the series into level 0, ghosts included, for the patch's time.
    pub fn write(&self, patch: &mut Patch) {
        let home = patch.domain().components[self.component].home;
        let steps = patch.frame().steps + time_offset(0, home);
        let level = patch.values_mut(Slot::field(self.component, 0));
        level.copy_from_slice(&self.given[0]);
        if steps == 0.0 {
            return;
        }

        let mut factor = 1.0;
        let derivatives =
            self.given[1..].iter().chain(self.found.as_ref().map(|found| &found.values));
        for (order, derivative) in (1..).zip(derivatives) {
            factor *= steps / f64::from(order);
            add_multiple(level, factor, derivative);
        }
    }

    /// Begins a new estimate, from the levels that a step is about to read.
    pub fn before_step(&mut self, patch: &Patch) {
        let Some(Found { next, weights, .. }) = &mut self.found else { return };
        next.fill(0.0);
        for (age, &weight) in (0..).zip(&weights[1..]) {
            add_multiple(next, weight, patch.level(self.component, -age).values);
        }
    }

    /// Completes the estimate with the step's level. Returns its largest change in the interior,
    /// which is not a number if the estimate isn't finite.
    pub fn after_step(&mut self, patch: &Patch) -> f64 {
        let Some(Found { values, next, weights }) = &mut self.found else { return 0.0 };
        add_multiple(next, weights[0], patch.level(self.component, 0).values);

        let domain = patch.domain();
        let interior = domain.interior(domain.components[self.component].home);
        let changes =
            domain.layout.rows(interior).flatten().map(|at| (next[at] - values[at]).abs());
        changes.max_by(f64::total_cmp).unwrap_or(0.0)
    }

    /// Takes the new estimate. `owned` has the ghosts beyond open faces.
    pub fn accept(&mut self, domain: &Domain, owned: Region) {
        let Some(Found { values, next, .. }) = &mut self.found else { return };
        std::mem::swap(values, next);

        // Those ghosts obey their face and not the equation. The nearest element is close enough.
        let interior = domain.interior(domain.components[self.component].home);
        for cell in owned.cells().filter(|&cell| !interior.contains(cell)) {
            let nearest = std::array::from_fn(|axis| {
                cell[axis].min(interior.high[axis] - 1).max(interior.low[axis])
            });
            values[domain.layout.index(cell)] = values[domain.layout.index(nearest)];
        }
    }
}

fn add_multiple(sum: &mut [f64], factor: f64, terms: &[f64]) {
    for (sum, term) in sum.iter_mut().zip(terms) {
        *sum += factor * term;
    }
}
