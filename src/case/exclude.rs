//! What the keys of `[[exclude]]` mean: the regions that monitors leave out.

use super::spec::per_axis;
use super::{Node, Table};
use crate::error::Result;
use ctnr_runtime::{Grid, Shape};

pub fn read_excluded(list: Option<&Node>, grid: &Grid, dimension: usize) -> Result<Vec<Shape>> {
    list.map_or(&[][..], Node::items).iter().map(|node| read_shape(node, grid, dimension)).collect()
}

fn read_shape(node: &Node, grid: &Grid, dimension: usize) -> Result<Shape> {
    let table = Table::new(Some(node))?;
    let point = |name| table.read(name, |node| per_axis(node, dimension));
    let keys =
        (point("centre")?, table.read("radius", Node::positive)?, point("lower")?, point("upper")?);
    table.finish()?;

    let shape = match keys {
        (centre, Some(radius), None, None) => {
            Shape { centre: centre.unwrap_or_default(), radii: [radius; 3], is_round: true }
        }
        (None, None, Some(lower), Some(upper)) => {
            if (0..dimension).any(|axis| upper[axis] <= lower[axis]) {
                return Err(node.wrong("is empty: `upper` must be above `lower` on every axis"));
            }
            let radius =
                |axis| if axis < dimension { upper[axis] / 2.0 - lower[axis] / 2.0 } else { 1.0 };
            let centre = [0, 1, 2].map(|axis| lower[axis] / 2.0 + upper[axis] / 2.0);
            Shape { centre, radii: [0, 1, 2].map(radius), is_round: false }
        }
        _ => {
            return Err(
                node.wrong("needs `radius` and perhaps `centre`, or else `lower` and `upper`")
            );
        }
    };

    let corner = |number: usize| [0, 1, 2].map(|axis| grid.ends(axis)[number >> axis & 1]);
    if (0..1 << dimension).all(|number| shape.contains(corner(number))) {
        return Err(node.wrong("covers the whole grid, so monitors would have nothing to measure"));
    }
    Ok(shape)
}
