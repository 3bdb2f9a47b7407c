//! Probes: their values, their files, and what a restart does to them.

use crate::common::{Sandbox, assert_near};
use std::f64::consts::TAU;

const WAVE: &str =
    "field u; field c; let slope[_a] = d(u, _a); let mixed = slope[_1] + averaged(x * u);
    solve u from d(d(u, _0), _0) = d(d(u, _1), _1) + d(d(u, _2), _2);";

fn probe(name: &str, tensor: &str, at: &str) -> String {
    format!("\n[[probe]]\nname = '{name}'\ntensor = '{tensor}'\nat = {at}\n")
}

fn rows(sandbox: &Sandbox, path: &str) -> Vec<Vec<f64>> {
    let row = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
    sandbox.read(path).lines().skip(1).map(row).collect()
}

/// The largest distance of a column from a function of time.
fn distance(rows: &[Vec<f64>], column: usize, exact: impl Fn(f64) -> f64) -> f64 {
    rows.iter().map(|row| (row[column] - exact(row[0])).abs()).fold(0.0, f64::max)
}

#[test]
fn every_row_converges_at_its_own_time() {
    let sandbox = Sandbox::new();
    // Between elements, across the periodic face, and on it.
    let places = [0.3137, 0.004, 1.0];
    let probes: String =
        places.map(|x| probe(&format!("at{x}"), "slope", &format!("[{x}]"))).concat();
    let keys = "time.end = 0.3\nsolution.fields = { u = 'sin(2*pi*(x - t))', c = 0 }";
    sandbox.system(WAVE, &format!("{keys}{probes}"));

    let [coarse, fine] = [40, 80].map(|cells| {
        sandbox.run(&format!("--set grid.cells=[{cells}]"));
        places.map(|x| {
            let path = format!("out/probes/at{x}.csv");
            assert!(sandbox.read(&path).starts_with("time,slope_0,slope_1,slope_2,slope_3\n"));
            let rows = rows(&sandbox, &path);
            assert_eq!(rows.len(), 1 + cells * 6 / 5);
            let slope = |t: f64| TAU * (TAU * (x - t)).cos();
            [distance(&rows, 1, |t| -slope(t)), distance(&rows, 2, slope)]
        })
    });
    for (coarse, fine) in coarse.as_flattened().iter().zip(fine.as_flattened()) {
        assert_near((coarse / fine).log2(), 2.0, 0.15);
    }
}

#[test]
fn interpolation_is_exact_for_polynomials_up_to_open_faces() {
    let sandbox = Sandbox::new();
    let system = "order 4; field u; field p[_i]; solve u from d(u, _0) = 0;";
    let keys = "grid.cells = [9, 8]\ntime.end = 0.1\nboundary = { x = 'exact', y = 'outgoing' }
        solution.fields = { u = 0, p_1 = 't^2 + x^5 * y', p_2 = 't * x - y^5' }";
    let places = [(0.0, 1.0), (0.03, 0.5), (0.41, 0.97)];
    let probes = places.map(|(x, y)| probe(&format!("at{x}"), "p", &format!("[{x}, {y}]")));
    sandbox.system(system, &format!("{keys}{}", probes.concat()));
    sandbox.run("");
    for (x, y) in places {
        let rows = rows(&sandbox, &format!("out/probes/at{x}.csv"));
        assert!(distance(&rows, 1, |t| t * t + f64::powi(x, 5) * y) < 1e-13);
        assert!(distance(&rows, 2, |t| t * x - f64::powi(y, 5)) < 1e-13);
    }
}

