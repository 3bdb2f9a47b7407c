//! Finds formulas that break their own faces: that aren't periodic, or lack a mirror's symmetry.
//!
//! Such a face puts a jump or a kink into the data. Both are measured just either side of the
//! face, on a spacing far finer than the grid's, so that a smooth formula passes on any grid.

use crate::failure::SetupError;
use crate::grid::{Face, Region};
use crate::kernel::Plan;
use crate::lattice::Lattice;
use crate::sampler::Sampler;
use ctnr_ir::{ComponentId, Scalar};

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
}

/// How far one component is from fitting a face, at one time.
struct Gap {
    component: ComponentId,
    steps: f64,
    jump: f64,
    kink: f64,
}

impl Lattice {
    /// The first misfit across each axis within so many steps. `size` is that of the largest field.
    pub fn misfits(
        &mut self,
        formulas: &mut Plan,
        steps: f64,
        size: f64,
    ) -> Result<Vec<Misfit>, SetupError> {
        let dimension = self.domain.dimension;
        let mut trials = vec![(AT_THE_START[dimension - 1], 0.0)];
        if formulas.kernel.scalars.contains(&Scalar::Steps) && steps > 0.0 {
            trials.push((LATER[dimension - 1], steps));
        }
        let mut misfits: Vec<Misfit> = Vec::new();
        for (trial, steps) in trials {
            for (axis, side) in (0..dimension).flat_map(|axis| [(axis, 0), (axis, 1)]) {
                let is_copied = match self.domain.grid.faces[axis][side] {
                    Face::Periodic => side == 0,
                    Face::Reflect => true,
                    _ => false,
                };
                if is_copied && misfits.iter().all(|misfit| misfit.axis != axis) {
                    let gaps = self.gaps(formulas, (axis, side), trial, steps, size)?;
                    misfits.extend(self.first_that_matters(&gaps, (axis, side)));
                }
            }
        }
        Ok(misfits)
    }

    fn face_at(&self, axis: usize, side: usize) -> f64 {
        let grid = &self.domain.grid;
        grid.lower[axis] + (side * grid.cells[axis]) as f64 * grid.spacing[axis]
    }

    /// The gaps above round-off, in order of time. They are the same on every process.
    fn gaps(
        &mut self,
        formulas: &mut Plan,
        (axis, side): (usize, usize),
        (points, times): (usize, usize),
        steps: f64,
        size: f64,
    ) -> Result<Vec<Gap>, SetupError> {
        let (grid, mut scalars) = (&self.domain.grid, self.scalars.clone());
        let mut region = Region { low: [0; 3], high: [1; 3] }.with(axis, -1..2);
        for along in (0..self.domain.dimension).filter(|&along| along != axis) {
            let spacing = grid.cells[along] as f64 * grid.spacing[along] / points as f64;
            // Off the lattice, so as to miss the nodes of waves and the axes of coordinates.
            scalars.origin[along + 1] += 0.37 * spacing;
            scalars.spacing[along + 1] = spacing;
            region = region.with(along, 0..points as isize);
        }
        let near = NEAR * grid.spacing[axis];
        scalars.spacing[axis + 1] = near;
        let (is_periodic, here, opposite) =
            (grid.is_periodic(axis), self.face_at(axis, side), self.face_at(axis, 1 - side));

        let outputs = formulas.kernel.outputs.clone();
        let mut sampler = Sampler::new(formulas, region)?;
        let mut gaps = Vec::new();
        for time in 1..=times {
            scalars.steps = steps * time as f64 / times as f64;
            scalars.origin[axis + 1] = here;
            let own = sampler.sample(&mut self.executor, &scalars);
            scalars.origin[axis + 1] = opposite;
            let twin = is_periodic.then(|| sampler.sample(&mut self.executor, &scalars));
            let round_off =
                ROUND_OFF * own.iter().flatten().fold(size, |most, v| most.max(v.abs()));

            for (output, id) in outputs.iter().filter_map(|slot| slot.component()).enumerate() {
                let component = &self.domain.components[id];
                let above = if component.home[axis + 1] { 0 } else { 1 };
                let (mut jump, mut bend) = (0.0f64, 0.0f64);
                for mut cell in region.with(axis, -1..0).cells() {
                    let before = region.offset(cell);
                    cell[axis] = above;
                    let pair = |values: &[f64]| [values[before], values[region.offset(cell)]];
                    let [low, high] = pair(&own[output]);
                    let [twin_low, twin_high] = match &twin {
                        Some(twin) => pair(&twin[output]),
                        None if component.odd[axis] => [-high, -low],
                        None => [high, low],
                    };
                    jump = jump.max(((low - twin_low) + (high - twin_high)).abs() / 2.0);
                    bend = bend.max(((low - twin_low) - (high - twin_high)).abs());
                }
                if jump.max(bend) > round_off {
                    let kink = bend / ((above + 1) as f64 * near);
                    gaps.push(Gap { component: id, steps: scalars.steps, jump, kink });
                }
            }
        }
        Ok(gaps)
    }

    fn first_that_matters(&self, gaps: &[Gap], (axis, side): (usize, usize)) -> Option<Misfit> {
        let mut textures = std::collections::BTreeMap::new();
        for gap in gaps {
            let field = &self.domain.components[gap.component].field;
            let texture = *textures.entry(field).or_insert_with(|| self.texture_of_field(field));
            if gap.jump > JUMP * texture.range || gap.kink > KINK * texture.steepest {
                return Some(Misfit {
                    component: gap.component,
                    axis,
                    place: self.face_at(axis, side),
                    later: (gap.steps > 0.0).then(|| self.scalars.time_after(gap.steps)),
                });
            }
        }
        None
    }
}
