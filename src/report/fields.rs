//! The sections that show the solved fields.

use super::figures::{Figure, Section, as_constant, distinct};
use super::plot::{self, Line};
use crate::output::slices::Slice;
use crate::stored::Stored;
use ctnr_runtime::rounded;

/// A frame has the scale of all frames if it fills this much of it, and else one of its own.
const LEAST_FILLED: f64 = 0.3;

/// A slider for each run. Those in 1+1 are also laid over each other, if there are several.
pub fn sections(runs: &[Stored]) -> Vec<Section> {
    let mut sections = Vec::new();
    if runs.len() > 1 {
        sections.push(overlaid(runs));
    }
    for (colour, run) in runs.iter().enumerate() {
        let is_flat = run.last_slices().iter().all(|slice| slice.y.is_empty());
        if runs.len() == 1 {
            sections.push(through_time("Fields".into(), run, colour));
        } else if run.frames.len() > 1 || !is_flat {
            sections.push(through_time(format!("Fields of {}", run.name), run, colour));
        }
    }
    sections
}

fn line(slice: &Slice, colour: usize) -> Line {
    let points = slice.x.iter().zip(&slice.values).filter_map(|(&x, &value)| Some((x, value?)));
    Line { colour, label: String::new(), points: points.collect() }
}

fn overlaid(runs: &[Stored]) -> Section {
    let mut section = Section::new("Fields at the end");
    for name in distinct(runs.iter().flat_map(Stored::last_slices).map(|slice| &slice.name)) {
        let mut lines = Vec::new();
        for (colour, run) in runs.iter().enumerate() {
            let found =
                run.last_slices().iter().find(|slice| slice.name == name && slice.y.is_empty());
            lines.extend(found.map(|slice| line(slice, colour)));
        }
        if as_constant(name, &lines).is_none() {
            section.add(name, plot::lines(&lines, "x", false));
        }
    }
    section
}

fn through_time(title: String, run: &Stored, colour: usize) -> Section {
    let times = run.frames.iter().map(|frame| rounded(frame.0, 6)).collect();
    let mut section = Section { times, ..Section::new(title) };
    let mut constants = Vec::new();
    for last in run.last_slices() {
        let plane = last.z.map_or(String::new(), |z| format!(" (z = {})", rounded(z, 4)));
        let caption = format!("{}{plane}", last.name);
        let frames =
            run.frames.iter().map(|frame| frame.1.iter().find(|slice| slice.name == last.name));
        let slices: Vec<&Slice> = frames.map(|slice| slice.unwrap_or(last)).collect();
        if slices.iter().filter_map(|slice| slice.range()).any(plot::is_wide) {
            section.figures.push(Figure { caption, plots: plots(&slices, run.upwards(), colour) });
            continue;
        }

        // What is the same everywhere can only change with time.
        let times = run.frames.iter().map(|frame| frame.0);
        let points = times.zip(&slices).filter_map(|(time, slice)| Some((time, slice.range()?.0)));
        let lines = [Line { colour, label: String::new(), points: points.collect() }];
        match as_constant(&caption, &lines) {
            Some(constant) => constants.push(constant),
            None => section.add(caption + ", which is uniform", plot::lines(&lines, "t", false)),
        }
    }
    section.note_constants(&constants);

    if section.figures.iter().all(|figure| figure.plots.len() < 2) && section.times.len() > 1 {
        section.times.clear();
    }
    section.is_paired = section.figures.len() <= 2;
    section
}

fn plots(slices: &[&Slice], upwards: &str, colour: usize) -> Vec<String> {
    let all = slices.iter().filter_map(|slice| slice.range()).flat_map(<[f64; 2]>::from);
    let shared = plot::ends(all).unwrap_or_default();
    let is_small = |own: &(f64, f64)| {
        plot::is_wide(*own) && own.1 - own.0 < LEAST_FILLED * (shared.1 - shared.0)
    };

    let plot = |slice: &&Slice| {
        let range = slice.range().filter(is_small).unwrap_or(shared);
        if slice.y.is_empty() {
            plot::lines_within(&[line(slice, colour)], "x", range)
        } else {
            plot::map(slice, upwards, range)
        }
    };
    slices.iter().map(plot).map(Option::unwrap_or_default).collect()
}
