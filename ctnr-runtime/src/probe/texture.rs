//! How much a field varies, and on what scale.

use crate::patch::Patch;
use crate::ranks::Ranks;
use ctnr_ir::{ComponentId, Role};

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
                let one = Texture::of(patch, ranks, id, component.newest);
                most.range = most.range.max(one.range);
                most.steepest = most.steepest.max(one.steepest);
            }
        }
        most
    }

    pub fn of(patch: &Patch, ranks: &dyn Ranks, id: ComponentId, level: i32) -> Texture {
        let (domain, view) = (patch.domain(), patch.level(id, level));
        let home = domain.components[id].home;
        let whole = domain.grid.points(home);
        let (mut least, mut greatest) = (f64::INFINITY, f64::NEG_INFINITY);
        let (mut steepest, mut roughest) = (0.0f64, 0.0f64);
        for cell in domain.interior(home).cells() {
            let value = view.at(cell);
            (least, greatest) = (least.min(value), greatest.max(value));
            for axis in 0..domain.dimension {
                let rise = |by: isize| {
                    let mut other = cell;
                    other[axis] += by;
                    whole.contains(other).then(|| view.at(other) - value)
                };
                let Some(ahead) = rise(1) else { continue };
                steepest = steepest.max(ahead.abs() / domain.grid.spacing[axis]);
                if let Some(behind) = rise(-1) {
                    roughest = roughest.max((ahead + behind).abs());
                }
            }
        }

        let (least, greatest) = (-ranks.greatest(-least), ranks.greatest(greatest));
        Texture {
            size: least.abs().max(greatest.abs()),
            range: greatest - least,
            steepest: ranks.largest(steepest),
            roughest: ranks.largest(roughest),
        }
    }
}
