//! Adds up what two levels pass through the faces of the cores, and gives the difference to the
//! coarse elements outside. That is the correction of Berger and Colella for what lies at centres, and
//! Balsara's for what lies on faces.

use super::core::{Core, finer};
use super::means::Means;
use crate::grid::CORNERS;
use crate::kernel::{Executor, Plan, Reader};
use crate::levels::Level;
use crate::patch::Patch;
use crate::ranks::{Ranks, UNREAD};
use crate::region::Region;
use ctnr_ir::{FluxTerm, Fluxes, Program, Slot};

/// One of the two levels that meet at a face.
#[derive(Clone, Copy)]
pub enum Side {
    Coarse,
    Fine,
}

/// The part of one face of a core that has coarse elements of the grid outside it.
struct Register {
    /// The position of its axis in [`Program::fluxes`].
    fluxes: usize,
    /// The core, on the coarse level.
    core: Core,
    is_upper: bool,
    /// The index along the axis of the elements outside.
    outside: isize,
    /// On each side, the corners of the face.
    planes: [Region; 2],
    /// On each side, where its sums start: output by output.
    starts: [usize; 2],
}

pub struct Registers {
    registers: Vec<Register>,
    /// The bits of each flux, integrated over the coarse step. One process alone has each.
    sums: Vec<i64>,
}

impl Registers {
    pub fn new((coarse, fine): (&Level, &Level), all: &[Fluxes]) -> Registers {
        let (mut registers, mut len, grid) = (Vec::new(), 0, &coarse.grid);
        for core in fine.cores().into_iter().map(Core::coarser) {
            for ((axis, side), index) in core.faces() {
                let Some(fluxes) = all.iter().position(|one| one.axis == axis) else { continue };
                let (outside, cells) = (index - 1 + side as isize, grid.cells[axis] as isize);
                let index = if grid.is_periodic(axis) { index % cells } else { index };
                let plane = core.corners.with(axis, index..index + 1).meet(grid.points(CORNERS));
                if !(0..cells).contains(&outside) || plane.count() == 0 {
                    continue;
                }

                let mut halves = fine.centres();
                halves[axis + 1] = false;
                let planes = [plane, finer(plane, halves)];
                let starts = planes.map(|plane| {
                    let start = len;
                    len += plane.count() * all[fluxes].terms.len();
                    start
                });
                let is_upper = side == 1;
                registers.push(Register { fluxes, core, is_upper, outside, planes, starts });
            }
        }
        Registers { registers, sums: vec![UNREAD; len] }
    }

    /// Adds a patch's present fluxes, as they flow for some time. `plans` are those of the program's.
    pub fn add(
        &mut self,
        side: Side,
        (executor, plans): (&mut Executor, &mut [Plan]),
        patch: &mut Patch,
        duration: f64,
    ) {
        for register in &self.registers {
            let (plane, start) = (register.planes[side as usize], register.starts[side as usize]);
            let own = plane.meet(patch.domain().corners);
            if own.count() == 0 {
                continue;
            }
            let mut readers = vec![Rows { plane, values: Vec::new() }; executor.threads()];
            executor.read(&mut plans[register.fluxes], patch, own, |_| own, &mut readers);
            for (at, value) in readers.into_iter().flat_map(|rows| rows.values) {
                let sum = &mut self.sums[start + at];
                *sum = (f64::from_bits(*sum as u64) + duration * value).to_bits() as i64;
            }
        }
    }

    /// Corrects the coarse level after its step, and begins the next. All processes must call this together.
    pub fn settle(
        &mut self,
        (coarse, fine): (&mut Level, &Level),
        program: &Program,
        ranks: &dyn Ranks,
    ) {
        if self.sums.is_empty() {
            return;
        }
        ranks.max(&mut self.sums);
        let sums: Vec<f64> = self.sums.iter().map(|&bits| f64::from_bits(bits as u64)).collect();
        self.sums.fill(UNREAD);
        for piece in &mut coarse.pieces {
            for register in &self.registers {
                for output in 0..program.fluxes[register.fluxes].terms.len() {
                    register.correct(&mut piece.patch, fine, (program, output), &sums);
                }
            }
        }
    }
}

impl Register {
    /// Puts the fine level's flux in the place of the coarse one's.
    fn correct(
        &self,
        patch: &mut Patch,
        fine: &Level,
        (program, output): (&Program, usize),
        sums: &[f64],
    ) {
        let Fluxes { axis, ref terms, .. } = program.fluxes[self.fluxes];
        let (id, term) = terms[output];
        let (component, domain) = (&program.components[id], patch.domain());
        let (grid, layout, home) = (&domain.grid, domain.layout, component.home);
        let means = Means::new(&fine.grid, component).at_ends(axis);

        // On a sphere, fluxes telescope with an area that depends a little on the spacing.
        let (spacing, x) = (grid.spacing[axis], grid.position(means.home, self.planes[0].low)[0]);
        let area = |spacing: f64| x * x - spacing * spacing / 4.0;
        let widening = if means.power == 2 { area(spacing / 2.0) / area(spacing) } else { 1.0 };

        let [coarse_sums, fine_sums] =
            [0, 1].map(|side| &sums[self.starts[side] + output * self.planes[side].count()..]);
        let outside = self.core.of(home).with(axis, self.outside..self.outside + 1);
        let mut changes = Vec::new();
        for element in outside.meet(domain.interior(home)).cells() {
            let mut end = element;
            end[axis] = self.planes[0].low[axis];
            let lack = widening * means.at((fine_sums, self.planes[1]), end)
                - coarse_sums[self.planes[0].offset(end)];
            let factor = match term {
                FluxTerm::Difference if self.is_upper => -1.0 / spacing,
                FluxTerm::Difference => 1.0 / spacing,
                FluxTerm::Mean => 0.5 / grid.position(home, element)[0],
            };
            changes.push((layout.index(element), factor * lack));
        }
        let values = patch.values_mut(Slot::field(id, 0));
        for (at, change) in changes {
            values[at] += change;
        }
    }
}

/// Collects one thread's values, each with its place among the sums of a plane.
#[derive(Clone)]
struct Rows {
    plane: Region,
    values: Vec<(usize, f64)>,
}

impl Reader for Rows {
    fn read(&mut self, output: usize, first: [isize; 3], values: &[f64]) {
        let start = output * self.plane.count() + self.plane.offset(first);
        self.values.extend((start..).zip(values.iter().copied()));
    }
}
