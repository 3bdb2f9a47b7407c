//! Builds the levels after level 0, steps them and moves them.

mod build;
mod follow;
mod step;

use super::crew::Crew;
use super::links::Links;
use super::nesting::Nesting;
use super::routes::Mail;
use super::{Centre, Level, Widths, dense};
use crate::failure::SetupError;
use crate::kernel::{Executor, Plan};
use crate::patch::Domain;
use crate::region::Region;
use crate::settings::Settings;
use ctnr_ir::{Program, Scheme, Slot};

/// What a resumed run needs to know of the levels, beside their values.
#[derive(Clone, Debug, PartialEq)]
pub struct Arrangement {
    /// The boxes of each level, from level 1 on.
    pub boxes: Vec<Vec<Region>>,
    /// Where each centre is.
    pub places: Vec<[f64; 3]>,
    /// How each moved in its last step.
    pub velocities: Vec<Option<[f64; 3]>>,
    /// Whether each was stopped, by an open face or for being too fast.
    pub were_stopped: Vec<bool>,
}

pub struct Refiner {
    program: Program,
    scheme: ctnr_ir::RungeKutta,
    settings: Settings,
    nesting: Nesting,
    centres: Vec<Centre>,
    velocities: Vec<Option<[f64; 3]>>,
    were_stopped: Vec<bool>,
    /// For each centre that moves, the kernel of its vector.
    followed: Vec<Option<Plan>>,
    /// For each level. They are made when needed, and dropped when it or the one below moves.
    links: Vec<Option<Links>>,
    crews: Vec<Crew>,
    mail: Mail,
    /// The newest levels of the components that have rates.
    evolved: Vec<Slot>,
    /// For levels that take one step in one of the level below, and two: the snapshots' shares.
    mixtures: [Vec<Vec<f64>>; 2],
    /// The operations of a substep in one cell.
    operations: usize,
    /// The ghosts that kernels other than the algebraic ones read.
    read_ghosts: [usize; 3],
    ghosts_in_use: Vec<[usize; 3]>,
    /// The cells of these levels, each as often as it was stepped since the process began.
    pub cell_steps: u64,
}

impl Refiner {
    /// `None` if no boxes are asked for. `base` is a patch of level 0.
    pub fn new(
        program: &Program,
        settings: &Settings,
        base: &Domain,
        executor: &Executor,
    ) -> Result<Option<Refiner>, SetupError> {
        let (centres, depth) = (settings.refinement.centres.clone(), settings.refinement.depth());
        if depth == 0 {
            return Ok(None);
        }
        let Scheme::RungeKutta(scheme) = &program.scheme else {
            return Err(SetupError(format!(
                "`refine` needs a system that is stepped by Runge–Kutta, but `{}` is staggered in \
                 time, so the half steps of two levels would never meet; use a system with \
                 `lattice collocated;`, or one uniform grid",
                program.name
            )));
        };

        if let Some(component) = program.off_corners() {
            return Err(SetupError(format!(
                "`refine` needs all fields at the corners of the cells, but `{}` is not; use one uniform grid",
                component.field
            )));
        }

        // Algebraic fields are computed in the ghosts too, since a mixture of substeps suits only
        // what has a rate.
        let read_ghosts =
            [0, 1, 2].map(|axis| (base.corners.low[axis] - base.layout.all.low[axis]) as usize);
        let ghosts = scheme.algebraic.iter().fold(read_ghosts, |ghosts, kernel| {
            let width = kernel.width();
            std::array::from_fn(|axis| ghosts[axis] + width[axis])
        });
        let widths = Widths { ghosts, half_stencil: (program.order / 2 + 1).max(3) };
        let grids =
            std::iter::successors(Some(base.grid.clone()), |grid| Some(grid.finer(base.dimension)));
        let nesting =
            Nesting { grids: grids.take(depth + 1).collect(), dimension: base.dimension, widths };
        nesting.check(&centres)?;

        let crew = Crew::new(program, scheme, executor.twin());
        let plan = |centre: &Centre| Some(executor.plan(&program.probed[centre.follows?].kernel));
        let stages = scheme.rates.iter().flat_map(|kernel| &kernel.stages);
        Ok(Some(Refiner {
            velocities: vec![None; centres.len()],
            were_stopped: vec![false; centres.len()],
            followed: centres.iter().map(plan).collect(),
            links: (0..=depth).map(|_| None).collect(),
            evolved: crew.work.method.newest_levels().to_vec(),
            crews: vec![crew],
            mail: Mail::default(),
            mixtures: [1, 2].map(|steps| dense::shares(scheme.table, steps)),
            operations: stages.map(|stage| stage.ops.len()).sum(),
            ghosts_in_use: base.ghosts_in_use.clone(),
            cell_steps: 0,
            program: program.clone(),
            scheme: scheme.clone(),
            settings: settings.clone(),
            read_ghosts,
            nesting,
            centres,
        }))
    }

    pub fn arrangement(&self, levels: &[Level]) -> Arrangement {
        Arrangement {
            boxes: levels[1..].iter().map(|level| level.boxes.clone()).collect(),
            places: self.centres.iter().map(|centre| centre.at).collect(),
            velocities: self.velocities.clone(),
            were_stopped: self.were_stopped.clone(),
        }
    }

    /// The finest level that takes the steps of level 0.
    pub fn shared_steps(&self) -> usize {
        self.settings.refinement.shared_steps.min(self.settings.refinement.depth())
    }

    /// The newest levels of the components that have rates.
    pub fn evolved(&self) -> &[Slot] {
        &self.evolved
    }
}
