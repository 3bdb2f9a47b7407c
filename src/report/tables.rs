//! The sections that plot a run's tables against time. Several runs are laid over each other.

use super::figures::{Section, as_constant, distinct};
use super::plot::{self, Line};
use crate::output::Series;
use crate::output::columns::RMS;
use crate::stored::Stored;
use ctnr_runtime::rounded;

/// The most components of probes that are plotted.
const MOST_PROBED: usize = 60;

/// The size of a probe is shown down to this fraction of its largest, or of 1 if it grows past that.
/// Below is only rounding, or the tail of the initial data.
const FAINTEST: f64 = 1e-12;

pub fn columns<'a>(tables: &[&'a Series]) -> Vec<&'a str> {
    let all = tables.iter().flat_map(|table| &table.columns);
    distinct(all.filter(|name| !["step", "time"].contains(&name.as_str())))
}

pub fn against_time(tables: &[&Series], column: &str) -> Vec<Line> {
    let mut lines = Vec::new();
    for (colour, table) in tables.iter().enumerate() {
        let points = table.column("time").zip(table.column(column));
        let points = points.filter(|point| point.1.is_finite()).collect();
        lines.push(Line { colour, label: String::new(), points });
    }
    lines
}

pub fn probes(runs: &[Stored]) -> Section {
    let mut section = Section { is_paired: true, ..Section::new("Probes") };
    let mut constants = Vec::new();
    let mut left_out = 0;
    let none = Series::default();
    for probe in distinct(runs.iter().flat_map(|run| &run.probes).map(|probe| &probe.0)) {
        let tables: Vec<&Series> =
            runs.iter().map(|run| run.probe(probe).unwrap_or(&none)).collect();
        for column in columns(&tables) {
            let lines = against_time(&tables, column);
            if let Some(constant) = as_constant(&format!("{column} at {probe}"), &lines) {
                constants.push(constant);
            } else if section.figures.len() >= 2 * MOST_PROBED {
                left_out += 1;
            } else {
                section.add(format!("{column} at {probe}"), plot::lines(&lines, "t", false));
                section
                    .add(format!("|{column}| at {probe}"), plot::lines(&sizes(lines), "t", true));
            }
        }
    }
    section.note_constants(&constants);
    if left_out > 0 {
        section.notes.push(format!("{left_out} more components are only in the probes' files."));
    }
    section
}

fn sizes(mut lines: Vec<Line>) -> Vec<Line> {
    for line in &mut lines {
        let largest = line.range().map_or(0.0, |(low, high)| high.max(-low));
        line.points.retain_mut(|point| {
            point.1 = point.1.abs();
            point.1 >= FAINTEST * largest.min(1.0)
        });
    }
    lines
}

fn integral_columns(runs: &[Stored]) -> Vec<&str> {
    distinct(runs.iter().flat_map(|run| &run.record.integrals))
}

pub fn integrals(runs: &[Stored]) -> Section {
    let tables: Vec<&Series> = runs.iter().map(|run| &run.diagnostics).collect();
    let mut section = Section { is_paired: true, ..Section::new("Integrals") };
    for name in integral_columns(runs) {
        let mut lines = against_time(&tables, name);
        for (run, line) in runs.iter().zip(&lines) {
            let whose = if runs.len() > 1 { format!(" in {}", run.name) } else { String::new() };
            section
                .notes
                .extend(drift_in_words(line).map(|drift| format!("{name}{whose} {drift}.")));
        }
        if as_constant(name, &lines).is_some() {
            continue;
        }
        section.add(name, plot::lines(&lines, "t", false));

        let is_relative = lines.iter().all(has_a_scale);
        for line in &mut lines {
            let first = line.points.first().map_or(0.0, |point| point.1);
            let unit = if is_relative { first.abs() } else { 1.0 };
            line.points.iter_mut().for_each(|point| point.1 = (point.1 - first) / unit);
        }
        let measure = if is_relative { "relative to" } else { "from" };
        section.add(
            format!("drift of {name}, {measure} its first value"),
            plot::lines(&lines, "t", false),
        );
    }
    section
}

/// The first value, and the largest distance from it.
fn drift(line: &Line) -> Option<(f64, f64)> {
    let (first, (low, high)) = (line.points.first()?.1, line.range()?);
    Some((first, (high - first).max(first - low)))
}

/// An integral that starts near 0 gives nothing to measure its drift against.
fn has_a_scale(line: &Line) -> bool {
    drift(line).is_none_or(|(first, drift)| first.abs() >= drift && first != 0.0)
}

fn drift_in_words(line: &Line) -> Option<String> {
    let (first, drift) = drift(line)?;
    let start = format!("starts at {}", rounded(first, 10));
    Some(if drift == 0.0 {
        format!("{start} and stays there")
    } else if has_a_scale(line) {
        format!("{start} and drifts by up to {:.1e} of that", drift / first.abs())
    } else {
        format!("{start} and drifts by up to {drift:.1e}")
    })
}

pub fn diagnostics(runs: &[Stored]) -> Section {
    let tables: Vec<&Series> = runs.iter().map(|run| &run.diagnostics).collect();
    let (all, integrals) = (columns(&tables), integral_columns(runs));
    let mut section = Section::new("Diagnostics");
    let mut constants = Vec::new();
    for &name in &all {
        let is_mean = name.strip_suffix(RMS).is_some_and(|monitor| all.contains(&monitor));
        if integrals.contains(&name) || is_mean {
            continue;
        }

        let mut lines = against_time(&tables, name);
        let is_sweeps = name == "sweeps";
        if is_sweeps {
            // No sweep has been made before the first step.
            lines.iter_mut().for_each(|line| line.points.retain(|point| point.1 > 0.0));
        }
        if lines.iter().all(|line| line.points.is_empty()) {
            continue;
        }

        let means = against_time(&tables, &format!("{name}{RMS}"));
        if let (Some(constant), Some(_)) = (as_constant(name, &lines), as_constant(name, &means)) {
            constants.push(constant);
        } else if is_sweeps {
            section.add("sweeps a step, the mean so far", plot::lines(&lines, "t", false));
        } else {
            add_norms(&mut section, name, lines, means);
        }
    }
    section.note_constants(&constants);
    section
}

/// Colours tell runs apart if there are several, and else the norms.
fn add_norms(section: &mut Section, name: &str, mut largest: Vec<Line>, mut means: Vec<Line>) {
    if let ([max], [rms]) = (&mut largest[..], &mut means[..])
        && !rms.points.is_empty()
    {
        (max.label, rms.label, rms.colour) = ("max".into(), "rms".into(), 2);
        largest.append(&mut means);
    }
    section.add(name, plot::lines(&largest, "t", true));
    section.add(format!("{name}, root mean square"), plot::lines(&means, "t", true));
}
