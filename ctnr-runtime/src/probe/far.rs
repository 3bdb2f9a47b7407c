//! The values that the solution approaches far from the centre of the radiation.

use super::sampler::Sampler;
use crate::failure::SetupError;
use crate::kernel::{Executor, Plan};
use crate::patch::Patch;
use crate::region::Region;

/// Distances in sizes of the box, furthest first. A formula may overflow before it has its limit.
const DISTANCES: [f64; 9] = [1e12, 1e9, 1e6, 1e4, 1e3, 300.0, 100.0, 30.0, 10.0];

/// Two values that differ by less than this share of a field's size count as its limit.
const SETTLED: f64 = 1e-2;

/// For each component, its limit along the diagonal, or `None` if it has none. `sizes` has the
/// largest element of each on the grid.
pub fn far_values(
    executor: &mut Executor,
    patch: &Patch,
    solution: &mut Plan,
    sizes: &[f64],
) -> Result<Vec<Option<f64>>, SetupError> {
    let domain = patch.domain();
    let outputs = solution.kernel.outputs.clone();
    let mut sampler = Sampler::new(solution, Region { low: [0; 3], high: [1; 3] })?;
    let mut samples = Vec::new();
    for distance in DISTANCES {
        let mut far = patch.frame();
        for axis in 0..domain.dimension {
            let spacing = domain.grid.spacing[axis];
            far.origin[axis + 1] = distance * domain.grid.cells[axis] as f64 * spacing;
            far.spacing[axis + 1] = spacing * (1e3 / distance).min(1.0);
        }
        samples.push(sampler.sample(executor, far));
    }

    // A component that is only round-off is judged by the others.
    let size = sizes.iter().copied().fold(0.0, f64::max);
    let mut limits = vec![Some(0.0); domain.components.len()];
    for (output, slot) in outputs.iter().enumerate() {
        let Some(id) = slot.component() else { continue };
        let mut finite = samples.iter().map(|at| at[output][0]).filter(|value| value.is_finite());
        limits[id] = match (finite.next(), finite.next()) {
            (Some(furthest), Some(nearer)) if (furthest - nearer).abs() > SETTLED * size => None,
            (furthest, _) => furthest,
        };
    }
    Ok(limits)
}
