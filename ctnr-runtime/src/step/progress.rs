//! How steps are solved, and how far a run has come.

/// How implicit steps are solved.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Solver {
    /// Sweeps end when no element changes by more than this, relative to the largest of its field.
    pub tolerance: f64,
    /// More sweeps than this are a stall.
    pub max_sweeps: usize,
    /// Whether a step that stalls is tried again with Newton–Krylov.
    pub fallback: bool,
}

impl Default for Solver {
    fn default() -> Self {
        Solver { tolerance: 1e-12, max_sweeps: 100, fallback: true }
    }
}

/// The state of a run apart from its arrays. Resuming with the same gives the same bits.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Progress {
    /// The steps taken.
    pub steps: u64,
    /// The sweeps in all steps, counting in each step the group that needed most.
    pub sweeps: u64,
    /// The steps that fell back on Newton–Krylov.
    pub fallbacks: u64,
    /// The largest element of each component, as last seen by a sweep.
    pub sizes: Vec<f64>,
}

impl Progress {
    pub(crate) fn largest_size(&self) -> f64 {
        self.sizes.iter().copied().fold(0.0, f64::max)
    }

    /// At some step, with no sweeps counted.
    pub(crate) fn restarted(&self, steps: u64) -> Progress {
        Progress { steps, sizes: self.sizes.clone(), ..Progress::default() }
    }

    /// The mean of the sweeps.
    pub fn sweeps_per_step(&self) -> f64 {
        self.sweeps as f64 / self.steps.max(1) as f64
    }
}
