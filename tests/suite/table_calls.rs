//! Tables in the compiler and in kernels, with a table that is known exactly.

use crate::common::{assert_near, units};
use ctnr_codegen::{File, Request};
use ctnr_ir::{Face, Lookup, Program, Role, Tables};
use ctnr_runtime::{Grid, Settings, Simulation};
use std::sync::{Arc, Mutex};

/// exp(a x + b y) on the unit square.
#[derive(Debug)]
struct Slope {
    rates: [f64; 2],
    outside: Mutex<Option<Vec<f64>>>,
}

impl Lookup for Slope {
    fn arguments(&self) -> usize {
        2
    }

    fn fingerprint(&self) -> u64 {
        self.rates[0].to_bits()
    }

    fn covers(&self, point: &[f64]) -> bool {
        point.iter().all(|argument| (-1e-12..1.0 + 1e-12).contains(argument))
    }

    fn at(&self, point: &[f64], derivatives: &[u8]) -> f64 {
        if !self.covers(point) {
            self.outside.lock().unwrap().get_or_insert(point.to_vec());
            return f64::NAN;
        }
        let factor =
            |k: usize| self.rates[k].powi(derivatives[k].into()) * (self.rates[k] * point[k]).exp();
        factor(0) * factor(1)
    }
}

fn slope(first_rate: f64) -> Arc<Slope> {
    Arc::new(Slope { rates: [first_rate, -0.5], outside: Mutex::default() })
}

const WAVE: &str = "field u; field V[_i] shifted(t); field c; field f[_i];
    solve u from d(u, _0) = d(V[_1], _1) + d(V[_2], _2) + d(V[_3], _3);
    solve V[_i] from d(V[_i], _0) = c * d(u, _i) + f[_i];";

/// `T(a; b)` stands for the table, or without one for its closed form.
fn compile(
    statements: &str,
    formulas: &[(&str, &str)],
    table: Option<&Arc<Slope>>,
    dimension: usize,
) -> Result<Program, String> {
    let mut request = Request { dimension, ..Request::default() };
    for (name, formula) in formulas {
        let text = match table {
            Some(_) => formula.replace(';', ","),
            None => formula.replace("T(", "exp(0.75 * (").replace(';', ") - 0.5 *"),
        };
        request.solution.components.push((name.to_string(), File::new(*name, text)));
    }
    if let Some(table) = table {
        request.tables = Tables(vec![("T".into(), table.clone())]);
    }
    let units = units("s", &format!("system s {{ {statements} }}")).unwrap();
    units[0].compile(&request).map_err(|errors| errors.to_string())
}

fn run(program: Program, cells: [usize; 3], faces: &[[Face; 2]; 3]) -> Simulation {
    let spacing = cells.map(|cells| 1.0 / cells as f64);
    let grid = Grid { cells, lower: [0.0; 3], spacing, faces: faces.clone(), symmetry: None };
    let mut simulation = Simulation::new(program, Settings::new(grid, 0.0, 0.005)).unwrap();
    simulation.misfits(1000).unwrap();
    simulation.take_steps(9).unwrap();
    simulation
}

/// The run with the table is that with its closed form, and never leaves the table.
#[track_caller]
fn assert_as_closed_form(
    statements: &str,
    formulas: &[(&str, &str)],
    cells: [usize; 3],
    faces: &[[Face; 2]; 3],
) {
    let (table, dimension) = (slope(0.75), if cells[2] == 1 { 2 } else { 3 });
    let [mut found, mut expected] = [Some(&table), None]
        .map(|table| run(compile(statements, formulas, table, dimension).unwrap(), cells, faces));
    assert_near(found.error(), expected.error(), 1e-12);
    assert_eq!(*table.outside.lock().unwrap(), None, "{formulas:?}");
    for id in found.program().with_role(Role::Solved) {
        for cell in found.interior(found.program().components[id].home).cells() {
            assert_near(found.level(id, 0).at(cell), expected.level(id, 0).at(cell), 1e-11);
        }
    }
}

fn faces(x: Face, y: Face) -> [[Face; 2]; 3] {
    [[x.clone(), x], [y.clone(), y], Default::default()]
}