#[test]
fn a_quarter_between_mirrors_reads_as_the_whole() {
    let sandbox = Sandbox::new();
    let mut keys = String::from(
        "time.end = 0.1\n[solution.fields]\nu = 'exp(cos(pi*(x - 1))) * cos(pi*y)'\nc = 'cos(t + cos(pi*x))'",
    );
    let mut names = Vec::new();
    for tensor in ["slope", "mixed", "c"] {
        for at in ["[1.01, 0.02]", "[0.97, -0.4]", "[1.99, -0.99]", "[1, 0]"] {
            names.push(format!("p{}", names.len()));
            keys += &probe(names.last().unwrap(), tensor, at);
        }
    }
    sandbox.system(WAVE, &keys);
    let tables = |flags: &str| {
        sandbox.run(flags);
        names
            .iter()
            .flat_map(|name| rows(&sandbox, &format!("out/probes/{name}.csv")))
            .flatten()
            .collect::<Vec<f64>>()
    };
    let whole = tables("--set grid={cells=[24,24],lower=[0,-1],upper=[2,1]}");
    let quarter = tables(
        "--set grid={cells=[12,12],lower=[1,0],upper=[2,1]} --set boundary={x='reflect',y='reflect'}",
    );
    assert_eq!(whole.len(), quarter.len());
    for (whole, quarter) in whole.into_iter().zip(quarter) {
        assert_near(quarter, whole, 1e-12);
    }
}

/// A report after every step allows only single steps.
#[test]
fn steps_that_share_a_pass_give_the_same_rows() {
    let sandbox = Sandbox::new();
    let system = "use yee; field w shifted(t); let wide[_i] = d(gauss + w, _i);";
    let mut keys = String::from(
        "grid.cells = [24, 30, 90]\ntime.end = 0.05\ninitial.noise = 1\nsolution.fields.w = 'sin(t) * sin(2*pi*z)^2'",
    );
    let mut names = Vec::new();
    for (tensor, at) in [("E", 0.001), ("B", 0.99), ("wide", 0.3), ("wide", 0.71), ("gauss", 0.0)] {
        names.push(format!("out/probes/p{}.csv", names.len()));
        keys += &probe(&format!("p{}", names.len() - 1), tensor, &format!("[0.5, {at}, {at}]"));
    }
    sandbox.system(system, &keys);
    for faces in ["{}", "{y='outgoing',z=['reflect','exact']}"] {
        let [shared, single] = [8, 1].map(|every| {
            sandbox.run(&format!("--set boundary={faces} --set output.report_every={every}"));
            names.iter().map(|name| sandbox.read(name)).collect::<Vec<String>>()
        });
        assert_eq!(shared, single);
    }
}

fn string_with_probes(sandbox: &Sandbox) {
    let keys = "grid.cells = [16]\ntime.end = 0.5\nsolution.fields = { u = 'exp(sin(2*pi*x))' }";
    let probes = [
        probe("a", "slope", "[0.3]"),
        probe("b", "slope", "[0.6]\nevery = 5"),
        probe("c", "u", "[0.1]"),
    ];
    sandbox.system(
        &format!("{WAVE} integral mass = u; monitor size = u;"),
        &format!("{keys}{}", probes.concat()),
    );
}

#[test]
fn a_run_in_parts_has_the_rows_of_a_whole_one() {
    let sandbox = Sandbox::new();
    string_with_probes(&sandbox);
    let tables = |run: &str| {
        ["probes/a.csv", "probes/b.csv", "probes/c.csv", "diagnostics.csv", "frames.json"]
            .map(|name| sandbox.read(&format!("{run}/{name}")))
    };
    sandbox.ok("run s.toml --out whole");
    // With no checkpoints each part starts from the beginning.
    for every in [0, 7] {
        for steps in [0, 1, 2, 9, 10, 14, 32] {
            let flags = format!(
                "--set output.checkpoint_every={every} --set time.end={}",
                steps as f64 / 64.0
            );
            sandbox.ok(&format!("run s.toml --out parts{every} --resume {flags}"));
            assert_eq!(rows(&sandbox, &format!("parts{every}/probes/a.csv")).len(), steps + 1);
        }
        assert_eq!(tables(&format!("parts{every}")), tables("whole"));
    }

    // A run that was killed has rows after its checkpoint, and half a line.
    sandbox.ok("run s.toml --out killed --set output.checkpoint_every=9");
    std::fs::remove_file(sandbox.files("killed/checkpoints").pop().unwrap()).unwrap();
    std::fs::remove_file(sandbox.path("killed/summary.json")).unwrap();
    let rows = sandbox.read("killed/probes/a.csv");
    sandbox.write("killed/probes/a.csv", &rows[..rows.len() - 70]);
    assert!(sandbox.ok("run s.toml --out killed --resume").err.contains("from step 27"));
    assert_eq!(tables("killed"), tables("whole"));
}

