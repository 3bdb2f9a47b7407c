//! Leads between a grid with half a turn and the whole space that it stands for.

use crate::grid::Grid;

pub struct Fold {
    /// The elements of the half along x and y.
    size: [usize; 2],
    /// The rows that the other half adds.
    added: usize,
    sign: f64,
}

impl Fold {
    pub fn new(grid: &Grid, home: [bool; 4], is_odd: bool) -> Fold {
        let [x, y, _] = grid.points(home).size();
        Fold { size: [x, y], added: grid.cells[1], sign: if is_odd { -1.0 } else { 1.0 } }
    }

    pub fn whole(grid: &Grid) -> Grid {
        let mut whole = grid.clone();
        whole.cells[1] *= 2;
        whole.lower[1] = -grid.ends(1)[1];
        whole.faces[1][0] = grid.faces[1][1].clone();
        whole
    }

    /// Half a turn reverses the order of a plane's elements. The later half of them counts.
    pub fn unfold(&self, half: &[f64]) -> Vec<f64> {
        let [width, height] = self.size;
        let mut whole = Vec::new();
        for plane in half.chunks(width * height) {
            let count = width * (height + self.added);
            let own = &plane[plane.len() - count.div_ceil(2)..];
            whole.extend(own.iter().rev().take(count / 2).map(|value| self.sign * value));
            whole.extend(own);
        }
        whole
    }

    /// Takes the mean of each element and its image.
    pub fn fold(&self, whole: &[f64]) -> Vec<f64> {
        let [width, height] = self.size;
        let mut half = Vec::new();
        for plane in whole.chunks(width * (height + self.added)) {
            let pairs = plane.iter().zip(plane.iter().rev()).skip(width * self.added);
            half.extend(pairs.map(|(own, image)| (own + self.sign * image) / 2.0));
        }
        half
    }
}
