//! Several explicit steps in one pass over memory, for systems that are updated in place.
//!
//! The kernels of those steps, with the formulas that drive them, are one sequence of calls. Along y
//! and along z the grid is cut into pieces that lean back by each call's reach, so a piece can go
//! through the whole sequence while it is in cache. Each call fills the ghosts that follow from its
//! rows. Every element gets the same arithmetic as in single steps.

mod cut;

use super::Formulas;
use crate::kernel::{FAR_BYTES, Plan, Sink};
use crate::points::Probes;
use crate::region::Region;
use crate::site::Site;
use ctnr_ir::{Program, Reach, Scheme};
use cut::{Cut, Margins};

/// The rows of a piece. More share more of the rows that they lean over, and fewer fit in cache.
const ROWS: usize = 32;

/// Fewer cells for each thread aren't worth a call of a kernel.
const LEAST_CELLS: usize = 16384;

/// A grid that takes less than this stays in cache anyway.
const CACHED_BYTES: usize = 1 << 20;

pub struct Wavefront {
    /// The kernels of one step, in their order.
    updates: Vec<Plan>,
    /// The calls of the most steps in a pass.
    calls: Vec<Call>,
    /// Along y and z.
    cuts: [Cut; 2],
    planes: usize,
    /// What the probes read around an element.
    probed: Reach,
}

#[derive(Clone, Copy)]
struct Call {
    /// Counted from 0 within the pass.
    step: u64,
    /// With none, it samples the driving fields.
    update: Option<usize>,
    /// Along y and z.
    margins: [Margins; 2],
}

impl Wavefront {
    /// The most steps in a pass.
    pub const MOST_STEPS: u64 = 8;

    /// `None` where single steps are needed, or are as quick.
    pub fn new(program: &Program, site: &Site, probes: &Probes) -> Option<Wavefront> {
        if !applies(program, site) || probes.need_whole_levels() {
            return None;
        }
        let kernels = program.step_kernels().into_iter();
        let updates: Vec<Plan> = kernels.map(|kernel| site.executor.plan(kernel)).collect();
        let probed = probes.reach();
        let calls = calls(&updates, !program.samples.driving.outputs.is_empty(), probed);
        let lean = behind(calls.last()?.margins, probed);

        let domain = site.domain();
        let size @ [width, height, depth] = domain.corners.size();
        let cut = |axis: usize, piece: usize| {
            let (is_periodic, ghosts) =
                (domain.grid.is_periodic(axis), -domain.layout.all.low[axis]);
            Cut::new(size[axis], piece, is_periodic, lean[axis - 1], ghosts)
        };
        // A cut costs another pass over the rows that it leans over, so planes that fit in cache
        // stay whole.
        let threads = site.executor.threads();
        let leaning_bytes = site.patch.store().bytes() / depth * Wavefront::MOST_STEPS as usize;
        let (rows, along_y) = if leaning_bytes > FAR_BYTES * threads {
            (ROWS * threads, cut(1, ROWS * threads))
        } else {
            (height, Cut::Whole { points: height as isize })
        };
        let planes = (LEAST_CELLS * threads).div_ceil(rows.min(height) * width);
        let cuts = [along_y, cut(2, planes)];
        if cuts.iter().all(|cut| cut.pieces() == 1) {
            return None;
        }
        Some(Wavefront { updates, calls, cuts, planes, probed })
    }

    pub fn take_steps(
        &mut self,
        site: &mut Site,
        formulas: &mut Formulas,
        probes: &mut Probes,
        steps: u64,
    ) {
        let begin = site.patch.frame().steps;
        site.ghosts.outgoing().remember(site.patch);
        let count = self.calls.partition_point(|call| call.step < steps);
        for y in 0..self.cuts[0].pieces() {
            for z in 0..self.cuts[1].pieces() {
                for number in 0..count {
                    self.fetch_next_piece(site, number, count);
                    site.patch.move_to(begin + (self.calls[number].step + 1) as f64);
                    self.call(site, formulas, self.calls[number], [y, z]);
                    if self.calls[number].update == Some(self.updates.len() - 1) {
                        let margins = behind(self.calls[number].margins, self.probed);
                        for rows in self.rows(site, margins, [y, z]) {
                            probes.read(site, formulas, rows);
                        }
                    }
                }
            }
        }
    }

    /// Only the first calls meet new memory, so all take turns at fetching the next piece.
    fn fetch_next_piece(&mut self, site: &Site, number: usize, count: usize) {
        let Call { update: Some(update), margins: [y, z], .. } = self.calls[number] else { return };
        let fields = site.patch.store().fields.iter().flat_map(|levels| &levels.buffers).copied();
        let arrays = fields.clone().count();
        let share = fields.take(arrays * (number + 1) / count).skip(arrays * number / count);
        let rows = if self.cuts[0].pieces() > 1 { y[1] } else { 0 };
        self.updates[update].fetch_ahead(share, [rows as i32, z[1] as i32 + self.planes as i32]);
    }

