//! Gives the coarse elements within the cores the means of the fine ones.

use super::core::finer;
use super::fetch::Fetch;
use super::means::Means;
use crate::levels::routes::{Mail, arrays, for_each, layouts};
use crate::levels::{Level, Map};
use crate::ranks::Ranks;
use ctnr_ir::Slot;

/// Each fine region is for one coarse patch.
pub struct Restriction(Fetch<usize>);

impl Restriction {
    pub fn new((coarse, fine): (&Level, &Level), home: [bool; 4], ranks: &dyn Ranks) -> Self {
        let mut regions = Vec::new();
        for (patch, share) in coarse.numbered_shares() {
            for own in fine.own(home) {
                let covered = Map::FINER.before(own).meet(share.corners);
                if covered.count() > 0 {
                    regions.push((share.rank, finer(covered, home), patch));
                }
            }
        }
        Restriction(Fetch::new(fine, home, regions, ranks))
    }

    /// All processes must call this together.
    pub fn hand_down(
        &self,
        (coarse, fine): (&mut Level, &Level),
        slots: &[Slot],
        mail: &mut Mail,
        ranks: &dyn Ranks,
    ) {
        self.0.routes.carry(fine, slots, mail, ranks);
        let Some(means) = Means::of_slots(&fine.grid, coarse, slots) else { return };
        let layouts = layouts(&coarse.pieces);
        let work = arrays(&mut coarse.pieces, slots).into_iter().zip(&mail.parcels).zip(means);
        for_each(work.collect(), self.0.len() * slots.len(), |((mut arrays, parcel), means)| {
            let mut values = Vec::new();
            for (number, &(held, patch)) in self.0.wanted.iter().enumerate() {
                self.0.unpack(number, parcel, &mut values);
                let covered = Map::FINER.before(held);
                for (first, row) in covered.rows().zip(layouts[patch].rows(covered)) {
                    means.of_row((&values, held), first, &mut arrays[patch][row]);
                }
            }
        });
    }
}
