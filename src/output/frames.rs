//! Coarse cuts through the solved components at several times, for the report's slider.

use super::slices::Slice;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::{Deserialize, Serialize};

/// The level of a value that isn't finite. Those below it go from the least value to the greatest.
const NOT_FINITE: u16 = u16::MAX;

/// The contents of `frames.json`.
#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Film {
    pub frames_of_fields: Vec<Frame>,
}

#[derive(Serialize, Deserialize)]
pub struct Frame {
    pub step: u64,
    pub time: f64,
    cuts: Vec<Cut>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub boxes: Vec<Outline>,
}

/// A block of a refined level, along the first two axes.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Outline {
    pub level: usize,
    pub lower: [f64; 2],
    pub upper: [f64; 2],
}

/// A slice, with its values rounded to what a plot can show.
#[derive(Serialize, Deserialize)]
struct Cut {
    name: String,
    x: Samples,
    y: Samples,
    z: Option<f64>,
    range: [f64; 2],
    /// Two bytes for each value, the lower first, in Base64.
    levels: String,
}

/// Evenly spaced coordinates.
#[derive(Serialize, Deserialize)]
struct Samples {
    first: f64,
    spacing: f64,
    count: u16,
}

impl Samples {
    fn of(places: &[f64]) -> Samples {
        let first = places.first().copied().unwrap_or(0.0);
        let spacing = places.get(1).map_or(0.0, |second| second - first);
        Samples { first, spacing, count: places.len() as u16 }
    }

    fn places(&self) -> Vec<f64> {
        (0..self.count).map(|number| self.first + f64::from(number) * self.spacing).collect()
    }
}

impl Frame {
    pub fn new(step: u64, time: f64, slices: Vec<Slice>, boxes: Vec<Outline>) -> Frame {
        Frame { step, time, cuts: slices.into_iter().map(Cut::of).collect(), boxes }
    }

    pub fn slices(&self) -> Vec<Slice> {
        self.cuts.iter().map(Cut::slice).collect()
    }
}

impl Cut {
    fn of(slice: Slice) -> Cut {
        let (low, high) = slice.range().unwrap_or_default();
        let per_unit = f64::from(NOT_FINITE - 1) / (high - low);
        let level = |value: f64| (((value - low) * per_unit + 0.5) as u16).min(NOT_FINITE - 1);
        let levels: Vec<[u8; 2]> = slice
            .values
            .iter()
            .map(|value| value.map_or(NOT_FINITE, level).to_le_bytes())
            .collect();
        Cut {
            x: Samples::of(&slice.x),
            y: Samples::of(&slice.y),
            z: slice.z,
            range: [low, high],
            levels: STANDARD.encode(levels.as_flattened()),
            name: slice.name,
        }
    }

    fn slice(&self) -> Slice {
        let [low, high] = self.range;
        let value = |&bytes: &[u8; 2]| match u16::from_le_bytes(bytes) {
            NOT_FINITE => None,
            level => Some(low + (high - low) * (f64::from(level) / f64::from(NOT_FINITE - 1))),
        };
        let bytes = STANDARD.decode(&self.levels).unwrap_or_default();
        Slice {
            name: self.name.clone(),
            x: self.x.places(),
            y: self.y.places(),
            z: self.z,
            values: bytes.as_chunks().0.iter().map(value).collect(),
        }
    }
}
