//! SVG plots.

use plotters::coord::Shift;
use plotters::prelude::*;
use std::ops::Range;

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

type Drawn = Result<(), Box<dyn std::error::Error>>;

fn draw(paint: impl FnOnce(&DrawingArea<SVGBackend, Shift>) -> Drawn) -> Option<String> {
    let mut svg = String::new();
    let area = SVGBackend::with_string(&mut svg, (460, 300)).into_drawing_area();
    area.fill(&WHITE).ok()?;
    paint(&area).ok()?;
    area.present().ok()?;
    drop(area);
    Some(svg)
}

fn ends(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// A range that is wide enough to put ticks in.
fn roomy((low, high): (f64, f64), margin: f64) -> Range<f64> {
    let size = low.abs().max(high.abs());
    let pad = if high - low > 1e-9 * size && high - low > 1e-290 {
        margin * (high - low)
    } else {
        (0.05 * size).max(1e-12)
    };
    low - pad..high + pad
}

/// As few digits as tell neighbouring ticks apart.
fn tick(value: f64, range: &Range<f64>) -> String {
    let (width, size) = (range.end - range.start, range.start.abs().max(range.end.abs()));
    let digits = |of: f64| (1.0 - of.log10().floor()).clamp(0.0, 12.0) as usize;
    match value {
        _ if value.abs() < 1e-6 * width => "0".into(),
        _ if (1e-2..1e5).contains(&size) => format!("{value:.*}", digits(width)),
        _ => format!("{value:.*e}", digits(width / size).max(1)),
    }
}

/// `None` if there is nothing to show. On a logarithmic scale, points that aren't positive are left out.
pub fn lines(lines: &[Line], x_label: &str, logarithmic: bool) -> Option<String> {
    let shown = |line: &Line| -> Vec<(f64, f64)> {
        let scaled = line.points.iter().map(|&(x, y)| (x, if logarithmic { y.log10() } else { y }));
        let finite: Vec<(f64, f64)> =
            scaled.filter(|(x, y)| x.abs() < 1e150 && y.abs() < 1e150).collect();
        let extremes = |chunk: &[(f64, f64)]| {
            let by_height = |a: &(f64, f64), b: &(f64, f64)| a.1.total_cmp(&b.1);
            let mut pair =
                [chunk.iter().copied().min_by(by_height), chunk.iter().copied().max_by(by_height)];
            pair.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
            pair
        };
        if finite.len() <= MOST_POINTS {
            finite
        } else {
            finite
                .chunks(finite.len().div_ceil(MOST_POINTS / 2))
                .flat_map(extremes)
                .flatten()
                .collect()
        }
    };
    let points: Vec<Vec<(f64, f64)>> = lines.iter().map(shown).collect();
    let x = roomy(ends(points.iter().flatten().map(|point| point.0))?, 0.0);
    let heights = ends(points.iter().flatten().map(|point| point.1))?;
    let y =
        if logarithmic { heights.0.floor()..heights.1.floor() + 1.0 } else { roomy(heights, 0.05) };
    draw(|area| {
        let mut chart = ChartBuilder::on(area)
            .margin(12)
            .x_label_area_size(36)
            .y_label_area_size(58)
            .build_cartesian_2d(x.clone(), y.clone())?;
        let y_tick = |value: &f64| match logarithmic {
            true if (value - value.round()).abs() > 1e-6 => String::new(),
            true => format!("1e{}", value.round() as i64),
            false => tick(*value, &y),
        };
        let x_tick = |value: &f64| tick(*value, &x);
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0)
            .bold_line_style(RGBColor(228, 231, 237))
            .x_labels(7)
            .y_labels(8)
            .label_style(("sans-serif", 16));
        mesh.x_desc(x_label).x_label_formatter(&x_tick).y_label_formatter(&y_tick).draw()?;
        for (line, points) in lines.iter().zip(points) {
            let (red, green, blue) = COLOURS[line.colour % COLOURS.len()];
            let style = RGBColor(red, green, blue).stroke_width(2);
            let size = if points.len() < 8 { 3 } else { 0 };
            let series =
                chart.draw_series(LineSeries::new(points, style.filled()).point_size(size))?;
            if !line.label.is_empty() {
                series
                    .label(&line.label)
                    .legend(move |(x, y)| PathElement::new([(x, y), (x + 16, y)], style));
            }
        }
        if lines.iter().any(|line| !line.label.is_empty()) {
            let mut legend = chart.configure_series_labels();
            legend
                .position(SeriesLabelPosition::LowerRight)
                .background_style(WHITE.mix(0.8))
                .label_font(("sans-serif", 15))
                .draw()?;
        }
        Ok(())
    })
}

/// Values on a grid of points, with x changing fastest.
pub fn map(xs: &[f64], ys: &[f64], values: &[Option<f64>]) -> Option<String> {
    let (least, greatest) = ends(values.iter().flatten().copied())?;
    let half = |points: &[f64]| points.get(1).map_or(0.5, |second| (second - points[0]) / 2.0);
    let range = |points: &[f64]| {
        ends(points.iter().copied())
            .map(|(low, high)| roomy((low - half(points), high + half(points)), 0.0))
    };
    let (x, y) = (range(xs)?, range(ys)?);
    let svg = draw(|area| {
        let mut chart = ChartBuilder::on(area)
            .margin(12)
            .margin_right(100)
            .x_label_area_size(36)
            .y_label_area_size(58)
            .build_cartesian_2d(x.clone(), y.clone())?;
        let (x_tick, y_tick) = (|value: &f64| tick(*value, &x), |value: &f64| tick(*value, &y));
        let mut mesh = chart.configure_mesh();
        mesh.disable_mesh()
            .x_labels(5)
            .y_labels(5)
            .label_style(("sans-serif", 16))
            .x_desc("x")
            .y_desc("y");
        mesh.x_label_formatter(&x_tick).y_label_formatter(&y_tick).draw()?;
        let cells = ys.iter().flat_map(|&y| xs.iter().map(move |&x| (x, y))).zip(values);
        chart.draw_series(cells.filter_map(|((x, y), value)| {
            let fraction =
                if greatest > least { ((*value)? - least) / (greatest - least) } else { 0.5 };
            Some(Rectangle::new(
                [(x - half(xs), y - half(ys)), (x + half(xs), y + half(ys))],
                shade(fraction).filled(),
            ))
        }))?;
        for step in 0..40 {
            area.draw(&Rectangle::new(
                [(372, 246 - 6 * step), (384, 252 - 6 * step)],
                shade(f64::from(step) / 39.0).filled(),
            ))?;
        }
        area.draw(&Text::new(format!("{greatest:.3e}"), (388, 14), ("sans-serif", 15)))?;
        Ok(area.draw(&Text::new(format!("{least:.3e}"), (388, 240), ("sans-serif", 15)))?)
    })?;
    Some(svg.replacen("<svg ", "<svg shape-rendering=\"crispEdges\" ", 1))
}

/// From dark blue through green to yellow, ever lighter.
fn shade(fraction: f64) -> RGBColor {
    const STOPS: [[f64; 3]; 4] =
        [[45.0, 25.0, 100.0], [40.0, 115.0, 145.0], [75.0, 190.0, 110.0], [250.0, 230.0, 50.0]];
    let at = fraction.clamp(0.0, 0.999) * 3.0;
    let [red, green, blue] = [0, 1, 2].map(|k| {
        (STOPS[at as usize][k] * (1.0 - at.fract()) + STOPS[at as usize + 1][k] * at.fract()) as u8
    });
    RGBColor(red, green, blue)
}
