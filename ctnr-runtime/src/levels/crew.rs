//! An executor with the kernels of a step. Each of a level's patches gets one, so that small patches
//! can be worked on side by side, and large ones are still shared among the threads.

use super::Piece;
use crate::kernel::{Executor, Extremum, Plan, Sink};
use crate::site::Site;
use crate::step::{Formulas, RungeKutta};
use crate::threads::is_worth_sharing;
use ctnr_ir::Program;
use rayon::prelude::*;

pub struct Crew {
    pub executor: Executor,
    pub work: Work,
}

pub struct Work {
    pub method: RungeKutta,
    pub formulas: Formulas,
    pub steady: Plan,
    pub fluxes: Vec<Plan>,
    requirements: Vec<Plan>,
    /// For each of those, where it was last found broken.
    pub broken: Vec<Extremum>,
}

impl Crew {
    pub fn new(program: &Program, scheme: &ctnr_ir::RungeKutta, executor: Executor) -> Crew {
        let requirements = program.requirements.iter();
        let work = Work {
            method: RungeKutta::new(scheme, &executor),
            formulas: Formulas::new(program, &executor),
            steady: executor.plan(&program.samples.steady),
            fluxes: program.fluxes.iter().map(|one| executor.plan(&one.kernel)).collect(),
            requirements: requirements.map(|one| executor.plan(&one.quantity.kernel)).collect(),
            broken: vec![Extremum::default(); program.requirements.len()],
        };
        Crew { executor, work }
    }
}

impl Work {
    /// Gives a new patch what the case's formulas prescribe.
    pub fn prescribe(&mut self, site: &mut Site, steps: f64) {
        site.patch.move_to(steps);
        site.sample(&mut self.steady);
        self.formulas.sample_still(site);
        self.formulas.advance_to(site, steps);
    }

    pub fn check_requirements(&mut self, site: &mut Site, program: &Program) {
        let everywhere = site.domain().corners;
        for (number, required) in program.requirements.iter().enumerate() {
            let plan = &mut self.requirements[number];
            self.broken[number] =
                site.measure(plan, &required.quantity, Sink::Sign, everywhere)[0].size;
        }
    }
}

/// Has each patch's crew do a job of so many operations for each cell.
pub fn side_by_side(
    crews: &mut [Crew],
    pieces: &mut [Piece],
    operations: usize,
    job: impl Fn(&mut Work, &mut Site) + Sync,
) {
    let cells: usize = pieces.iter().map(|piece| piece.patch.domain().corners.count()).sum();
    let run = |(piece, crew): (&mut Piece, &mut Crew)| {
        job(&mut crew.work, &mut piece.site(&mut crew.executor))
    };
    if pieces.len() > 1 && is_worth_sharing(cells * operations) {
        pieces.par_iter_mut().zip(crews).with_max_len(1).for_each(run);
    } else {
        pieces.iter_mut().zip(crews).for_each(run);
    }
}
