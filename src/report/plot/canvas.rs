//! What all plots share: the area, the ranges and the ticks.

use plotters::coord::Shift;
use plotters::prelude::*;
use std::ops::Range;

pub type Drawn = Result<(), Box<dyn std::error::Error>>;

pub fn draw(paint: impl FnOnce(&DrawingArea<SVGBackend, Shift>) -> Drawn) -> Option<String> {
    let mut svg = String::new();
    let area = SVGBackend::with_string(&mut svg, (460, 300)).into_drawing_area();
    area.fill(&WHITE).ok()?;
    paint(&area).ok()?;
    area.present().ok()?;
    drop(area);
    Some(svg)
}

pub fn ends(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// A range that is wide enough to put ticks in.
pub fn roomy((low, high): (f64, f64), margin: f64) -> Range<f64> {
    let size = low.abs().max(high.abs());
    let pad = if high - low > 1e-9 * size && high - low > 1e-290 {
        margin * (high - low)
    } else {
        (0.05 * size).max(1e-12)
    };
    low - pad..high + pad
}

/// As few digits as tell neighbouring ticks apart.
pub fn tick(value: f64, range: &Range<f64>) -> String {
    let width = range.end - range.start;
    let size = range.start.abs().max(range.end.abs());
    let digits = |of: f64| (1.0 - of.log10().floor()).clamp(0.0, 12.0) as usize;
    if value.abs() < 1e-6 * width {
        "0".into()
    } else if (1e-2..1e5).contains(&size) {
        format!("{value:.*}", digits(width))
    } else {
        format!("{value:.*e}", digits(width / size).max(1))
    }
}
