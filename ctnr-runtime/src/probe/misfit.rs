//! Finds formulas that break their own faces: that aren't periodic, or lack a mirror's symmetry.
//!
//! Such a face puts a jump or a kink into the data. Both are measured just either side of the
//! face, on a spacing far finer than the grid's, so that a smooth formula passes on any grid.

use super::sampler::Sampler;
use super::texture::Texture;
use crate::failure::SetupError;
use crate::grid::{Face, Grid};
use crate::kernel::Plan;
use crate::patch::{Frame, Patch};
use crate::region::Region;
use crate::site::Site;
use ctnr_ir::{Component, ComponentId, Scalar};
use std::collections::BTreeMap;

/// The share of a field's range, and of its steepest slope, that a face may be off by. The tail of
/// a pulse that lies well inside the box is below these.
const JUMP: f64 = 1e-3;
const KINK: f64 = 5e-2;

/// Beside the largest field, this much is round-off.
const ROUND_OFF: f64 = 1e-11;

/// The spacing across the face, in cells.
const NEAR: f64 = 1.0 / 16.0;

/// For each dimensionality, the points along each side of a face and the times that are tried.
const AT_THE_START: [(usize, usize); 3] = [(1, 1), (64, 1), (24, 1)];
const LATER: [(usize, usize); 3] = [(1, 128), (8, 48), (4, 24)];

/// A component whose formula doesn't fit a face.
#[derive(Clone, Debug, PartialEq)]
pub struct Misfit {
    /// Which.
    pub component: ComponentId,
    /// The face's normal, among `x y z`.
    pub axis: usize,
    /// Where the face is along it.
    pub place: f64,
    /// The first time at which it was seen, if that isn't the start.
    pub later: Option<f64>,
    /// Whether the formula is that of its rate.
    pub is_rate: bool,
}

/// How far one component is from fitting a face, at one time.
struct Gap {
    component: ComponentId,
    steps: f64,
    jump: f64,
    kink: f64,
}

/// Where and when one face is tried.
#[derive(Clone, Copy)]
struct Trial {
    face: (usize, usize),
    points: usize,
    times: usize,
    steps: f64,
}

/// The first misfit across each axis within so many steps. `size` is that of the largest field.
pub fn misfits(
    site: &mut Site,
    formulas: &mut Plan,
    steps: f64,
    size: f64,
) -> Result<Vec<Misfit>, SetupError> {
    let dimension = site.domain().dimension;
    let mut rounds = vec![(AT_THE_START[dimension - 1], 0.0)];
    if formulas.kernel.scalars.contains(&Scalar::Steps) && steps > 0.0 {
        rounds.push((LATER[dimension - 1], steps));
    }
    let mut misfits: Vec<Misfit> = Vec::new();
    for ((points, times), steps) in rounds {
        for face @ (axis, side) in site.domain().faces() {
            let is_copied = match site.domain().grid.faces[axis][side] {
                Face::Periodic => side == 0,
                Face::Reflect => true,
                _ => false,
            };
            if is_copied && misfits.iter().all(|misfit| misfit.axis != axis) {
                let gaps = gaps(site, formulas, Trial { face, points, times, steps }, size)?;
                misfits.extend(first_that_matters(site, formulas, &gaps, face)?);
            }
        }
    }
    Ok(misfits)
}

fn place_of(grid: &Grid, (axis, side): (usize, usize)) -> f64 {
    grid.lower[axis] + (side * grid.cells[axis]) as f64 * grid.spacing[axis]
}

/// A small lattice of three layers across a face, but for where that face is.
fn lattice_across(patch: &Patch, trial: Trial) -> (Frame, Region) {
    let (domain, axis) = (patch.domain(), trial.face.0);
    let (grid, mut frame) = (&domain.grid, patch.frame());
    let mut region = Region { low: [0; 3], high: [1; 3] }.with(axis, -1..2);
    for along in (0..domain.dimension).filter(|&along| along != axis) {
        let spacing = grid.cells[along] as f64 * grid.spacing[along] / trial.points as f64;
        // Off the lattice, so as to miss the nodes of waves and the axes of coordinates.
        frame.origin[along + 1] += 0.37 * spacing;
        frame.spacing[along + 1] = spacing;
        region = region.with(along, 0..trial.points as isize);
    }
    frame.spacing[axis + 1] = NEAR * grid.spacing[axis];
    (frame, region)
}

