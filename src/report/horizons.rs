//! The section that draws the horizons, and plots their measures.

use super::figures::{Section, as_constant, distinct};
use super::plot::{self, Line};
use super::tables::against_time;
use crate::output::Series;
use crate::output::columns::{DEGREES_APART, PLANES};
use crate::stored::Stored;
use ctnr_runtime::rounded;

/// The most outlines of one horizon that are drawn.
const MOST_OUTLINES: usize = 12;

pub fn section(runs: &[Stored]) -> Section {
    let mut section = Section { is_paired: true, ..Section::new("Horizons") };
    for run in runs {
        let whose = if runs.len() > 1 { format!(" in {}", run.name) } else { String::new() };
        for (name, table, _) in &run.horizons {
            let times: Vec<String> = table.column("time").map(|time| rounded(time, 6)).collect();
            section.notes.push(match (times.first(), times.last()) {
                (Some(first), Some(last)) => {
                    format!("{name}{whose} was found from t = {first} to {last}.")
                }
                _ => format!("{name}{whose} was not found."),
            });
        }

        // With a symmetry the other plane has only circles.
        let planes = if run.has_symmetry() { &PLANES[..1] } else { &PLANES[..] };
        for &(plane, _) in planes {
            let curves = (0..)
                .zip(&run.horizons)
                .flat_map(|(colour, one)| outlines(&one.0, &one.2, plane, colour));
            let caption = format!("Cuts through the centres{whose}; the last of each is bold");
            section.add(caption, plot::curves(&curves.collect::<Vec<_>>(), &plane[1..]));
        }
    }

    let none = Series::default();
    let mut constants = Vec::new();
    for name in distinct(runs.iter().flat_map(|run| &run.horizons).map(|horizon| &horizon.0)) {
        let table_of = |run| {
            let Stored { horizons, .. }: &Stored = run;
            horizons.iter().find(|horizon| horizon.0 == name).map_or(&none, |horizon| &horizon.1)
        };
        let tables: Vec<&Series> = runs.iter().map(table_of).collect();
        let columns = tables
            .iter()
            .filter(|table| !table.rows.is_empty())
            .flat_map(|table| table.columns.iter().skip(2));
        for column in distinct(columns) {
            let (caption, lines) = (format!("{column} of {name}"), against_time(&tables, column));
            match as_constant(&caption, &lines) {
                Some(constant) => constants.push(constant),
                None => section.add(caption, plot::lines(&lines, "t", false)),
            }
        }
    }
    section.note_constants(&constants);
    section
}

/// Closed curves, evenly picked from those that were kept. Only the last has a label.
fn outlines(name: &str, table: &Series, plane: &str, colour: usize) -> Vec<Line> {
    let column = |name: &str| table.column(name).collect::<Vec<f64>>();
    let [across, upwards] = [column("x"), column(&plane[1..])];
    let mut curves: Vec<Line> = table
        .rows
        .iter()
        .map(|_| Line { colour, label: String::new(), points: Vec::new() })
        .collect();
    for angle in (0..=360).step_by(DEGREES_APART) {
        let (sin, cos) = f64::from(angle).to_radians().sin_cos();
        let radii = column(&format!("{plane}_{}", angle % 360));
        for (curve, (radius, (x, y))) in
            curves.iter_mut().zip(radii.iter().zip(across.iter().zip(&upwards)))
        {
            curve.points.push((x + radius * cos, y + radius * sin));
        }
    }
    if let Some(last) = curves.last_mut() {
        last.label = name.into();
    }
    let stride = curves.len().div_ceil(MOST_OUTLINES).max(1);
    curves.into_iter().rev().step_by(stride).collect()
}
