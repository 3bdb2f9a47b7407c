//! What the keys of `[grid]` and `[boundary]` mean.

use super::spec::{missing, per_axis};
use super::{Case, Node, Table};
use crate::error::{Error, Result};
use ctnr_codegen::suggest;
use ctnr_ir::Symmetry;
use ctnr_runtime::{Face, Grid, Radiation};

/// Also gives the number of axes.
pub fn read_grid(table: &Table, case: &Case) -> Result<(Grid, usize)> {
    let [cells, lower, upper] = ["cells", "lower", "upper"].map(|name| table.get(name));
    let symmetry = table.read("symmetry", read_symmetry)?;
    let half_turn = table.get("half_turn");
    table.finish()?;
    let Some(node) = cells else {
        return Err(missing(case, "grid.cells", "`cells = [100]` under `[grid]`"));
    };
    let cells = node.list(|node| node.whole(1))?;
    let dimension = cells.len();
    match symmetry {
        Some(Symmetry::Axial) if dimension != 2 => {
            return Err(node.wrong(format!(
                "must have two entries in axial symmetry, for x and z, not {dimension}"
            )));
        }
        Some(Symmetry::Spherical) if dimension != 1 => {
            return Err(node.wrong(format!(
                "must have one entry in spherical symmetry, for x, not {dimension}"
            )));
        }
        _ if !(1..=3).contains(&dimension) => {
            return Err(node.wrong(format!("must have one, two or three entries, not {dimension}")));
        }
        _ => {}
    }

    let corner = |node: Option<&Node>, default: f64| {
        node.map_or(Ok([default; 3]), |node| per_axis(node, dimension))
    };
    let mut grid = Grid {
        cells: [1; 3],
        lower: corner(lower, 0.0)?,
        spacing: [1.0; 3],
        faces: Default::default(),
        symmetry,
    };
    if let Some(lower) = lower.filter(|_| symmetry.is_some() && grid.lower[0] < 0.0) {
        return Err(
            lower.wrong("must start with 0 or more, since with `grid.symmetry` x is a radius")
        );
    }

    let ends = corner(upper, 1.0)?;
    for axis in 0..dimension {
        let spacing = (ends[axis] - grid.lower[axis]) / cells[axis] as f64;
        if !(spacing.is_normal() && spacing > 0.0) {
            let culprit = upper.or(lower).unwrap_or(node);
            let problem = "leaves no room: `grid.upper` must be above `grid.lower` on every axis";
            return Err(culprit.wrong(problem));
        }
        grid.cells[axis] = cells[axis];
        grid.spacing[axis] = spacing;
    }
    if let Some(node) = half_turn
        && node.flag()?
    {
        let is_centred = (grid.lower[0] + ends[0]).abs() <= 1e-12 * ends[0];
        if symmetry.is_some() || dimension < 2 || !is_centred || grid.lower[1] != 0.0 {
            return Err(Error::input(
                node.wrong(
                    "needs a Cartesian grid that is the half y ≥ 0 of a box around the z axis",
                ),
                "let x run from −L to L, and y from 0",
            ));
        }
        grid.faces[..2].fill([Face::Outgoing, Face::Outgoing]);
        grid.faces[1][0] = Face::HalfTurn;
    }
    Ok((grid, dimension))
}

fn read_symmetry(node: &Node) -> Result<Symmetry> {
    let name = node.text()?;
    let help = || suggest(&name, Symmetry::ALL.map(Symmetry::name));
    Symmetry::named(&name).ok_or_else(|| Error::input(node.wrong("is not a symmetry"), help()))
}

