//! One self-contained HTML page about one or more runs.

mod boxes;
mod equations;
mod fields;
mod figures;
mod horizons;
pub mod plot;
mod tables;
mod waves;

use crate::error::Result;
use crate::output::Summary;
use crate::stored::Stored;
use crate::templates::render;
use serde_json::{Value, json};
use std::path::PathBuf;

/// A system's equations with the first choice of each option, as a part of a page.
pub fn system(unit: &ctnr_codegen::Unit) -> Result<String> {
    let equations = equations::typeset(&unit.written(&[]));
    render("system.html", &json!({ "name": unit.name(), "equations": equations }))
}

/// The report on the runs in some folders.
pub fn page(folders: &[PathBuf]) -> Result<String> {
    let runs: Vec<Stored> =
        folders.iter().map(|folder| Stored::read(folder)).collect::<Result<_>>()?;
    let mut sections = vec![tables::probes(&runs)];
    sections.extend(runs.iter().map(boxes::section));
    sections.extend(waves::sections(&runs));
    sections.extend([horizons::section(&runs), tables::integrals(&runs)]);
    sections.extend(fields::sections(&runs));
    sections.push(tables::diagnostics(&runs));
    sections.retain(|section| !section.is_empty());

    let rows: Vec<Value> =
        runs.iter().enumerate().map(|(number, run)| describe(number, run)).collect();
    let values = json!({
        "title": figures::distinct(runs.iter().map(|run| &run.record.name)).join(", "),
        "runs": rows,
        "sections": sections,
        "has_error": runs.iter().any(has_error),
        "systems": systems(&runs),
    });
    render("report.html", &values)
}

fn has_error(run: &Stored) -> bool {
    run.diagnostics.column("error").any(f64::is_finite)
}

/// The equations of the runs, each set once. A run of an early version has recorded none.
fn systems(runs: &[Stored]) -> Vec<Value> {
    let mut systems = Vec::new();
    for (number, Stored { record, .. }) in runs.iter().enumerate() {
        let is_new = runs[..number].iter().all(|run| run.record.statements != record.statements);
        if is_new && !record.statements.is_empty() {
            systems.push(json!({
                "name": record.system,
                "equations": equations::typeset(&record.statements),
                "text": record.statements.join("\n"),
            }));
        }
    }
    systems
}

fn describe(number: usize, run: &Stored) -> Value {
    let summary = run.summary.clone().unwrap_or_else(|| unfinished(run));
    let cells = [
        run.record.system.clone(),
        summary.status,
        ctnr_runtime::rounded(summary.time, 6),
        summary.steps.to_string(),
        format!("{:.2}", summary.sweeps_per_step),
        format!("{:.1}", summary.ns_per_cell_step),
        summary.vector_path,
    ];
    json!({
        "name": run.name,
        "colour": plot::colour(number),
        "cells": cells,
        "error": if has_error(run) { format!("{:.2e}", summary.error) } else { String::new() },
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
