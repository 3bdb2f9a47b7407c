//! `run` and `converge`.

use super::arguments::{CaseFlags, Run as RunFlags};
use super::console::{finish, print};
use super::signals;
use crate::error::Result;
use crate::machine::{note, with_threads};
use crate::output::Reuse;
use crate::ranks::{agree, connect};
use crate::run::{Audience, Destination, Launch, Start};
use crate::{Case, Summary, System};
use ctnr_runtime::rounded;
use std::path::Path;

pub fn run(flags: &RunFlags, systems: &[&'static System]) -> u8 {
    let ranks = match connect() {
        Ok(ranks) => ranks,
        Err(error) => return finish(Err(error), true),
    };
    let launch = Launch {
        destination: flags.out.clone().map_or(Destination::Default, Destination::Folder),
        reuse: Reuse::new(flags.resume, flags.overwrite),
        audience: Audience::Terminal,
        ranks: ranks.clone(),
        ..Launch::default()
    };
    let done = launch_case(flags, systems, &launch);
    if let Err(error) = &done
        && !ranks.all_have_failed()
    {
        note(format!("error: on rank {}: {error}", ranks.rank()));
        ranks.abort(error.status());
    }
    // The error is shown while MPI is still up, before the launcher ends the other ranks.
    finish(done, ranks.rank() == 0)
}

fn launch_case(flags: &RunFlags, systems: &[&'static System], launch: &Launch) -> Result<()> {
    let case = agree(&*launch.ranks, load(&flags.case))?;
    let (summary, folder) = with_threads(flags.case.threads.map(usize::from), || {
        // Until here there is nothing to save, and a signal ends the process as usual.
        match Start::new(&case, systems, launch)? {
            Start::Complete(summary, folder) => Ok((*summary, folder)),
            Start::Ready(mut run) => {
                agree(&*launch.ranks, signals::stop_on_signals(&launch.stop))?;
                Ok((run.complete()?, run.folder().unwrap_or(Path::new("")).into()))
            }
        }
    })?;
    if launch.ranks.rank() > 0 {
        return Ok(());
    }
    print(format!("{}; results in {}", describe(&summary), folder.display()))
}

fn describe(summary: &Summary) -> String {
    let error = (!summary.error.is_nan()).then(|| format!("error {:.3e}", summary.error));
    let monitors =
        summary.monitors.iter().map(|(name, monitor)| format!("{name} {:.2e}", monitor.last));
    let integrals =
        summary.integrals.iter().map(|(name, integral)| format!("{name} {:.6e}", integral.last));
    let horizons = summary.horizons.iter().map(|(name, horizon)| match horizon.first_time {
        never if never.is_nan() => format!("horizon {name} not found"),
        _ if horizon.mass.is_nan() => format!("horizon {name} found"),
        _ => format!("mass of {name} {}", rounded(horizon.mass, 7)),
    });
    let measures: Vec<String> =
        error.into_iter().chain(monitors).chain(integrals).chain(horizons).collect();
    format!(
        "completed {} steps to t = {}{}{}\n{:.2} sweeps a step, {:.1} ns a cell and step ({})",
        summary.steps,
        rounded(summary.time, 12),
        if measures.is_empty() { "" } else { ": " },
        measures.join(", "),
        summary.sweeps_per_step,
        summary.ns_per_cell_step,
        summary.vector_path,
    )
}

pub fn load(flags: &CaseFlags) -> Result<Case> {
    let mut case = Case::load(&flags.case)?;
    for assignment in &flags.set {
        case = case.set(assignment)?;
    }
    Ok(case)
}

pub fn converge(flags: &CaseFlags, systems: &[&'static System]) -> Result<()> {
    let case = load(flags)?;
    let convergence = with_threads(flags.threads.map(usize::from), || case.converge(systems))?;
    for warning in &convergence.warnings {
        note(format!("warning: {warning}"));
    }
    print(convergence.to_string())
}