pub fn read_boundary(table: &Table, grid: &mut Grid, dimension: usize) -> Result<Radiation> {
    let has_half_turn = grid.has_half_turn();
    if grid.symmetry.is_some() {
        grid.faces[0] = [Face::Outgoing, Face::Outgoing];
    }
    for (axis, name) in grid.axes().into_iter().enumerate() {
        let Some(node) = table.get(name) else { continue };
        let names = node.list(Node::text)?;
        let ([lower, upper] | [lower @ upper]) = &names[..] else {
            return Err(node.wrong("must be one kind, or a pair for the lower and the upper face"));
        };
        if (lower == "periodic") != (upper == "periodic") {
            return Err(node.wrong("must be `periodic` on both faces or on neither"));
        }
        if axis >= dimension && lower != "periodic" {
            return Err(node.wrong(format!("is set, but the grid has no {name} axis")));
        }
        if axis == 0 {
            check_radial_faces(node, grid, &names)?;
        }
        grid.faces[axis] = [lower, upper].map(|name| Face::named(name));
        if has_half_turn && axis < 2 {
            turn_faces(node, grid, axis, names.len())?;
        }
    }
    if grid.symmetry.is_some() && grid.lower[0] == 0.0 {
        grid.faces[0][0] = Face::Axis;
    }

    let speed = table.read("speed", Node::positive)?;
    let centre = table.read("centre", |node| read_centre(node, grid, dimension))?;
    let background = table.read("background", Node::flag)?.unwrap_or(false);
    let centre = centre.or_else(|| default_centre(grid));
    let falloff = table.read("falloff", |node| match node.flag()? {
        true if centre.is_none() || !grid.has_outgoing_faces() => {
            Err(node.wrong("needs an `outgoing` face and a `boundary.centre`"))
        }
        falloff => Ok(falloff),
    })?;
    table.finish()?;
    Ok(Radiation { speed, centre, background, falloff: falloff.unwrap_or(false) })
}

/// Makes the lower face across y that of half a turn again, and refuses faces that lack that symmetry.
fn turn_faces(node: &Node, grid: &mut Grid, axis: usize, kinds: usize) -> Result<()> {
    let [lower, upper] = &mut grid.faces[axis];
    let fits =
        kinds == 1 || lower.name() == if axis == 0 { upper.name() } else { Face::HalfTurn.name() };
    if !fits || !upper.is_open() {
        return Err(node.wrong("must be one kind of open face, since the grid has `half_turn`"));
    }
    if axis == 1 {
        *lower = Face::HalfTurn;
    }
    Ok(())
}

fn check_radial_faces(node: &Node, grid: &Grid, names: &[String]) -> Result<()> {
    let Some(symmetry) = grid.symmetry else { return Ok(()) };
    let middle = symmetry.middle();
    match names {
        [first, ..] if first == "periodic" => {
            Err(node.wrong("cannot be `periodic`, since with `grid.symmetry` x is a radius"))
        }
        [lower, _] if grid.lower[0] == 0.0 && !["axis", "reflect"].contains(&lower.as_str()) => {
            Err(Error::input(
                node.wrong(format!("makes the face x = 0 `{lower}`, but that is the {middle}")),
                "give one kind, for the outer face, or start the grid at some x above 0",
            ))
        }
        _ => Ok(()),
    }
}

fn is_behind_outgoing_faces(grid: &Grid, centre: [f64; 3]) -> bool {
    (0..3).all(|axis| {
        let [lower, upper] = grid.ends(axis);
        let is_inside = [centre[axis] > lower, centre[axis] < upper];
        (0..2).all(|side| grid.faces[axis][side] != Face::Outgoing || is_inside[side])
    })
}

fn read_centre(node: &Node, grid: &Grid, dimension: usize) -> Result<[f64; 3]> {
    let centre = per_axis(node, dimension)?;
    if grid.has_half_turn() && centre[..2] != [0.0; 2] {
        return Err(node.wrong("must lie on the z axis, since the grid has `half_turn`"));
    }
    if grid.symmetry.is_some() && centre[0] != 0.0 {
        return Err(node.wrong("must have x = 0, or the waves would lack `grid.symmetry`"));
    }
    if !is_behind_outgoing_faces(grid, centre) {
        return Err(node.wrong("must lie on the inner side of every outgoing face"));
    }
    Ok(centre)
}

/// With a symmetry, waves are not plane: they come from the origin, or else from the middle of the axis.
fn default_centre(grid: &Grid) -> Option<[f64; 3]> {
    grid.symmetry?;
    let [lower, upper] = grid.ends(1);
    let centres = [[0.0; 3], [0.0, (lower + upper) / 2.0, 0.0]];
    centres.into_iter().find(|&centre| is_behind_outgoing_faces(grid, centre))
}
