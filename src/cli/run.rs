//! `run` and `converge`.

use super::arguments::{CaseFlags, Run as RunFlags};
use super::{finish, print};
use crate::error::{Error, Result};
use crate::machine::with_threads;
use crate::output::Folder;
use crate::ranks::{agree, connect};
use crate::run::{Launch, Run};
use crate::{Case, System};
use signal_hook::consts::{SIGINT, SIGTERM};
use std::path::PathBuf;
use std::process::ExitCode;

pub fn run(flags: &RunFlags, systems: &[&'static System]) -> ExitCode {
    let ranks = match connect() {
        Ok(ranks) => ranks,
        Err(error) => return finish(Err(error), true),
    };
    let is_first = ranks.rank() == 0;
    let launch = Launch {
        resume: flags.resume,
        overwrite: flags.overwrite,
        talks: true,
        ranks: ranks.clone(),
        ..Launch::default()
    };
    // The error is shown while MPI is still up, before the launcher ends the other ranks.
    finish(launch_case(flags, systems, launch), is_first)
}

fn launch_case(flags: &RunFlags, systems: &[&'static System], mut launch: Launch) -> Result<()> {
    let case = agree(&*launch.ranks, load(&flags.case))?;
    let folder =
        flags.out.clone().unwrap_or_else(|| default_folder(&case, flags.resume || flags.overwrite));
    launch.folder = Some(folder.clone());
    let summary = with_threads(flags.case.threads.map(usize::from), || {
        // Until here there is nothing to save, and a signal ends the process as usual.
        let mut run = Run::new(&case, systems, &launch)?;
        handle_signals(&launch)?;
        run.complete()
    })?;
    if launch.ranks.rank() > 0 {
        return Ok(());
    }
    let monitors: String = summary
        .monitors
        .iter()
        .map(|(name, monitor)| format!(", {name} {:.2e}", monitor.last))
        .collect();
    print(format!(
        "completed {} steps to t = {}: error {:.3e}{monitors}\n{:.2} sweeps a step, {:.1} ns a cell and step ({}); results in {}",
        summary.steps,
        (summary.time * 1e9).round() / 1e9,
        summary.error,
        summary.sweeps_per_step,
        summary.ns_per_cell_step,
        summary.vector_path,
        folder.display()
    ))
}

/// `out/NAME`, then `out/NAME-2` and so on: the first that is free, or else the last that is not.
fn default_folder(case: &Case, is_last: bool) -> PathBuf {
    let path = |number: usize| {
        PathBuf::from("out").join(if number > 1 {
            format!("{}-{number}", case.name)
        } else {
            case.name.clone()
        })
    };
    let free =
        (1..usize::MAX).find(|&number| !Folder::new(&path(number)).holds_a_run()).unwrap_or(1);
    path(free - usize::from(is_last))
}

fn load(flags: &CaseFlags) -> Result<Case> {
    Case::load(&flags.case)?.set_all(&flags.set)
}

pub fn converge(flags: &CaseFlags, systems: &[&'static System]) -> Result<()> {
    let case = load(flags)?;
    print(with_threads(flags.threads.map(usize::from), || case.converge(systems))?.to_string())
}

fn handle_signals(launch: &Launch) -> Result<()> {
    let handle = |signal| signal_hook::flag::register(signal, launch.stop.clone());
    // A second Ctrl-C ends the run at once. Writing past a size limit is then an error, not a signal.
    let handled = signal_hook::flag::register_conditional_shutdown(SIGINT, 1, launch.stop.clone())
        .and(handle(SIGINT))
        .and(handle(SIGTERM));
    #[cfg(unix)]
    let handled = handled
        .and(signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default()));
    handled.map_err(|error| Error::failed(format!("cannot handle signals: {error}"))).map(drop)
}
