//! Noise on the initial data. It depends on the place, not on the rank.

use crate::case::Noise;
use ctnr_ir::{ComponentId, Role, Slot};
use ctnr_runtime::Simulation;
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// Adds it to every level of the solved fields.
pub fn add_noise(simulation: &mut Simulation, noise: Noise) {
    let solved: Vec<ComponentId> = simulation.program().with_role(Role::Solved).collect();
    for patch in simulation.patches() {
        let seed = noise.seed.wrapping_add((patch.depth as u64) << 48);
        for &id in &solved {
            let component = &simulation.program().components[id];
            let region = simulation.interior_of(patch, component.home);
            for level in component.oldest..=0 {
                simulation.edit_patch(
                    patch,
                    Slot::field(id, level),
                    region,
                    |[first, y, z], row| {
                        for (x, value) in (first..).zip(row) {
                            let place = [id.0 as i64, level.into(), x as i64, y as i64, z as i64];
                            *value += noise.size * random(place, seed);
                        }
                    },
                );
            }
        }
    }
    simulation.join_levels();
}

/// From −1 to 1.
fn random(place: [i64; 5], seed: u64) -> f64 {
    let hash = xxh3_64_with_seed(place.map(i64::to_le_bytes).as_flattened(), seed);
    2.0 * hash as f64 / u64::MAX as f64 - 1.0
}
