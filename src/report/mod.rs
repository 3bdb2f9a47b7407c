//! One self-contained HTML page about one or more runs.

pub mod plot;

use crate::error::{Error, Result};
use crate::output::slices::Slice;
use crate::output::{Folder, Record, Series, Summary, read_json};
use crate::templates::render;
use plot::Line;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

/// The most components of one run that are shown as maps.
const MOST_MAPS: usize = 9;

struct Stored {
    name: String,
    record: Record,
    /// A run that is still going, or was killed, has none.
    summary: Option<Summary>,
    diagnostics: Series,
    modes: Series,
    slices: Vec<Slice>,
}

fn read(root: &Path) -> Result<Stored> {
    let folder = Folder::new(root);
    if !folder.path(Folder::RECORD).exists() {
        return Err(Error::input(
            format!("`{}` holds no run", root.display()),
            "give the `--out` folder of `run`",
        ));
    }
    let optional = |name: &str| Some(folder.path(name)).filter(|path| path.exists());
    let series =
        |name: &str| optional(name).map_or(Ok(Series::default()), |path| Series::read(&path));
    let diagnostics = series(Folder::DIAGNOSTICS)?;
    let summary: Option<Summary> =
        optional(Folder::SUMMARY).map(|path| read_json(&path)).transpose()?;
    // A run that was resumed has the summary and the slices of its earlier part, until it ends.
    let is_stale = summary.as_ref().is_some_and(|summary| {
        summary.status == "completed" && diagnostics.last_step() > Some(summary.steps)
    });
    let slices = optional(Folder::SLICES).filter(|_| !is_stale);
    Ok(Stored {
        name: root.display().to_string(),
        record: read_json(&folder.path(Folder::RECORD))?,
        summary: summary.filter(|_| !is_stale),
        diagnostics,
        modes: series(Folder::MODES)?,
        slices: slices.map_or(Ok(Vec::new()), |path| read_json(&path))?,
    })
}

fn figure(caption: &str, svg: Option<String>) -> Option<Value> {
    Some(json!({"caption": caption, "svg": svg?}))
}

/// Each name once, in the order of first appearance.
fn distinct<'a>(names: impl Iterator<Item = &'a String>) -> Vec<&'a str> {
    names.fold(Vec::new(), |mut seen, name| {
        seen.extend((!seen.contains(&name.as_str())).then_some(name.as_str()));
        seen
    })
}

/// A figure for each column after the step and the time, with a line for each run.
fn against_time(
    runs: &[Stored],
    series: fn(&Stored) -> &Series,
    logarithmic: fn(&str) -> bool,
    is_shown: &dyn Fn(&[Line]) -> bool,
) -> Vec<Value> {
    let plot = |name: &str| {
        let line = |(colour, run)| Line {
            colour,
            label: String::new(),
            points: series(run).column("time").zip(series(run).column(name)).collect(),
        };
        let mut lines: Vec<Line> = runs.iter().enumerate().map(line).collect();
        // No sweep has been made before the first step.
        lines
            .iter_mut()
            .filter(|_| name == "sweeps")
            .for_each(|line| line.points.retain(|point| point.1 > 0.0));
        let caption = if name == "sweeps" { "sweeps a step, the mean so far" } else { name };
        is_shown(&lines).then(|| {
            figure(
                caption,
                plot::lines(&lines, "t", logarithmic(name))
                    .or_else(|| plot::lines(&lines, "t", false)),
            )
        })?
    };
    distinct(runs.iter().flat_map(|run| series(run).columns.iter().skip(2)))
        .into_iter()
        .filter_map(plot)
        .collect()
}

