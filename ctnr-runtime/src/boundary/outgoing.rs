//! Sommerfeld's condition, centred between a ghost and its inner neighbour and between the two
//! times, so that it is of second order.
//!
//! Without a centre it is ∂_t u + c ∂_n u = 0. With one it is exact for u = u∞ + f(r − ct)/r:
//! ∂_t u + c (r/n) ∂_n u + c (u − u∞)/r = 0, where n is the distance along the normal. In 2+1 the
//! last term is halved, and in 1+1 it is absent. With a background, u∞ is the initial data, and
//! the derivatives act on u − u∞.

use super::beyond;
use crate::grid::{Face, Region};
use crate::lattice::{Domain, Lattice};
use crate::store::Layout;
use ctnr_ir::{ComponentId, Role, Slot};
use rustc_hash::FxHashMap;

/// The waves that `outgoing` faces let through.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Radiation {
    /// Their coordinate speed.
    pub speed: f64,
    /// Where they come from; with `None` they are plane and meet each face head-on.
    pub centre: Option<[f64; 3]>,
    /// Whether they ride on the initial data, which then stays as it is at the faces.
    pub background: bool,
}

impl Default for Radiation {
    fn default() -> Self {
        Radiation { speed: 1.0, centre: None, background: false }
    }
}

/// One thing for the lower and the upper face across each axis.
type PerFace<T> = [[T; 2]; 3];

#[derive(Default)]
pub struct Outgoing {
    pub radiation: Radiation,
    /// The time from the start of the step to the level being filled.
    pub elapsed: f64,
    /// Each component's value far from the centre.
    pub far_values: Vec<f64>,
    /// For each component, the ghosts and the layer inside them at the start of the step.
    previous: Vec<PerFace<Vec<f64>>>,
    /// The same at the start of the run, if that is the background.
    background: Vec<PerFace<Vec<f64>>>,
    /// For each home, its ghosts from the inside out.
    ghosts: FxHashMap<[bool; 4], PerFace<Vec<Ghost>>>,
}

/// The condition at one ghost, as far as it is the same in every step.
struct Ghost {
    in_array: usize,
    in_slab: usize,
    /// The weights of the slope and of the value, for each unit of distance that a wave travels.
    slope: f64,
    decay: f64,
}

/// The ghosts beyond a face and the layer inside them, if this process has it and it is outgoing.
fn slab(
    domain: &Domain,
    layout: &Layout,
    home: [bool; 4],
    (axis, side): (usize, usize),
) -> Option<Region> {
    (domain.is_open(axis, side) && domain.grid.faces[axis][side] == Face::Outgoing).then(|| {
        let ghosts = beyond(domain, layout, home, axis, side);
        ghosts.with(axis, ghosts.low[axis] - side as isize..ghosts.high[axis] + 1 - side as isize)
    })
}

/// The ghosts of a slab, from the inside out.
fn ghosts_of(
    domain: &Domain,
    layout: &Layout,
    centre: Option<[f64; 3]>,
    home: [bool; 4],
    (axis, side): (usize, usize),
) -> Vec<Ghost> {
    let Some(slab) = slab(domain, layout, home, (axis, side)) else { return Vec::new() };
    let (spacing, outwards) = (domain.grid.spacing[axis], 2 * side as isize - 1);
    let ghost = |cell: [isize; 3]| {
        let (mut slope, mut decay) = (1.0 / spacing, 0.0);
        if let Some(centre) = centre {
            let mut at = domain.grid.position(home, cell);
            at[axis] -= 0.5 * outwards as f64 * spacing;
            let squares = (0..domain.dimension).map(|a| (at[a] - centre[a]).powi(2));
            let radius = squares.sum::<f64>().sqrt();
            slope *= radius / (at[axis] - centre[axis]).abs();
            decay = (domain.dimension - 1) as f64 / (4.0 * radius);
        }
        Ghost { in_array: layout.index(cell), in_slab: slab.offset(cell), slope, decay }
    };
    let inner_layer = if side == 0 { slab.high[axis] - 1 } else { slab.low[axis] };
    let layers = (1..slab.size()[axis] as isize).map(|depth| inner_layer + depth * outwards);
    layers.flat_map(|layer| slab.with(axis, layer..layer + 1).cells()).map(ghost).collect()
}

impl Lattice {
    /// Takes the newest level as the background, if there is to be one.
    pub fn remember_background(&mut self) {
        if self.ghosts.outgoing.radiation.background {
            self.remember_faces();
            self.ghosts.outgoing.background = self.ghosts.outgoing.previous.clone();
        }
    }

    /// Keeps what the outgoing faces need of the newest level, before a step replaces it.
    pub fn remember_faces(&mut self) {
        let Lattice { domain, store, ghosts, .. } = self;
        if !domain.grid.has_outgoing_faces() {
            return;
        }
        let (outgoing, layout) = (&mut ghosts.outgoing, &store.layout);
        outgoing.previous.resize_with(domain.components.len(), Default::default);
        for (id, component) in domain.components.iter().enumerate() {
            if component.role != Role::Solved {
                continue;
            }
            let (home, centre) = (component.home, outgoing.radiation.centre);
            outgoing.ghosts.entry(home).or_insert_with(|| {
                [0, 1, 2].map(|axis| {
                    [0, 1].map(|side| ghosts_of(domain, layout, centre, home, (axis, side)))
                })
            });
            let view = store.view(store.buffer(Slot::field(id, 0)));
            for (axis, side) in (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]) {
                let kept = &mut outgoing.previous[id][axis][side];
                kept.clear();
                slab(domain, layout, home, (axis, side))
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
        let home = domain.components[id].home;
        let travel = self.radiation.speed * self.elapsed;
        for (side, inwards) in [(0, 1), (1, -1)] {
            let Some(slab) = slab(domain, layout, home, (axis, side)) else { continue };
            let (previous, far) =
                (&self.previous[id][axis][side], self.far_values.get(id).unwrap_or(&0.0));
            let background = self.background.get(id).map(|faces| &faces[axis][side]);
            let [array_step, slab_step] =
                [layout.strides[axis], slab.size()[..axis].iter().product()]
                    .map(|stride| inwards * stride as isize);
            for ghost in &self.ghosts[&home][axis][side] {
                let (courant, decay) = (travel * ghost.slope, travel * ghost.decay);
                let pair = |slab: &Vec<f64>| {
                    [slab[ghost.in_slab], slab[ghost.in_slab.wrapping_add_signed(slab_step)]]
                };
                let [old_ghost, old_inner] = pair(previous);
                let [still_ghost, still_inner] = background.map_or([*far; 2], pair);
                let old = (1.0 - courant - decay) * old_ghost
                    + (1.0 + courant - decay) * old_inner
                    + 2.0 * decay * (still_ghost + still_inner)
                    + 2.0 * courant * (still_ghost - still_inner);
                let inner = values[ghost.in_array.wrapping_add_signed(array_step)];
                let new = (1.0 - courant + decay) * inner;
                values[ghost.in_array] =
                    (if tangent { -new } else { old - new }) / (1.0 + courant + decay);
            }
        }
    }
}
