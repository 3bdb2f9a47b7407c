//! Moves the centres, each with the steps of its own finest level.

use super::Refiner;
use crate::levels::Level;
use crate::points::Stencil;
use ctnr_ir::{Reach, direction};

/// The cells that a centre may cross in one step. After more, its box might not hold it.
const FURTHEST: f64 = 1.0;

impl Refiner {
    /// Takes one step of Adams and Bashforth, from the complete values that a level's step starts from.
    pub(super) fn move_centres(&mut self, level: &mut Level, depth: usize) {
        for number in 0..self.centres.len() {
            if self.centres[number].radii.len() != depth {
                continue;
            }
            let before = self.velocities[number];
            let Some(now) = self.velocity(level, number).or(before) else { continue };
            let (old, before) = (self.centres[number].at, before.unwrap_or(now));
            self.velocities[number] = Some(now);

            let step = self.time_step(depth);
            let moved = |axis: usize| old[axis] + step * (1.5 * now[axis] - 0.5 * before[axis]);
            let new = std::array::from_fn(moved);
            self.centres[number].at = self.short_of_mirrors(new);
            let outruns = (0..level.dimension)
                .any(|axis| (new[axis] - old[axis]).abs() > FURTHEST * level.grid.spacing[axis]);
            if outruns || self.nesting.face_in_the_way(&self.centres).is_some() {
                self.centres[number].at = old;
                self.were_stopped[number] = true;
            }
        }
    }

    fn short_of_mirrors(&self, mut at: [f64; 3]) -> [f64; 3] {
        let grid = &self.nesting.grids[0];
        for axis in 0..self.nesting.dimension {
            if !grid.is_periodic(axis) {
                let [lower, upper] = grid.ends(axis);
                let turns = axis == 1 && grid.has_half_turn();
                at[axis] = at[axis].clamp(if turns { -upper } else { lower }, upper);
            }
        }
        at
    }

    /// Minus the vector that a centre follows, if it has one and that is finite.
    fn velocity(&mut self, level: &mut Level, number: usize) -> Option<[f64; 3]> {
        let (program, centre) = (&self.program, &self.centres[number]);
        let (tensor, plan) = (&program.probed[centre.follows?], self.followed[number].as_mut()?);
        if !level.holds(centre.at, program.order + 2) {
            return None;
        }

        let stencil = Stencil::new(program, &level.grid, &tensor.homes, centre.at);
        let mut bits = stencil.unread();
        for (piece, crew) in level.pieces.iter_mut().zip(&mut self.crews) {
            let site = &mut piece.site(&mut crew.executor);
            if program.reads_watched(&tensor.kernel) {
                match stencil.hull().filter(|_| plan.total_reach == Reach::default()) {
                    Some(region) => crew.work.formulas.sample_watched_on(site, region),
                    None => crew.work.formulas.sample_watched(site),
                }
            }
            stencil.gather(site, plan, &mut bits);
        }
        self.settings.ranks.max(&mut bits);

        let values = stencil.apply(&bits);
        let along = |axis: usize| {
            let indices = [direction(level.grid.symmetry, axis + 1) as u8];
            let entry = tensor.entries.iter().find(|entry| entry.indices == indices);
            let terms =
                entry.filter(|_| axis < level.dimension).into_iter().flat_map(|one| &one.outputs);
            terms.fold(0.0, |sum, &(factor, output)| sum - factor * values[output])
        };
        let velocity = [0, 1, 2].map(along);
        velocity.iter().all(|along| along.is_finite()).then_some(velocity)
    }
}
