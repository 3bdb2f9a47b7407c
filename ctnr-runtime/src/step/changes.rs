//! How much a sweep changed each component, against the size of its field.

use crate::kernel::Extremum;
use crate::ranks::Ranks;
use ctnr_ir::{Component, ComponentId};

pub struct Changes {
    /// For each component of the system, its last change in this process.
    pub own: Vec<Extremum>,
    /// The bits of the changes, and then of the sizes, for one maximum over processes.
    shared: Vec<i64>,
}

/// The component that changed most, and by what share of the size of its field.
#[derive(Clone, Copy, Default)]
pub struct Worst {
    pub component: ComponentId,
    pub update: f64,
}

impl Changes {
    pub fn new(components: usize) -> Changes {
        Changes { own: vec![Extremum::default(); components], shared: vec![0; 2 * components] }
    }

    /// Takes the maxima over processes, of the sizes too.
    pub fn worst(
        &mut self,
        components: &[Component],
        ranks: &dyn Ranks,
        sizes: &mut [f64],
    ) -> Worst {
        let count = components.len();
        for id in 0..count {
            self.shared[id] = self.own[id].bits;
            self.shared[count + id] = sizes[id].to_bits() as i64;
        }
        ranks.max(&mut self.shared);
        for (size, &bits) in sizes.iter_mut().zip(&self.shared[count..]) {
            *size = f64::from_bits(bits as u64);
        }

        let (mut worst, mut first) = (Worst::default(), 0);
        for field in components.chunk_by(|a, b| a.field == b.field) {
            let ids = first..first + field.len();
            first = ids.end;
            let size = sizes[ids.clone()].iter().copied().fold(f64::MIN_POSITIVE, f64::max);
            for component in ids.map(ComponentId) {
                let update = (f64::from_bits(self.shared[component] as u64) / size).abs();
                if update.total_cmp(&worst.update).is_gt() {
                    worst = Worst { component, update };
                }
            }
        }
        worst
    }
}
