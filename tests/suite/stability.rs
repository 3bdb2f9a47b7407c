//! `ctnr stability`, against known limits and against runs.

use crate::common::{Sandbox, assert_near, in_checkout};
use serde_json::Value;
use std::f64::consts::{PI, SQRT_2};

/// Forward steps: the mean of two levels, less half their difference, is the old level.
const FORWARD: &str = "field u; let old = averaged(u) - dt/2 * d(u, _0);";

const WAVE: &str = "field u; param m2 = 0; solve u from d(u, _0 _0) = d(u, _1 _1) - m2 * u;";

const ZERO: &str = "solution.fields.u = 0";

fn examine(sandbox: &Sandbox, arguments: &str) -> Value {
    serde_json::from_str(&sandbox.ok(&format!("stability {arguments} --json --threads 1")).out)
        .unwrap()
}

/// With 32 cells in the unit interval, and Δt = Δx/4 unless the keys say otherwise.
fn examine_system(statements: &str, keys: &str) -> Value {
    let sandbox = Sandbox::new();
    let cells = if keys.contains("grid.cells") { "" } else { "grid.cells = [32]" };
    sandbox.system(statements, &format!("{cells}\ntime.end = 1\n{keys}"));
    examine(&sandbox, "s.toml")
}

fn number(found: &Value, key: &str) -> f64 {
    found[key].as_f64().unwrap()
}

#[track_caller]
fn assert_limit(found: &Value, expected: f64) {
    assert_near(number(found, "courant_limit"), expected, 1e-3 * expected);
}

#[test]
fn yee_has_courants_limit_in_each_dimensionality() {
    let sandbox = Sandbox::new();
    for (cells, dimension) in [("[8]", 1.0), ("[8,8]", 2.0), ("[8,8,8]", 3f64)] {
        let found = examine(&sandbox, &format!("plane_wave --set grid={{cells={cells}}}"));
        assert_limit(&found, dimension.sqrt().recip());
        assert_eq!((&found["stable"], number(&found, "growth_rate")), (&true.into(), 0.0));
    }

    // A run would refuse this step. The shortest wave has λ + 1/λ = 2 − 12 ν².
    let found = examine(&sandbox, "plane_wave --set grid.cells=[8,8,8] --set time.courant=0.6");
    assert_eq!(found["stable"], false);
    assert_near(number(&found, "growth_rate"), (6.0 * 0.36 - 1f64).acosh() * 8.0 / 0.6, 1e-9);
    assert_eq!(found["worst_wave"]["phases"], serde_json::json!([PI, PI, PI]));
}

#[test]
fn explicit_diffusion_is_limited_where_it_is_strongest() {
    let heat = format!("{FORWARD} field kappa; solve u from d(u, _0) = d(kappa * d(old, _1), _1);");
    let found = examine_system(&heat, "solution.fields = {u = 0, kappa = 0.7}");
    assert_limit(&found, 0.5 / 32.0 / 0.7);
    assert_eq!(found["worst_wave"]["finer_grids"], "worse");

    let keys = "grid.cells = [4000]\ndata.fields = {u = 0, kappa = '1 + exp(-1e6*(x - 0.3)^2)'}";
    let found = examine_system(&heat, keys);
    assert_limit(&found, 0.5 / 4000.0 / 2.0);
    assert_near(found["worst_wave"]["place"][0].as_f64().unwrap(), 0.3, 1e-9);

    let implicit = "field u; solve u from d(u, _0) = averaged(d(u, _1 _1));";
    assert_eq!(number(&examine_system(implicit, ZERO), "courant_limit"), 1e6);
}

