//! Sommerfeld's condition, centred between a ghost and its inner neighbour and between the two
//! times, so that it is of second order.
//!
//! Without a centre it is ∂_t u + c ∂_n u = 0. With one it is exact for u = u∞ + f(r − ct)/r:
//! ∂_t u + c (r/n) ∂_n u + c (u − u∞)/r = 0, where n is the distance along the normal. In 2+1 the
//! last term is halved, and in 1+1 it is absent. With a background, u∞ is the initial data, and
//! the derivatives act on u − u∞.

use super::beyond;
use crate::failure::SetupError;
use crate::grid::{Face, Region};
use crate::kernel::{Plan, Sink, Target};
use crate::lattice::{Domain, Lattice};
use crate::store::Layout;
use ctnr_ir::{ComponentId, Role, Slot};
use rustc_hash::FxHashMap;

/// The waves that `outgoing` faces let through.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Radiation {
    /// Their coordinate speed. With `None` it is the system's, or else 1.
    pub speed: Option<f64>,
    /// Where they come from; with `None` they are plane and meet each face head-on.
    pub centre: Option<[f64; 3]>,
    /// Whether they ride on the initial data, which then stays as it is at the faces.
    pub background: bool,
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
    /// The system's speed across each face, if that is the one to take.
    speeds: PerFace<Option<Speeds>>,
    /// For each home, its ghosts from the inside out.
    ghosts: FxHashMap<[bool; 4], PerFace<Vec<Ghost>>>,
}

/// The condition at one ghost, as far as it is the same in every step.
struct Ghost {
    in_array: usize,
    in_slab: usize,
    speed: f64,
    /// The weights of the slope and of the value, for each unit of distance that a wave travels.
    slope: f64,
    decay: f64,
}

/// A speed on the two layers inside a face.
struct Speeds {
    region: Region,
    values: Vec<f64>,
    /// How far the outer of them is from the face, in cells.
    inset: f64,
}

impl Speeds {
    /// The speed next to a cell, continued to so many cells outside the face.
    fn at(&self, cell: [isize; 3], (axis, side): (usize, usize), outside: f64) -> f64 {
        let Region { low, high } = self.region;
        let mut cell = [0, 1, 2].map(|a| cell[a].clamp(low[a], high[a] - 1));
        let outer = self.values[self.region.offset(cell)];
        cell[axis] = if side == 0 { high[axis] - 1 } else { low[axis] };
        let inner = self.values[self.region.offset(cell)];
        (outer + (outer - inner) * (self.inset + outside)).max(0.0)
    }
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
    radiation: Radiation,
    speeds: Option<&Speeds>,
    home: [bool; 4],
    (axis, side): (usize, usize),
) -> Vec<Ghost> {
    let Some(slab) = slab(domain, layout, home, (axis, side)) else { return Vec::new() };
    let (spacing, outwards) = (domain.grid.spacing[axis], 2 * side as isize - 1);
    let ghost = |cell: [isize; 3]| {
        let (mut slope, mut decay) = (1.0 / spacing, 0.0);
        if let Some(centre) = radiation.centre {
            let mut at = domain.grid.position(home, cell);
            at[axis] -= 0.5 * outwards as f64 * spacing;
            let squares = (0..domain.dimension).map(|a| (at[a] - centre[a]).powi(2));
            let radius = squares.sum::<f64>().sqrt();
            slope *= radius / (at[axis] - centre[axis]).abs();
            decay = (domain.dimension - 1) as f64 / (4.0 * radius);
        }
        let speed = match speeds {
            Some(speeds) => speeds.at(cell, (axis, side), if home[axis + 1] { 0.0 } else { 0.5 }),
            None => radiation.speed.unwrap_or(1.0),
        };
        Ghost { in_array: layout.index(cell), in_slab: slab.offset(cell), speed, slope, decay }
    };
    let inner_layer = if side == 0 { slab.high[axis] - 1 } else { slab.low[axis] };
    let layers = (1..slab.size()[axis] as isize).map(|depth| inner_layer + depth * outwards);
    layers.flat_map(|layer| slab.with(axis, layer..layer + 1).cells()).map(ghost).collect()
}

impl Lattice {
    /// Takes the speeds at the outgoing faces from the system's, on the newest level.
    pub fn take_speeds(&mut self, plan: &mut Plan, homes: &[[bool; 4]]) -> Result<(), SetupError> {
        let Lattice { domain, store, executor, scalars, ghosts } = self;
        let kept = store.buffers.len();
        let buffer = store.allocate()?;
        for (axis, side) in (0..domain.dimension).flat_map(|axis| [(axis, 0), (axis, 1)]) {
            if slab(domain, &store.layout, homes[axis], (axis, side)).is_none() {
                continue;
            }
            let inside = domain.interior(homes[axis]);
            let first = if side == 0 { inside.low[axis] } else { inside.high[axis] - 2 };
            let region = inside.with(axis, first..first + 2).meet(inside);
            executor.run(plan, store, scalars, region, |_, output, _| Target {
                sink: if output == axis { Sink::Store(buffer) } else { Sink::Discard },
                region,
            });
            let values =
                store.view(buffer).rows(region).flatten().map(|speed| speed.abs()).collect();
            let inset = if homes[axis][axis + 1] { 0.5 } else { 0.0 };
            ghosts.outgoing.speeds[axis][side] = Some(Speeds { region, values, inset });
        }
        store.truncate(kept);
        ghosts.outgoing.ghosts.clear();
        Ok(())
    }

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
            let (home, radiation, speeds) = (component.home, outgoing.radiation, &outgoing.speeds);
            outgoing.ghosts.entry(home).or_insert_with(|| {
                [0, 1, 2].map(|axis| {
                    [0, 1].map(|side| {
                        let speeds = speeds[axis][side].as_ref();
                        ghosts_of(domain, layout, radiation, speeds, home, (axis, side))
                    })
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
        for (side, inwards) in [(0, 1), (1, -1)] {
            let Some(slab) = slab(domain, layout, home, (axis, side)) else { continue };
            let (previous, far) =
                (&self.previous[id][axis][side], self.far_values.get(id).unwrap_or(&0.0));
            let background = self.background.get(id).map(|faces| &faces[axis][side]);
            let [array_step, slab_step] =
                [layout.strides[axis], slab.size()[..axis].iter().product()]
                    .map(|stride| inwards * stride as isize);
            for ghost in &self.ghosts[&home][axis][side] {
                let travel = ghost.speed * self.elapsed;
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
