//! The Apples with Apples testbeds, on each form of Einstein's equations.

use super::markdown;
use crate::Case;
use crate::error::{Error, Result};
use crate::machine::{note, with_threads};
use crate::output::{Series, write_named};
use crate::report::plot::{self, Line};
use crate::run::{Launch, Run};
use std::path::Path;

const SYSTEMS: [&str; 5] = ["einstein_meier", "einstein", "einstein_harmonic", "bssn", "ccz4"];

struct Testbed {
    name: &'static str,
    solution: &'static str,
    /// The solution's parameter of that name.
    amplitude: Option<f64>,
    cells: &'static [usize],
    upper: Option<&'static [f64]>,
    courant: Option<f64>,
    noise: Option<f64>,
    start: f64,
    /// In the full setting. A crossing takes one unit of time.
    crossings: f64,
    /// The size of what is tested. A run is lost once its error is as large as 1, or as ten times this.
    scale: f64,
}

const fn testbed(name: &'static str, solution: &'static str) -> Testbed {
    Testbed {
        name,
        solution,
        amplitude: None,
        cells: &[100],
        upper: None,
        courant: None,
        noise: None,
        start: 0.0,
        crossings: 1000.0,
        scale: 1.0,
    }
}

const TESTBEDS: [Testbed; 8] = [
    Testbed {
        cells: &[50, 3, 3],
        upper: Some(&[1.0, 0.06, 0.06]),
        courant: Some(0.5),
        noise: Some(1e-10),
        ..testbed("robust_stability", "flat")
    },
    Testbed { amplitude: Some(1e-8), scale: 1e-8, ..testbed("linear_wave", "linear_wave") },
    Testbed { amplitude: Some(0.1), ..testbed("gauge_wave", "gauge_wave") },
    Testbed { amplitude: Some(0.5), ..testbed("strong_gauge_wave", "gauge_wave") },
    Testbed {
        amplitude: Some(0.1),
        cells: &[32, 32],
        crossings: 100.0,
        ..testbed("diagonal_gauge_wave", "diagonal_gauge_wave")
    },
    Testbed { amplitude: Some(0.1), ..testbed("shifted_gauge_wave", "shifted_gauge_wave") },
    Testbed { start: 1.0, ..testbed("expanding_gowdy", "gowdy") },
    testbed("collapsing_gowdy", "collapsing_gowdy"),
];

impl Testbed {
    fn case(&self, system: &str, crossings: f64) -> Result<Case> {
        let mut case = Case::empty();
        case.put("system", system)?;
        case.put("grid.cells", self.cells)?;
        case.put("grid.order", 2.0)?;
        case.put("time.start", self.start)?;
        case.put("time.end", self.start + crossings)?;
        case.put("solution.name", self.solution)?;

        if let Some(amplitude) = self.amplitude {
            case.put("solution.amplitude", amplitude)?;
        }
        if let Some(upper) = self.upper {
            case.put("grid.upper", upper)?;
        }
        if let Some(courant) = self.courant {
            case.put("time.courant", courant)?;
        }
        if let Some(noise) = self.noise {
            case.put("initial.noise", noise)?;
        }
        // The other systems measure their error on the spatial metric anyway.
        if system == "einstein_harmonic" {
            case.put("options.error", "spatial")?;
        }
        Ok(case)
    }

    /// The order of convergence over one crossing, for the table.
    fn order(&self, system: &str) -> Result<String> {
        if self.noise.is_some() {
            return Ok("none".into());
        }
        let halved: Vec<usize> = self.cells.iter().map(|cells| cells / 2).collect();
        let mut case = self.case(system, 1.0)?;
        case.put("grid.cells", &halved[..])?;

        Ok(match case.converge(&[]) {
            Ok(convergence) => format!("{:.1}", convergence.order()),
            Err(_) => "failed".into(),
        })
    }