#[test]
fn forward_time_centred_advection_has_no_stable_step() {
    let advection = |more: &str| {
        let equation =
            format!("solve u from d(u, _0) = -averaged(d(old, _1)) + {more} * d(old, _1 _1);");
        examine_system(&format!("{FORWARD} {equation}"), ZERO)
    };
    let found = advection("0");
    assert_eq!((&found["stable"], number(&found, "courant_limit")), (&false.into(), 0.0));
    // |λ|² = 1 + ν² sin² θ.
    assert_near(number(&found, "growth_rate"), (1.0 + 0.0625f64).ln() / 2.0 * 128.0, 1e-9);
    assert_near(found["worst_wave"]["phases"][0].as_f64().unwrap(), PI / 2.0, 1e-9);
    assert_eq!(found["worst_wave"]["finer_grids"], "worse");
    assert_eq!(number(&found, "physical_growth_rate"), 0.0);

    // Upwind, Lax–Friedrichs and Lax–Wendroff. With a little diffusion, long waves need Δt ≤ 2κ.
    for cure in ["dx/2", "dx^2/(2*dt)", "dt/2"] {
        assert_limit(&advection(cure), 1.0);
    }
    assert_limit(&advection("1e-4"), 2e-4 * 32.0);
}

#[test]
fn runge_kutta_sees_algebraic_fields_stored_tensors_and_filters() {
    // RK4 is stable out to 2√2 along the imaginary axis, and to 2.7853 along the real one.
    for (statements, limit) in [
        ("solve u from d(u, _0) = d(u, _1);", 2.0 * SQRT_2),
        ("order 4; solve u from d(u, _0) = d(u, _1);", 2.0 * SQRT_2 / 1.37222),
        ("solve u from d(u, _0) = d(u, _1 _1);", 2.7853 / 4.0 / 32.0),
        ("stored q = d(u, _1); solve u from d(u, _0) = d(q, _1);", 2.7853 / 32.0),
        (
            "field q; solve q from 2 * q = d(u, _1); solve u from d(u, _0) = d(q, _1);",
            2.7853 / 16.0,
        ),
        ("solve u from d(u, _0) = 3 * dissipation(u);", 2.7853 / 3.0),
        ("solve u from d(u, _0) = 0; enforce u = u + dt * d(u, _1 _1);", 0.5 / 32.0),
        ("solve u from d(u, _0) = d(u, _1); enforce u = u + dissipation(u) / 10;", 0.0),
        ("solve u from d(u, _0) = -advect(delta[^i _1], u);", 0.0),
    ] {
        assert_limit(
            &examine_system(&format!("lattice collocated; field u; {statements}"), ZERO),
            limit,
        );
    }
}

#[test]
fn coefficients_are_taken_from_the_data_and_its_gradients() {
    let burgers =
        "lattice collocated; field u; solve u from d(u, _0) = if(u > 0, -sqrt(u)^2 * d(u, _1), 0);";
    assert_limit(
        &examine_system(burgers, "data.fields.u = '1 + 2*sin(2*pi*x)'"),
        2.0 * SQRT_2 / 3.0,
    );

    // The speed is √(1 + 3 u′²).
    let string = "field u; solve u from d(u, _0 _0) = d(d(u, _1) + d(u, _1)^3, _1);";
    let keys = "grid.cells = [256]\ndata.fields.u = 'sin(2*pi*x)/(2*pi)'";
    assert_limit(&examine_system(string, keys), 0.5);

    // The speed is greatest where neither coefficient is, and the grid is too large to try every cell.
    let acoustic = "field u; field v shifted(t x);
        solve u from d(u, _0) = exp(cos(x) + cos(y)) * d(v, _1);
        solve v from d(v, _0) = exp(sin(x) + sin(y)) * d(u, _1);";
    let keys = format!("grid.cells = [400, 400]\ngrid.upper = [6, 6]\n{ZERO}");
    assert_limit(&examine_system(acoustic, &keys), (-SQRT_2).exp());
}

