//! What must hold for any system and any data, tried on seeded random ones with pairs of features.

mod random;

use crate::common::Sandbox;
use random::{Axis, Dice, Kind, Problem, SPACING};

const KINDS: [Kind; 3] = [Kind::Wave, Kind::Acoustic, Kind::Collocated];
const FACES: [&str; 6] = ["periodic", "reflect", "exact", "exact", "outgoing", "outgoing"];

/// Each kind of system in turn, with the dice for the rest.
fn trials(seed: u64) -> impl Iterator<Item = (Kind, Dice)> {
    (0..18).map(move |trial| (KINDS[trial as usize % 3], Dice(1000 * seed + trial)))
}

/// `other` has, for a component and a cell of the problem, the value that it must equal.
#[track_caller]
fn assert_equal(
    problem: &Problem,
    tolerance: f64,
    other: impl Fn(&str, Option<usize>, [i64; 3]) -> f64,
) {
    let solved = problem.solved();
    for (name, axis) in problem.components() {
        let mut largest = 0.0f64;
        for cell in problem.cells() {
            let (own, other) = (solved(&name, cell), other(&name, axis, cell));
            assert!(
                (own - other).abs() <= tolerance,
                "{name} at {cell:?}: {own} and {other} in {problem:?}"
            );
            largest = largest.max(own.abs());
        }
        assert!(largest > 1e-3, "{name} is trivial in {problem:?}");
    }
}

#[test]
fn a_mirrored_half_equals_the_whole() {
    for (kind, mut dice) in trials(1) {
        let mut half = Problem::new(kind, 1 + dice.below(3), &FACES, &mut dice);
        let (across, outer) = (dice.below(half.axes.len()), dice.pick(&FACES[1..]));
        half.axes[across].faces = ["reflect", outer];
        let mut whole = half.clone();
        whole.axes[across] =
            Axis { cells: 16, lower: -1.0, faces: [outer; 2], ..half.axes[across] };
        let whole = whole.solved();
        assert_equal(&half, 1e-11, |name, _, mut cell| {
            cell[across] += 8;
            whole(name, cell)
        });
    }
}

#[test]
fn a_line_equals_a_box_in_which_nothing_varies_across_it() {
    for (kind, mut dice) in trials(2) {
        let line = Problem::new(kind, 1, &FACES, &mut dice);
        let mut thick = line.clone();
        for _ in 0..2 {
            let (cells, face) = (1 + dice.below(4), dice.pick(&FACES[..2]));
            thick.axes.push(Axis {
                cells,
                lower: 0.0,
                upper: cells as f64 * SPACING,
                faces: [face; 2],
                waves: 0,
            });
        }
        let thick = thick.solved();
        assert_equal(&line, 1e-11, |name, _, cell| thick(name, cell));
    }
}

#[test]
fn relabelled_axes_permute_the_result() {
    for (kind, mut dice) in trials(3) {
        let mut problem = Problem::new(kind, 2 + dice.below(2), &FACES, &mut dice);
        let count = problem.axes.len();
        for axis in &mut problem.axes {
            (axis.cells, axis.upper) = dice.pick(&[(8, 1.0), (16, 2.0)]);
        }
        // An edge between outgoing faces takes the condition of the later axis. Only mixed
        // derivatives read it.
        if kind == Kind::Collocated || problem.statements.contains("_i _j") {
            let radiating = problem.axes.iter_mut().filter(|axis| axis.faces.contains(&"outgoing"));
            radiating.skip(1).for_each(|axis| axis.faces = ["exact", "reflect"]);
        }
        let mut order: Vec<usize> = (0..count).collect();
        order.rotate_left(1 + dice.below(count - 1));
        order.swap(0, dice.below(count - 1));
        let mut relabelled = problem.clone();
        relabelled.axes = order.iter().map(|&axis| problem.axes[axis].clone()).collect();
        let relabelled = relabelled.solved();
        assert_equal(&problem, 1e-11, |name, axis, cell| {
            let moved = |axis: usize| order.iter().position(|&old| old == axis).unwrap();
            let name = axis.map_or(name.into(), |axis| format!("V_{}", moved(axis) + 1));
            relabelled(&name, [0, 1, 2].map(|new| order.get(new).map_or(0, |&old| cell[old])))
        });
    }
}

