//! Plots of lines.

use super::canvas::{Axis, Drawn, draw, ends};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use std::cmp::Ordering;

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
const COLOURS: [(u8, u8, u8); 7] = [
    (0, 114, 178),
    (213, 94, 0),
    (0, 158, 115),
    (204, 121, 167),
    (230, 159, 0),
    (86, 180, 233),
    (0, 0, 0),
];

/// A longer line is thinned out, keeping its extremes.
const MOST_POINTS: usize = 600;

/// Larger numbers are left out, so that no length overflows.
const HUGE: f64 = 1e300;

pub fn colour(number: usize) -> String {
    let (red, green, blue) = COLOURS[number % COLOURS.len()];
    format!("#{red:02x}{green:02x}{blue:02x}")
}

pub struct Line {
    pub colour: usize,
    /// For the legend; empty for none.
    pub label: String,
    pub points: Vec<(f64, f64)>,
}

impl Line {
    /// Its least and its greatest height.
    pub fn range(&self) -> Option<(f64, f64)> {
        ends(self.points.iter().map(|point| point.1))
    }
}

pub type Chart<'a, 'b> =
    ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

/// The points of a line as they are drawn.
fn shown(line: &Line, logarithmic: bool) -> Vec<(f64, f64)> {
    let scaled = line.points.iter().map(|&(x, y)| (x, if logarithmic { y.log10() } else { y }));
    let finite: Vec<(f64, f64)> =
        scaled.filter(|(x, y)| x.abs() < HUGE && y.abs() < HUGE).collect();
    if finite.len() <= MOST_POINTS {
        return finite;
    }

    let by_height = |a: &(f64, f64), b: &(f64, f64)| a.1.total_cmp(&b.1);
    let mut thinned = Vec::new();
    for chunk in finite.chunks(finite.len().div_ceil(MOST_POINTS / 2)) {
        let mut extremes =
            [chunk.iter().copied().min_by(by_height), chunk.iter().copied().max_by(by_height)];
        extremes.sort_by(|a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal));
        thinned.extend(extremes.into_iter().flatten());
    }
    thinned
}

/// Only whole powers of ten have a label.
fn logarithmic_tick(power: f64) -> String {
    if (power - power.round()).abs() > 1e-6 {
        String::new()
    } else {
        format!("1e{}", power.round() as i64)
    }
}

/// `None` if there is nothing to show. On a logarithmic scale, points that aren't positive are left out.
pub fn lines(lines: &[Line], x_label: &str, logarithmic: bool) -> Option<String> {
    plot(lines, x_label, logarithmic, None)
}

/// The same on a linear scale that is given.
pub fn lines_within(lines: &[Line], x_label: &str, heights: (f64, f64)) -> Option<String> {
    plot(lines, x_label, false, Some(heights).filter(|(low, high)| high - low < HUGE))
}

fn plot(
    lines: &[Line],
    x_label: &str,
    logarithmic: bool,
    heights: Option<(f64, f64)>,
) -> Option<String> {
    let points: Vec<Vec<(f64, f64)>> = lines.iter().map(|line| shown(line, logarithmic)).collect();
    let x = Axis::new(ends(points.iter().flatten().map(|point| point.0))?, 0.0);
    let heights = heights.or(ends(points.iter().flatten().map(|point| point.1)))?;
    let y = if logarithmic {
        Axis::new((heights.0.floor(), heights.1.floor() + 1.0), 0.0)
    } else {
        Axis::new(heights, 0.05)
    };

    draw(300, |area| {
        let mut chart = ChartBuilder::on(area)
            .margin(12)
            .margin_right(20)
            .x_label_area_size(36)
            .y_label_area_size(y.tick_width())
            .build_cartesian_2d(x.range(), y.range())?;

        let y_tick =
            |at: &f64| if logarithmic { logarithmic_tick(y.value(*at)) } else { y.tick(*at) };
        let x_tick = |at: &f64| x.tick(*at);
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0)
            .bold_line_style(RGBColor(228, 231, 237))
            .x_labels(7)
            .y_labels(8)
            .label_style(("sans-serif", 16));
        mesh.x_desc(x_label).x_label_formatter(&x_tick).y_label_formatter(&y_tick).draw()?;

        for (line, points) in lines.iter().zip(points) {
            let placed = points.into_iter().map(|point| (x.place(point.0), y.place(point.1)));
            draw_line(&mut chart, line, 2, placed.collect())?;
        }
        draw_legend(&mut chart, lines)
    })
}

pub fn draw_legend<'a, 'b: 'a>(chart: &mut Chart<'a, 'b>, lines: &[Line]) -> Drawn {
    if lines.iter().any(|line| !line.label.is_empty()) {
        let mut legend = chart.configure_series_labels();
        legend
            .position(SeriesLabelPosition::LowerRight)
            .background_style(WHITE.mix(0.8))
            .label_font(("sans-serif", 15))
            .draw()?;
    }
    Ok(())
}

pub fn draw_line(chart: &mut Chart, line: &Line, width: u32, points: Vec<(f64, f64)>) -> Drawn {
    let (red, green, blue) = COLOURS[line.colour % COLOURS.len()];
    let style = RGBColor(red, green, blue).stroke_width(width);
    let is_closed = points.len() > 2 && points.first() == points.last();
    let size = if points.len() < 8 && !is_closed { 3 } else { 0 };
    let series = chart.draw_series(LineSeries::new(points, style.filled()).point_size(size))?;
    if !line.label.is_empty() {
        series
            .label(&line.label)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 16, y)], style));
    }
    Ok(())
}