#[test]
fn probes_may_come_and_go_but_not_move() {
    let sandbox = Sandbox::new();
    string_with_probes(&sandbox);
    sandbox.run("--set time.end=0.25");
    let resume = "run s.toml --out out --resume --set output.checkpoint_every=8 --set";
    for changed in ["tensor='slope',at=[0.4]", "tensor='u',at=[0.3]"] {
        sandbox.fails(&format!("{resume} probe={{name='a',{changed}}}"), 2, &["the probe `a`"]);
    }
    let before = sandbox.read("out/probes/a.csv");
    sandbox.ok(&format!("{resume} probe={{name='new',tensor='slope',at=[0.3]}}"));
    assert_eq!(sandbox.read("out/probes/a.csv"), before);
    assert_eq!(rows(&sandbox, "out/probes/new.csv").len(), 17);

    // The stored case has its probes, and a new run removes only what the old one wrote.
    sandbox.write("out/probes/mine.csv", "time,u\n0,1\n");
    sandbox.write("again.toml", sandbox.read("out/resolved.toml"));
    sandbox.ok("run again.toml --out out --overwrite");
    assert_eq!(
        sandbox.files("out/probes"),
        ["mine", "new"].map(|name| sandbox.path(&format!("out/probes/{name}.csv")))
    );
    let taken = "run s.toml --out out --overwrite --set probe={name='mine',tensor='u',at=[0]}";
    sandbox.fails(taken, 2, &["mine.csv"]);
}

#[test]
fn a_row_that_cannot_be_trusted_gets_a_warning() {
    let sandbox = Sandbox::new();
    string_with_probes(&sandbox);
    let warnings = sandbox.run("--set time.end=0");
    assert!(
        warnings.contains("no step, so the probe `a`") && !warnings.contains("`c`"),
        "{warnings}"
    );

    let keys = "grid.cells = [8]\ntime.end = 1\nsolution.fields.u = -1";
    sandbox.system(
        &format!("{WAVE} let root = sqrt(u);"),
        &(keys.to_string() + &probe("a", "root", "[0]")),
    );
    assert!(sandbox.run("").contains("the probe `a` is not finite"));
}

#[test]
fn bad_probes_are_refused_before_anything_is_written() {
    let sandbox = Sandbox::new();
    let keys = "grid.cells = [8]\ntime.end = 1\nsolution.fields.u = 0";
    for (probes, words) in [
        (probe("../up", "u", "[0]"), "line 6: `probe.name` cannot be"),
        (probe("", "u", "[0]"), "names a file"),
        (probe("a", "u", "[0]") + &probe("A", "u", "[1]"), "already a probe `a`"),
        (probe("a", "slop", "[0]"), "line 7: `probe.tensor`"),
        (probe("a", "u", "[1.1]"), "x must be from 0 to 1"),
        (probe("a", "u", "[0, 0]"), "one entry for each"),
        (probe("a", "u", "[0]\nevery = 0"), "at least 1"),
        (probe("a", "u", "[0]\nevry = 2"), "every"),
        ("\n[[probe]]\nname = 'a'".into(), "needs `name`, `tensor` and `at`"),
    ] {
        sandbox.system(WAVE, &format!("{keys}{probes}"));
        sandbox.fails("run s.toml --out out", 2, &[words]);
        assert!(!sandbox.path("out").exists());
    }
    sandbox.fails(
        "run dipole --set probe={name='a',tensor='phi',at=[0,0,0]}",
        2,
        &["the potential `phi`"],
    );
}
