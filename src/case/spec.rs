//! What the keys of a case mean.

use super::exclude::read_excluded;
use super::extract::{Extract, read_extract};
use super::formulas::read_formulas;
use super::grid::{read_boundary, read_grid};
use super::horizon::{Horizon, read_horizons};
use super::probe::{Probe, probed_tensors, read_probes};
use super::refine::{Refine, read_refinement};
use super::tables::{TableKeys, read_tables};
use super::{Case, Node, Table};
use crate::error::{Error, Result};
use crate::tables::Loaded;
use ctnr_codegen::{ORDERS, Request, suggest};
use ctnr_runtime::{Refinement, Settings, Shape, Solver, VectorPath};

/// More steps than this cannot be counted exactly in a float.
const MOST_STEPS: f64 = 1e15;

/// A case that has been checked, in the terms of the compiler and the runtime.
pub struct Spec {
    pub system: String,
    /// The system's statements that hold for the case, once it is compiled.
    pub statements: Vec<String>,
    pub request: Request,
    pub settings: Settings,
    pub end: f64,
    pub steps: u64,
    /// The Courant number and the time step as asked for, before the step is shortened to land on `end`.
    pub courant: f64,
    pub nominal_step: f64,
    /// Whether to use the code that the macros compiled.
    pub precompiled: bool,
    pub noise: Noise,
    pub table_keys: Vec<TableKeys>,
    /// Their contents, once the case has been compiled.
    pub tables: Loaded,
    pub output: Output,
    pub extract: Option<Extract>,
    pub probes: Vec<Probe>,
    pub horizons: Vec<Horizon>,
    pub boxes: Vec<Refine>,
    /// What monitors leave out.
    pub excluded: Vec<Shape>,
}

pub struct Output {
    pub checkpoint_every: u64,
    pub fields_every: u64,
    pub report_every: Option<u64>,
}

/// What is added to the initial data.
#[derive(Clone, Copy)]
pub struct Noise {
    pub size: f64,
    pub seed: u64,
}

struct Tables<'a> {
    grid: Table<'a>,
    time: Table<'a>,
    solution: Table<'a>,
    data: Table<'a>,
    tables: Table<'a>,
    gauge: Table<'a>,
    options: Table<'a>,
    parameters: Table<'a>,
    initial: Table<'a>,
    boundary: Table<'a>,
    solver: Table<'a>,
    output: Table<'a>,
    extract: Table<'a>,
}

impl<'a> Tables<'a> {
    fn new(root: &Table<'a>) -> Result<Self> {
        let tables = Tables {
            grid: root.table("grid")?,
            time: root.table("time")?,
            solution: root.table("solution")?,
            data: root.table("data")?,
            tables: root.table("tables")?,
            gauge: root.table("gauge")?,
            options: root.table("options")?,
            parameters: root.table("parameters")?,
            initial: root.table("initial")?,
            boundary: root.table("boundary")?,
            solver: root.table("solver")?,
            output: root.table("output")?,
            extract: root.table("extract")?,
        };
        root.finish()?;
        Ok(tables)
    }
}

struct Time {
    start: f64,
    end: f64,
    courant: f64,
    nominal_step: f64,
    /// Shortened, if need be, to land on `end`.
    step: f64,
    steps: u64,
}

impl Spec {
    pub fn new(case: &Case) -> Result<Spec> {
        let root = Table::new(Some(&case.root))?;
        let system = root.read("system", Node::text)?;
        let [probes, horizons, excluded, boxes] =
            ["probe", "horizon", "exclude", "refine"].map(|name| root.get(name));
        let tables = Tables::new(&root)?;

        let order = tables.grid.read("order", read_order)?;
        let (mut grid, dimension) = read_grid(&tables.grid, case)?;
        let radiation = read_boundary(&tables.boundary, &mut grid, dimension)?;
        let boxes = read_refinement(boxes, &grid, dimension)?;
        let shared_steps = read_shared_levels(&tables.time, &boxes)?;
        let spacing = grid.spacing.map(|spacing| spacing / f64::from(1 << shared_steps));
        let cfl = tables.time.read("cfl", read_cfl)?;
        let time = read_time(&tables.time, case, &spacing[..dimension])?;
        let mut settings = Settings::new(grid, time.start, time.step);
        settings.radiation = radiation;
        settings.cfl = cfl;
        let precompiled = read_solver(&tables.solver, &mut settings)?;

        let (solve_initial, noise) = read_initial(&tables.initial)?;
        let (output, tensors) = read_output(&tables.output)?;
        let extract = read_extract(&tables.extract, case, &settings.grid, dimension)?;
        let probes = read_probes(probes, &settings.grid, dimension)?;
        let horizons = read_horizons(horizons, &settings.grid, dimension)?;
        let excluded = read_excluded(excluded, &settings.grid, dimension)?;
        let probed = probed_tensors(&probes, &boxes);
        let centres = boxes.iter().map(|refine| refine.for_runtime(&probed)).collect();
        settings.refinement = Refinement { centres, shared_steps };
        let [x, y, z] = [0, 1, 2].map(|axis| settings.grid.ends(axis));
        let request = Request {
            dimension,
            symmetry: settings.grid.symmetry,
            extent: [[time.start, time.end], x, y, z],
            order,
            options: [tables.gauge.rest(Node::text)?, tables.options.rest(Node::text)?].concat(),
            parameters: tables.parameters.rest(Node::number)?,
            solution: read_formulas(&tables.solution, &tables.data, case)?,
            tensors,
            interpolated: extract.as_ref().map_or(Vec::new(), |extract| extract.parts.to_vec()),
            probed,
            finds_surface: !horizons.is_empty(),
            is_refined: settings.refinement.depth() > 0,
            mirrors_at_zero: [0, 1, 2].map(|axis| settings.grid.has_mirror_at_zero(axis)),
            faces: settings.grid.faces.clone(),
            solve_initial,
            ..Request::default()
        };

        let Some(system) = system else {
            let example = "`system = \"einstein\"` at the top, before any `[table]`";
            return Err(missing(case, "system", example));
        };
        Ok(Spec {
            system,
            statements: Vec::new(),
            request,
            settings,
            end: time.end,
            steps: time.steps,
            courant: time.courant,
            nominal_step: time.nominal_step,
            precompiled,
            noise,
            table_keys: read_tables(&tables.tables, &case.folder, &case.arrays)?,
            tables: Loaded::default(),
            output,
            extract,
            probes,
            horizons,
            boxes,
            excluded,
        })
    }
}

