//! Finds formulas that half a turn about z doesn't leave as they are.

use super::sampler::Sampler;
use crate::failure::SetupError;
use crate::kernel::Plan;
use crate::region::Region;
use crate::site::Site;
use ctnr_ir::{ComponentId, Face, Scalar};

/// The points along each axis of a lattice, and the lattices, each half as wide as the last.
const POINTS: isize = 9;
const LATTICES: i32 = 12;

/// The share of a component's range, and of the largest value of any, that may be put down to
/// interpolation and round-off.
const TOLERATED: [f64; 2] = [1e-5, 1e-10];

/// The later times that are tried, if the formulas change in time.
const TIMES: usize = 12;

/// The first such component within so many steps. `size` is that of the largest field.
pub fn breaks_half_turn(
    site: &mut Site,
    formulas: &mut Plan,
    steps: f64,
    size: f64,
) -> Result<Option<ComponentId>, SetupError> {
    let (domain, outputs) = (site.patch.domain(), formulas.kernel.outputs.clone());
    let (grid, dimension) = (&domain.grid, domain.dimension);
    let region = Region {
        low: [0; 3],
        high: [0, 1, 2].map(|axis| if axis < dimension { POINTS } else { 1 }),
    };
    let changes = formulas.kernel.scalars.contains(&Scalar::Steps) && steps > 0.0;
    // Unevenly spaced, so as to miss the nodes of an oscillation.
    let times = (0..=if changes { TIMES } else { 0 })
        .map(|time| steps * (time as f64 / TIMES as f64).powf(1.37));
    let mut sampler = Sampler::new(formulas, region)?;

    for (later, halvings) in times.flat_map(|time| (0..LATTICES).map(move |one| (time, one))) {
        let mut frame = site.patch.frame();
        frame.steps += later;
        for axis in 0..dimension {
            let [lower, upper] = grid.ends(axis);
            let [lower, upper] = [lower, upper].map(|end| {
                let middle = 0f64.clamp(lower, upper);
                middle + (end - middle) / 2f64.powi(halvings)
            });
            frame.spacing[axis + 1] = (upper - lower) / (POINTS + 1) as f64;
            frame.origin[axis + 1] = lower + 0.37 * frame.spacing[axis + 1];
        }
        let own = sampler.sample(site.executor, frame);
        for axis in [1, 2] {
            (frame.origin[axis], frame.spacing[axis]) = (-frame.origin[axis], -frame.spacing[axis]);
        }
        let turned = sampler.sample(site.executor, frame);

        let size = own.iter().flatten().fold(size, |most, value| most.max(value.abs()));
        for ((own, turned), id) in
            own.iter().zip(&turned).zip(outputs.iter().filter_map(|slot| slot.component()))
        {
            let sign =
                if domain.components[id].is_odd_across(&Face::HalfTurn, 1) { -1.0 } else { 1.0 };
            let range = own.iter().fold(0.0f64, |most, value| most.max((value - own[0]).abs()));
            let allowed = TOLERATED[0] * range + TOLERATED[1] * size;
            if own.iter().zip(turned).any(|(own, turned)| (own - sign * turned).abs() > allowed) {
                return Ok(Some(id));
            }
        }
    }
    Ok(None)
}