#[test]
fn physical_growth_is_told_from_numerical() {
    for (statements, rate) in [
        (WAVE.replace("m2 = 0", "m2 = -9"), 3.0),
        ("lattice collocated; field u; solve u from d(u, _0) = u;".into(), 1.0),
        ("field u; solve u from d(u, _0) = averaged(u) + averaged(d(u, _1));".into(), 1.0),
        // Waves with k² = 50 grow fastest.
        (
            "field u; solve u from d(u, _0) = -averaged(d(u, _1 _1)/10 + d(u, _1 _1 _1 _1)/1000);"
                .into(),
            2.5,
        ),
    ] {
        let found = examine_system(&statements, ZERO);
        assert!(found["stable"] == true && number(&found, "courant_limit") > 1.0, "{found}");
        assert_near(number(&found, "growth_rate"), rate, 0.01 * rate);
        assert_near(number(&found, "physical_growth_rate"), rate, 0.01 * rate);
    }

    // Growth that the step doesn't resolve excuses no other wave.
    let tachyon = examine_system(WAVE, &format!("{ZERO}\nparameters.m2 = -900\ntime.courant = 50"));
    assert!(tachyon["stable"] == false && number(&tachyon, "courant_limit") < 1.2, "{tachyon}");

    let heavy = examine_system(WAVE, &format!("{ZERO}\nparameters.m2 = 1e5"));
    assert_limit(&heavy, (1.0 + 1e5 / 4096f64).sqrt().recip());
    assert_eq!(heavy["worst_wave"]["finer_grids"], "better");

    // Leapfrog has a second mode, which grows as fast as the true one decays.
    let leapfrog = examine_system("field u; solve u from averaged(d(u, _0)) = -u;", ZERO);
    assert_near(number(&leapfrog, "growth_rate"), 1.0, 1e-3);
    assert_eq!(leapfrog["worst_wave"]["finer_grids"], "same");

    for ill_posed in [
        "field u; solve u from d(u, _0 _0) = -d(u, _1 _1);",
        "lattice collocated; field u; field v; solve u from d(u, _0) = d(v, _1); solve v from d(v, _0) = u;",
    ] {
        let found = examine_system(ill_posed, ZERO);
        assert!(
            found["worst_wave"]["ill_posed"] == true && found["courant_limit"] == 0.0,
            "{found}"
        );
    }
}

#[test]
fn the_harmonic_form_fails_where_the_shift_passes_the_speed_of_light() {
    let sandbox = Sandbox::new();
    let case = |shift: f64| {
        let metric = format!("g_00={},g_01={shift},g_11=1,g_22=1,g_33=1", shift * shift - 1.0);
        format!("shifted_gauge_wave --set solution={{fields={{{metric}}}}} --set grid.cells=[8]")
    };
    assert_eq!(examine(&sandbox, &case(0.9))["stable"], true);
    let found = examine(&sandbox, &case(1.1));
    assert_eq!((&found["stable"], number(&found, "courant_limit")), (&false.into(), 0.0));
    assert_eq!(found["worst_wave"]["finer_grids"], "worse");

    let run = format!("run {} --set time.end=4 --set initial.noise=1e-15 --out out", case(1.1));
    assert!(
        sandbox
            .ok(&format!("{run} --set output.report_every=1"))
            .err
            .contains("time step is unstable")
    );
    assert_near(measured_rate(&sandbox), number(&found, "growth_rate"), 0.15);
}

/// `einstein` has Jordan blocks on the unit circle. Runs of all the cases are in `warnings`.
#[test]
fn shipped_cases_are_stable() {
    let sandbox = Sandbox::new();
    for name in ["gowdy", "diagonal_gauge_wave", "shifted_gauge_wave", "puncture", "field_loop"] {
        let text = std::fs::read_to_string(in_checkout(&format!("cases/{name}.toml"))).unwrap();
        let cells = text.lines().find(|line| line.starts_with("cells = ")).unwrap();
        let cells = vec!["7"; cells.split(',').count()].join(",");
        let found = examine(&sandbox, &format!("{name} --set grid.cells=[{cells}]"));
        assert!(
            found["stable"] == true && number(&found, "courant_limit") > 0.5,
            "{name}: {found}"
        );
    }
}

