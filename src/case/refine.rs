//! What the keys of `[[refine]]` mean.

use super::probe::read_point;
use super::{Node, Table};
use crate::error::{Error, Result};
use ctnr_runtime::{Centre, Grid};

/// With more, the finest level's steps could not be counted exactly.
const MOST_LEVELS: usize = 30;

/// The boxes around one centre.
#[derive(Clone, Debug)]
pub struct Refine {
    pub centre: [f64; 3],
    pub radii: Vec<f64>,
    /// The vector, minus which the centre moves with.
    pub follow: Option<String>,
}

impl Refine {
    /// `probed` has the names of the tensors that are compiled as for probes.
    pub fn for_runtime(&self, probed: &[String]) -> Centre {
        let follows = probed.iter().position(|name| Some(name) == self.follow.as_ref());
        Centre { at: self.centre, radii: self.radii.clone(), follows }
    }

    /// Stored runs are compared by this text, so it must not change.
    pub fn describe(&self) -> String {
        let Refine { centre, radii, follow } = self;
        let follow = follow.as_ref().map_or(String::new(), |name| format!(", following {name}"));
        format!("{radii:?} around {:?}{follow}", centre.map(|along| along + 0.0))
    }
}

pub fn read_refinement(list: Option<&Node>, grid: &Grid, dimension: usize) -> Result<Vec<Refine>> {
    let mut all = Vec::new();
    for node in list.map_or(&[][..], Node::items) {
        let table = Table::new(Some(node))?;
        let centre = table.read("centre", |node| read_centre(node, grid, dimension))?;
        let radii = table.read("radius", read_radii)?;
        let follow = table.read("follow", Node::text)?;
        table.finish()?;

        let (Some(centre), Some(radii)) = (centre, radii) else {
            return Err(node.wrong("needs `centre` and `radius`"));
        };
        all.push(Refine { centre, radii, follow });
    }
    Ok(all)
}

/// A centre beyond a mirror stands for its image on the grid.
fn read_centre(node: &Node, grid: &Grid, dimension: usize) -> Result<[f64; 3]> {
    let mut centre = read_point(node, grid, dimension)?;
    for (axis, along) in centre.iter_mut().enumerate().take(dimension) {
        let [lower, upper] = grid.ends(axis);
        for mirror in grid.mirrors(axis) {
            if (*along < lower && mirror == lower) || (*along > upper && mirror == upper) {
                *along = 2.0 * mirror - *along;
            }
        }
    }
    Ok(centre)
}

fn read_radii(node: &Node) -> Result<Vec<f64>> {
    let radii = node.list(Node::positive)?;
    if !(1..=MOST_LEVELS).contains(&radii.len()) {
        return Err(node.wrong(format!("must have from 1 to {MOST_LEVELS} entries")));
    }
    match radii.windows(2).find(|pair| pair[1] >= pair[0]) {
        Some(pair) => Err(Error::input(
            node.wrong(format!(
                "gives boxes that don't nest: {} is not below {}",
                pair[1], pair[0]
            )),
            "list the half-widths from the outermost box to the innermost",
        )),
        None => Ok(radii),
    }
}
