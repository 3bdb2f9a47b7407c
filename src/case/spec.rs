//! What the keys of a case mean.

use super::{Case, Node, Table};
use crate::error::{Error, Result};
use crate::interpolate::is_mirrored;
use ctnr_codegen::{File, ORDERS, Request, Solution, suggest};
use ctnr_runtime::{Face, Grid, Radiation, Settings, Solver, VectorPath};

/// More steps than this cannot be counted exactly in a float.
const MOST_STEPS: f64 = 1e15;

/// A case that has been checked, in the terms of the compiler and the runtime.
pub struct Spec {
    pub system: String,
    pub request: Request,
    pub settings: Settings,
    pub end: f64,
    pub steps: u64,
    /// The Courant number and the time step as asked for, before the step is shortened to land on `end`.
    pub courant: f64,
    pub nominal_step: f64,
    /// Whether to use the code that the macros compiled.
    pub precompiled: bool,
    /// The size and the seed of the noise that is added to the initial data.
    pub noise: (f64, u64),
    pub output: Output,
    pub extract: Option<Extract>,
}

pub struct Output {
    pub checkpoint_every: u64,
    pub fields_every: u64,
    pub report_every: Option<u64>,
}

/// Modes of a complex scalar on a sphere. Its two parts are the request's interpolated scalars.
#[derive(Clone, Debug)]
pub struct Extract {
    pub radius: f64,
    pub spin: i32,
    pub highest: i32,
    pub every: u64,
}

impl Spec {
    pub fn new(case: &Case) -> Result<Spec> {
        let root = Table::new(Some(&case.root))?;
        let system = root.read("system", Node::text)?;
        let names = [
            "grid",
            "time",
            "solution",
            "gauge",
            "options",
            "parameters",
            "initial",
            "boundary",
            "solver",
            "output",
            "extract",
        ];
        let tables: Vec<Table> =
            names.iter().map(|name| root.table(name)).collect::<Result<_>>()?;
        root.finish()?;
        let [
            grid,
            time,
            solution,
            gauge,
            options,
            parameters,
            initial,
            boundary,
            solver,
            output,
            extract,
        ] = &tables[..]
        else {
            unreachable!("one table for each name");
        };
        let missing = |key: &str, example: &str| {
            Error::input(
                format!("{}: `{key}` is missing", case.root.place()),
                format!("add `{example}`"),
            )
        };

        let order = grid.read("order", |node| {
            node.number_that(|n| ORDERS.iter().any(|&order| order as f64 == n), "2, 4, 6 or 8")
        })?;
        let (mut lattice, dimension) = read_grid(grid)?
            .ok_or_else(|| missing("grid.cells", "cells = [100]` under `[grid]"))?;
        let radiation = read_boundary(boundary, &mut lattice, dimension)?;
        let (start, end, courant) = read_time(time)?;
        let nominal_step =
            courant * lattice.spacing[..dimension].iter().copied().fold(f64::INFINITY, f64::min);
        let end = end.ok_or_else(|| missing("time.end", "end = 1.0` under `[time]"))?;
        let exact = (end - start) / nominal_step;
        if exact > MOST_STEPS {
            return Err(Error::input(
                format!("{}: the run would take {exact:.1e} steps", case.root.place()),
                "lower `time.end`, or raise `time.courant`",
            ));
        }
        let lands = (exact - exact.round()).abs() <= 1e-12 * exact;
        let steps = if lands { exact.round() } else { exact.ceil() };
        let mut settings =
            Settings::new(lattice, start, if lands { nominal_step } else { (end - start) / steps });
        settings.radiation = radiation;
        let precompiled = read_solver(solver, &mut settings)?;

        let solve_initial = initial.read("solve", Node::flag)?.unwrap_or(false);
        let noise = initial
            .read("noise", |node| node.number_that(|size| size >= 0.0, "a number of at least 0"))?;
        let seed = initial.read("seed", |node| node.whole(0))?;
        initial.finish()?;
        let (output, tensors) = read_output(output)?;
        let (extract, parts) = read_extract(extract, case, &settings.grid, dimension)?.unzip();
        let request = Request {
            dimension,
            order: order.map(|order| order as usize),
            options: [gauge.rest(Node::text)?, options.rest(Node::text)?].concat(),
            parameters: parameters.rest(Node::number)?,
            solution: read_solution(solution)?.ok_or_else(|| {
                missing(
                    "solution",
                    "name = \"…\"` under `[solution]`, or formulas under `[solution.fields]",
                )
            })?,
            tensors,
            interpolated: parts.map_or(Vec::new(), Vec::from),
            faces: settings.grid.faces.clone(),
            solve_initial,
            ..Request::default()
        };
        let system = system.ok_or_else(|| {
            missing("system", "system = \"einstein\"` at the top, before any `[table]")
        })?;
        let noise = (noise.unwrap_or(0.0), seed.unwrap_or(0) as u64);
        Ok(Spec {
            system,
            request,
            settings,
            end,
            steps: steps as u64,
            courant,
            nominal_step,
            precompiled,
            noise,
            output,
            extract,
        })
    }
}

