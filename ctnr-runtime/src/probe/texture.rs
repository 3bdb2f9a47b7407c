//! How much a field varies, and on what scale.

use super::sampler::Sampler;
use crate::failure::SetupError;
use crate::kernel::Plan;
use crate::patch::Patch;
use crate::ranks::Ranks;
use crate::region::Region;
use crate::site::Site;
use ctnr_ir::{ComponentId, Role};

/// For each dimensionality, the most points along an axis at which a formula is looked at.
const SAMPLES: [usize; 3] = [1024, 96, 32];

/// The largest of each over the whole grid. All processes must ask for it together.
#[derive(Clone, Copy, Debug, Default)]
pub struct Texture {
    pub size: f64,
    /// From the least element to the greatest.
    pub range: f64,
    /// The slope between neighbours.
    pub steepest: f64,
    /// The second difference between neighbours. Only waves of a few cells make it pass the range.
    pub roughest: f64,
}

impl Texture {
    /// The largest over a field's components, at their newest level.
    pub fn of_field(patch: &Patch, ranks: &dyn Ranks, field: &str) -> Texture {
        let mut most = Texture::default();
        for (id, component) in patch.domain().components_by_id() {
            if component.field == field && component.role != Role::Absent {
                most.widen(Texture::of(patch, ranks, id, component.newest));
            }
        }
        most
    }

    /// The same for its formulas after some steps, on a coarse lattice. It needs no other process.
    pub(super) fn of_formula(
        site: &mut Site,
        formulas: &mut Plan,
        field: &str,
        steps: f64,
    ) -> Result<Texture, SetupError> {
        let (domain, mut frame) = (site.patch.domain(), site.patch.frame());
        let mut region = Region { low: [0; 3], high: [1; 3] };
        let mut spacing = domain.grid.spacing;
        frame.steps = steps;
        for axis in 0..domain.dimension {
            let points = domain.grid.cells[axis].min(SAMPLES[domain.dimension - 1]);
            spacing[axis] *= domain.grid.cells[axis] as f64 / points as f64;
            frame.spacing[axis + 1] = spacing[axis];
            region = region.with(axis, 0..points as isize);
        }
        let outputs = formulas.kernel.outputs.clone();
        let samples = Sampler::new(formulas, region)?.sample(site.executor, frame);

        let mut most = Texture::default();
        for (slot, values) in outputs.iter().zip(samples) {
            if slot.component().is_some_and(|id| domain.components[id].field == field) {
                let survey = Survey::of(region, region, spacing, |at| values[region.offset(at)]);
                most.widen(survey.texture());
            }
        }
        Ok(most)
    }

    pub(super) fn widen(&mut self, other: Texture) {
        self.size = self.size.max(other.size);
        self.range = self.range.max(other.range);
        self.steepest = self.steepest.max(other.steepest);
        self.roughest = self.roughest.max(other.roughest);
    }

    pub fn of(patch: &Patch, ranks: &dyn Ranks, id: ComponentId, level: i32) -> Texture {
        let (domain, view) = (patch.domain(), patch.level(id, level));
        let home = domain.components[id].home;
        let (own, whole) = (domain.interior(home), domain.grid.points(home));
        let survey = Survey::of(own, whole, domain.grid.spacing, |cell| view.at(cell));
        let everywhere = Survey {
            least: -ranks.greatest(-survey.least),
            greatest: ranks.greatest(survey.greatest),
            steepest: ranks.largest(survey.steepest),
            roughest: ranks.largest(survey.roughest),
        };
        everywhere.texture()
    }
}

/// The extremes over one part of a lattice.
struct Survey {
    least: f64,
    greatest: f64,
    steepest: f64,
    roughest: f64,
}

impl Survey {
    fn of(
        part: Region,
        whole: Region,
        spacing: [f64; 3],
        value_at: impl Fn([isize; 3]) -> f64,
    ) -> Survey {
        let (mut least, mut greatest) = (f64::INFINITY, f64::NEG_INFINITY);
        let (mut steepest, mut roughest) = (0.0f64, 0.0f64);
        for cell in part.cells() {
            let value = value_at(cell);
            (least, greatest) = (least.min(value), greatest.max(value));
            for axis in 0..3 {
                let rise = |by: isize| {
                    let mut other = cell;
                    other[axis] += by;
                    whole.contains(other).then(|| value_at(other) - value)
                };
                let Some(ahead) = rise(1) else { continue };
                steepest = steepest.max(ahead.abs() / spacing[axis]);
                if let Some(behind) = rise(-1) {
                    roughest = roughest.max((ahead + behind).abs());
                }
            }
        }
        Survey { least, greatest, steepest, roughest }
    }

    fn texture(&self) -> Texture {
        Texture {
            size: self.least.abs().max(self.greatest.abs()),
            range: self.greatest - self.least,
            steepest: self.steepest,
            roughest: self.roughest,
        }
    }
}
