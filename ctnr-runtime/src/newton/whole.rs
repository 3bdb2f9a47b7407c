//! The initial data on all levels and processes.
//!
//! Kernels run on each process's own patches. Every process has the whole of each vector and does the
//! same arithmetic on it, so the bits don't depend on their number.

use super::beyond::Beyond;
use super::space::Space;
use crate::failure::SetupError;
use crate::grid::CORNERS;
use crate::kernel::{Plan, Sink};
use crate::levels::{Level, Refiner, Stack};
use crate::patch::Domain;
use crate::ranks::{Ranks, UNREAD, agree};
use crate::region::Region;
use crate::site::Site;
use ctnr_ir::{Array, InitialProblem, Slot};

pub struct Whole<'a> {
    pub stack: Stack<'a>,
    refiner: Option<&'a mut Refiner>,
    beyond: Beyond,
    /// The levels in use. The others are as if they weren't there, and their parts of a vector are zero.
    pub depths: usize,
    kept_buffers: Vec<usize>,
}

/// A block of one level, and where it starts in an unknown's part of a vector.
#[derive(Clone, Copy)]
pub struct Stretch {
    pub depth: usize,
    pub region: Region,
    pub start: usize,
}

pub fn stretches(levels: &[Level], home: [bool; 4]) -> Vec<Stretch> {
    let (mut all, mut start) = (Vec::new(), 0);
    for (depth, level) in levels.iter().enumerate() {
        for block in &level.blocks {
            let region = block.meet(level.grid.points(home));
            all.push(Stretch { depth, region, start });
            start += region.count();
        }
    }
    all
}

/// What the residuals of a level are multiplied by. A coarse cell's counts for more, and has less round-off.
pub fn weight(depth: usize, depths: usize) -> f64 {
    4f64.powi((depths - 1 - depth) as i32)
}

impl<'a> Whole<'a> {
    pub fn new(
        mut stack: Stack<'a>,
        refiner: Option<&'a mut Refiner>,
        problem: &InitialProblem,
    ) -> Self {
        let mut kept_buffers = Vec::new();
        stack.for_each_site(|_, site| kept_buffers.push(site.patch.store().buffers.len()));
        let beyond = Beyond::new(&mut stack.base(), problem);
        Whole { depths: stack.levels.len(), stack, refiner, beyond, kept_buffers }
    }

    fn in_use(&self, slot: Slot) -> impl Iterator<Item = Stretch> + use<> {
        stretches(&self.stack.levels[..self.depths], self.domain().home(slot)).into_iter()
    }

    /// Where other equations hold in place of a level's: those of a finer level, or of an image.
    /// An image's differ by round-off, which no change of the unknowns could remove.
    fn without_equations(&self, depth: usize, slot: Slot) -> Vec<Region> {
        let mut regions =
            if depth + 1 < self.depths { self.stack.covered(depth, CORNERS) } else { Vec::new() };
        if self.domain().home(slot)[1..] == [false; 3] {
            regions.push(self.stack.levels[depth].grid.doubled_row(CORNERS));
        }
        regions
    }

    /// Makes the levels agree, and fills their ghosts.
    fn fill(&mut self, slots: &[Slot], on_base: fn(&Beyond, &mut Site, &[Slot])) {
        let mut fields = slots.to_vec();
        fields.retain(|slot| matches!(slot.array, Array::Field(_)));
        if let Some(refiner) = &mut self.refiner {
            refiner.hand_all_down(&mut self.stack.levels[..self.depths], &fields);
        }
        on_base(&self.beyond, &mut self.stack.base(), slots);
        for piece in
            self.stack.levels[1..self.depths].iter_mut().flat_map(|level| &mut level.pieces)
        {
            piece.ghosts.fill_copies(&mut piece.patch, slots);
        }
        if let Some(refiner) = &mut self.refiner {
            refiner.fill_all(&mut self.stack.levels[..self.depths], &fields);
        }
    }

