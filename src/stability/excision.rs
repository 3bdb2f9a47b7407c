//! Whether every wave leaves through the `excision` faces.

use super::{axes_of, words};
use ctnr_runtime::{Face, Ranks, Simulation, rounded};
use ctnr_stability::inflow;

/// What is wrong, if a wave comes in through one. All processes must ask.
pub fn incoming_wave(simulation: &Simulation, ranks: &dyn Ranks) -> Option<String> {
    let (grid, axes) = (simulation.grid(), axes_of(simulation));
    let faces = (0..axes.len()).flat_map(|axis| [(axis, 0), (axis, 1)]);
    let mut excised = faces.filter(|&(axis, side)| grid.faces[axis][side] == Face::Excision);
    excised.find_map(|(axis, side)| {
        let own = inflow(simulation, (axis, side)).map(|wave| {
            let what = if wave.speed.is_finite() {
                format!("a wave comes in at the speed {}", rounded(wave.speed, 3))
            } else {
                "the equations diffuse".into()
            };
            let (name, end) = (axes[axis], ["lower", "upper"][side]);
            format!(
                "`boundary.{name}` is `excision` at its {end} face, but {what} {}",
                words::at(wave.position, &axes)
            )
        });
        ranks.first_message(own.as_deref())
    })
}