fn per_axis(node: &Node, dimension: usize) -> Result<[f64; 3]> {
    let values = node.list(Node::number)?;
    if values.len() != dimension {
        return Err(node.wrong(format!(
            "must have one entry for each of the {dimension} in `grid.cells`, not {}",
            values.len()
        )));
    }
    Ok(std::array::from_fn(|axis| values.get(axis).copied().unwrap_or(0.0)))
}

fn read_grid(table: &Table) -> Result<Option<(Grid, usize)>> {
    let (cells, lower, upper) = (table.get("cells"), table.get("lower"), table.get("upper"));
    table.finish()?;
    let Some(node) = cells else { return Ok(None) };
    let cells = node.list(|node| node.whole(1))?;
    let dimension = cells.len();
    if !(1..=3).contains(&dimension) {
        return Err(node.wrong(format!("must have one, two or three entries, not {dimension}")));
    }
    let corner = |node: Option<&Node>, default: f64| {
        node.map_or(Ok([default; 3]), |node| per_axis(node, dimension))
    };
    let mut grid = Grid {
        cells: [1; 3],
        lower: corner(lower, 0.0)?,
        spacing: [1.0; 3],
        faces: Default::default(),
    };
    for (axis, (cells, end)) in cells.into_iter().zip(corner(upper, 1.0)?).enumerate() {
        (grid.cells[axis], grid.spacing[axis]) = (cells, (end - grid.lower[axis]) / cells as f64);
        if !(grid.spacing[axis].is_normal() && grid.spacing[axis] > 0.0) {
            return Err(upper
                .or(lower)
                .unwrap_or(node)
                .wrong("leaves no room: `grid.upper` must be above `grid.lower` on every axis"));
        }
    }
    Ok(Some((grid, dimension)))
}

fn read_boundary(table: &Table, grid: &mut Grid, dimension: usize) -> Result<Radiation> {
    for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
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
        for (side, name) in [lower, upper].into_iter().enumerate() {
            grid.faces[axis][side] = Face::named(name);
        }
    }
    let speed = table.read("speed", Node::positive)?;
    let centre = table.read("centre", |node| {
        let (centre, far) = (
            per_axis(node, dimension)?,
            grid.position([false; 4], grid.cells.map(|cells| cells as isize)),
        );
        let is_behind = |axis: usize| [centre[axis] > grid.lower[axis], centre[axis] < far[axis]];
        let is_clear = |axis: usize| {
            grid.faces[axis]
                .iter()
                .zip(is_behind(axis))
                .all(|(face, behind)| behind || *face != Face::Outgoing)
        };
        if (0..dimension).all(is_clear) {
            Ok(centre)
        } else {
            Err(node.wrong("must lie on the inner side of every outgoing face"))
        }
    })?;
    let background = table.read("background", Node::flag)?.unwrap_or(false);
    table.finish()?;
    Ok(Radiation { speed, centre, background })
}

fn read_time(table: &Table) -> Result<(f64, Option<f64>, f64)> {
    let start = table.read("start", Node::number)?.unwrap_or(0.0);
    let end = table.read("end", |node| {
        node.number_that(
            |end| end >= start,
            &format!("a number no less than `time.start` = {start}"),
        )
    })?;
    let courant = table.read("courant", Node::positive)?.unwrap_or(0.25);
    table.finish()?;
    Ok((start, end, courant))
}

