//! The system's limits far away, such as the ADM mass. They are measured once, on the solved data.

use super::{Moment, Observer, Scene};
use crate::error::Result;
use crate::output::Summary;
use crate::output::checkpoint::Notes;
use ctnr_runtime::Simulation;

const NOTE: &str = "limits";

/// Each is kept as its bits, which any reader of JSON gets right.
#[derive(Default)]
pub struct Limits(Vec<(String, u64)>);

impl Observer for Limits {
    fn is_due(&self, moment: Moment) -> bool {
        moment.is_first
    }

    fn observe(&mut self, scene: &mut Scene) -> Result<()> {
        let limits = scene.simulation.limits().into_iter();
        self.0 = limits.map(|(name, value)| (name, value.to_bits())).collect();
        Ok(())
    }

    fn save(&mut self, notes: &mut Notes) -> Result<()> {
        notes.insert(NOTE.into(), serde_json::json!(self.0));
        Ok(())
    }

    fn restore(&mut self, notes: &Notes) {
        let note = notes.get(NOTE).cloned();
        self.0 = note.and_then(|note| serde_json::from_value(note).ok()).unwrap_or_default();
    }

    fn conclude(&mut self, _: &mut Simulation, summary: &mut Summary) {
        for (name, bits) in &self.0 {
            match f64::from_bits(*bits) {
                value if !value.is_finite() => summary.warnings.push(format!(
                    "`{name}` is left out, since near the faces it is not finite, or still changes \
                     with the radius by much of its value; the data must be flat there, in Cartesian coordinates"
                )),
                value if name == "adm_mass" => summary.adm_mass = Some(value),
                value => _ = summary.limits.insert(name.clone(), value),
            }
        }
    }
}
