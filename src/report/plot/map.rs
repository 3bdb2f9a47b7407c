//! Plots of a plane, in colours.

use super::canvas::{Drawn, draw, ends, roomy, tick};
use plotters::coord::Shift;
use plotters::prelude::*;

/// Values on a grid of points, with x changing fastest.
pub fn map(xs: &[f64], ys: &[f64], values: &[Option<f64>]) -> Option<String> {
    let (least, greatest) = ends(values.iter().flatten().copied())?;
    let half = |points: &[f64]| points.get(1).map_or(0.5, |second| (second - points[0]) / 2.0);
    let range = |points: &[f64]| {
        ends(points.iter().copied())
            .map(|(low, high)| roomy((low - half(points), high + half(points)), 0.0))
    };
    let x = range(xs)?;
    let y = range(ys)?;

    let svg = draw(|area| {
        let mut chart = ChartBuilder::on(area)
            .margin(12)
            .margin_right(100)
            .x_label_area_size(36)
            .y_label_area_size(58)
            .build_cartesian_2d(x.clone(), y.clone())?;

        let x_tick = |value: &f64| tick(*value, &x);
        let y_tick = |value: &f64| tick(*value, &y);
        let mut mesh = chart.configure_mesh();
        mesh.disable_mesh()
            .x_labels(5)
            .y_labels(5)
            .label_style(("sans-serif", 16))
            .x_desc("x")
            .y_desc("y");
        mesh.x_label_formatter(&x_tick).y_label_formatter(&y_tick).draw()?;

        let cells = ys.iter().flat_map(|&y| xs.iter().map(move |&x| (x, y)));
        let mut rectangles = Vec::new();
        for ((x, y), value) in cells.zip(values) {
            let fraction = match value {
                _ if greatest <= least => 0.5,
                Some(value) => (value - least) / (greatest - least),
                None => continue,
            };
            let corners = [(x - half(xs), y - half(ys)), (x + half(xs), y + half(ys))];
            rectangles.push(Rectangle::new(corners, shade(fraction).filled()));
        }
        chart.draw_series(rectangles)?;
        draw_scale(area, least, greatest)
    })?;
    Some(svg.replacen("<svg ", "<svg shape-rendering=\"crispEdges\" ", 1))
}

fn draw_scale(area: &DrawingArea<SVGBackend, Shift>, least: f64, greatest: f64) -> Drawn {
    for step in 0..40 {
        let corners = [(372, 246 - 6 * step), (384, 252 - 6 * step)];
        area.draw(&Rectangle::new(corners, shade(f64::from(step) / 39.0).filled()))?;
    }
    area.draw(&Text::new(format!("{greatest:.3e}"), (388, 14), ("sans-serif", 15)))?;
    area.draw(&Text::new(format!("{least:.3e}"), (388, 240), ("sans-serif", 15)))?;
    Ok(())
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
