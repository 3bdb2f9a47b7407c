//! What cannot be refined gets a reason, and no folder.

use super::{DRIFTING, WAVE, sandbox};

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
