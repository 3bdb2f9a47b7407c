//! One array of a run's field output, with its place.

use ctnr_runtime::Region;
use hdf5_pure::{AttrValue, File};

/// Each list is in the order x, y, z, the reverse of the file's.
#[derive(Clone)]
pub struct Part {
    pub shape: Vec<usize>,
    /// The lower corner of the first cell.
    pub corner: Vec<f64>,
    pub spacing: Vec<f64>,
    /// Where an element lies in its cell.
    pub position: Vec<f64>,
    pub time_offset: f64,
    /// With x changing fastest.
    pub values: Vec<f64>,
}

impl Part {
    /// The error says what is wrong with the dataset, and doesn't name it.
    pub fn read(file: &File, name: &str) -> Result<Part, String> {
        let unreadable = |error: hdf5_pure::Error| format!("cannot be read: {error}");
        let dataset = file.dataset(name).map_err(unreadable)?;
        let lengths = dataset.shape().map_err(unreadable)?;
        let mut attributes = dataset.attrs().map_err(unreadable)?;
        // The components of a vector share most of them.
        if !attributes.contains_key("gridSpacing") {
            let vector = file.group(name.rsplit_once('/').map_or("/", |parts| parts.0));
            attributes.extend(vector.and_then(|vector| vector.attrs()).map_err(unreadable)?);
        }

        let per_axis = |key: &str| {
            let values = attributes.get(key).and_then(AttrValue::to_f64s);
            let values = values.filter(|values| values.len() == lengths.len() && values.len() <= 3);
            let reversed = values.map(|values| values.into_iter().rev().collect());
            reversed.ok_or_else(|| format!("has no usable `{key}`"))
        };
        let part = Part {
            shape: lengths.iter().rev().map(|&length| length as usize).collect(),
            corner: per_axis("gridGlobalOffset")?,
            spacing: per_axis("gridSpacing")?,
            position: per_axis("position")?,
            time_offset: attributes.get("timeOffset").and_then(AttrValue::as_f64).unwrap_or(0.0),
            values: dataset.read_f64().map_err(unreadable)?,
        };
        if part.values.len() != part.region_beside(&part).count() {
            return Err(format!("doesn't have the elements of its shape {lengths:?}"));
        }
        Ok(part)
    }

    /// The coordinate of an element along an axis.
    pub fn place(&self, axis: usize, index: usize) -> f64 {
        self.corner[axis] + (index as f64 + self.position[axis]) * self.spacing[axis]
    }

    /// Its elements, counted from the first of another.
    pub fn region_beside(&self, other: &Part) -> Region {
        let mut region = Region { low: [0; 3], high: [1; 3] };
        for (axis, &length) in self.shape.iter().enumerate().take(other.shape.len()) {
            let cells = (self.corner[axis] - other.corner[axis]) / other.spacing[axis];
            let first = cells.round() as i32 as isize;
            region = region.with(axis, first..first + length as isize);
        }
        region
    }

    /// One array from the parts that several ranks hold of it.
    pub fn joined(mut parts: Vec<Part>) -> Result<Part, String> {
        if parts.len() == 1 {
            return Ok(parts.remove(0));
        }
        let first = parts.first().ok_or("has no ranks")?;
        if parts
            .iter()
            .any(|part| (&part.spacing, &part.position) != (&first.spacing, &first.position))
        {
            return Err("is of another grid on another rank".into());
        }
        let regions: Vec<Region> = parts.iter().map(|part| part.region_beside(first)).collect();
        let ends = regions.iter().flat_map(|region| [region.low, region.high.map(|end| end - 1)]);
        let whole = Region::around(ends).unwrap_or_default();
        let count = whole.size().into_iter().try_fold(1, usize::checked_mul);
        if count != Some(parts.iter().map(|part| part.values.len()).sum()) {
            return Err("has parts on its ranks that don't fit together".into());
        }

        let mut values = vec![f64::NAN; whole.count()];
        for (part, region) in parts.iter().zip(regions) {
            for (cell, &value) in region.cells().zip(&part.values) {
                values[whole.offset(cell)] = value;
            }
        }
        let axes = 0..first.shape.len();
        let least =
            |axis: usize| parts.iter().map(|part| part.corner[axis]).fold(f64::MAX, f64::min);
        let (shape, corner) = (whole.size()[axes.clone()].into(), axes.map(least).collect());
        Ok(Part { shape, corner, values, ..parts.swap_remove(0) })
    }
}
