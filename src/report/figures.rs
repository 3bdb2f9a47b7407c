//! What the sections of a report are made of.

use super::plot::{self, Line};
use ctnr_runtime::rounded;
use serde::Serialize;

#[derive(Default, Serialize)]
pub struct Section {
    pub title: String,
    /// Sentences above the figures.
    pub notes: Vec<String>,
    /// The stops of its slider, if there are several.
    pub times: Vec<String>,
    /// Whether the figures go two to a row.
    pub is_paired: bool,
    pub figures: Vec<Figure>,
}

#[derive(Serialize)]
pub struct Figure {
    pub caption: String,
    /// One for all times, or one for each.
    pub plots: Vec<String>,
}

impl Section {
    pub fn new(title: impl Into<String>) -> Section {
        Section { title: title.into(), ..Section::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.notes.is_empty() && self.figures.is_empty()
    }

    pub fn add(&mut self, caption: impl Into<String>, plot: Option<String>) {
        if let Some(plot) = plot {
            self.figures.push(Figure { caption: caption.into(), plots: vec![plot] });
        }
    }

    /// Names what has no plot because it doesn't change.
    pub fn note_constants(&mut self, constants: &[String]) {
        if !constants.is_empty() {
            self.notes.push(format!("Constant: {}.", constants.join("; ")));
        }
    }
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

/// If no line varies, the name and its values in words.
pub fn as_constant(name: &str, lines: &[Line]) -> Option<String> {
    let ranges: Vec<(f64, f64)> = lines.iter().filter_map(Line::range).collect();
    if ranges.iter().copied().any(plot::is_wide) {
        return None;
    }
    let mut values: Vec<String> = ranges.iter().map(|range| rounded(range.0, 7)).collect();
    values.dedup();
    Some(if values.is_empty() {
        format!("{name} has no value")
    } else {
        format!("{name} = {}", values.join(", "))
    })
}
