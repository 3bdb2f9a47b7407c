//! Continues a function beyond the end of its range, for the ghosts of a grid that ends there too.

use super::Nodes;

/// Enough for a sixth-order second difference, which divides the error by Δx².
const SAMPLES: usize = 10;

/// The extrapolation goes at most so many times the distance between samples. So their rounding is
/// amplified by a bounded factor, however fine the array is.
const MOST_STEPS: f64 = 8.0;

/// Newton's series through samples from just inside the end.
pub fn beyond(nodes: &Nodes, place: f64, inside: &mut dyn FnMut(f64) -> f64) -> f64 {
    let [lowest, highest] = nodes.range();
    let end = place.clamp(lowest, highest);
    let (_, _, last_interval) = nodes.locate(end);
    let widest = (highest - lowest) / (SAMPLES - 1) as f64;
    // Samples on the nodes have no error of interpolation to amplify.
    let intervals = ((place - end) / last_interval / MOST_STEPS).abs().ceil().max(1.0);
    let length = (intervals * last_interval.abs()).min(widest);
    let step = length.copysign(place - end);

    let mut terms: [f64; SAMPLES] =
        std::array::from_fn(|number| inside((end - number as f64 * step).clamp(lowest, highest)));
    let steps = (place - end) / step;
    for order in 1..SAMPLES {
        let factor = (steps + (order - 1) as f64) / order as f64;
        for number in (order..SAMPLES).rev() {
            terms[number] = factor * (terms[number - 1] - terms[number]);
        }
    }

    // It is cut where what is left out looks smallest. Near a jump, or in noise, that is early.
    let size = |order: usize| terms[order.min(SAMPLES - 1)].abs();
    let left_out = |last: usize| size(last + 1) + size(last + 2);
    let last = (0..SAMPLES - 1).min_by(|&a, &b| left_out(a).total_cmp(&left_out(b)));
    terms[..=last.unwrap_or(0)].iter().sum()
}
