//! One component's values, as callers see them.

/// The values of one component on a box of the grid.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Field {
    /// They are indexed `[x][y][z]`: the last axis of the grid changes fastest.
    pub values: Vec<f64>,
    /// For each axis of the grid, where the elements lie.
    pub coordinates: Vec<Vec<f64>>,
    /// When they hold. That is half a step before the run's time, if they are staggered in time.
    pub time: f64,
}

impl Field {
    /// The number of elements along each axis.
    pub fn shape(&self) -> Vec<usize> {
        self.coordinates.iter().map(Vec::len).collect()
    }
}

/// The elements of a region, in the order of [`Field::values`].
pub(crate) fn elements(region: ctnr_runtime::Region) -> impl Iterator<Item = [isize; 3]> {
    let columns = region.along(0).flat_map(move |x| region.along(1).map(move |y| [x, y]));
    columns.flat_map(move |[x, y]| region.along(2).map(move |z| [x, y, z]))
}
