//! What a run came to.

use super::driver::{COLUMNS, Ending, Run};
use serde::{Deserialize, Deserializer, Serialize};
use std::collections::BTreeMap;

/// The max-norm of a monitor in the rows of the diagnostics.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Monitor {
    /// In the first row.
    #[serde(deserialize_with = "number")]
    pub first: f64,
    /// In the last row.
    #[serde(deserialize_with = "number")]
    pub last: f64,
    /// The largest in any row.
    #[serde(deserialize_with = "number")]
    pub peak: f64,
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
    #[serde(deserialize_with = "number")]
    pub error: f64,
    /// The monitors by name.
    pub monitors: BTreeMap<String, Monitor>,
    /// The mean iterations of the implicit solve; 1 for an explicit system.
    pub sweeps_per_step: f64,
    /// The steps that fell back on Newton–Krylov.
    pub fallback_steps: u64,
    /// Wall time of stepping alone.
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
}

fn number<'de, D: Deserializer<'de>>(from: D) -> Result<f64, D::Error> {
    Ok(Option::deserialize(from)?.unwrap_or(f64::NAN))
}

impl Run<'_> {
    pub fn summary(&mut self, ending: Option<&Ending>) -> Summary {
        let message = ending.map(|ending| match ending {
            Ending::Failure(failure) => format!("{failure}\n  = help: {}", failure.advice()),
            Ending::Interrupted => format!(
                "interrupted at step {}; a checkpoint is written, and `--resume` goes on from it",
                self.steps()
            ),
            Ending::Output(error) => error.to_string(),
        });
        let (progress, ranks) = (self.simulation.progress().clone(), &*self.launch.ranks);
        let cells = self.spec.settings.grid.cells.iter().product::<usize>() as f64;
        Summary {
            status: if ending.is_some() { "failed" } else { "completed" }.into(),
            message,
            interrupted: matches!(ending, Some(Ending::Interrupted)),
            system: self.simulation.program().name.clone(),
            time: self.simulation.time(),
            steps: progress.steps,
            // A failed step leaves no usable level.
            error: if matches!(ending, Some(Ending::Failure(_))) {
                self.diagnostics.column("error").last().unwrap_or(f64::NAN)
            } else {
                self.simulation.error()
            },
            monitors: self
                .simulation
                .program()
                .monitors
                .iter()
                .enumerate()
                .map(|(k, m)| (m.name.clone(), self.diagnostics.monitor(COLUMNS.len() + k)))
                .collect(),
            sweeps_per_step: progress.sweeps_per_step(),
            fallback_steps: progress.fallbacks,
            ns_per_cell_step: self.stepping.0.as_secs_f64() * 1e9
                / (cells * self.stepping.1.max(1) as f64),
            bytes_per_cell: ranks.sum(self.simulation.bytes() as u64) as f64 / cells,
            vector_path: if self.simulation.step_is_native() {
                self.spec.settings.path.name()
            } else {
                "interpreter"
            }
            .into(),
            threads: rayon::current_num_threads(),
            ranks: ranks.count(),
            checksum: format!("{:016x}", self.simulation.checksum()),
            initial_residual: self.initial_residual,
        }
    }
}
