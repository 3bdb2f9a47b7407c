//! What the keys of `[extract]` mean.

use super::{Case, Node, Table};
use crate::error::Result;
use crate::interpolate::is_mirrored;
use ctnr_ir::Symmetry;
use ctnr_runtime::{Face, Grid};

/// Modes of a complex scalar on a sphere.
#[derive(Clone, Debug)]
pub struct Extract {
    /// The names of its real and imaginary parts, which are the request's interpolated scalars.
    pub parts: [String; 2],
    pub radius: f64,
    pub spin: i32,
    pub highest: i32,
    pub every: u64,
}

pub fn read_extract(
    table: &Table,
    case: &Case,
    grid: &Grid,
    dimension: usize,
) -> Result<Option<Extract>> {
    let real = table.read("real", Node::text)?;
    let imaginary = table.read("imaginary", Node::text)?;
    let radius = table.read("radius", |node| read_radius(node, grid, dimension))?;
    let spin = table.read("spin", |node| read_spin(node, grid))?.unwrap_or(-2);
    let highest = table.read("l_max", |node| whole_between(node, 2, 8))?.unwrap_or(2);
    let every = table.read("every", |node| node.whole(1))?.unwrap_or(8) as u64;
    table.finish()?;

    let Some(node) = case.root.find("extract") else { return Ok(None) };
    let (Some(real), Some(imaginary), Some(radius)) = (real, imaginary, radius) else {
        return Err(node.wrong("needs `real`, `imaginary` and `radius`"));
    };
    Ok(Some(Extract { parts: [real, imaginary], radius, spin, highest, every }))
}

fn read_radius(node: &Node, grid: &Grid, dimension: usize) -> Result<f64> {
    let radius = node.positive()?;
    let far = grid.position([false; 4], grid.cells.map(|cells| cells as isize));
    let reaches = |axis: usize| {
        (grid.lower[axis] <= -radius || is_mirrored(grid, axis)) && far[axis] >= radius
    };
    let is_inside = match grid.symmetry {
        None => dimension == 3 && (0..3).all(reaches),
        Some(Symmetry::Axial) => (0..2).all(reaches),
        Some(_) => (grid.lower[0]..=far[0]).contains(&radius),
    };
    if !is_inside {
        let kind = if grid.symmetry.is_some() { "the" } else { "a 3+1" };
        return Err(
            node.wrong(format!("gives a sphere around the origin that is not inside {kind} grid"))
        );
    }
    Ok(radius)
}

fn read_spin(node: &Node, grid: &Grid) -> Result<i32> {
    let spin = whole_between(node, -2, 2)?;
    if spin.abs() == 1
        && (0..3).any(|axis| is_mirrored(grid, axis) && grid.faces[axis][0] != Face::Axis)
    {
        return Err(node.wrong("must be even where the sphere is completed by a mirror"));
    }
    Ok(spin)
}

fn whole_between(node: &Node, least: i32, most: i32) -> Result<i32> {
    let range = f64::from(least)..=f64::from(most);
    let what = format!("a whole number from {least} to {most}");
    let number =
        node.number_that(|number| number.fract() == 0.0 && range.contains(&number), &what)?;
    Ok(number as i32)
}
