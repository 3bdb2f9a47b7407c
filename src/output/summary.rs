//! What a run came to.

use serde::{Deserialize, Deserializer, Serialize};
use std::collections::BTreeMap;

/// The norms of a monitor in the rows of the diagnostics.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Monitor {
    /// The max-norm in the first row.
    #[serde(deserialize_with = "number")]
    pub first: f64,
    /// In the last row.
    #[serde(deserialize_with = "number")]
    pub last: f64,
    /// The largest in any row.
    #[serde(deserialize_with = "number")]
    pub peak: f64,
    /// The root mean square in the first row that has one.
    #[serde(default = "unknown", deserialize_with = "number")]
    pub rms_first: f64,
    /// In the last row.
    #[serde(default = "unknown", deserialize_with = "number")]
    pub rms_last: f64,
    /// The largest in any row.
    #[serde(default = "unknown", deserialize_with = "number")]
    pub rms_peak: f64,
}

/// An integral in the rows of the diagnostics.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Integral {
    /// In the first row.
    #[serde(deserialize_with = "number")]
    pub first: f64,
    /// In the last row.
    #[serde(deserialize_with = "number")]
    pub last: f64,
    /// The largest distance of any row from the first.
    #[serde(deserialize_with = "number")]
    pub drift: f64,
}

/// A horizon, when it was last found. No number is finite if it never was.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Horizon {
    /// Its proper area.
    #[serde(deserialize_with = "number")]
    pub area: f64,
    /// Its mass, with the energy of its rotation.
    #[serde(deserialize_with = "number")]
    pub mass: f64,
    /// Its angular momentum about z, over the square of its mass.
    #[serde(deserialize_with = "number")]
    pub spin: f64,
    /// Its centroid, along `x y z`.
    pub centre: Option<[f64; 3]>,
    /// When it was first found.
    #[serde(deserialize_with = "number")]
    pub first_time: f64,
    /// When it was last found.
    #[serde(deserialize_with = "number")]
    pub last_time: f64,
}

/// What gravitational waves carried through a sphere, if its modes are those of Ψ4.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Radiation {
    /// The sphere's radius.
    pub radius: f64,
    /// The energy.
    #[serde(deserialize_with = "number")]
    pub energy: f64,
    /// The angular momentum about z.
    #[serde(deserialize_with = "number")]
    pub angular_momentum: f64,
}

/// The contents of `summary.json`. A number that isn't finite is written as `null`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Summary {
    /// `completed` or `failed`.
    pub status: String,
    /// Why it failed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    /// Whether it was only stopped by a signal, and can be resumed.
    pub interrupted: bool,
    /// The system's name.
    pub system: String,
    /// The time reached.
    pub time: f64,
    /// The steps taken.
    pub steps: u64,
    /// The largest, over solved components, of max|value − solution| / max(1, max|solution|).
    /// It is not a number if the case gives `[data]`.
    #[serde(deserialize_with = "number")]
    pub error: f64,
    /// The monitors by name.
    pub monitors: BTreeMap<String, Monitor>,
    /// The integrals by name.
    pub integrals: BTreeMap<String, Integral>,
    /// The horizons by name.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub horizons: BTreeMap<String, Horizon>,
    /// For each sphere of `[extract]`, if that has a `cutoff`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub radiation: Vec<Radiation>,
    /// The system's `limit` of this name, if the initial data was solved for and is flat far away.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub adm_mass: Option<f64>,
    /// Its other limits.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub limits: BTreeMap<String, f64>,
    /// The mean iterations of the implicit solve; 1 for an explicit system.
    pub sweeps_per_step: f64,
    /// The steps that fell back on Newton–Krylov.
    pub fallback_steps: u64,
    /// Wall time of stepping alone, over the cells and steps of all levels.
    pub ns_per_cell_step: f64,
    /// The memory in arrays, ghosts and padding included.
    pub bytes_per_cell: f64,
    /// `avx512`, `avx2`, `neon`, `scalar` or `interpreter`.
    pub vector_path: String,
    /// The threads of each rank.
    pub threads: usize,
    /// The MPI ranks.
    pub ranks: usize,
    /// A hash of the bits of the solved fields at the end.
    pub checksum: String,
    /// If the initial data was solved for: its largest residual over the size of the constraints' terms.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub initial_residual: Option<f64>,
    /// Why its numbers may not mean what they seem to. A sound run has none.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

fn unknown() -> f64 {
    f64::NAN
}

fn number<'de, D: Deserializer<'de>>(from: D) -> Result<f64, D::Error> {
    Ok(Option::deserialize(from)?.unwrap_or(f64::NAN))
}