    /// The coordinates of an element of an unknown's part.
    pub fn place(&self, home: [bool; 4], index: usize) -> Option<[f64; 3]> {
        let stretch =
            stretches(self.stack.levels, home).into_iter().rfind(|one| one.start <= index)?;
        let cell = stretch.region.cells().nth(index - stretch.start)?;
        Some(self.stack.levels[stretch.depth].grid.position(home, cell))
    }
}

impl Drop for Whole<'_> {
    fn drop(&mut self) {
        let pieces = self.stack.levels.iter_mut().flat_map(|level| &mut level.pieces);
        for (piece, &kept) in pieces.zip(&self.kept_buffers) {
            piece.patch.store_mut().truncate(kept);
        }
    }
}

impl Space for Whole<'_> {
    const MOST_VECTORS: usize = 400;

    fn domain(&self) -> &Domain {
        self.stack.levels[0].pieces[0].patch.domain()
    }

    fn ranks(&self) -> &dyn Ranks {
        self.stack.ranks
    }

    fn provide(&mut self, slots: &[Slot]) -> Result<(), SetupError> {
        let mut pieces = self.stack.levels.iter_mut().flat_map(|level| &mut level.pieces);
        let provided = pieces.try_for_each(|piece| {
            slots.iter().try_for_each(|&slot| piece.patch.store_mut().provide(slot))
        });
        agree(self.stack.ranks, provided)
    }

    fn count(&self, home: [bool; 4]) -> usize {
        stretches(self.stack.levels, home).iter().map(|stretch| stretch.region.count()).sum()
    }

    fn get(&self, slot: Slot, part: &mut [f64]) {
        let is_residual = matches!(slot.array, Array::Residual(_));
        for Stretch { depth, region, start } in self.in_use(slot) {
            let own = &mut part[start..][..region.count()];
            own.fill(f64::from_bits(UNREAD as u64));
            let factor = if is_residual { weight(depth, self.depths) } else { 1.0 };
            for piece in &self.stack.levels[depth].pieces {
                let held = region.meet(piece.patch.domain().corners);
                for (first, row) in held.rows().zip(piece.patch.view(slot).rows(held)) {
                    for (new, value) in own[region.offset(first)..].iter_mut().zip(row) {
                        *new = factor * value;
                    }
                }
            }
            self.stack.ranks.max(bytemuck::cast_slice_mut(own));

            if is_residual {
                let idle =
                    self.without_equations(depth, slot).into_iter().map(|idle| idle.meet(region));
                for idle in idle.filter(|idle| idle.count() > 0) {
                    for first in idle.rows() {
                        own[region.offset(first)..][..idle.size()[0]].fill(0.0);
                    }
                }
            }
        }
    }

    fn set(&mut self, slot: Slot, part: &[f64]) {
        for Stretch { depth, region, start } in self.in_use(slot) {
            for piece in &mut self.stack.levels[depth].pieces {
                let domain = piece.patch.domain();
                let (layout, held) = (domain.layout, region.meet(domain.corners));
                let values = piece.patch.values_mut(slot);
                for (first, row) in held.rows().zip(layout.rows(held)) {
                    let new = &part[start + region.offset(first)..][..row.len()];
                    values[row].copy_from_slice(new);
                }
            }
        }
        self.fill(&[slot], Beyond::fill);
    }

    fn run(&mut self, position: usize, plan: &mut Plan) {
        let depths = self.depths;
        self.stack.for_each_site(|depth, site| match depth {
            // Potentials have a value a whole cell outside, so their gradient crosses an open face.
            0 if position == 0 => site.compute_across_faces(plan),
            _ if depth < depths => _ = site.compute(plan, Sink::Store),
            _ => {}
        });
        self.fill(
            &plan.kernel.outputs,
            if position == 0 { Beyond::fill } else { Beyond::fill_following },
        );
    }
}
