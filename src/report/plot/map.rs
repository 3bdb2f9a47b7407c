//! Plots of a plane, in colours.

use super::canvas::{Axis, Drawn, WIDTH, draw, ends, is_wide, label};
use crate::output::slices::Slice;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

/// The pixels around the plane. The colour bar is above it.
const TOP: u32 = 52;
const BOTTOM: u32 = 40;
const RIGHT: u32 = 16;

/// The number of colours. One more is for values that aren't finite.
const SHADES: u8 = 127;

/// A plane, with the colours spread over a range. Its elements are a picture laid over the axes,
/// which takes a fiftieth of the bytes that a rectangle for each would.
pub fn map(slice: &Slice, upwards: &str, range: (f64, f64)) -> Option<String> {
    if slice.values.len() != slice.x.len() * slice.y.len() {
        return None;
    }
    let (x, y) = (axis(&slice.x)?, axis(&slice.y)?);
    let left = y.tick_width();

    // Both axes have one scale, unless the plane would then be a narrow strip.
    let room = f64::from(WIDTH - left - RIGHT);
    let aspect = (y.length() / x.length()).clamp(0.3, 2.0);
    let (wide, high) = ((room / aspect.max(1.0)) as u32, (room * aspect.min(1.0)) as u32);
    let height = TOP + high + BOTTOM;

    let svg = draw(height, |area| {
        let mut chart = ChartBuilder::on(area)
            .margin_top(TOP)
            .margin_right(WIDTH - left - wide)
            .x_label_area_size(BOTTOM)
            .y_label_area_size(left)
            .build_cartesian_2d(x.range(), y.range())?;

        let (x_tick, y_tick) = (|at: &f64| x.tick(*at), |at: &f64| y.tick(*at));
        let mut mesh = chart.configure_mesh();
        mesh.disable_mesh()
            .x_labels(5)
            .y_labels(5)
            .label_style(("sans-serif", 16))
            .x_desc("x")
            .y_desc(upwards);
        mesh.x_label_formatter(&x_tick).y_label_formatter(&y_tick).draw()?;
        draw_bar(area, left as i32, range)
    })?;

    let percent =
        |part: u32, whole: u32| format!("{:.2}%", f64::from(100 * part) / f64::from(whole));
    Some(format!(
        "<div class=\"map\">{svg}<div style=\"left: {}; top: {}; width: {}; height: {}; \
         background-image: url(data:image/bmp;base64,{})\"></div></div>",
        percent(left, WIDTH),
        percent(TOP, height),
        percent(wide, WIDTH),
        percent(high, height),
        STANDARD.encode(bitmap(slice, range)),
    ))
}

/// Each element reaches half way to its neighbours.
fn axis(places: &[f64]) -> Option<Axis> {
    let (low, high) = ends(places.iter().copied())?;
    let half = places.get(1).map_or(0.5, |second| (second - places[0]).abs() / 2.0);
    Some(Axis::new((low - half, high + half), 0.0))
}

fn draw_bar(area: &DrawingArea<SVGBackend, Shift>, left: i32, range: (f64, f64)) -> Drawn {
    const STEPS: i32 = 24;
    let right = (WIDTH - RIGHT) as i32;
    let edge = |step: i32| left + (right - left) * step / STEPS;
    for step in 0..STEPS {
        let colour = shade(f64::from(step) / f64::from(STEPS - 1));
        area.draw(&Rectangle::new([(edge(step), 28), (right, 42)], colour.filled()))?;
    }
    for (value, at, side) in [(range.0, left, HPos::Left), (range.1, right, HPos::Right)] {
        let style = TextStyle::from(("sans-serif", 16)).pos(Pos::new(side, VPos::Bottom));
        area.draw(&Text::new(label(value, range, 0.01), (at, 24), style))?;
    }
    Ok(())
}

/// A BMP file with a palette. Its rows go upwards, as those of a slice do.
fn bitmap(slice: &Slice, range: (f64, f64)) -> Vec<u8> {
    let (width, height) = (slice.x.len(), slice.y.len());
    let colours = u32::from(SHADES) + 1;
    let start = 54 + 4 * colours;
    let length = start + (width.next_multiple_of(4) * height) as u32;
    let one_plane_of_bytes = 1 | 8 << 16;
    let header = [
        length,
        0,
        start,
        40,
        width as u32,
        height as u32,
        one_plane_of_bytes,
        0,
        0,
        0,
        0,
        colours,
        0,
    ];

    let mut bytes = b"BM".to_vec();
    bytes.extend(header.into_iter().flat_map(u32::to_le_bytes));
    let last = f64::from(SHADES - 1);
    let palette = (0..SHADES).map(|number| shade(f64::from(number) / last));
    for RGBColor(red, green, blue) in palette.chain([WHITE]) {
        bytes.extend([blue, green, red, 0]);
    }

    let fraction =
        |value: f64| if is_wide(range) { (value - range.0) / (range.1 - range.0) } else { 0.5 };
    let number = |value: f64| (fraction(value).clamp(0.0, 1.0) * last).round() as u8;
    for row in slice.values.chunks(width) {
        bytes.extend(row.iter().map(|value| value.map_or(SHADES, number)));
        bytes.extend(std::iter::repeat_n(0, width.next_multiple_of(4) - width));
    }
    bytes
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
