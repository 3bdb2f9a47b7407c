//! The signals on which a run writes a checkpoint and stops.

use crate::error::{Error, Result};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag::{register, register_conditional_shutdown};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub fn stop_on_signals(stop: &Arc<AtomicBool>) -> Result<()> {
    register_all(stop).map_err(|error| Error::failed(format!("cannot handle signals: {error}")))
}

fn register_all(stop: &Arc<AtomicBool>) -> std::io::Result<()> {
    // A second Ctrl-C ends the run at once.
    register_conditional_shutdown(SIGINT, 1, stop.clone())?;
    register(SIGINT, stop.clone())?;
    register(SIGTERM, stop.clone())?;
    #[cfg(unix)]
    {
        use signal_hook::consts::{SIGHUP, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ};
        // A closed terminal, and the warnings of batch systems. `nohup` must keep its meaning.
        for signal in [SIGHUP, SIGUSR1, SIGUSR2, SIGXCPU] {
            if !is_ignored(signal) {
                register(signal, stop.clone())?;
            }
        }
        // Writing past a size limit is then an error, not a signal.
        register(SIGXFSZ, Arc::default())?;
    }
    Ok(())
}

/// Where the system doesn't tell, a run away from a terminal is taken to be under `nohup`.
#[cfg(unix)]
fn is_ignored(signal: i32) -> bool {
    use std::io::IsTerminal;
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()) {
        Some(mask) => mask >> (signal - 1) & 1 == 1,
        None => signal == signal_hook::consts::SIGHUP && !std::io::stdout().is_terminal(),
    }
}