    fn call(&mut self, site: &mut Site, formulas: &mut Formulas, call: Call, piece: [isize; 2]) {
        for rows in self.rows(site, call.margins, piece) {
            match call.update {
                Some(at) => update(site, &mut self.updates[at], &mut formulas.solved, rows),
                None => drive(site, &mut formulas.driving, rows),
            }
        }
    }

    /// The rows of a piece that lie within some margins.
    fn rows(
        &self,
        site: &Site,
        margins: [Margins; 2],
        piece: [isize; 2],
    ) -> impl Iterator<Item = Region> + use<> {
        let [ys, zs] = [0, 1].map(|axis| self.cuts[axis].ranges(piece[axis], margins[axis]));
        let corners = site.domain().corners;
        let boxes = ys.map(|ys| zs.clone().map(|zs| corners.with(1, ys.clone()).with(2, zs)));
        boxes.into_iter().flatten().filter(|rows| rows.count() > 0)
    }
}

fn applies(program: &Program, site: &Site) -> bool {
    let (domain, store) = (site.domain(), site.patch.store());
    let written = program.step_kernels().into_iter().chain([&program.samples.driving]);
    let mut changing = written.flat_map(|kernel| &kernel.outputs).map(|slot| slot.component());
    let is_in_place = changing.all(|id| id.is_some_and(|id| store.fields[id].buffers.len() == 1));
    // Rows are copied to their images only one period away.
    let is_thick = |axis: usize| domain.grid.cells[axis] as isize >= -domain.layout.all.low[axis];

    matches!(program.scheme, Scheme::Staggered(_))
        && program.is_explicit()
        && is_in_place
        && program.requirements.is_empty()
        && program.faces.is_empty()
        && program.dimension == 3
        && !domain.grid.has_half_turn()
        && is_thick(1)
        && is_thick(2)
        && site.ranks().count() == 1
        && store.bytes() > CACHED_BYTES
}

/// A call stays clear of what the one before it hasn't written yet, and of what that has yet to read.
/// Probes read after each step, so the next also stays clear of what they have yet to read.
fn calls(updates: &[Plan], is_driven: bool, probed: Reach) -> Vec<Call> {
    let mut of_step: Vec<Option<usize>> = (0..updates.len()).map(Some).collect();
    if is_driven {
        of_step.insert(0, None);
    }

    let mut calls: Vec<Call> = Vec::new();
    let (mut margins, mut last) = ([Margins::default(); 2], None::<Reach>);
    for step in 0..Wavefront::MOST_STEPS {
        for &update in &of_step {
            let reach = update.map_or(Reach::default(), |update| updates[update].total_reach);
            if let Some(last) = last.replace(reach) {
                for axis in 1..3 {
                    margins[axis - 1][0] += (-reach.low[axis]).max(last.high[axis]) as isize;
                    margins[axis - 1][1] += reach.high[axis].max(-last.low[axis]) as isize;
                }
            }
            if step > 0 && update == of_step[0] {
                let read = behind(calls[calls.len() - 1].margins, probed);
                for axis in 1..3 {
                    let [lower, upper] = &mut margins[axis - 1];
                    *lower = (*lower).max(read[axis - 1][0] + probed.high[axis] as isize);
                    *upper = (*upper).max(read[axis - 1][1] - probed.low[axis] as isize);
                }
            }
            calls.push(Call { step, update, margins });
        }
    }
    calls
}

/// The margins within which all that some reach takes in lies within others.
fn behind(margins: [Margins; 2], reach: Reach) -> [Margins; 2] {
    [1, 2].map(|axis| {
        let [lower, upper] = margins[axis - 1];
        [lower - reach.low[axis] as isize, upper + reach.high[axis] as isize]
    })
}

/// Takes some rows of a kernel's outputs, and their ghosts, a step on.
fn update(site: &mut Site, plan: &mut Plan, solution: &mut Plan, rows: Region) {
    let part = site.ghosts.with_ghosts(rows);
    let is_output = |slot| plan.kernel.outputs.contains(&slot);
    site.ghosts.sample_faces(site.executor, site.patch, solution, part, is_output);
    site.compute_on(plan, rows, Sink::Store);
    site.ghosts.fill_beside(site.patch, &plan.kernel.outputs, rows);
}

fn drive(site: &mut Site, formulas: &mut Plan, rows: Region) {
    site.store_formulas(formulas, site.ghosts.with_ghosts(rows), &[]);
    site.ghosts.fill_beside(site.patch, &formulas.kernel.outputs, rows);
}
