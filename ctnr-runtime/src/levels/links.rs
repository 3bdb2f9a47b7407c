//! The routes of one level: to its own ghosts, from the level below, and back to that.

use super::images::{Map, outside};
use super::prolong::Prolongation;
use super::routes::{Routes, Want};
use super::{Level, Widths};
use crate::grid::{Face, Grid};
use crate::kernel::VectorPath;
use crate::ranks::Ranks;
use crate::region::Region;

pub struct Links {
    /// To the ghosts for which the level itself has values.
    pub beside: Routes,
    /// To all other ghosts, but those beyond a mirror.
    pub edges: Prolongation,
    /// To the corners of the level below that it covers.
    pub down: Routes,
}

impl Links {
    pub fn new(
        (coarse, fine): (&Level, &Level),
        widths: Widths,
        path: VectorPath,
        ranks: &dyn Ranks,
    ) -> Links {
        let grid = &fine.grid;
        let with_ghosts = |corners: Region| within_mirrors(grid, corners.grown(widths.ghosts));

        let mut beside = Vec::new();
        for (patch, share) in fine.numbered_shares() {
            for want in Want::anywhere(grid, share.rank, patch, with_ghosts(share.corners)) {
                let own = if want.map == Map::SAME { share.corners } else { Region::default() };
                beside.extend(want.region.without(own).map(|region| Want { region, ..want }));
            }
        }

        // Where the ghosts of two blocks overlap, the later slab has the last word in every patch.
        let shells = fine.blocks.iter().flat_map(|&block| with_ghosts(block).without(block));
        let slabs: Vec<Region> =
            shells.flat_map(|slab| outside(grid, slab, &fine.blocks)).collect();
        let method = (widths.half_stencil, path);

        let down = coarse.numbered_shares().map(|(target, share)| Want {
            rank: share.rank,
            target,
            region: share.corners,
            map: Map::FINER,
        });
        Links {
            beside: Routes::new(&beside, &fine.shares, ranks),
            edges: Prolongation::new((coarse, fine), &slabs, widths.ghosts, method, ranks),
            down: Routes::new(&down.collect::<Vec<_>>(), &fine.shares, ranks),
        }
    }
}

/// Leaves out what each patch mirrors by itself.
fn within_mirrors(grid: &Grid, mut region: Region) -> Region {
    let inside = grid.points([false; 4]);
    for face @ (axis, side) in (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]) {
        if matches!(grid.faces[axis][side], Face::Reflect | Face::Axis) {
            region = region.meet(region.reaching(face, inside));
        }
    }
    region
}
