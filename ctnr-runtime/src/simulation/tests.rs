//! What a driver of several patches relies on, and Runge–Kutta tables.

use super::Simulation;
use crate::grid::{Face, Grid};
use crate::levels::Piece;
use crate::settings::Settings;
use crate::step::Progress;
use ctnr_codegen::{Environment, File, Request, load, read_text};
use ctnr_ir::{METHODS, Program, Role, Scheme, Substep, Table};

fn compile(statements: &str, formulas: &[(&str, &str)]) -> Program {
    let file = File::new("test", format!("system s {{ {statements} }}"));
    let units = load(file, Environment { library: &[], read: &read_text }).unwrap();
    let mut request = Request { dimension: 1, ..Request::default() };
    let formula = |&(name, text): &(&str, &str)| (name.to_string(), File::new(name, text));
    request.solution.components = formulas.iter().map(formula).collect();
    units[0].compile(&request).unwrap()
}

fn line(cells: usize, faces: [Face; 2], time_step: f64) -> Settings {
    let spacing = [1.0 / cells as f64, 1.0, 1.0];
    let faces = [faces, Default::default(), Default::default()];
    Settings::new(
        Grid { cells: [cells, 1, 1], lower: [0.0; 3], spacing, faces, symmetry: None },
        0.0,
        time_step,
    )
}

#[test]
fn one_executor_and_stepper_serve_two_patches_by_turns() {
    let fields = "field u; field v; field f;";
    let staggered = "solve u from d(u, _0 _0) = d(u, _1 _1) + f - averaged(d(u, _0))^3;
        solve v from d(v, _0 _0) = d(v, _1 _1) + u;";
    let collocated = "lattice collocated; solve u from d(u, _0) = d(v, _1) + f;
        solve v from d(v, _0) = d(u, _1); enforce u = u + dissipation(u) / 100;";
    for equations in [staggered, collocated] {
        let formulas = [("u", "cos(3*x - t)"), ("v", "x^2 + t"), ("f", "sin(5*t) * exp(-x^2)")];
        let program = compile(&format!("{fields} {equations}"), &formulas);
        let settings = [
            line(16, [Face::Exact, Face::Outgoing], 0.01),
            line(37, [Face::Outgoing, Face::Reflect], 0.004),
        ];
        let start =
            |settings: &Settings| Simulation::new(program.clone(), settings.clone()).unwrap();
        let [mut first, mut second] = [&settings[0], &settings[1]].map(start);

        // The first run lends its executor and stepper to both patches.
        let Simulation { mut executor, mut stepper, levels, progress, .. } = start(&settings[0]);
        let other = start(&settings[1]);
        let mut patches = [(levels, progress), (other.levels, other.progress)]
            .map(|(mut levels, progress)| (levels[0].pieces.remove(0), progress));
        for _ in 0..9 {
            for number in 0..stepper.substeps() {
                for (piece, progress) in &mut patches {
                    let site = &mut piece.site(&mut executor);
                    if number == 0 {
                        stepper.begin(site, progress.steps as f64);
                    }
                    stepper.substep((progress.steps as f64, number), site, progress).unwrap();
                }
            }
            patches.iter_mut().for_each(|(_, Progress { steps, .. })| *steps += 1);
        }

        for (alone, (Piece { patch, .. }, _)) in [&mut first, &mut second].into_iter().zip(&patches)
        {
            alone.take_steps(9).unwrap();
            for id in program.with_role(Role::Solved) {
                assert_eq!(alone.level(id, 0).values, patch.level(id, 0).values, "{equations}");
            }
        }
    }
}

#[test]
fn each_table_converges_at_its_order() {
    const MIDPOINT: Table = &[Substep::plain(0.5, 0.0), Substep::plain(1.0, 1.0)];
    const HEUN: Table = &[
        Substep::plain(1.0 / 3.0, 0.25),
        Substep::plain(2.0 / 3.0, 0.0),
        Substep::plain(1.0, 0.75),
    ];
    let equation = "lattice collocated; field u; solve u from d(u, _0) = u * cos(t);";
    let mut program = compile(equation, &[("u", "exp(sin(t))")]);
    let shipped = METHODS.into_iter().map(|method| method.1).zip([4.0, 2.0, 3.0]);
    for (table, order) in shipped.chain([(MIDPOINT, 2.0), (HEUN, 3.0)]) {
        let Scheme::RungeKutta(scheme) = &mut program.scheme else { panic!("it is collocated") };
        scheme.table = table;
        let [coarse, fine] = [160, 320].map(|steps| {
            let settings = line(4, Default::default(), 2.0 / steps as f64);
            let mut simulation = Simulation::new(program.clone(), settings).unwrap();
            simulation.take_steps(steps).unwrap();
            simulation.error()
        });
        assert!(((coarse / fine).log2() - order).abs() < 0.15, "{coarse} {fine} for order {order}");
    }
}