#[test]
fn growth_that_only_freezing_causes_is_no_instability() {
    let sandbox = Sandbox::new();
    for name in ["gauge_wave", "linear_wave"] {
        assert_eq!(examine(&sandbox, &format!("{name} --set system=bssn"))["stable"], true);
    }

    let radial =
        "field u shifted(x); solve u from d(u, _0 _0) = d(u, _1 _1) + 2/x * averaged(d(u, _1));";
    let found =
        examine_system(radial, &format!("{ZERO}\nboundary.x = 'reflect'\ntime.courant = 0.9"));
    assert_eq!(found["stable"], true);
}

#[test]
fn a_stable_verdict_says_what_could_overturn_it() {
    let sandbox = Sandbox::new();
    let heat = "lattice collocated; field u; field k; solve u from d(u, _0) = d(k * d(u, _1), _1);";
    let keys =
        "grid.cells = [32]\ntime.end = 1\ndata.fields = {u = 0, k = 'if(x < 0.51, 0.01, 0.02)'}";
    sandbox.system(heat, keys);
    let told = sandbox.ok("stability s.toml").out;
    assert!(told.starts_with("stable") && told.contains("much finer grids"), "{told}");
    assert!(told.contains("`k` jumps at x = 0.5,"), "{told}");

    let told = sandbox.ok("stability linear_wave").out;
    assert!(!told.contains("finer") && !told.contains("jumps"), "{told}");
}

/// The rate at which the error grew in the later half of the run in `out`.
fn measured_rate(sandbox: &Sandbox) -> f64 {
    let table = sandbox.read("out/diagnostics.csv");
    let row = |line: &str| line.split(',').map(|entry| entry.parse().unwrap()).collect();
    let rows: Vec<Vec<f64>> = table.lines().skip(1).map(row).collect();
    let (middle, last) = (&rows[rows.len() / 2], &rows[rows.len() - 1]);
    (last[2] / middle[2]).ln() / (last[1] - middle[1])
}

/// Numbers from −1 to 1.
struct Random(u64);

impl Random {
    fn next(&mut self) -> f64 {
        self.0 += 1;
        (xxhash_rust::xxh3::xxh3_64(&self.0.to_le_bytes()) % 2001) as f64 / 1000.0 - 1.0
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[((self.next() + 1.0) * 1000.0).round() as usize % choices.len()]
    }
}

/// A linear system whose equations have no growth, unless its matrices aren't symmetric.
fn random_system(random: &mut Random, dimension: usize) -> String {
    let fields = random.pick(&[1, 2, 3]);
    let mut text = format!("order {};", random.pick(&[2, 4, 6]));
    // The time derivative, and the value at the time where the other terms are taken.
    let (rate, value) = random.pick(&[
        ("d(U, _0)", "U"),
        ("d(U, _0)", "(averaged(U) - dt/2 * d(U, _0))"),
        ("averaged(d(U, _0))", "U"),
        ("d(U, _0 _0)", "U"),
    ]);
    if (rate, value) == ("d(U, _0)", "U") {
        text += "lattice collocated;";
    }

    let lopsided = random.pick(&[0.0, 0.0, 0.0, 1.0]);
    let viscosity = random.pick(&[0.0, 0.02]);
    let mut sides = vec![String::from("0"); fields];
    for axis in 1..=dimension {
        for (row, column) in (0..fields).flat_map(|row| (0..=row).map(move |column| (row, column)))
        {
            let entry = random.next();
            for (row, column, entry) in
                [(row, column, entry), (column, row, entry + lopsided * random.next())]
            {
                let other = value.replace('U', &format!("u{column}"));
                let own = f64::from(row == column);
                sides[row] += &if rate == "d(U, _0 _0)" {
                    format!(" + ({own}/2 + {entry}/8) * d({other}, _{axis} _{axis})")
                } else {
                    let diffusion = format!("{own} * {viscosity} * d({other}, _{axis} _{axis})");
                    format!(" + {entry} * averaged(d({other}, _{axis})) + {diffusion}")
                };
            }
        }
    }
    for (row, side) in sides.iter().enumerate() {
        let rate = rate.replace('U', &format!("u{row}"));
        text += &format!("field u{row}; solve u{row} from {rate} = {side};");
    }
    text
}

