//! The section on refinement: where the boxes were, and how their centres moved.

use super::figures::Section;
use super::plot::{self, Line};
use super::tables::{against_time, columns};
use crate::output::frames::Outline;
use crate::stored::Stored;
use ctnr_runtime::rounded;

/// The finest so many levels get a close view of their own.
const NEAR_LEVELS: usize = 3;

pub fn section(run: &Stored) -> Section {
    let mut section = Section { is_paired: true, ..Section::new(format!("Boxes in {}", run.name)) };
    let Some(depth) = run.boxes.iter().flat_map(|frame| &frame.1).map(|own| own.level).max() else {
        return section;
    };

    let is_a_line = run.last_slices().first().is_some_and(|slice| slice.y.is_empty());
    let moves = !run.tracks.rows.is_empty();
    let frames = [run.boxes.first().filter(|_| moves && run.boxes.len() > 1), run.boxes.last()];
    for least in
        [Some(1), (depth > NEAR_LEVELS).then(|| depth + 1 - NEAR_LEVELS)].into_iter().flatten()
    {
        for (time, boxes) in frames.into_iter().flatten() {
            let shown = boxes.iter().filter(|own| own.level >= least);
            let caption = format!("Levels {least} to {depth} at t = {}", rounded(*time, 6));
            if is_a_line {
                section.add(caption, plot::lines(&shown.map(bar).collect::<Vec<_>>(), "x", false));
            } else {
                let curves: Vec<Line> = shown.map(rectangle).chain(tracks(run)).collect();
                section.add(caption, plot::curves(&curves, run.upwards()));
            }
        }
    }

    let mut places = Vec::new();
    for (colour, name) in columns(&[&run.tracks]).into_iter().enumerate() {
        let lines = against_time(&[&run.tracks], name).into_iter();
        places.extend(lines.map(|line| Line { colour, label: name.into(), ..line }));
    }
    section.add("The centres", plot::lines(&places, "t", false));
    section
}

/// In 1+1 a box is drawn at the height of its level.
fn bar(own: &Outline) -> Line {
    let points = [own.lower[0], own.upper[0]].map(|x| (x, own.level as f64));
    Line { colour: own.level, label: String::new(), points: points.into() }
}

fn rectangle(&Outline { level, lower: [left, bottom], upper: [right, top] }: &Outline) -> Line {
    let points = vec![(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)];
    Line { colour: level, label: String::new(), points }
}

fn tracks(run: &Stored) -> Vec<Line> {
    let mut tracks = Vec::new();
    for number in 1.. {
        let [across, upwards] = ["x", run.upwards()].map(|axis| format!("{axis}_{number}"));
        let points: Vec<_> = run.tracks.column(&across).zip(run.tracks.column(&upwards)).collect();
        if points.is_empty() {
            break;
        }
        tracks.push(Line { colour: number - 1, label: format!("centre {number}"), points });
    }
    tracks
}
