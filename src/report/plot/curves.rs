//! Plots of curves in a plane, with one scale along both axes.

use super::canvas::{Axis, WIDTH, draw, ends};
use super::lines::{Line, draw_legend, draw_line};
use plotters::prelude::*;

/// The pixels around the plane.
const MARGIN: u32 = 16;
const LEFT: u32 = 64;
const BOTTOM: u32 = 40;

/// Those with a label are bold. `None` if there is nothing to show.
pub fn curves(curves: &[Line], upwards: &str) -> Option<String> {
    let points = || curves.iter().flat_map(|curve| &curve.points);
    let ranges = [ends(points().map(|point| point.0))?, ends(points().map(|point| point.1))?];
    let half = ranges.iter().map(|(low, high)| high / 2.0 - low / 2.0).fold(0.0, f64::max);
    let [x, y] = ranges
        .map(|(low, high)| low / 2.0 + high / 2.0)
        .map(|middle| Axis::new((middle - half, middle + half), 0.05));
    if !x.length().is_finite() || !y.length().is_finite() {
        return None;
    }

    draw(WIDTH - LEFT + BOTTOM, |area| {
        let mut chart = ChartBuilder::on(area)
            .margin(MARGIN)
            .x_label_area_size(BOTTOM)
            .y_label_area_size(LEFT)
            .build_cartesian_2d(x.range(), y.range())?;

        let (x_tick, y_tick) = (|at: &f64| x.tick(*at), |at: &f64| y.tick(*at));
        let mut mesh = chart.configure_mesh();
        mesh.disable_mesh().x_labels(5).y_labels(5).label_style(("sans-serif", 16));
        mesh.x_desc("x")
            .y_desc(upwards)
            .x_label_formatter(&x_tick)
            .y_label_formatter(&y_tick)
            .draw()?;

        for curve in curves {
            let finite =
                curve.points.iter().filter(|point| point.0.is_finite() && point.1.is_finite());
            let placed = finite.map(|point| (x.place(point.0), y.place(point.1))).collect();
            draw_line(&mut chart, curve, if curve.label.is_empty() { 1 } else { 3 }, placed)?;
        }
        draw_legend(&mut chart, curves)
    })
}
