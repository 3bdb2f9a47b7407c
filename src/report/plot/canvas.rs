//! What all plots share: the area, the axes and their ticks.

use plotters::coord::Shift;
use plotters::prelude::*;
use std::ops::Range;

pub type Drawn = Result<(), Box<dyn std::error::Error>>;

pub const WIDTH: u32 = 460;

/// Values that differ by less than this part of their size differ by rounding.
const ROUNDING: f64 = 1e-13;

pub fn draw(
    height: u32,
    paint: impl FnOnce(&DrawingArea<SVGBackend, Shift>) -> Drawn,
) -> Option<String> {
    let mut svg = String::new();
    let area = SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area();
    area.fill(&WHITE).ok()?;
    paint(&area).ok()?;
    area.present().ok()?;
    drop(area);
    Some(svg)
}

/// The least and the greatest of those that are finite.
pub fn ends(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    let finite = values.filter(|value| value.is_finite());
    finite.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// Whether the ends of a range differ by more than rounding.
pub fn is_wide((low, high): (f64, f64)) -> bool {
    high - low > (ROUNDING * low.abs().max(high.abs())).max(1e-290)
}

/// A number in a range, with as few digits as tell apart the given part of that range.
pub fn label(value: f64, (low, high): (f64, f64), part: f64) -> String {
    let (step, size) = ((high - low) * part, low.abs().max(high.abs()));
    let digits = |of: f64| (-of.log10().floor()).clamp(0.0, 16.0) as usize;
    if value.abs() < 1e-3 * step || value == 0.0 {
        "0".into()
    } else if (1e-2..1e5).contains(&size) {
        format!("{value:.*}", digits(step))
    } else {
        let power = 10f64.powf(value.abs().log10().floor());
        format!("{value:.*e}", digits(step / power).max(1))
    }
}

/// A linear axis. It is drawn in a unit near its length, since ticks are only found for such lengths.
pub struct Axis {
    ends: (f64, f64),
    unit: f64,
}

impl Axis {
    /// With a margin at each end, as a part of its length.
    pub fn new((low, high): (f64, f64), margin: f64) -> Axis {
        let pad = if is_wide((low, high)) {
            margin * (high - low)
        } else {
            (0.05 * low.abs().max(high.abs())).max(1e-12)
        };
        let ends = (low - pad, high + pad);
        Axis { ends, unit: 10f64.powf((ends.1 - ends.0).log10().floor()) }
    }

    pub fn range(&self) -> Range<f64> {
        self.place(self.ends.0)..self.place(self.ends.1)
    }

    pub fn length(&self) -> f64 {
        self.ends.1 - self.ends.0
    }

    pub fn place(&self, value: f64) -> f64 {
        value / self.unit
    }

    pub fn value(&self, place: f64) -> f64 {
        place * self.unit
    }

    pub fn tick(&self, place: f64) -> String {
        label(self.value(place), self.ends, 0.125)
    }

    /// The pixels that its longest tick takes.
    pub fn tick_width(&self) -> u32 {
        let Range { start, end } = self.range();
        (12 + 8 * self.tick(start).len().max(self.tick(end).len()) as u32).max(58)
    }
}
