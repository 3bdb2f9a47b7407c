//! One self-contained HTML page about one or more runs.

mod figures;
pub mod plot;
mod stored;

use crate::error::Result;
use crate::output::Summary;
use crate::templates::render;
use serde_json::{Value, json};
use std::path::PathBuf;
use stored::Stored;

pub fn page(folders: &[PathBuf]) -> Result<String> {
    let runs: Vec<Stored> =
        folders.iter().map(|folder| Stored::read(folder)).collect::<Result<_>>()?;
    let sections = [
        ("Error, sweeps and constraints", figures::diagnostics(&runs)),
        ("Modes on the sphere", figures::modes(&runs)),
        ("Fields at the end", figures::slices(&runs)),
    ];
    let rows: Vec<Value> =
        runs.iter().enumerate().map(|(number, run)| describe(number, run)).collect();
    let values = json!({
        "title": figures::distinct(runs.iter().map(|run| &run.record.name)).join(", "),
        "runs": rows,
        "sections": sections.map(|(title, figures)| json!({"title": title, "figures": figures})),
    });
    render("report.html", &values)
}

fn describe(number: usize, run: &Stored) -> Value {
    let summary = run.summary.clone().unwrap_or_else(|| unfinished(run));
    let cells = [
        run.record.system.clone(),
        summary.status,
        ctnr_runtime::rounded(summary.time, 6),
        summary.steps.to_string(),
        format!("{:.2e}", summary.error),
        format!("{:.2}", summary.sweeps_per_step),
        format!("{:.1}", summary.ns_per_cell_step),
        summary.vector_path,
    ];
    json!({
        "name": run.name,
        "colour": plot::colour(number),
        "cells": cells,
        "message": summary.message.unwrap_or_default(),
        "warnings": summary.warnings,
        "version": run.record.version,
        "equations_hash": run.record.equations_hash,
        "case": run.record.case,
    })
}

/// What the diagnostics say of a run that has no summary.
fn unfinished(run: &Stored) -> Summary {
    let last = |name: &str| run.diagnostics.column(name).next_back().unwrap_or(f64::NAN);
    Summary {
        status: "unfinished".into(),
        time: last("time"),
        steps: last("step") as u64,
        error: last("error"),
        sweeps_per_step: last("sweeps"),
        ns_per_cell_step: f64::NAN,
        ..Summary::default()
    }
}
