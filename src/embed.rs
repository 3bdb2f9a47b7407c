//! What the Python package needs beyond the public API. It may change with any version.

pub use crate::cli::command;
pub use crate::machine::pool;
pub use crate::output::Reuse;
pub use crate::report::page as report;
pub use crate::run::{Destination, News, Relay};
pub use crate::stored::Fields;
pub use ctnr_runtime::without_pool;

use crate::error::Result;
use crate::observe::Listed;
use crate::output::Series;
use crate::run::{Audience, Launch, Start};
use crate::stored::Stored;
use crate::{Case, Convergence, Simulation, Summary, report, stability, systems};
use ctnr_codegen::Unit;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// How another thread follows some work, and stops it.
#[derive(Default)]
pub struct Control {
    /// What the work has to say.
    pub relay: Arc<Relay>,
    /// Set it to end a run with a checkpoint.
    pub stop: Arc<AtomicBool>,
}

impl Control {
    fn launch(&self) -> Launch {
        let (audience, stop) = (Audience::Caller(self.relay.clone()), self.stop.clone());
        Launch { audience, stop, ..Launch::default() }
    }

    /// Runs a case as the command does. A run that began gives its folder, however it ended.
    pub fn run(
        &self,
        case: &Case,
        destination: Destination,
        reuse: Reuse,
    ) -> Result<(Result<Summary>, Option<PathBuf>)> {
        Ok(match Start::new(case, &[], &Launch { destination, reuse, ..self.launch() })? {
            Start::Complete(summary, folder) => (Ok(*summary), Some(folder)),
            Start::Ready(mut run) => (run.complete(), run.folder().map(PathBuf::from)),
        })
    }

    /// As [`Case::converge`].
    pub fn converge(&self, case: &Case) -> Result<Convergence> {
        case.converge_with(&[], &self.launch())
    }

    /// As [`Simulation::new`].
    pub fn simulation(&self, case: &Case) -> Result<Simulation> {
        Simulation::launched(case, &[], &self.launch())
    }

    /// What `ctnr stability` prints with `--json` and without, and its plot.
    pub fn stability(&self, case: &Case) -> Result<[String; 3]> {
        let findings = stability::examine(case, &[], true)?;
        self.launch().warn(&findings.warnings);
        Ok([findings.json().to_string(), findings.to_string(), findings.plot.unwrap_or_default()])
    }
}

/// A case from a text that a program wrote, whose lines mean nothing to the user.
pub fn generated_case(text: &str) -> Result<Case> {
    let mut case = Case::parse(text)?;
    case.root.forget_lines();
    Ok(case)
}

/// Checks a system, and gives its name and its equations as HTML.
pub fn system(name: &str) -> Result<(String, String)> {
    let found = systems::find(name, Path::new(""), &[])?;
    found.check()?;
    let unit = found.one(Unit::has_equations)?;
    Ok((unit.name().into(), report::system(unit)?))
}

/// The names of the columns, and the rows one after another.
pub type Table = (Vec<String>, Vec<f64>);

fn table(series: &Series) -> Table {
    (series.columns.clone(), series.rows.concat())
}

/// Each table with its kind, and with its name or its sphere's radius if a run can have several.
pub type Named = Vec<(&'static str, String, Table)>;

fn named(tables: Vec<Listed>) -> Named {
    tables.into_iter().map(|(kind, name, series)| (kind, name, table(series))).collect()
}

/// The tables of one kind that a simulation has so far.
pub fn measured(simulation: &mut Simulation, kind: &str) -> Named {
    let mut tables = simulation.tables();
    tables.retain(|table| table.0 == kind);
    named(tables)
}

/// The warnings that its system has raised. This measures nothing anew.
pub fn alarms(simulation: &Simulation) -> Vec<String> {
    simulation.alarms()
}

/// What a run's folder holds, but for its fields.
pub struct Tables {
    /// A run that goes on, or was killed, has no summary.
    pub has_summary: bool,
    /// The text of its resolved case.
    pub case: String,
    /// What it has measured.
    pub tables: Named,
}

/// Reads those.
pub fn tables(folder: &Path) -> Result<Tables> {
    let run = Stored::read(folder)?;
    let mut all = vec![
        ("diagnostics", String::new(), &run.diagnostics),
        ("tracks", String::new(), &run.tracks),
    ];
    all.extend(run.probes.iter().map(|(name, series)| ("probes", name.clone(), series)));
    all.extend(run.horizons.iter().map(|(name, series, _)| ("horizons", name.clone(), series)));
    for (suffix, modes, strain) in run.spheres.iter().filter(|sphere| !sphere.1.columns.is_empty())
    {
        let radius = run.radius(suffix).to_string();
        all.extend([("modes", radius.clone(), modes), ("strain", radius, strain)]);
    }
    Ok(Tables { has_summary: run.summary.is_some(), tables: named(all), case: run.record.case })
}
