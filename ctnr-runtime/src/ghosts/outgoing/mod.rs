//! Sommerfeld's condition, centred between a ghost and its inner neighbour and between the two
//! times, so that it is of second order.
//!
//! Without a centre it is ∂_t u + c ∂_n u = 0. With one it is exact for u = u∞ + f(r − ct)/r:
//! ∂_t u + c (r/n) ∂_n u + c (u − u∞)/r = 0, where n is the distance along the normal. In 2+1 the
//! last term is halved, and in 1+1 it is absent; the directions that a symmetry hides count.
//! With a background, u∞ is the initial data, and the derivatives act on u − u∞.

mod layers;
mod slab;
mod weights;

use super::source::{Source, Surroundings};
use crate::failure::SetupError;
use crate::kernel::{Executor, Plan, Sink, Target, VectorPath};
use crate::patch::{Domain, Patch};
use crate::region::Region;
use ctnr_ir::{ComponentId, Role};
use layers::Layers;
use rustc_hash::FxHashMap;
use slab::{LONGEST_LINE, Line, Slab};
use std::sync::{Mutex, MutexGuard, PoisonError};
use weights::{Speeds, Weights};

/// The waves that `outgoing` faces let through.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Radiation {
    /// Their coordinate speed. With `None` it is the system's, or else 1.
    pub speed: Option<f64>,
    /// Where they come from; with `None` they are plane and meet each face head-on.
    pub centre: Option<[f64; 3]>,
    /// Whether they ride on the initial data, which then stays as it is at the faces.
    pub background: bool,
    /// Whether what the initial-data solve changes falls as 1/r beyond the faces, and isn't zero there.
    pub falloff: bool,
}

pub struct Outgoing {
    pub radiation: Radiation,
    pub time_step: f64,
    path: VectorPath,
    /// For each component, its outgoing faces in the order of their axes. One thread fills them.
    faces: Vec<Mutex<Vec<Face>>>,
    /// Components with one home share these.
    conditions: Vec<Condition>,
    /// The time in steps of the level that was remembered.
    since: f64,
}

/// Which level's ghosts are wanted.
#[derive(Clone, Copy)]
pub enum Moment {
    /// One that may be tried again, at so many steps from the start.
    Trial(f64),
    /// The final one, a step after that remembered. It is then remembered in its turn.
    Next,
}

/// How one array is filled.
#[derive(Clone, Copy)]
struct Filling {
    elapsed: f64,
    is_tangent: bool,
    remembers: bool,
}

fn lock(faces: &Mutex<Vec<Face>>) -> MutexGuard<'_, Vec<Face>> {
    faces.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Condition {
    home: [bool; 4],
    slab: Slab,
    weights: Weights,
}

/// One component at one face.
struct Face {
    condition: usize,
    /// A copy of the slab at the start of the step.
    previous: Vec<f64>,
    /// What waves ride on: a copy from the start of the run, or else one line of the far value.
    still: Vec<f64>,
}

impl Outgoing {
    pub(super) fn new(
        domain: &Domain,
        surroundings: &Surroundings,
        radiation: Radiation,
        time_step: f64,
        path: VectorPath,
    ) -> Outgoing {
        let (mut conditions, mut known) = (Vec::new(), FxHashMap::default());
        let mut faces = Vec::new();
        for component in &domain.components {
            let mut own = Vec::new();
            for face in domain.faces() {
                if component.role != Role::Solved || surroundings.at(face) != Source::Outgoing {
                    continue;
                }
                let home = component.home;
                let slab = Slab::new(domain, surroundings, home, face);
                let condition = *known.entry((home, face)).or_insert_with(|| {
                    let weights = Weights::new(domain, radiation, None, home, slab);
                    conditions.push(Condition { home, slab, weights });
                    conditions.len() - 1
                });
                let previous = vec![0.0; (slab.depth + 1) * slab.inner.count()];
                let still =
                    vec![0.0; if radiation.background { previous.len() } else { LONGEST_LINE }];
                own.push(Face { condition, previous, still });
            }
            faces.push(Mutex::new(own));
        }
        Outgoing { radiation, time_step, path, faces, conditions, since: 0.0 }
    }