#[test]
fn a_table_may_end_where_the_grid_does() {
    let formulas = [
        ("u", "T(x; y) * cos(t)"),
        ("V_1", "T(y; x)"),
        ("V_2", "T(x * y; (x + t^2) / 2)"),
        ("c", "T(T(x; y) / 3; 1/2)"),
        ("f_1", "T(x; y) * sin(t) + T(t^2; 0)"),
        ("f_2", "T(x; y) * t"),
    ];
    let collocated = format!("lattice collocated; order 4; {WAVE}");
    for statements in [WAVE, &collocated] {
        for faces in [faces(Face::Reflect, Face::Periodic), faces(Face::Copy, Face::Reflect)] {
            assert_as_closed_form(statements, &formulas, [13, 6, 1], &faces);
        }
    }
    // Several steps share a pass here.
    assert_as_closed_form(WAVE, &formulas, [37, 30, 33], &faces(Face::Reflect, Face::Copy));

    // Beyond an open face it is needed, but not in the edges that are copies.
    let wider = [("u", "T((x + 1) / 3; y)"), ("V_2", "T((x + 1) / 3; y) * t"), ("c", "1")];
    for open in [Face::Exact, Face::Outgoing] {
        assert_as_closed_form(WAVE, &wider, [13, 6, 1], &faces(open, Face::Reflect));
    }
}

#[test]
fn beyond_an_open_face_only_ghosts_that_are_read_need_the_table() {
    let formulas =
        [("u", "sin(x + y)"), ("c", "T(x; y)"), ("f_1", "T(x; y) * t"), ("f_2", "T(y; x)")];
    let open = faces(Face::Outgoing, Face::Exact);
    assert_as_closed_form(WAVE, &formulas, [13, 6, 1], &open);
    assert_as_closed_form(WAVE, &formulas, [37, 30, 33], &open);
    let collocated = format!("lattice collocated; order 4; {WAVE}");
    assert_as_closed_form(&collocated, &formulas, [13, 6, 1], &open);

    // The average of fourth order reads one ghost.
    let table = slope(0.75);
    run(
        compile(&format!("order 4; {WAVE}"), &formulas, Some(&table), 2).unwrap(),
        [8, 4, 1],
        &open,
    );
    assert_eq!(*table.outside.lock().unwrap(), Some(vec![-0.125, -0.25]));
}

#[test]
fn derivatives_follow_the_chain_rule() {
    let faces = faces(Face::Copy, Face::Copy);
    let formulas = [("c", "1"), ("u", "d(d(T(x^2; x * y), _1), _2) + d(T(t^2; y), _0)")];
    assert_as_closed_form(WAVE, &formulas, [9, 6, 1], &faces);

    let given =
        format!("{WAVE} field A input; given u = d(A, _1 _1); initial V[_i] = averaged(d(A, _i));");
    assert_as_closed_form(&given, &[("c", "1"), ("A", "T(x; y)")], [9, 6, 1], &faces);
}

#[test]
fn a_branch_that_is_not_taken_may_leave_the_table() {
    let formulas = [
        (
            "u",
            "d(if(x < 0.45, T(2 * x; y), if(y > 0.55, T(T(x - 0.45; 0) / 9; (2 * y - 1)), 1)), _2)",
        ),
        ("c", "if(t > 5, T(t - 5; x), 2)"),
    ];
    assert_as_closed_form(WAVE, &formulas, [10, 6, 1], &faces(Face::Copy, Face::Copy));
}

#[test]
fn a_value_that_is_needed_outside_is_asked_for() {
    let table = slope(0.75);
    let program = compile(WAVE, &[("c", "T(x + 0.125; y)")], Some(&table), 2).unwrap();
    run(program, [8, 4, 1], &faces(Face::Reflect, Face::Reflect));
    assert_eq!(*table.outside.lock().unwrap(), Some(vec![1.125, 0.0]));
}

#[test]
fn wrong_calls_are_refused_and_other_values_are_noticed() {
    for (formula, words) in [
        ("T(x)", "the table `T` takes 2 arguments, not 1"),
        ("T(x; y; _1)", "takes no indices"),
        ("2 * T", "`T` is a table"),
    ] {
        let message = compile(WAVE, &[("c", formula)], Some(&slope(1.0)), 2).unwrap_err();
        assert!(message.contains(words), "{message}");
    }
    let [first, again, other] = [1.0, 1.0, 2.0]
        .map(|rate| compile(WAVE, &[("c", "T(x; y)")], Some(&slope(rate)), 2).unwrap().definitions);
    assert!(first == again && first != other);
}
