//! Makes the levels agree: each gets its ghosts from the one below, and gives that its values. All
//! processes must make these calls together.

use super::Refiner;
use crate::levels::Level;
use crate::levels::crew::side_by_side;
use crate::levels::dense::Mixture;
use crate::levels::links::Arrays;
use crate::region::Region;
use ctnr_ir::Slot;

impl Refiner {
    /// Gives each level the values of the next, in some arrays. All levels must be at one time.
    pub fn hand_all_down(&mut self, levels: &mut [Level], slots: &[Slot]) {
        let arrays = Arrays::new(&self.program, slots);
        for depth in (1..levels.len()).rev() {
            self.hand_down(levels, depth, &arrays);
        }
    }

    /// The same for the evolved fields, if each level was given values of its own.
    pub fn reconcile(&mut self, levels: &mut [Level]) {
        for depth in 1..levels.len() {
            let mut has_changed = false;
            for vector in &self.face_vectors {
                let (below, above) = levels.split_at_mut(depth);
                let pair = (&below[depth - 1], &mut above[0]);
                has_changed |= vector.adopt(pair, &mut self.mail, &*self.settings.ranks);
            }
            if has_changed {
                let cells = levels[depth].own(levels[depth].centres());
                self.even_out(levels, depth, &cells);
            }
        }
        self.hand_all_down(levels, &self.evolved.0.values().flatten().copied().collect::<Vec<_>>());
    }

    /// Fills the ghosts of some arrays on the levels after level 0. All must be at one time.
    pub fn fill_all(&mut self, levels: &mut [Level], slots: &[Slot]) {
        let arrays = Arrays::new(&self.program, slots);
        for depth in 1..levels.len() {
            self.capture(levels, depth, 0, &arrays);
            self.fill(levels, depth, &Mixture::default(), &arrays);
        }
    }

    /// The same for the evolved fields, and the algebraic ones follow.
    pub fn complete_all(&mut self, levels: &mut [Level]) {
        for depth in 1..levels.len() {
            self.capture(levels, depth, 0, &self.evolved.clone());
            self.complete(levels, depth, &Mixture::default());
        }
    }

    /// Gives a level its ghosts, from a mixture of what it was shown, and then its algebraic fields.
    pub(super) fn complete(&mut self, levels: &mut [Level], depth: usize, mixture: &Mixture) {
        self.fill(levels, depth, mixture, &self.evolved.clone());
        if !self.scheme.algebraic.is_empty() {
            let (pieces, ghosts) = (&mut levels[depth].pieces, &self.algebraic_ghosts);
            side_by_side(&mut self.crews, pieces, self.operations / 8, |work, site| {
                work.method.update_algebraic_with_ghosts(site, ghosts)
            });
        }
    }

    /// Shows a level what a substep of the one below starts from.
    pub(super) fn capture(
        &mut self,
        levels: &[Level],
        depth: usize,
        substep: usize,
        arrays: &Arrays,
    ) {
        self.link(levels, depth);
        let Some(links) = &mut self.links[depth] else { return };
        let (pair, post) =
            ((&levels[depth - 1], &levels[depth]), (&mut self.mail, &*self.settings.ranks));
        links.capture((substep, self.scheme.table.len()), pair, arrays, post);
    }

    fn fill(&mut self, levels: &mut [Level], depth: usize, mixture: &Mixture, arrays: &Arrays) {
        self.link(levels, depth);
        let Some(links) = &self.links[depth] else { return };
        links.fill(&mut levels[depth], mixture, arrays, (&mut self.mail, &*self.settings.ranks));
    }

    pub(super) fn hand_down(&mut self, levels: &mut [Level], depth: usize, arrays: &Arrays) {
        self.link(levels, depth);
        if let (Some(links), [coarse, fine, ..]) = (&self.links[depth], &mut levels[depth - 1..]) {
            links.hand_down((coarse, fine), arrays, (&mut self.mail, &*self.settings.ranks));
        }
    }

    /// Gives some cells of a level the divergence of the coarse cells that they lie in.
    pub(super) fn even_out(&mut self, levels: &mut [Level], depth: usize, cells: &[Region]) {
        self.link(levels, depth);
        let (Some(links), level) = (&self.links[depth], &mut levels[depth]) else { return };
        for vector in &self.face_vectors {
            let arrays = Arrays::new(&self.program, &vector.slots);
            links.exchange(level, &arrays, (&mut self.mail, &*self.settings.ranks));
            vector.even_out(level, cells);
        }
    }
}
