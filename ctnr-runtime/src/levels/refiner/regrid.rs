//! Moves a level. It keeps its values where it lay before, and takes the rest from the level below.

use super::Refiner;
use crate::failure::SetupError;
use crate::grid::CORNERS;
use crate::levels::images::outside;
use crate::levels::prolong::Prolongation;
use crate::levels::routes::{Mail, Routes, Want};
use crate::levels::volumes::Interpolation;
use crate::levels::{Level, Map, Share};
use crate::region::Region;
use ctnr_ir::Slot;

impl Refiner {
    /// Moves a level to where its centres are, if the level below has room there. Both must be at
    /// one time, which is so many of its own steps from the start.
    pub(super) fn regrid(
        &mut self,
        levels: &mut [Level],
        depth: usize,
        steps: f64,
    ) -> Result<(), SetupError> {
        let Some(mut new) = self.moved(levels, depth) else { return Ok(()) };
        let (evolved, ranks) = (self.evolved.clone(), self.settings.ranks.clone());

        // The old values wait in the mail, so that the new patches can have the old ones' memory.
        let mut kept = Vec::new();
        for (&home, slots) in &evolved.0 {
            let (old, mut mail) = (&levels[depth], std::mem::take(&mut self.mail));
            let wants = new.numbered_shares().flat_map(|(patch, share)| {
                let own = share.corners.meet(old.grid.points(home));
                Want::anywhere(&old.grid, home, (share.rank, patch), own)
            });
            let routes = Routes::new(&wants.collect::<Vec<_>>(), &old.shares, &*ranks);
            routes.carry(old, slots, &mut mail, &*ranks);
            kept.push((routes, mail));
        }
        let old = std::mem::take(&mut levels[depth].pieces);
        let memory = old
            .into_iter()
            .flat_map(|mut piece| std::mem::take(&mut piece.patch.store_mut().buffers));
        self.furnish(&mut new, depth, steps, memory.collect())?;
        for ((&home, slots), (routes, mut mail)) in evolved.0.iter().zip(kept) {
            routes.deliver(&mut new.pieces, slots, &mail);
            self.take_from_below(
                (&levels[depth - 1], &levels[depth]),
                &mut new,
                (home, slots),
                &mut mail,
            );
            self.mail = mail;
        }

        let old = std::mem::replace(&mut levels[depth], new);
        for depth in depth..levels.len().min(depth + 2) {
            let old = self.links[depth].take();
            // The next level may stick out of this one until it has moved too, so nothing is carried yet.
            self.link(levels, depth);
            if let (Some(old), Some(new)) = (old, &mut self.links[depth]) {
                new.inherit(old);
            }
        }

        if !self.face_vectors.is_empty() {
            let centres = levels[depth].centres();
            let (now, before) = (levels[depth].own(centres), old.own(centres));
            let fresh = now.into_iter().flat_map(|own| outside(&old.grid, centres, own, &before));
            self.even_out(levels, depth, &fresh.collect::<Vec<_>>());
        }
        Ok(())
    }

    /// Where the level should now be, if that is elsewhere.
    fn moved(&self, levels: &[Level], depth: usize) -> Option<Level> {
        if self.centres.iter().all(|centre| centre.follows.is_none()) {
            return None;
        }
        let (boxes, widths) = (self.nesting.boxes(depth, &self.centres), self.nesting.widths);
        let margin = widths.ghosts.map(|ghosts| if ghosts > 0 { widths.gap() as usize } else { 0 });
        let has_room =
            |&own: &Region| levels[depth - 1].covers(Map::FINER.before(own).grown(margin));
        (boxes != levels[depth].boxes && boxes.iter().all(has_room))
            .then(|| self.empty_level(depth, boxes))
    }

    /// Interpolates the elements of the new level that the old one had no values of its own for.
    fn take_from_below(
        &self,
        (coarse, old): (&Level, &Level),
        new: &mut Level,
        (home, slots): ([bool; 4], &[Slot]),
        mail: &mut Mail,
    ) {
        let (ranks, before) = (&*self.settings.ranks, old.own(home));
        let fresh =
            |own: Region| outside(&old.grid, home, own.meet(old.grid.points(home)), &before);
        if home == CORNERS {
            let slabs: Vec<Region> = new.blocks.iter().copied().flat_map(fresh).collect();
            let method = (self.nesting.widths.half_stencil, self.settings.path);
            let mut values = Prolongation::new((coarse, new), &slabs, [0; 3], method, ranks);
            values.capture(0, coarse, slots, mail, ranks);
            values.write(&[], &mut new.pieces, slots);
        } else {
            let slabs = |share: Share| fresh(share.corners);
            let mut values = Interpolation::new((coarse, new), home, slabs, ranks);
            values.capture(false, (coarse, new), slots, mail, ranks);
            values.write(0.0, new, slots);
        }
    }
}
