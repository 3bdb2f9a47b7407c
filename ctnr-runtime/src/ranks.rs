//! How processes talk to each other. Every process makes the same calls in the same order.

use crate::failure::SetupError;

/// Less than the bits of any value but −0, which has these. So a maximum finds those of the one
/// process that has read a value.
pub const UNREAD: i64 = i64::MIN;

/// The processes of a run.
pub trait Ranks: Send + Sync {
    /// This process's number, from 0.
    fn rank(&self) -> usize;

    /// How many there are.
    fn count(&self) -> usize;

    /// Sends to one process while receiving from another.
    fn shift(&self, send: Option<(usize, &[f64])>, receive: Option<(usize, &mut [f64])>);

    /// Replaces each value by its maximum over the processes.
    fn max(&self, values: &mut [i64]);

    /// The bytes of every process, in order.
    fn gather(&self, bytes: &[u8]) -> Vec<Vec<u8>>;

    /// For a process that has failed: whether all others say so too, within a few seconds. If not,
    /// they may be waiting for it. Unlike the other calls, some may make this and others not.
    fn all_have_failed(&self) -> bool {
        true
    }

    /// Ends all processes at once, with a status.
    fn abort(&self, status: u8) {
        std::process::exit(status.into())
    }

    /// The largest absolute value of any process; not a number if any isn't.
    fn largest(&self, value: f64) -> f64 {
        let mut bits = [value.abs().to_bits() as i64];
        self.max(&mut bits);
        f64::from_bits(bits[0] as u64)
    }

    /// The greatest value of any process, with its sign.
    fn greatest(&self, value: f64) -> f64 {
        // With the other bits of a negative float flipped, floats are ordered as their bits are.
        let ordered = |bits: i64| if bits < 0 { bits ^ i64::MAX } else { bits };
        let mut bits = [ordered(value.to_bits() as i64)];
        self.max(&mut bits);
        f64::from_bits(ordered(bits[0]) as u64)
    }

    /// Whether something holds for any process.
    fn any(&self, holds: bool) -> bool {
        self.largest(u8::from(holds).into()) > 0.0
    }

    /// The message of the first process that has one.
    fn first_message(&self, own: Option<&str>) -> Option<String> {
        if !self.any(own.is_some()) {
            return None;
        }
        let messages = self.gather(own.unwrap_or_default().as_bytes());
        let first = messages.into_iter().find(|message| !message.is_empty()).unwrap_or_default();
        Some(String::from_utf8_lossy(&first).into_owned())
    }

    /// The sum over the processes, wrapping around.
    fn sum(&self, value: u64) -> u64 {
        let parts = self.gather(&value.to_le_bytes());
        parts
            .iter()
            .filter_map(|part| part.first_chunk())
            .fold(0, |sum, &part| sum.wrapping_add(u64::from_le_bytes(part)))
    }
}

/// Gives every process the first error of any.
pub(crate) fn agree<T>(ranks: &dyn Ranks, result: Result<T, SetupError>) -> Result<T, SetupError> {
    match ranks.first_message(result.as_ref().err().map(|error| error.0.as_str())) {
        Some(message) => Err(SetupError(message)),
        None => result,
    }
}

/// A run of one process.
pub struct Alone;

impl Ranks for Alone {
    fn rank(&self) -> usize {
        0
    }

    fn count(&self) -> usize {
        1
    }

    fn shift(&self, _: Option<(usize, &[f64])>, _: Option<(usize, &mut [f64])>) {}

    fn max(&self, _: &mut [i64]) {}

    fn gather(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
        vec![bytes.to_vec()]
    }
}