    /// Takes the speeds from the system's, on the newest level. `plan` has an output for each axis.
    pub fn take_speeds(
        &mut self,
        executor: &mut Executor,
        patch: &mut Patch,
        plan: &mut Plan,
        homes: &[[bool; 4]],
    ) -> Result<(), SetupError> {
        let kept = patch.store().buffers.len();
        let buffer = patch.store_mut().allocate()?;
        for Condition { home, slab, weights } in &mut self.conditions {
            let (axis, side) = slab.face;
            let inside = patch.domain().interior(homes[axis]);
            let first = if side == 0 { inside.low[axis] } else { inside.high[axis] - 2 };
            let region = inside.with(axis, first..first + 2).meet(inside);
            executor.run(plan, patch, region, |_, output, _| Target {
                sink: if output == axis { Sink::Store(buffer) } else { Sink::Discard },
                region,
            });

            let values = patch.store().view(buffer).rows(region).flatten();
            let speeds = Speeds {
                region,
                values: values.map(|speed| speed.abs()).collect(),
                inset: if homes[axis][axis + 1] { 0.5 } else { 0.0 },
            };
            *weights = Weights::new(patch.domain(), self.radiation, Some(&speeds), *home, *slab);
        }
        patch.store_mut().truncate(kept);
        Ok(())
    }

    /// Sets a component's value far from the centre. That is for faces with no background.
    pub fn set_far_value(&mut self, id: ComponentId, value: f64) {
        for face in lock(&self.faces[id]).iter_mut() {
            face.still.fill(value);
        }
    }

    /// Takes the newest level as the background, if there is to be one.
    pub fn remember_background(&mut self, patch: &Patch) {
        if self.radiation.background {
            self.remember(patch);
            for faces in &self.faces {
                for face in lock(faces).iter_mut() {
                    face.still.copy_from_slice(&face.previous);
                }
            }
        }
    }

    /// Keeps what is needed of the newest level, before a step replaces it.
    pub fn remember(&mut self, patch: &Patch) {
        self.since = patch.frame().steps;
        if self.conditions.is_empty() {
            return;
        }
        for (id, faces) in (0..).map(ComponentId).zip(&self.faces) {
            for face in lock(faces).iter_mut() {
                let (slab, values) =
                    (&self.conditions[face.condition].slab, patch.level(id, 0).values);
                slab.for_lines(slab.inner, |line| {
                    for depth in 0..=slab.depth {
                        let start = depth * slab.inner.count() + line.in_layer;
                        line.read(depth, values, &mut face.previous[start..][..line.len]);
                    }
                });
            }
        }
    }

    /// Fills a new level's ghosts, or their perturbations.
    pub(super) fn fill(
        &self,
        id: ComponentId,
        is_tangent: bool,
        moment: Moment,
        part: Region,
        values: &mut [f64],
    ) {
        if self.conditions.is_empty() {
            return;
        }
        let (steps, remembers) = match moment {
            Moment::Trial(steps) => (steps - self.since, false),
            Moment::Next => (1.0, true),
        };
        let filling = Filling { elapsed: steps * self.time_step, is_tangent, remembers };
        let mut scratch = [0.0; LONGEST_LINE];
        for face in lock(&self.faces[id]).iter_mut() {
            let slab = &self.conditions[face.condition].slab;
            self.path.enter(
                #[inline(always)]
                || {
                    slab.for_lines(
                        part,
                        #[inline(always)]
                        |line| {
                            self.fill_line(face, &line, filling, &mut scratch[..line.len], values)
                        },
                    )
                },
            );
        }
    }

    #[inline(always)]
    fn fill_line(
        &self,
        face: &mut Face,
        line: &Line,
        filling: Filling,
        layer: &mut [f64],
        values: &mut [f64],
    ) {
        let slab = &self.conditions[face.condition].slab;
        line.read(0, values, layer);
        for depth in 1..=slab.depth {
            self.next_layer(face, (depth - 1) * slab.inner.count() + line.in_layer, filling, layer);
            line.write(depth, layer, values);
        }
        if filling.remembers {
            let outermost = slab.depth * slab.inner.count() + line.in_layer;
            face.previous[outermost..][..line.len].copy_from_slice(layer);
        }
    }

    /// Turns the new values of a line, which starts at `inner` in a copy, into those of the next layer.
    #[inline(always)]
    fn next_layer(&self, face: &mut Face, inner: usize, filling: Filling, layer: &mut [f64]) {
        let Condition { slab, weights, .. } = &self.conditions[face.condition];
        let (len, ghost) = (layer.len(), inner + slab.inner.count());
        let (inside, outside) = face.previous.split_at_mut(ghost);
        let still = if self.radiation.background { [ghost, inner] } else { [0, 0] };
        let layers = Layers {
            weights: weights.line(inner, len),
            old_ghost: &outside[..len],
            old_inner: &mut inside[inner..][..len],
            still: still.map(|start| &face.still[start..][..len]),
            is_uniform: weights.is_uniform() && !self.radiation.background,
        };
        layers.advance(filling, layer);
    }
}
