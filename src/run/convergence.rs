//! What a case at three resolutions came to.

use std::fmt;

/// A lower order than this is no convergence.
const LEAST_ORDER: f64 = 0.5;

/// How a case's result changes as the cells, and the time step with them, are halved twice.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Convergence {
    /// The cells of each run.
    pub cells: Vec<Vec<usize>>,
    /// The error of each run against the case's solution; not a number if it gives `[data]`.
    pub errors: Vec<f64>,
    /// The largest difference between each run and the next, in the solved components that lie at
    /// whole time steps. If there are none, it is in the others, averaged over a step.
    pub differences: Vec<f64>,
    /// The warnings of the runs, each once.
    pub warnings: Vec<String>,
    pub(super) has_solution: bool,
}

impl Convergence {
    /// The order from the errors of the two finer runs. It needs the solution to be exact. For a
    /// case that gives `[data]` it is [`Convergence::self_order`].
    pub fn order(&self) -> f64 {
        if !self.has_solution {
            return self.self_order();
        }
        (self.errors[1] / self.errors[2]).log2()
    }

    /// The order from the differences. It needs no exact solution.
    pub fn self_order(&self) -> f64 {
        (self.differences[0] / self.differences[1]).log2()
    }
}

impl fmt::Display for Convergence {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut row = |cells: &str, error: &str, change: &str| {
            let error = if self.has_solution { format!("  {error:>10}") } else { String::new() };
            writeln!(out, "{cells:>16}{error}  {change:>10}")
        };
        row("cells", "error", "change")?;
        for (run, cells) in self.cells.iter().enumerate() {
            let cells: Vec<String> = cells.iter().map(usize::to_string).collect();
            let change =
                if run == 0 { String::new() } else { format!("{:.3e}", self.differences[run - 1]) };
            row(&cells.join("×"), &format!("{:.3e}", self.errors[run]), &change)?;
        }

        if self.has_solution {
            let why =
                "the case's formulas are not what the runs approach, or they agree to round-off";
            let against = describe(self.order(), self.self_order(), why);
            writeln!(out, "observed order against the solution: {against}")?;
        }

        let why = "the coarsest run doesn't resolve the solution yet, or this is round-off";
        let between = describe(self.self_order(), self.order(), why);
        write!(out, "observed order between the runs: {between}")
    }
}

/// `why` explains a low order where the `other` measure shows convergence.
fn describe(order: f64, other: f64, why: &str) -> String {
    if !order.is_finite() {
        "none; there is nothing finite to compare".into()
    } else if order >= LEAST_ORDER {
        format!("{order:.2}")
    } else if other >= LEAST_ORDER {
        format!("{order:.2}; {why}")
    } else {
        format!("{order:.2}; this is round-off, or the runs don't converge")
    }
}