pub(super) fn missing(case: &Case, key: &str, example: &str) -> Error {
    Error::input(format!("{}: `{key}` is missing", case.root.place()), format!("add {example}"))
}

pub(super) fn read_order(node: &Node) -> Result<usize> {
    let is_order = |number: f64| ORDERS.iter().any(|&order| order as f64 == number);
    Ok(node.number_that(is_order, "2, 4, 6 or 8")? as usize)
}

pub(super) fn per_axis(node: &Node, dimension: usize) -> Result<[f64; 3]> {
    let values = node.list(Node::number)?;
    if values.len() != dimension {
        return Err(node.wrong(format!(
            "must have one entry for each of the {dimension} in `grid.cells`, not {}",
            values.len()
        )));
    }
    Ok(std::array::from_fn(|axis| values.get(axis).copied().unwrap_or(0.0)))
}

/// How many refined levels take the step of the whole grid.
fn read_shared_levels(table: &Table, boxes: &[Refine]) -> Result<usize> {
    let depth = boxes.iter().map(|refine| refine.radii.len()).max().unwrap_or(0);
    let shared = table.read("shared_levels", |node| match node.whole(0)? {
        count if count > depth => {
            Err(node.wrong(format!("is {count}, but `refine` makes {depth} levels")))
        }
        count => Ok(count),
    })?;
    Ok(shared.unwrap_or(0))
}

fn read_cfl(node: &Node) -> Result<f64> {
    let cfl = node.positive()?;
    if cfl > 1.0 { Err(node.wrong("must be at most 1")) } else { Ok(cfl) }
}

fn read_time(table: &Table, case: &Case, spacing: &[f64]) -> Result<Time> {
    let start = table.read("start", Node::number)?.unwrap_or(0.0);
    let end = table.read("end", |node| {
        node.number_that(
            |end| end >= start,
            &format!("a number no less than `time.start` = {start}"),
        )
    })?;
    let courant = table.read("courant", Node::positive)?.unwrap_or(0.25);
    table.finish()?;
    let Some(end) = end else {
        return Err(missing(case, "time.end", "`end = 1.0` under `[time]`"));
    };

    let nominal_step = courant * spacing.iter().copied().fold(f64::INFINITY, f64::min);
    let exact = (end - start) / nominal_step;
    if exact > MOST_STEPS {
        return Err(Error::input(
            format!("{}: the run would take {exact:.1e} steps", case.root.place()),
            "lower `time.end`, or raise `time.courant`",
        ));
    }

    let lands = (exact - exact.round()).abs() <= 1e-12 * exact;
    let steps = if lands { exact.round() } else { exact.ceil() };
    let step = if lands { nominal_step } else { (end - start) / steps };
    Ok(Time { start, end, courant, nominal_step, step, steps: steps as u64 })
}

/// Whether to solve for the initial data, and the noise on it.
fn read_initial(table: &Table) -> Result<(bool, Noise)> {
    let solves = table.read("solve", Node::flag)?.unwrap_or(false);
    let size = table
        .read("noise", |node| node.number_that(|size| size >= 0.0, "a number of at least 0"))?;
    let seed = table.read("seed", |node| node.whole(0))?;
    table.finish()?;
    Ok((solves, Noise { size: size.unwrap_or(0.0), seed: seed.unwrap_or(0) as u64 }))
}

fn read_vector_path(node: &Node) -> Result<VectorPath> {
    let name = node.text()?;
    let paths = VectorPath::available();
    let help = suggest(&name, paths.iter().map(|path| path.name()));
    let path = paths.into_iter().find(|path| path.name() == name);
    path.ok_or_else(|| Error::input(node.wrong("is not a path of this processor"), help))
}

/// Says whether to use the code that the macros compiled.
fn read_solver(table: &Table, settings: &mut Settings) -> Result<bool> {
    let default = Solver::default();
    settings.solver = Solver {
        tolerance: table
            .read("tolerance", |node| node.number_that(|t| t > 0.0 && t < 1.0, "between 0 and 1"))?
            .unwrap_or(default.tolerance),
        max_sweeps: table.read("max_sweeps", |node| node.whole(1))?.unwrap_or(default.max_sweeps),
        fallback: table.read("fallback", Node::flag)?.unwrap_or(default.fallback),
    };
    if let Some(path) = table.read("vector_path", read_vector_path)? {
        settings.path = path;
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