#[test]
fn the_verdict_on_random_linear_systems_agrees_with_a_run() {
    const CELLS: f64 = 24.0;
    let sandbox = Sandbox::new();
    // The e-folds of noise in each step, once the fastest wave has taken over.
    let growth_in_a_run = |courant: f64, steps: f64| {
        let time = format!("--set time={{courant={courant},end={}}}", steps * courant / CELLS);
        sandbox.ok(&format!("run s.toml {time} --threads 1 --out out --overwrite"));
        measured_rate(&sandbox) * courant / CELLS
    };

    let mut verdicts = [0, 0];
    for seed in 0..24 {
        let mut random = Random(seed * 1000);
        let cells = random.pick(&["[24]", "[24]", "[24, 24]"]);
        let system = random_system(&mut random, cells.split(',').count());
        let courant = 0.3 * 4f64.powf(random.next());
        let keys = "solution.fields.u0 = 0\ninitial.noise = 1e-100\noutput.report_every = 10";
        sandbox.system(
            &system,
            &format!("grid.cells = {cells}\ntime = {{end = 1, courant = {courant}}}\n{keys}"),
        );

        let found = examine(&sandbox, "s.toml");
        let predicted = number(&found, "growth_rate") * courant / CELLS;
        let measured = growth_in_a_run(courant, (100.0 / predicted).clamp(40.0, 2000.0).round());
        let is_stable = found["stable"] == true;
        assert_eq!(is_stable, measured < 1e-3, "{system}: {found}, but {measured}");
        assert!(
            (measured.max(0.0) - predicted).abs() < 1e-3 + 0.1 * predicted,
            "{system}: {found}, but {measured}"
        );
        verdicts[usize::from(is_stable)] += 1;

        let limit = number(&found, "courant_limit");
        if limit > 0.1 {
            assert!(growth_in_a_run(0.99 * limit, 2000.0) < 1e-3, "{system}: {found}");
            assert!(growth_in_a_run(1.2 * limit, 200.0) > 1e-3, "{system}: {found}");
        }
    }
    assert!(verdicts.iter().all(|&count| count >= 6), "{verdicts:?}");
}

#[test]
fn a_run_warns_of_an_unstable_step_before_it_shows() {
    let sandbox = Sandbox::new();
    let keys =
        "grid.cells = [32]\ntime = {end = 0.105, courant = 1.12}\ndata.fields.u = 'sin(2*pi*x)'";
    sandbox.system(WAVE, keys);
    let told = sandbox.run("");
    assert!(told.contains("time step is unstable") && told.contains("below about 1,"), "{told}");
    assert_eq!(sandbox.json("out/summary.json")["warnings"].as_array().unwrap().len(), 1);

    // Here the step is shortened to land on the end.
    assert_eq!(sandbox.run("--set time.end=0.11"), "");
    assert_eq!(sandbox.run("--set time.courant=1 --set parameters.m2=-25"), "");
}

#[test]
fn the_plot_replaces_only_an_earlier_one() {
    let sandbox = Sandbox::new();
    sandbox.system(WAVE, &format!("grid.cells = [8]\ntime.end = 1\n{ZERO}"));
    for _ in 0..2 {
        sandbox.ok("stability s.toml --out waves.svg");
    }
    let plot = sandbox.read("waves.svg");
    assert!(
        ["Dispersion", "Damping", "scheme", "equations"].iter().all(|word| plot.contains(word))
    );

    sandbox.write("mine.svg", "<svg></svg>\n");
    sandbox.fails("stability s.toml --out mine.svg", 2, &["would be replaced"]);
    assert_eq!(sandbox.read("mine.svg"), "<svg></svg>\n");
    sandbox.fails("stability s.toml --out s.toml", 2, &["`.svg`"]);

    sandbox.system(
        "field u; solve u from d(u, _0 _0) = sqrt(u);",
        &format!("grid.cells = [8]\ntime.end = 1\n{ZERO}"),
    );
    sandbox.fails("stability s.toml", 2, &["no finite Jacobian"]);
}
