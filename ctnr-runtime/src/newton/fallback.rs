//! A time step by Newton–Krylov, for when the sweeps stall.

use super::chain::{Chain, plans};
use super::space::NewLevel;
use super::{add_multiple, max_norm};
use crate::kernel::{Executor, Plan};
use crate::site::Site;
use ctnr_ir::{Link, Slot};

const MOST_ITERATIONS: usize = 25;

pub struct Fallback {
    links: Vec<[Plan; 2]>,
    unknowns: Vec<Slot>,
}

impl Fallback {
    /// `None` for an empty chain.
    pub fn new(chain: &[Link], executor: &Executor) -> Option<Fallback> {
        let residuals = chain.last()?.value.outputs.iter();
        let unknowns = residuals
            .filter_map(|slot| slot.component())
            .map(|component| Slot::field(component, 0))
            .collect();
        Some(Fallback { links: plans(chain, executor), unknowns })
    }

    /// Solves for the new level, starting again from the last. Returns the Jacobian products taken.
    pub fn solve(&mut self, site: Site, tolerance: f64) -> Option<usize> {
        let mut chain = Chain::new(NewLevel::new(site), &mut self.links, &self.unknowns).ok()?;
        let mut iterate = chain.start_from(|unknown| Slot { level: -1, ..unknown.slot });
        chain.fit_models(0);
        if !chain.models.iter().all(|model| model.diagonal.is_normal()) {
            return None;
        }
        for _ in 0..MOST_ITERATIONS {
            let step = chain.newton_step(&iterate.residual, 1e-5);
            // A short step proves nothing if GMRES got nowhere, so the residuals must be small too.
            let scaled =
                chain.unknowns.iter().zip(&chain.models).map(|(u, model)| {
                    max_norm(&iterate.residual[u.range.clone()]) / model.diagonal
                });
            let allowed = tolerance * max_norm(&iterate.point);
            if scaled.chain([max_norm(&step)]).all(|size| size <= allowed) {
                add_multiple(&mut iterate.point, 1.0, &step);
                chain.residual(&iterate.point);
                return Some(chain.products);
            }
            if !chain.search(&mut iterate, &step) {
                return None;
            }
        }
        None
    }
}
