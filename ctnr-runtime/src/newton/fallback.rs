//! A time step by Newton–Krylov, for when the sweeps stall.

use super::chain::{Chain, plans};
use super::{add_multiple, max_norm};
use crate::kernel::{Library, Plan};
use crate::lattice::Lattice;
use ctnr_ir::{Link, Slot};

const MOST_ITERATIONS: usize = 25;

pub struct Fallback {
    links: Vec<[Plan; 2]>,
    unknowns: Vec<Slot>,
}

impl Fallback {
    pub fn new(chain: &[Link], library: &Library) -> Fallback {
        let residuals = chain.last().into_iter().flat_map(|link| &link.value.outputs);
        let unknowns = residuals
            .filter_map(|slot| slot.component())
            .map(|component| Slot::field(component, 0))
            .collect();
        Fallback { links: plans(chain, library), unknowns }
    }

    /// Solves for the new level, starting again from the last. Returns the Jacobian products taken.
    pub fn solve(&mut self, lattice: &mut Lattice, tolerance: f64) -> Option<usize> {
        let mut chain = Chain::new(lattice, &mut self.links, &self.unknowns, true).ok()?;
        let mut point = chain.gather(|unknown| Slot { level: -1, ..unknown.slot });
        let mut residual = chain.residual(&point);
        chain.fit_models(0);
        chain.models.iter().all(|model| model.diagonal.is_normal()).then_some(())?;
        for _ in 0..MOST_ITERATIONS {
            let step = chain.newton_step(&residual, 1e-5);
            // A short step proves nothing if GMRES got nowhere, so the residuals must be small too.
            let scaled = chain
                .unknowns
                .iter()
                .zip(&chain.models)
                .map(|(u, model)| max_norm(&residual[u.range.clone()]) / model.diagonal);
            let allowed = tolerance * max_norm(&point);
            if scaled.chain([max_norm(&step)]).all(|size| size <= allowed) {
                add_multiple(&mut point, 1.0, &step);
                chain.residual(&point);
                return Some(chain.products);
            }
            chain.search(&mut point, &mut residual, &step).then_some(())?;
        }
        None
    }
}