/// The gaps above round-off, in order of time. They are the same on every process.
fn gaps(
    site: &mut Site,
    formulas: &mut Plan,
    trial: Trial,
    size: f64,
) -> Result<Vec<Gap>, SetupError> {
    let (domain, (axis, side)) = (site.patch.domain(), trial.face);
    let (mut frame, region) = lattice_across(site.patch, trial);
    let outputs = formulas.kernel.outputs.clone();
    let mut sampler = Sampler::new(formulas, region)?;

    let mut gaps = Vec::new();
    for time in 1..=trial.times {
        frame.steps = trial.steps * time as f64 / trial.times as f64;
        frame.origin[axis + 1] = place_of(&domain.grid, (axis, side));
        let own = sampler.sample(site.executor, frame);
        frame.origin[axis + 1] = place_of(&domain.grid, (axis, 1 - side));
        let twin = domain.grid.is_periodic(axis).then(|| sampler.sample(site.executor, frame));
        let round_off = ROUND_OFF * own.iter().flatten().fold(size, |most, v| most.max(v.abs()));

        for (output, id) in outputs.iter().filter_map(|slot| slot.component()).enumerate() {
            let (component, twin) =
                (&domain.components[id], twin.as_ref().map(|all| &all[output][..]));
            let (jump, bend) = jump_and_bend(component, axis, region, &own[output], twin);
            if jump.max(bend) > round_off {
                let cells_apart = if component.home[axis + 1] { 1.0 } else { 2.0 };
                let kink = bend / (cells_apart * frame.spacing[axis + 1]);
                gaps.push(Gap { component: id, steps: frame.steps, jump, kink });
            }
        }
    }
    Ok(gaps)
}

/// Compares the values either side of a face with those at the opposite one, or else with their
/// own mirror image.
fn jump_and_bend(
    component: &Component,
    axis: usize,
    region: Region,
    own: &[f64],
    twin: Option<&[f64]>,
) -> (f64, f64) {
    let (mut jump, mut bend) = (0.0f64, 0.0f64);
    for below in region.with(axis, -1..0).cells() {
        let mut above = below;
        above[axis] = if component.home[axis + 1] { 0 } else { 1 };
        let pair = |values: &[f64]| [values[region.offset(below)], values[region.offset(above)]];
        let [low, high] = pair(own);
        let [twin_low, twin_high] = match twin {
            Some(twin) => pair(twin),
            None if component.odd[axis] => [-high, -low],
            None => [high, low],
        };
        jump = jump.max(((low - twin_low) + (high - twin_high)).abs() / 2.0);
        bend = bend.max(((low - twin_low) - (high - twin_high)).abs());
    }
    (jump, bend)
}

impl Gap {
    fn matters_beside(&self, texture: Texture) -> bool {
        self.jump > JUMP * texture.range || self.kink > KINK * texture.steepest
    }
}

fn first_that_matters(
    site: &mut Site,
    formulas: &mut Plan,
    gaps: &[Gap],
    face: (usize, usize),
) -> Result<Option<Misfit>, SetupError> {
    let mut textures = BTreeMap::new();
    for gap in gaps {
        let field = site.domain().components[gap.component].field.clone();
        let texture = textures
            .entry(field.clone())
            .or_insert_with(|| Texture::of_field(site.patch, site.ranks(), &field));
        if gap.steps > 0.0 && gap.matters_beside(*texture) {
            // A source that sets in late is nearly nothing at the start.
            texture.widen(Texture::of_formula(site, formulas, &field, gap.steps)?);
        }
        if gap.matters_beside(*texture) {
            return Ok(Some(Misfit {
                is_rate: false,
                component: gap.component,
                axis: face.0,
                place: place_of(&site.domain().grid, face),
                later: (gap.steps > 0.0).then(|| site.patch.frame().time_after(gap.steps)),
            }));
        }
    }
    Ok(None)
}
