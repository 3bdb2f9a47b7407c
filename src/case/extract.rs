//! What the keys of `[extract]` mean.

use super::horizon::read_centre;
use super::{Case, Node, Table};
use crate::error::Result;
use ctnr_ir::{Symmetry, direction};
use ctnr_runtime::{Face, Grid};

/// Modes of a complex scalar on some spheres.
#[derive(Clone, Debug)]
pub struct Extract {
    /// The names of its real and imaginary parts, which are the request's interpolated scalars.
    pub parts: [String; 2],
    /// Along `x y z`.
    pub centre: [f64; 3],
    pub spheres: Vec<Sphere>,
    pub spin: i32,
    pub highest: i32,
    pub every: u64,
    /// The lowest angular frequency of the modes with m = 2, if they are to be integrated in time.
    pub cutoff: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct Sphere {
    pub radius: f64,
    /// What follows the names of its files: nothing, or the radius if the case has a list of them.
    pub suffix: String,
}

pub fn read_extract(
    table: &Table,
    case: &Case,
    grid: &Grid,
    dimension: usize,
) -> Result<Option<Extract>> {
    let real = table.read("real", Node::text)?;
    let imaginary = table.read("imaginary", Node::text)?;
    let centre =
        table.read("centre", |node| read_centre(node, grid, dimension))?.unwrap_or_default();
    let spheres = table.read("radius", |node| read_spheres(node, grid, dimension, centre))?;
    let cutoff = table.read("cutoff", Node::positive)?;
    let spin = table.read("spin", |node| read_spin(node, grid))?.unwrap_or(-2);
    let highest = table.read("l_max", |node| whole_between(node, 2, 8))?.unwrap_or(2);
    let every = table.read("every", |node| node.whole(1))?.unwrap_or(8) as u64;
    table.finish()?;

    let Some(node) = case.root.find("extract") else { return Ok(None) };
    let (Some(real), Some(imaginary), Some(spheres)) = (real, imaginary, spheres) else {
        return Err(node.wrong("needs `real`, `imaginary` and `radius`"));
    };
    Ok(Some(Extract { parts: [real, imaginary], centre, spheres, spin, highest, every, cutoff }))
}

/// Whether the grid begins at the axis or at a mirror through the origin, and so goes on beyond it.
fn is_mirrored(grid: &Grid, axis: usize) -> bool {
    matches!(grid.faces[axis][0], Face::Reflect | Face::Axis | Face::HalfTurn)
        && grid.lower[axis] == 0.0
}

fn read_spheres(
    node: &Node,
    grid: &Grid,
    dimension: usize,
    centre: [f64; 3],
) -> Result<Vec<Sphere>> {
    let mut spheres: Vec<Sphere> = Vec::new();
    for radius in node.list(Node::positive)? {
        if !is_inside(grid, dimension, centre, radius) {
            let kind = if grid.symmetry.is_some() { "the" } else { "a 3+1" };
            let around = if centre == [0.0; 3] { "the origin" } else { "`extract.centre`" };
            return Err(node
                .wrong(format!("gives a sphere around {around} that is not inside {kind} grid")));
        }
        if spheres.iter().any(|sphere| sphere.radius == radius) {
            return Err(node.wrong(format!("has {radius} twice")));
        }
        let suffix = if node.is_list() { format!("_r{radius}") } else { String::new() };
        spheres.push(Sphere { radius, suffix });
    }
    if spheres.is_empty() { Err(node.wrong("must have at least one entry")) } else { Ok(spheres) }
}

fn is_inside(grid: &Grid, dimension: usize, centre: [f64; 3], radius: f64) -> bool {
    let reaches = |axis: usize| {
        let ([lower, upper], middle) =
            (grid.ends(axis), centre[direction(grid.symmetry, axis + 1) - 1]);
        let lower = if is_mirrored(grid, axis) { -upper } else { lower };
        lower <= middle - radius && middle + radius <= upper
    };
    match grid.symmetry {
        None => dimension == 3 && (0..3).all(reaches),
        Some(Symmetry::Axial) => (0..2).all(reaches),
        Some(_) => (grid.ends(0)[0]..=grid.ends(0)[1]).contains(&radius),
    }
}

fn read_spin(node: &Node, grid: &Grid) -> Result<i32> {
    let spin = whole_between(node, -2, 2)?;
    if spin.abs() == 1
        && (0..3).any(|axis| is_mirrored(grid, axis) && grid.faces[axis][0] == Face::Reflect)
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
