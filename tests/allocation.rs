//! Steps allocate nothing. This is a binary of its own because it counts for the whole process.

use ctnr_codegen::{Environment, File, Request, load, read_text};
use ctnr_runtime::{Face, Grid, Settings, Simulation};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<std::alloc::System> = &INSTRUMENTED_SYSTEM;

#[test]
fn a_step_allocates_nothing() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    for (system, solution) in
        [("einstein", "oblique_gauge_wave"), ("bssn", "oblique_gauge_wave"), ("yee", "plane_wave")]
    {
        let environment = Environment { library: ctnr_library::SYSTEMS, read: &read_text };
        let units =
            load(File::new("test", format!("system test {{ use {system}; }}")), environment)
                .unwrap();
        let mut request = Request { dimension: 3, ..Request::default() };
        request.solution.named =
            Some((solution.into(), File::new("solutions", ctnr_library::SOLUTIONS)));
        let faces = [[Face::Exact, Face::Outgoing], Default::default(), Default::default()];
        let grid =
            Grid { cells: [20; 3], lower: [0.0; 3], spacing: [0.05; 3], faces, symmetry: None };
        pool.install(|| {
            let mut simulation = Simulation::new(
                units[0].compile(&request).unwrap(),
                Settings::new(grid, 0.0, 0.01),
            )
            .unwrap();
            // Scratch grows to its size in the first step.
            simulation.take_steps(1).unwrap();
            let region = Region::new(ALLOCATOR);
            simulation.take_steps(6).unwrap();
            assert_eq!(
                (region.change().allocations, region.change().reallocations),
                (0, 0),
                "{system}"
            );
        });
    }
}
