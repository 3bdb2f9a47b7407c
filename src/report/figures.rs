//! Chooses the figures of a report.

use super::plot::{self, Line};
use super::stored::Stored;
use crate::output::Series;
use crate::output::slices::Slice;
use serde::Serialize;

/// The most components of one run that are shown as maps.
const MOST_MAPS: usize = 9;

/// Modes below this fraction of the strongest are left out.
const WEAKEST_MODE: f64 = 1e-3;

#[derive(Serialize)]
pub struct Figure {
    caption: String,
    svg: String,
}

/// Each name once, in the order of first appearance.
pub fn distinct<'a>(names: impl Iterator<Item = &'a String>) -> Vec<&'a str> {
    let mut seen = Vec::new();
    for name in names {
        if !seen.contains(&name.as_str()) {
            seen.push(name.as_str());
        }
    }
    seen
}

/// The columns after the step and the time.
fn columns<'a>(tables: &[&'a Series]) -> Vec<&'a str> {
    distinct(tables.iter().flat_map(|table| table.columns.iter().skip(2)))
}

fn against_time(tables: &[&Series], column: &str) -> Vec<Line> {
    let mut lines = Vec::new();
    for (colour, table) in tables.iter().enumerate() {
        let points = table.column("time").zip(table.column(column)).collect();
        lines.push(Line { colour, label: String::new(), points });
    }
    lines
}

pub fn diagnostics(runs: &[Stored]) -> Vec<Figure> {
    let tables: Vec<&Series> = runs.iter().map(|run| &run.diagnostics).collect();
    let mut figures = Vec::new();
    for name in columns(&tables) {
        let mut lines = against_time(&tables, name);
        let is_sweeps = name == "sweeps";
        if is_sweeps {
            // No sweep has been made before the first step.
            for line in &mut lines {
                line.points.retain(|point| point.1 > 0.0);
            }
        }

        // A column of zeros has nothing to show on a logarithmic scale.
        let svg = plot::lines(&lines, "t", !is_sweeps).or_else(|| plot::lines(&lines, "t", false));
        if let Some(svg) = svg {
            let caption = if is_sweeps { "sweeps a step, the mean so far" } else { name };
            figures.push(Figure { caption: caption.into(), svg });
        }
    }
    figures
}

pub fn modes(runs: &[Stored]) -> Vec<Figure> {
    let tables: Vec<&Series> = runs.iter().map(|run| &run.modes).collect();
    let values = tables.iter().flat_map(|table| &table.rows).flat_map(|row| row.iter().skip(2));
    let strongest = values.map(|mode| mode.abs()).fold(0.0, f64::max);

    let mut figures = Vec::new();
    for name in columns(&tables) {
        let lines = against_time(&tables, name);
        let mut points = lines.iter().flat_map(|line| &line.points);
        let matters = points.any(|point| point.1.abs() > WEAKEST_MODE * strongest);
        if matters && let Some(svg) = plot::lines(&lines, "t", false) {
            figures.push(Figure { caption: name.into(), svg });
        }
    }
    figures
}

pub fn slices(runs: &[Stored]) -> Vec<Figure> {
    let mut figures = Vec::new();
    for name in distinct(runs.iter().flat_map(shown).map(|slice| &slice.name)) {
        if let Some(svg) = plot::lines(&along_x(runs, name), "x", false) {
            figures.push(Figure { caption: name.into(), svg });
        }
    }

    for run in runs {
        for slice in shown(run).into_iter().take(MOST_MAPS) {
            let Some(svg) = plot::map(&slice.x, &slice.y, &slice.values) else { continue };
            let plane = slice.z.map_or(String::new(), |z| format!(" at z = {z:.3}"));
            let whose = if runs.len() > 1 { format!(", {}", run.name) } else { String::new() };
            figures.push(Figure { caption: format!("{}{plane}{whose}", slice.name), svg });
        }
    }
    figures
}

/// Components that are the same everywhere are left out, unless all are.
fn shown(run: &Stored) -> Vec<&Slice> {
    let varies = |slice: &&Slice| slice.values.iter().any(|value| *value != slice.values[0]);
    let varying: Vec<&Slice> = run.slices.iter().filter(varies).collect();
    if varying.is_empty() { run.slices.iter().take(3).collect() } else { varying }
}

/// A line for each run in 1+1 that has a component.
fn along_x(runs: &[Stored], name: &str) -> Vec<Line> {
    let mut lines = Vec::new();
    for (colour, run) in runs.iter().enumerate() {
        let found = run.slices.iter().find(|slice| slice.name == name && slice.y.is_empty());
        let Some(slice) = found else { continue };

        let mut points = Vec::new();
        for (&x, &value) in slice.x.iter().zip(&slice.values) {
            if let Some(value) = value {
                points.push((x, value));
            }
        }
        lines.push(Line { colour, label: String::new(), points });
    }
    lines
}
