//! What cannot be refined gets a reason, and no folder.

use super::{DRIFTING, WAVE, sandbox};
use crate::common::assert_near;

#[test]
fn boxes_that_cannot_work_are_refused() {
    let sandbox = sandbox(WAVE, DRIFTING);
    let boxes = |keys: &str| format!("s.toml --set refine=[{{centre=[0.5,0.5],{keys}}}]");
    let wide = format!(
        "{} --set grid.cells=[2000,2000]",
        boxes("radius=[0.45,0.44,0.43,0.42,0.41,0.4,0.39]")
    );
    let cases = [
        (boxes("radius=[0.1,0.2]"), vec!["refine", "don't nest", "0.2 is not below 0.1"]),
        (boxes("radius=[0.2,0.19]"), vec!["don't nest", "by at least 0.0625"]),
        (
            boxes("radius=0.45") + " --set boundary.y=outgoing",
            vec!["don't nest in the grid", "at y = 0"],
        ),
        (boxes("radius=[]"), vec!["radius", "from 1 to 30"]),
        (boxes("radius=-1"), vec!["radius", "positive"]),
        (boxes("radius=0.2,follow='u'"), vec!["`u` is not one"]),
        (boxes("radius=0.2,follow='W'"), vec!["follow", "no tensor `W`"]),
        (boxes("radius=0.05,follow='V'"), vec!["too small to follow", "at least 0.09375"]),
        (boxes("radius=0.2,size=1"), vec!["unknown key"]),
        (
            boxes("radius=0.2") + " --set time.shared_levels=2",
            vec!["shared_levels", "makes 1 level"],
        ),
        (
            "s.toml --set refine=[{centre=[2,0],radius=0.1}]".into(),
            vec!["centre", "outside the grid"],
        ),
        ("s.toml --set refine=[{radius=0.1}]".into(), vec!["needs `centre`"]),
        ("gauge_wave --set refine=[{centre=[0.5],radius=0.2}]".into(), vec!["staggered in time"]),
        (wide, vec!["memory"]),
    ];
    for (flags, words) in cases {
        sandbox.fails(&format!("run {flags} --out refused"), 2, &words);
        assert!(!sandbox.path("refused").exists());
    }
}

#[test]
fn a_failure_on_a_fine_level_has_its_own_time_and_place() {
    let system =
        "lattice collocated; field u; solve u from d(u, _0) = -1; require u > 0, \"u ran out\";";
    let keys = "grid.cells = [20]\ntime.end = 1\ndata.fields.u = '1 - 0.9 * exp(-((x - 0.50625) / 0.005)^2)'
        refine = [{ centre = [0.5], radius = [0.3, 0.15, 0.08] }]";
    sandbox(system, keys).fails("run s.toml", 1, &["u ran out", "t = 0.10", "x = 0.50625"]);
}

#[test]
fn boxes_that_would_outrun_their_cells_stop_with_a_warning() {
    let sandbox = sandbox(WAVE, DRIFTING);
    sandbox.run("--set solution.fields.V_1=1e300 --set time.end=0.02");
    let warnings = sandbox.json("out/summary.json")["warnings"].to_string();
    assert!(warnings.contains("more than a cell in a step"), "{warnings}");
}

#[test]
fn the_limit_of_diffusion_is_that_of_the_finest_level() {
    let system = "lattice collocated; order 4; field u; solve u from d(u, _0) = d(u, _1 _1) / 200;";
    let sandbox =
        sandbox(system, "grid.cells = [32]\ntime.end = 0.03\ndata.fields.u = 'sin(2*pi*x)'");
    let limit = |flags: &str| {
        let told = sandbox.call(&format!("stability s.toml --json {flags}")).out;
        serde_json::from_str::<serde_json::Value>(&told).unwrap()["courant_limit"].as_f64().unwrap()
    };
    let boxes = "--set refine=[{centre=[0.5],radius=[0.3,0.2,0.1,0.05]}]";
    assert_near(limit(boxes), limit("--set grid.cells=[512]"), 1e-4);

    sandbox.run(boxes);
    let warnings = sandbox.json("out/summary.json")["warnings"].to_string();
    assert!(warnings.contains("unstable on level 4"), "{warnings}");
}

#[test]
fn a_source_that_loses_the_half_turn_later_is_refused() {
    let system = "lattice collocated; field u; field s; solve u from d(u, _0) = s;";
    let keys = "grid = { half_turn = true, cells = [16, 8], lower = [-4, 0], upper = [4, 4] }
        time.end = 2\ndata.fields.s = 't * exp(-(x - 1)^2 - (y - 2)^2)'";
    sandbox(system, keys).fails("run s.toml", 2, &["`s` changes with half a turn"]);
}

#[test]
fn a_resumed_run_keeps_the_centre_of_its_sphere() {
    let keys = "grid = { cells = [8, 8, 8], lower = [-4, -4, -4], upper = [4, 4, 4] }
        boundary = { x = 'exact', y = 'exact', z = 'exact' }\ntime.end = 1\nsolution.fields.u = 'z'
        extract = { real = 'u', imaginary = 'u', spin = 0, radius = 1 }\noutput.checkpoint_every = 4";
    let sandbox = sandbox("lattice collocated; field u; solve u from d(u, _0) = 0 * u;", keys);
    sandbox.run("");
    let resume = "run s.toml --out out --resume --set time.end=2";
    sandbox.fails(&format!("{resume} --set extract.centre=[0,0,2]"), 2, &["extract.centre"]);
    sandbox.ok(&format!("{resume} --set extract.centre=[0,0,0]"));
}