fn slices(runs: &[Stored]) -> Vec<Value> {
    let varies = |slice: &&Slice| slice.values.iter().any(|value| *value != slice.values[0]);
    let along_x = |name: &str| {
        let line = |(colour, run): (usize, &Stored)| {
            let slice = run.slices.iter().find(|slice| slice.name == name && slice.y.is_empty())?;
            Some(Line {
                colour,
                label: String::new(),
                points: slice
                    .x
                    .iter()
                    .zip(&slice.values)
                    .filter_map(|(&x, value)| Some((x, (*value)?)))
                    .collect(),
            })
        };
        figure(
            name,
            plot::lines(&runs.iter().enumerate().filter_map(line).collect::<Vec<_>>(), "x", false),
        )
    };
    // Components that are the same everywhere are left out, unless all are.
    let shown = |run: &'_ Stored| -> Vec<usize> {
        let all = 0..run.slices.len();
        let varying: Vec<usize> = all.clone().filter(|&k| varies(&&run.slices[k])).collect();
        if varying.is_empty() { all.take(3).collect() } else { varying }
    };
    let names =
        distinct(runs.iter().flat_map(|run| shown(run).into_iter().map(|k| &run.slices[k].name)));
    let mut figures: Vec<Value> = names.into_iter().filter_map(along_x).collect();
    for run in runs {
        for slice in shown(run).into_iter().map(|k| &run.slices[k]).take(MOST_MAPS) {
            let plane = slice.z.map_or(String::new(), |z| format!(" at z = {z:.3}"));
            let whose = if runs.len() > 1 { format!(", {}", run.name) } else { String::new() };
            figures.extend(figure(
                &format!("{}{plane}{whose}", slice.name),
                plot::map(&slice.x, &slice.y, &slice.values),
            ));
        }
    }
    figures
}

pub fn page(folders: &[PathBuf]) -> Result<String> {
    let runs: Vec<Stored> = folders.iter().map(|folder| read(folder)).collect::<Result<_>>()?;
    let describe = |(number, run): (usize, &Stored)| {
        let last = |name: &str| run.diagnostics.column(name).next_back().unwrap_or(f64::NAN);
        let Summary {
            status,
            time,
            steps,
            error,
            sweeps_per_step,
            ns_per_cell_step,
            vector_path,
            message,
            warnings,
            ..
        } = run.summary.clone().unwrap_or_else(|| Summary {
            status: "unfinished".into(),
            time: last("time"),
            steps: last("step") as u64,
            error: last("error"),
            sweeps_per_step: last("sweeps"),
            ns_per_cell_step: f64::NAN,
            ..Summary::default()
        });
        let numbers = [
            ctnr_runtime::rounded(time, 6),
            steps.to_string(),
            format!("{error:.2e}"),
            format!("{sweeps_per_step:.2}"),
            format!("{ns_per_cell_step:.1}"),
        ];
        let cells = [&[run.record.system.clone(), status][..], &numbers, &[vector_path]].concat();
        let Record { version, equations_hash, case, .. } = &run.record;
        json!({"name": run.name, "colour": plot::colour(number), "cells": cells, "message": message.unwrap_or_default(), "warnings": warnings,
               "version": version, "equations_hash": equations_hash, "case": case})
    };
    let strongest = runs
        .iter()
        .flat_map(|run| &run.modes.rows)
        .flat_map(|row| row.iter().skip(2))
        .fold(0.0, |most: f64, mode| most.max(mode.abs()));
    let matters = |lines: &[Line]| {
        lines.iter().flat_map(|line| &line.points).any(|point| point.1.abs() > 1e-3 * strongest)
    };
    let sections = [
        (
            "Error, sweeps and constraints",
            against_time(&runs, |run| &run.diagnostics, |name| name != "sweeps", &|_| true),
        ),
        ("Modes on the sphere", against_time(&runs, |run| &run.modes, |_| false, &matters)),
        ("Fields at the end", slices(&runs)),
    ];
    let values = json!({
        "title": distinct(runs.iter().map(|run| &run.record.name)).join(", "),
        "runs": runs.iter().enumerate().map(describe).collect::<Vec<_>>(),
        "sections": sections.map(|(title, figures)| json!({"title": title, "figures": figures})),
    });
    render("report.html", &values)
}