#[test]
fn a_resumed_run_equals_an_unbroken_one() {
    for (kind, mut dice) in trials(4) {
        let faces = [&FACES[..], if kind == Kind::Wave { &["flat"; 3] } else { &[] }].concat();
        let mut problem = Problem::new(kind, 1 + dice.below(3), &faces, &mut dice);
        let features =
            ["", "initial.noise = 1e-3", "boundary.background = true", "output.report_every = 5"];
        problem.more_keys = dice.pick(&features).into();
        let sandbox = Sandbox::new();
        let run = |problem: &Problem, out: &str| {
            problem.write(&sandbox);
            sandbox.ok(&format!("run s.toml --set output.checkpoint_every=4 --resume --out {out}"));
            let summary = sandbox.json(&format!("{out}/summary.json"));
            (summary["checksum"].clone(), sandbox.read(&format!("{out}/diagnostics.csv")))
        };
        run(&Problem { steps: 1 + dice.below(11), ..problem.clone() }, "parts");
        assert_eq!(run(&problem, "parts"), run(&problem, "whole"), "{problem:?}");
    }
}

/// A report after every step allows only single steps. The larger boxes are also cut along y.
#[test]
fn steps_that_share_a_pass_equal_single_steps() {
    let sandbox = Sandbox::new();
    for trial in 0..14 {
        let mut dice = Dice(6000 + trial);
        let mut problem = Problem::new(Kind::Acoustic, 3, &FACES, &mut dice);
        problem.order = dice.pick(&[2, 2, 4]);
        problem.statements = format!(
            "metric eta = minkowski; field u; field k; field V[_i] shifted(t); field f shifted(t);
            given f = exp(-x^2 - y*z/99) * sin(9*t); field w; given w = cos(t + x); monitor m = u - d(d(w, _0), _0);
            solve V[_i] from d(V[_i], _0) = d(u, _i){}; solve u from d(u, _0) = d(V[^i], _i){};",
            dice.terms(&["d(k, _i)", "u * d(u, _i)"]),
            dice.terms(&["f", "t * d(f, _3 _3)"]),
        );
        let cells = if trial % 4 == 3 {
            [200, 110, 9 + dice.below(40)]
        } else {
            [33, 41, 60 + dice.below(9)]
        };
        for (axis, cells) in problem.axes.iter_mut().zip(cells) {
            (axis.cells, axis.upper) = (cells, cells as f64 * SPACING);
        }
        let features = ["", "boundary.background = true", "boundary.centre = [1.1, 1.2, 0.3]"];
        problem.more_keys = format!("initial.noise = 1e-3\n{}", dice.pick(&features));
        problem.write(&sandbox);

        let [single, shared] = [(1, 1), (12, 1 + dice.below(3))].map(|(every, threads)| {
            let flags = format!("--set output.report_every={every} --threads {threads}");
            sandbox.ok(&format!("run s.toml --out out --overwrite {flags}"));
            let checksum = sandbox.json("out/summary.json")["checksum"].clone();
            (checksum, sandbox.last_row("out/diagnostics.csv"))
        });
        assert_eq!(single, shared, "{problem:?}");
    }
}

#[test]
fn a_face_with_no_slope_is_the_mirror() {
    for (_, mut dice) in trials(5) {
        let mut problem = Problem::new(
            Kind::Wave,
            1 + dice.below(3),
            &[&FACES[..], &["flat"; 6]].concat(),
            &mut dice,
        );
        problem.axes[0].faces = ["flat", dice.pick(&["flat", "reflect", "outgoing"])];
        let mut mirrored = problem.clone();
        for face in mirrored.axes.iter_mut().flat_map(|axis| &mut axis.faces) {
            if *face == "flat" {
                *face = "reflect";
            }
        }
        let mirrored = mirrored.solved();
        assert_equal(&problem, 1e-10, |name, _, cell| mirrored(name, cell));
    }
}