fn read_solver(table: &Table, settings: &mut Settings) -> Result<bool> {
    let default = Solver::default();
    settings.solver = Solver {
        tolerance: table
            .read("tolerance", |node| node.number_that(|t| t > 0.0 && t < 1.0, "between 0 and 1"))?
            .unwrap_or(default.tolerance),
        max_sweeps: table.read("max_sweeps", |node| node.whole(1))?.unwrap_or(default.max_sweeps),
        fallback: table.read("fallback", Node::flag)?.unwrap_or(default.fallback),
    };
    if let Some(node) = table.get("vector_path") {
        let (name, paths) = (node.text()?, VectorPath::available());
        let help = suggest(&name, paths.iter().map(|path| path.name()));
        let path = paths.into_iter().find(|path| path.name() == name);
        settings.path =
            path.ok_or_else(|| Error::input(node.wrong("is not a path of this processor"), help))?;
    }
    let interpret = table.read("interpret", Node::flag)?.unwrap_or(false);
    let precompiled = table.read("precompiled", Node::flag)?.unwrap_or(true);
    settings.generate = !interpret;
    table.finish()?;
    Ok(precompiled && !interpret)
}

/// Also gives the tensors to write with the solved fields.
fn read_output(table: &Table) -> Result<(Output, Vec<String>)> {
    let every = |name, least| table.read(name, |node| Ok(node.whole(least)? as u64));
    let output = Output {
        checkpoint_every: every("checkpoint_every", 0)?.unwrap_or(0),
        fields_every: every("fields_every", 0)?.unwrap_or(0),
        report_every: every("report_every", 1)?,
    };
    let tensors = table.read("tensors", |node| node.list(Node::text))?.unwrap_or_default();
    table.finish()?;
    Ok((output, tensors))
}

fn read_extract(
    table: &Table,
    case: &Case,
    grid: &Grid,
    dimension: usize,
) -> Result<Option<(Extract, [String; 2])>> {
    let parts = [table.read("real", Node::text)?, table.read("imaginary", Node::text)?];
    let radius = table.read("radius", |node| {
        let (radius, far) =
            (node.positive()?, grid.position([false; 4], grid.cells.map(|cells| cells as isize)));
        let reaches = |axis: usize| {
            (grid.lower[axis] <= -radius || is_mirrored(grid, axis)) && far[axis] >= radius
        };
        if dimension == 3 && (0..3).all(reaches) {
            Ok(radius)
        } else {
            Err(node.wrong("gives a sphere around the origin that is not inside a 3+1 grid"))
        }
    })?;
    let spin = table.read("spin", |node| {
        let spin = node.number_that(
            |spin| spin.fract() == 0.0 && spin.abs() <= 2.0,
            "a whole number from -2 to 2",
        )?;
        match spin.abs() == 1.0 && (0..3).any(|axis| is_mirrored(grid, axis)) {
            true => Err(node.wrong("must be even where the sphere is completed by a mirror")),
            false => Ok(spin),
        }
    })?;
    let highest = table.read("l_max", |node| {
        node.number_that(
            |l| l.fract() == 0.0 && (2.0..=8.0).contains(&l),
            "a whole number from 2 to 8",
        )
    })?;
    let every = table.read("every", |node| node.whole(1))?.unwrap_or(8) as u64;
    table.finish()?;
    match (parts, radius, case.root.find("extract")) {
        (_, _, None) => Ok(None),
        ([Some(real), Some(imaginary)], Some(radius), _) => Ok(Some((
            Extract {
                radius,
                spin: spin.unwrap_or(-2.0) as i32,
                highest: highest.unwrap_or(2.0) as i32,
                every,
            },
            [real, imaginary],
        ))),
        (_, _, Some(node)) => Err(node.wrong("needs `real`, `imaginary` and `radius`")),
    }
}

fn read_solution(table: &Table) -> Result<Option<Solution>> {
    let name = table.read("name", Node::text)?;
    let (components, definitions) =
        (table.table("fields")?.rest(Node::formula)?, table.table("let")?.rest(Node::formula)?);
    let parameters = table.rest(|node| {
        let name = node.key.rsplit('.').next().unwrap_or_default();
        // A text or a table here is more likely a mistyped key than a wrong number.
        let is_mistyped =
            suggest(name, ["name", "fields"]).ends_with('?') || node.entries().is_ok();
        node.number().map_err(|error| if is_mistyped { table.unknown(name, node) } else { error })
    })?;
    let is_given = name.is_some() || table.get("fields").is_some();
    let named = name.map(|name| (name, File::new("<solutions>", ctnr_library::SOLUTIONS)));
    Ok(is_given.then_some(Solution { named, parameters, definitions, components }))
}
