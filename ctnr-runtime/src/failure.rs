//! Why a run cannot start, or cannot go on.

use std::fmt;

/// The input cannot be run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SetupError(pub String);

impl fmt::Display for SetupError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for SetupError {}

/// What went wrong in a run.
#[derive(Clone, Debug, PartialEq)]
pub enum Cause {
    /// The named value is infinite or not a number.
    NotFinite(String),
    /// The implicit solve didn't reach its tolerance.
    Stalled {
        /// The component that was changing most.
        component: String,
        /// The smallest relative update that was reached.
        update: f64,
        /// The sweeps that were tried.
        sweeps: usize,
    },
    /// A `require` statement doesn't hold; this is its message.
    Requirement(String),
    /// The initial-data problem was not solved, for this reason.
    NoInitialData(String),
}

/// When, where and why a run stopped.
#[derive(Clone, Debug, PartialEq)]
pub struct Failure {
    /// The time of the level that was being computed.
    pub time: f64,
    /// The coordinates along the axes that are present.
    pub place: Vec<f64>,
    /// Why.
    pub cause: Cause,
}

impl Failure {
    /// The likely reason, and what to try.
    pub fn advice(&self) -> &'static str {
        match self.cause {
            Cause::Stalled { update, .. } if update < 1e-13 => {
                "likely cause: `solver.tolerance` is below round-off; raise it"
            }
            Cause::NoInitialData(_) => {
                "try a smaller amplitude, a better guess or other boundaries"
            }
            _ => {
                "likely cause: a time step that is too long (lower `time.courant`), an instability of the \
                 system or gauge, or a singularity of the solution"
            }
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.cause {
            Cause::NotFinite(name) => write!(out, "`{name}` is not finite")?,
            Cause::Stalled { component, update, sweeps } => write!(
                out,
                "the implicit solve did not converge: after {sweeps} sweeps `{component}` still changes by {update:.1e}"
            )?,
            Cause::Requirement(message) => out.write_str(message)?,
            Cause::NoInitialData(why) => {
                write!(out, "no solution of the initial-data problem was found: {why}")?
            }
        }
        write!(out, ", at t = {:.6}", self.time)?;
        self.place
            .iter()
            .zip(["x", "y", "z"])
            .try_for_each(|(value, axis)| write!(out, ", {axis} = {value:.6}"))
    }
}

impl std::error::Error for Failure {}
