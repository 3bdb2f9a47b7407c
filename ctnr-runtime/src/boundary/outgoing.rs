//! Sommerfeld's condition, centred between a ghost and its inner neighbour and between the two
//! times, so that it is of second order.
//!
//! Without a centre it is ∂_t u + c ∂_n u = 0. With one it is exact for u = u∞ + f(r − ct)/r:
//! ∂_t u + c (r/n) ∂_n u + c (u − u∞)/r = 0, where n is the distance along the normal. In 2+1 the
//! last term is halved, and in 1+1 it is absent.

use super::beyond;
use crate::grid::{Face, Region};
use crate::lattice::{Domain, Lattice};
use crate::store::Layout;
use ctnr_ir::{ComponentId, Role, Slot};

/// The waves that `outgoing` faces let through.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Radiation {
    /// Their coordinate speed.
    pub speed: f64,
    /// Where they come from; with `None` they are plane and meet each face head-on.
    pub centre: Option<[f64; 3]>,
}

impl Default for Radiation {
    fn default() -> Self {
        Radiation { speed: 1.0, centre: None }
    }
}

#[derive(Default)]
pub struct Outgoing {
    pub radiation: Radiation,
    /// The time from the start of the step to the level being filled.
    pub elapsed: f64,
    /// Each component's value far from the centre.
    pub far_values: Vec<f64>,
    /// For each component and face, the ghosts and the layer inside them at the start of the step.
    previous: Vec<[[Vec<f64>; 2]; 3]>,
}

/// The ghosts beyond a face and the layer inside them, if this process has it and it is outgoing.
fn slab(
    domain: &Domain,
    layout: &Layout,
    id: ComponentId,
    axis: usize,
    side: usize,
) -> Option<Region> {
    (domain.is_open(axis, side) && domain.grid.faces[axis][side] == Face::Outgoing).then(|| {
        let ghosts = beyond(domain, layout, domain.components[id].home, axis, side);
        ghosts.with(axis, ghosts.low[axis] - side as isize..ghosts.high[axis] + 1 - side as isize)
    })
}

impl Lattice {
    /// Keeps what the outgoing faces need of the newest level, before a step replaces it.
    pub fn remember_faces(&mut self) {
        let Lattice { domain, store, ghosts, .. } = self;
        if !domain.has_open_faces() {
            return;
        }
        ghosts.outgoing.previous.resize_with(domain.components.len(), Default::default);
        for id in
            (0..domain.components.len()).filter(|&id| domain.components[id].role == Role::Solved)
        {
            let view = store.view(store.buffer(Slot::field(id, 0)));
            for (axis, side) in (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]) {
                let kept = &mut ghosts.outgoing.previous[id][axis][side];
                kept.clear();
                slab(domain, &store.layout, id, axis, side)
                    .into_iter()
                    .flat_map(|slab| view.rows(slab))
                    .for_each(|row| kept.extend(row));
            }
        }
    }
}

impl Outgoing {
    /// Fills a new level's ghosts, or with `tangent` their perturbations.
    pub fn fill(
        &self,
        domain: &Domain,
        layout: &Layout,
        id: ComponentId,
        axis: usize,
        tangent: bool,
        values: &mut [f64],
    ) {
        let (grid, home) = (&domain.grid, domain.components[id].home);
        let (travel, known) =
            (self.radiation.speed * self.elapsed, if tangent { 0.0 } else { 1.0 });
        for (side, outwards) in [(0, -1), (1, 1)] {
            let Some(slab) = slab(domain, layout, id, axis, side) else { continue };
            let (previous, far) =
                (&self.previous[id][axis][side], self.far_values.get(id).unwrap_or(&0.0));
            let inner_layer = if side == 0 { slab.high[axis] - 1 } else { slab.low[axis] };
            for layer in (1..slab.size()[axis] as isize).map(|depth| inner_layer + depth * outwards)
            {
                for ghost in slab.with(axis, layer..layer + 1).cells() {
                    let mut inner = ghost;
                    inner[axis] -= outwards;
                    let (mut courant, mut decay) = (travel / grid.spacing[axis], 0.0);
                    if let Some(centre) = self.radiation.centre {
                        let mut at = grid.position(home, ghost);
                        at[axis] -= 0.5 * outwards as f64 * grid.spacing[axis];
                        let radius = (0..domain.dimension)
                            .map(|a| (at[a] - centre[a]).powi(2))
                            .sum::<f64>()
                            .sqrt();
                        courant *= radius / (at[axis] - centre[axis]).abs();
                        decay = travel * (domain.dimension - 1) as f64 / (4.0 * radius);
                    }
                    let [old_ghost, old_inner] =
                        [ghost, inner].map(|cell| previous[slab.offset(cell)]);
                    let old = (1.0 - courant - decay) * old_ghost
                        + (1.0 + courant - decay) * old_inner
                        + 4.0 * decay * far;
                    let new = (1.0 - courant + decay) * values[layout.index(inner)];
                    values[layout.index(ghost)] = (known * old - new) / (1.0 + courant + decay);
                }
            }
        }
    }
}