    /// The diagnostics until the run is lost, and its nanoseconds for a cell and step.
    fn run(&self, system: &str, crossings: f64) -> Result<(Series, f64)> {
        let launch = Launch::default();
        let mut run = Run::new(&self.case(system, crossings)?, &[], &launch)?;
        let is_lost = |error: f64| error.is_nan() || error >= (10.0 * self.scale).min(1.0);
        let ending =
            run.advance(|rows| rows.column("error").next_back().is_some_and(is_lost)).err();
        let summary = run.summary(ending.as_ref());

        let all = run.diagnostics();
        let sound = all.column("error").take_while(|&error| !is_lost(error)).count();
        let mut kept = Series::new(all.columns.clone());
        kept.rows = all.rows.iter().take(sound.max(1)).cloned().collect();
        Ok((kept, summary.ns_per_cell_step))
    }

    /// A row of the table, and the diagnostics.
    fn measure(&self, system: &str, crossings: f64) -> Result<(Vec<String>, Series)> {
        let (series, cost) = self.run(system, crossings)?;
        let last = |name: &str| series.column(name).next_back().unwrap_or(f64::NAN);
        let survived = last("time") - self.start;
        let is_through = survived > crossings - 1e-6;

        let late = constraints(&series).last().unwrap_or(f64::NAN);
        let mut early = 0.0;
        for (time, constraint) in series.column("time").zip(constraints(&series)) {
            if time <= self.start + 1.0 {
                early = constraint.max(early);
            }
        }

        let row = vec![
            self.name.replace('_', " "),
            format!("`{system}`"),
            if is_through { format!("{crossings}") } else { format!("**{survived:.0}**") },
            format!("{:.1e}", last("error")),
            format!("{early:.0e} → {late:.0e}"),
            self.order(system)?,
            format!("{cost:.0}"),
        ];
        Ok((row, series))
    }

    /// Writes the plots of the error and of the constraints, with a line for each system.
    fn plot(&self, runs: &[(&str, Series)], folder: &Path) -> Result<()> {
        let mut errors = Vec::new();
        let mut violations = Vec::new();
        for (colour, &(system, ref series)) in runs.iter().enumerate() {
            let line = |values: Vec<f64>| {
                let crossings = series.column("time").map(|time| time - self.start);
                Line {
                    colour,
                    label: system.into(),
                    points: crossings.zip(values).skip(1).collect(),
                }
            };
            errors.push(line(series.column("error").collect()));
            violations.push(line(constraints(series).collect()));
        }

        for (kind, lines) in [("error", errors), ("constraints", violations)] {
            if let Some(svg) = plot::lines(&lines, "crossings", true) {
                write(&folder.join(format!("{}_{kind}.svg", self.name)), &svg)?;
            }
        }
        Ok(())
    }
}

fn write(path: &Path, text: &str) -> Result<()> {
    write_named(path, text, |_, old| old.starts_with("<svg") || old.starts_with("| Testbed"))
}

/// The larger of the Hamiltonian and the momentum constraint in each row.
fn constraints(rows: &Series) -> impl Iterator<Item = f64> {
    rows.column("hamiltonian").zip(rows.column("momentum")).map(|(a, b)| a.max(b))
}

/// Writes the table and the plots, and returns the table.
pub fn testbeds(quick: bool, chosen: &[String], folder: &Path) -> Result<String> {
    let systems: Vec<&str> = if chosen.is_empty() {
        SYSTEMS.into()
    } else {
        chosen.iter().map(String::as_str).collect()
    };
    std::fs::create_dir_all(folder).map_err(|error| Error::writing(folder, error).into_input())?;

    let mut rows = Vec::new();
    for testbed in &TESTBEDS {
        let crossings = if quick { 2.0 } else { testbed.crossings };
        let mut runs = Vec::new();
        for &system in &systems {
            note(format!("{} with {system}", testbed.name));
            let (row, series) = with_threads(Some(1), || testbed.measure(system, crossings))?;
            rows.push(row);
            runs.push((system, series));
        }
        testbed.plot(&runs, folder)?;
    }

    let head =
        ["Testbed", "System", "Crossings", "Error", "Constraints", "Order", "ns a cell and step"];
    let table = markdown::table(&head, &rows);
    write(&folder.join("table.md"), &table)?;
    Ok(table)
}
