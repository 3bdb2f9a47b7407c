//! The face `copy`.

use crate::common::{Sandbox, assert_near, checkpointed, units};
use ctnr_codegen::{File, Request};
use ctnr_ir::{Face, Role};
use ctnr_runtime::{Grid, Settings, Simulation};

const STAGGERED: &str = "field u; field V[_i] shifted(t); field c;
    solve u from d(u, _0) = d(V[_1], _1) + d(V[_2], _2) + d(V[_3], _3);
    solve V[_i] from d(V[_i], _0) = c * d(u, _i);";

fn start(statements: &str, order: usize, cells: [usize; 3], faces: [[Face; 2]; 3]) -> Simulation {
    let mut request = Request { dimension: 3, order: Some(order), faces, ..Request::default() };
    for (name, formula) in [("u", "sin(3*x + y*z) + y"), ("V_2", "x*z - y"), ("c", "1 + x*y/4")] {
        request.solution.components.push((name.into(), File::new(name, formula)));
    }
    let program = units("s", &format!("system s {{ {statements} }}")).unwrap()[0].compile(&request);
    let spacing = cells.map(|cells| 1.0 / cells as f64);
    let grid = Grid { cells, lower: [0.0; 3], spacing, faces: request.faces, symmetry: None };
    Simulation::new(program.unwrap(), Settings::new(grid, 0.0, 0.002)).unwrap()
}

#[test]
fn every_ghost_repeats_the_nearest_element() {
    let implicit = "field u; field V[_i]; field c;
        solve u from d(u, _0) = averaged(c * d(u, _1 _1) + averaged(d(u, _2 _3)) + d(V[_2], _2)) / 9;";
    let collocated = format!("lattice collocated; {}", STAGGERED.replace(" shifted(t)", ""));
    for (statements, order) in
        [(STAGGERED, 2), (STAGGERED, 8), (implicit, 4), (&collocated, 2), (&collocated, 6)]
    {
        let faces = std::array::from_fn(|_| [Face::Copy, Face::Copy]);
        let mut simulation = start(statements, order, [7, 2, 5], faces);
        simulation.take_steps(3).unwrap();

        let program = simulation.program();
        for id in program.with_role(Role::Solved).chain(program.with_role(Role::Steady)) {
            let inside = simulation.interior(program.components[id].home);
            let view = simulation.level(id, 0);
            for cell in inside.grown([order / 2; 3]).cells() {
                let nearest = [0, 1, 2].map(|a| cell[a].clamp(inside.low[a], inside.high[a] - 1));
                assert_eq!(view.at(cell), view.at(nearest), "{cell:?} of {statements}");
            }
        }
    }
}

#[test]
fn several_steps_in_a_pass_give_the_bits_of_single_ones() {
    let faces = [[Face::Copy, Face::Exact], [Face::Reflect, Face::Copy], [Face::Copy, Face::Copy]];
    let [mut together, mut single] =
        [(); 2].map(|()| start(STAGGERED, 2, [40, 33, 45], faces.clone()));
    assert!(together.steps_at_once() > 1);
    together.take_steps(11).unwrap();
    // A requirement makes a run take single steps.
    let required = format!("{STAGGERED} require c > 0, \"never\";");
    let mut plain = start(&required, 2, [40, 33, 45], faces);
    assert_eq!(plain.steps_at_once(), 1);
    plain.take_steps(11).unwrap();
    (0..11).for_each(|_| single.take_steps(1).unwrap());
    assert_eq!([together.checksum(), single.checksum()], [plain.checksum(); 2]);
}

#[test]
fn a_front_leaves_and_the_run_resumes() {
    let sandbox = Sandbox::new();
    sandbox.system(
        "lattice collocated; order 4; field u; field v[^i]; solve u from d(u, _0) = advect(-v[^i], u);",
        "grid.cells = [100]\ntime.end = 1.5\nboundary.x = 'copy'\noutput.checkpoint_every = 200
        solution.fields = {u = '2 + erf(12*(0.5 + t - x))', v_1 = '1'}",
    );
    sandbox.ok("run s.toml --out whole");
    let u = checkpointed(&sandbox, "whole", "u");
    (0..=100).for_each(|cell| assert_near(u([cell, 0, 0]), 3.0, 1e-6));

    sandbox.ok("run s.toml --set time.end=0.5 --out parts");
    sandbox.ok("run s.toml --out parts --resume");
    let checksum = |run: &str| sandbox.json(&format!("{run}/summary.json"))["checksum"].clone();
    assert_eq!(checksum("parts"), checksum("whole"));
}

#[test]
fn a_system_keeps_its_own_condition_of_that_name() {
    let sandbox = Sandbox::new();
    let checksum = |block: &str, face: &str| {
        let wall = "(n, p, q) { solve u from averaged(d(u, _n)) = 0; }";
        sandbox.system(
            &format!("field u; solve u from d(u, _0 _0) = d(u, _1 _1); boundary {block} {wall}"),
            &format!(
                "grid.cells = [16]\ntime.end = 0.5\nboundary.x = '{face}'
                solution.fields.u = 'cos(pi*x)*cos(pi*t)'"
            ),
        );
        sandbox.run("");
        sandbox.json("out/summary.json")["checksum"].clone()
    };
    assert_eq!(checksum("copy", "copy"), checksum("flat", "flat"));
    assert_ne!(checksum("flat", "copy"), checksum("flat", "flat"));
}
