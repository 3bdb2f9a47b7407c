//! The routes of one level: to its own ghosts, from the level below, and back to that. All processes
//! must use them together.

use super::dense::Mixture;
use super::images::{Map, outside};
use super::prolong::Prolongation;
use super::routes::{Mail, Routes, Want};
use super::volumes::{Interpolation, Registers, Restriction};
use super::{Level, Share, Widths};
use crate::grid::{self, CORNERS, Grid};
use crate::kernel::VectorPath;
use crate::ranks::Ranks;
use crate::region::Region;
use ctnr_ir::{Program, Role, Slot};
use std::collections::{BTreeMap, BTreeSet};

/// Some arrays, by their homes.
pub struct Arrays(pub BTreeMap<[bool; 4], Vec<Slot>>);

impl Arrays {
    pub fn new(program: &Program, slots: &[Slot]) -> Arrays {
        let mut by_home: BTreeMap<_, Vec<Slot>> = BTreeMap::new();
        for &slot in slots {
            let home = slot.component().map_or(CORNERS, |id| program.components[id].home);
            by_home.entry(home).or_default().push(slot);
        }
        Arrays(by_home)
    }
}

/// The way to the ghosts that only the level below has values for, but those beyond a mirror, and the
/// way to the elements of that level which are covered.
enum Between {
    Corners(Prolongation, Routes),
    Volumes(Interpolation, Restriction),
}

struct OfHome {
    /// To the ghosts for which the level itself has values.
    beside: Routes,
    between: Between,
}

pub struct Links {
    homes: BTreeMap<[bool; 4], OfHome>,
    pub registers: Registers,
}

impl Links {
    pub fn new(
        pair: (&Level, &Level),
        program: &Program,
        method: (Widths, VectorPath),
        ranks: &dyn Ranks,
    ) -> Links {
        let changes =
            |one: &&ctnr_ir::Component| matches!(one.role, Role::Solved | Role::Potential);
        let homes: BTreeSet<_> =
            program.components.iter().filter(changes).map(|one| one.home).collect();
        let of_home = |home| (home, OfHome::new(pair, home, method, ranks));
        Links {
            homes: homes.into_iter().map(of_home).collect(),
            registers: Registers::new(pair, &program.fluxes),
        }
    }

    /// Takes over the memory of links that are no longer needed.
    pub fn inherit(&mut self, mut old: Links) {
        let old = old.homes.remove(&CORNERS).map(|old| old.between);
        let new = self.homes.get_mut(&CORNERS).map(|new| &mut new.between);
        if let (Some(Between::Corners(old, _)), Some(Between::Corners(new, _))) = (old, new) {
            new.inherit(old);
        }
    }

    /// Takes note of what one of so many substeps of the level below starts from, or of their end.
    pub fn capture(
        &mut self,
        (substep, substeps): (usize, usize),
        pair: (&Level, &Level),
        arrays: &Arrays,
        (mail, ranks): (&mut Mail, &dyn Ranks),
    ) {
        for (home, slots) in &arrays.0 {
            match self.homes.get_mut(home).map(|links| &mut links.between) {
                Some(Between::Corners(edges, _)) => {
                    edges.capture(substep, pair.0, slots, mail, ranks)
                }
                Some(Between::Volumes(edges, _)) if substep == 0 || substep == substeps => {
                    edges.capture(substep > 0, pair, slots, mail, ranks)
                }
                _ => {}
            }
        }
    }

    /// Gives the level its ghosts.
    pub fn fill(
        &self,
        level: &mut Level,
        mixture: &Mixture,
        arrays: &Arrays,
        post: (&mut Mail, &dyn Ranks),
    ) {
        for (links, slots) in self.of(arrays) {
            match &links.between {
                Between::Corners(edges, _) => {
                    edges.write(&mixture.shares, &mut level.pieces, slots)
                }
                Between::Volumes(edges, _) => edges.write(mixture.time, level, slots),
            }
        }
        self.exchange(level, arrays, post);
    }

    /// Gives it only those that are copies.
    pub fn exchange(
        &self,
        level: &mut Level,
        arrays: &Arrays,
        (mail, ranks): (&mut Mail, &dyn Ranks),
    ) {
        for (links, slots) in self.of(arrays) {
            links.beside.carry(level, slots, mail, ranks);
            links.beside.deliver(&mut level.pieces, slots, mail);
            for piece in &mut level.pieces {
                piece.ghosts.fill_copies(&mut piece.patch, slots);
            }
        }
    }

    /// Gives the level below its values.
    pub fn hand_down(
        &self,
        (coarse, fine): (&mut Level, &Level),
        arrays: &Arrays,
        (mail, ranks): (&mut Mail, &dyn Ranks),
    ) {
        for (links, slots) in self.of(arrays) {
            match &links.between {
                Between::Corners(_, down) => {
                    down.carry(fine, slots, mail, ranks);
                    down.deliver(&mut coarse.pieces, slots, mail);
                }
                Between::Volumes(_, down) => down.hand_down((coarse, fine), slots, mail, ranks),
            }
        }
    }

    fn of<'a>(&'a self, arrays: &'a Arrays) -> impl Iterator<Item = (&'a OfHome, &'a [Slot])> {
        arrays.0.iter().filter_map(|(home, slots)| Some((self.homes.get(home)?, &slots[..])))
    }
}

impl OfHome {
    fn new(
        pair @ (coarse, fine): (&Level, &Level),
        home: [bool; 4],
        (widths, path): (Widths, VectorPath),
        ranks: &dyn Ranks,
    ) -> OfHome {
        let (grid, own) = (&fine.grid, fine.own(home));
        let with_ghosts =
            |corners: Region| within_mirrors(grid, home, corners.grown(widths.ghosts));

        let mut beside = Vec::new();
        for (patch, share) in fine.numbered_shares() {
            for want in Want::anywhere(grid, home, (share.rank, patch), with_ghosts(share.corners))
            {
                let own = if want.map == Map::SAME { share.corners } else { Region::default() };
                beside.extend(want.region.without(own).map(|region| Want { region, ..want }));
            }
        }
        let beside = Routes::new(&beside, &fine.shares, ranks);

        if home != CORNERS {
            let slabs = |share: Share| outside(grid, home, with_ghosts(share.corners), &own);
            let edges = Interpolation::new(pair, home, slabs, ranks);
            return OfHome {
                beside,
                between: Between::Volumes(edges, Restriction::new(pair, home, ranks)),
            };
        }

        // Where the ghosts of two blocks overlap, the later slab has the last word in every patch.
        let shells = own.iter().flat_map(|&block| with_ghosts(block).without(block));
        let slabs: Vec<Region> = shells.flat_map(|slab| outside(grid, home, slab, &own)).collect();
        let edges =
            Prolongation::new(pair, &slabs, widths.ghosts, (widths.half_stencil, path), ranks);
        let down = coarse.numbered_shares().map(|(target, share)| Want {
            rank: share.rank,
            target,
            region: share.corners,
            map: Map::FINER,
        });
        let down = Routes::new(&down.collect::<Vec<_>>(), &fine.shares, ranks);
        OfHome { beside, between: Between::Corners(edges, down) }
    }
}

/// Leaves out what each patch mirrors by itself.
fn within_mirrors(grid: &Grid, home: [bool; 4], mut region: Region) -> Region {
    let inside = grid.points(home);
    for face @ (axis, side) in grid::faces(3) {
        if grid.faces[axis][side].is_mirror() {
            region = region.meet(region.reaching(face, inside));
        }
    }
    region
}
