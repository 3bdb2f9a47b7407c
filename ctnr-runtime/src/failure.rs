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
    /// The named solved component is infinite or not a number.
    NotFinite(String),
    /// The same for one that the case prescribes.
    FormulaNotFinite(String),
    /// The implicit solve didn't reach its tolerance.
    Stalled {
        /// The component that was changing most.
        component: String,
        /// The smallest relative update that was reached.
        update: f64,
        /// The sweeps that were tried.
        sweeps: usize,
        /// Whether no equation in the solve has a time derivative of its unknown.
        is_timeless: bool,
    },
    /// A `require` statement doesn't hold; this is its message.
    Requirement(String),
    /// The initial-data problem was not solved, for this reason.
    NoInitialData(String),
    /// Boxes could not move, for this reason.
    NoRoom(String),
    /// The initial-data solve was asked to stop.
    Stopped,
}

/// When, where and why a run stopped.
#[derive(Clone, Debug, PartialEq)]
pub struct Failure {
    /// The time of the level that was being computed.
    pub time: f64,
    /// The name of each axis that is present, and the coordinate along it.
    pub place: Vec<(&'static str, f64)>,
    /// Why.
    pub cause: Cause,
}

impl Failure {
    /// The likely reason, and what to try, given whether the fields showed signs of an instability.
    pub fn advice(&self, looks_unstable: bool) -> &'static str {
        match self.cause {
            Cause::Stalled { update, .. } if update < 1e-13 => {
                "likely cause: `solver.tolerance` is below round-off; raise it"
            }
            Cause::Stalled { is_timeless: true, .. } => {
                "this equation has no time derivative of its unknown, and may have no solution: \
                 between periodic faces or mirrors, the source of a Poisson equation must have no mean"
            }
            Cause::NoInitialData(_) => {
                "try a smaller amplitude, a better guess or other boundaries"
            }
            Cause::NoRoom(_) => "`--resume` goes on from the last checkpoint, on more machines too",
            Cause::Stopped => "`--resume` starts it again",
            Cause::FormulaNotFinite(_) => {
                "check its formula for a division by zero, or a root or logarithm of a negative number"
            }
            Cause::Requirement(_) if !looks_unstable => {
                "this is a `require` of the system, and the fields are smooth, so the solution has left \
                 the range that the system allows; check the data, the parameters and the gauge"
            }
            Cause::NotFinite(_) if !looks_unstable => {
                "the fields had not been growing, so look in its equation for a root or logarithm of a \
                 negative number or a division by zero, or for a singularity of the solution"
            }
            _ => {
                "likely cause: a time step that is too long (lower `time.courant`), an instability of the \
                 system or gauge, or a singularity of the solution"
            }
        }
    }
}

/// A number to so many significant digits, without trailing zeros.
pub fn rounded(value: f64, digits: usize) -> String {
    let near: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if near == 0.0 || (1e-4..1e12).contains(&near.abs()) {
        format!("{near}")
    } else {
        format!("{near:e}")
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.cause {
            Cause::NotFinite(name) | Cause::FormulaNotFinite(name) => {
                write!(out, "`{name}` is not finite")?
            }
            Cause::Stalled { component, update, sweeps, .. } => write!(
                out,
                "the implicit solve did not converge: after {sweeps} sweeps `{component}` still changes by {update:.1e}"
            )?,
            Cause::Requirement(message) | Cause::NoRoom(message) => out.write_str(message)?,
            Cause::NoInitialData(why) => {
                write!(out, "no solution of the initial-data problem was found: {why}")?
            }
            Cause::Stopped => out.write_str("interrupted in the initial-data solve")?,
        }
        write!(out, ", at t = {}", rounded(self.time, 7))?;
        for &(axis, value) in &self.place {
            write!(out, ", {axis} = {}", rounded(value, 7))?;
        }
        Ok(())
    }
}

impl std::error::Error for Failure {}
