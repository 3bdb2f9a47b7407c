//! Builds the levels after level 0, steps them and moves them.

mod build;
mod follow;
mod join;
mod regrid;
mod step;

use super::crew::Crew;
use super::dense::{self, Mixture};
use super::links::{Arrays, Links};
use super::nesting::Nesting;
use super::routes::Mail;
use super::volumes::FaceVector;
use super::{Centre, Level, Widths};
use crate::failure::SetupError;
use crate::kernel::{Executor, Plan};
use crate::patch::Domain;
use crate::region::Region;
use crate::settings::Settings;
use ctnr_ir::{Program, Scheme, Slot};
use std::collections::BTreeMap;
use std::sync::Arc;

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
    evolved: Arc<Arrays>,
    /// For levels that take one step in one of the level below, and two.
    mixtures: [Vec<Mixture>; 2],
    /// The operations of a substep in one cell.
    operations: usize,
    /// For each algebraic kernel, the ghosts in which it runs.
    algebraic_ghosts: Vec<[usize; 3]>,
    face_vectors: Vec<FaceVector>,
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

        // Algebraic fields are computed in the ghosts too, since a mixture of substeps suits only
        // what has a rate.
        let read_ghosts =
            [0, 1, 2].map(|axis| (base.corners.low[axis] - base.layout.all.low[axis]) as usize);
        let (further, furthest) = algebraic_depths(scheme);
        let widths = Widths {
            ghosts: std::array::from_fn(|axis| read_ghosts[axis] + furthest[axis]),
            half_stencil: (program.order / 2 + 1).max(3),
            rim: program.off_corners().is_some().into(),
        };
        let algebraic_ghosts = further.into_iter();
        let algebraic_ghosts =
            algebraic_ghosts.map(|further| [0, 1, 2].map(|axis| read_ghosts[axis] + further[axis]));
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
            evolved: Arc::new(Arrays::new(program, crew.work.method.newest_levels())),
            crews: vec![crew],
            mail: Mail::default(),
            mixtures: [1, 2].map(|steps| dense::mixtures(scheme.table, steps)),
            operations: stages.map(|stage| stage.ops.len()).sum(),
            ghosts_in_use: base.ghosts_in_use.clone(),
            cell_steps: 0,
            program: program.clone(),
            scheme: scheme.clone(),
            settings: settings.clone(),
            algebraic_ghosts: algebraic_ghosts.collect(),
            face_vectors: FaceVector::all(program),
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

    /// Changes the time step of level 0, and says how many such lie between the start and now.
    pub fn set_clock(&mut self, levels: &mut [Level], time_step: f64, steps: f64) {
        self.settings.step = time_step;
        for (depth, level) in levels.iter_mut().enumerate().skip(1) {
            for piece in &mut level.pieces {
                piece.patch.set_time_step(self.time_step(depth));
                piece.patch.move_to(steps * self.settings.refinement.steps_of(depth) as f64);
            }
        }
    }
}

/// How much further than other kernels read each algebraic one must run, for the sake of the later
/// ones, and how much further any of them then reads.
fn algebraic_depths(scheme: &ctnr_ir::RungeKutta) -> (Vec<[usize; 3]>, [usize; 3]) {
    let wider = |a: [usize; 3], b: [usize; 3]| [0, 1, 2].map(|axis| a[axis].max(b[axis]));
    let (mut needed, mut depths) = (BTreeMap::<Slot, [usize; 3]>::new(), Vec::new());
    for kernel in scheme.algebraic.iter().rev() {
        let outputs = kernel.outputs.iter().filter_map(|slot| needed.get(slot).copied());
        let own = outputs.fold([0; 3], wider);
        for (&slot, reach) in kernel.inputs.iter().zip(kernel.reach()) {
            let depth = needed.entry(slot).or_default();
            *depth = wider(*depth, [0, 1, 2].map(|axis| own[axis] + reach.width()[axis]));
        }
        depths.insert(0, own);
    }
    (depths, needed.into_values().fold([0; 3], wider))
}
