//! What the keys of `[[horizon]]` mean.

use super::probe::read_name;
use super::spec::per_axis;
use super::{Node, Table};
use crate::error::{Error, Result};
use ctnr_ir::{Symmetry, direction};
use ctnr_runtime::{Grid, Star};

/// A surface that is looked for every so many steps.
#[derive(Clone, Debug)]
pub struct Horizon {
    pub name: String,
    pub guess: Star,
    pub every: u64,
}

pub fn read_horizons(list: Option<&Node>, grid: &Grid, dimension: usize) -> Result<Vec<Horizon>> {
    let mut horizons: Vec<Horizon> = Vec::new();
    for node in list.map_or(&[][..], Node::items) {
        if dimension < 3 && grid.symmetry.is_none() {
            return Err(Error::input(
                node.wrong(format!(
                    "is a closed surface, which a Cartesian grid in {dimension}+1 cannot hold"
                )),
                "set `grid.symmetry`, or use three axes",
            ));
        }

        let table = Table::new(Some(node))?;
        let taken = horizons.iter().map(|horizon| horizon.name.as_str());
        let name = table.read("name", |node| read_name(node, "horizon", taken))?;
        let radius = table.read("radius", Node::positive)?;
        let centre =
            table.read("centre", |node| read_centre(node, grid, dimension))?.unwrap_or_default();
        let every = table.read("every", |node| node.whole(1))?.unwrap_or(8) as u64;
        table.finish()?;

        let (Some(name), Some(radius)) = (name, radius) else {
            return Err(node.wrong("needs `name` and `radius`"));
        };
        if !has_room(grid, dimension, centre) {
            return Err(Error::input(
                node.wrong("has its centre where no closed surface around it lies on the grid"),
                "move `centre`, which is the origin if it is left out, or widen the grid",
            ));
        }
        horizons.push(Horizon { name, guess: Star::sphere(centre, radius), every });
    }
    Ok(horizons)
}

/// It is given along the axes of the grid, or along all three directions.
pub(super) fn read_centre(node: &Node, grid: &Grid, dimension: usize) -> Result<[f64; 3]> {
    let centre = per_axis(node, 3).or_else(|_| {
        let along_axes = per_axis(node, dimension)?;
        Ok::<_, Error>(std::array::from_fn(|along| {
            along_axes[direction(grid.symmetry, along + 1) - 1]
        }))
    })?;
    match grid.symmetry {
        Some(Symmetry::Axial) if centre[..2] != [0.0; 2] => Err(node.wrong("must lie on the axis")),
        Some(Symmetry::Spherical) if centre != [0.0; 3] => {
            Err(node.wrong("must be the origin in spherical symmetry"))
        }
        _ => Ok(centre),
    }
}

fn has_room(grid: &Grid, dimension: usize, centre: [f64; 3]) -> bool {
    (0..dimension).all(|axis| {
        let ([lower, upper], own) =
            (grid.with_images(axis), centre[direction(grid.symmetry, axis + 1) - 1]);
        match grid.power_of_volume(axis) {
            0 => grid.is_periodic(axis) || (lower < own && own < upper),
            // A closed surface meets the axis, but not the centre.
            1 => lower == 0.0,
            _ => true,
        }
    })
}
