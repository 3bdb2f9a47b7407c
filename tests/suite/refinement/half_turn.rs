//! Half a grid with `half_turn` gives what the whole one does.

use super::{number, sandbox};
use crate::common::{Sandbox, assert_near};

const KEYS: &str = "grid = { cells = [32, 32], lower = [-2, -2], upper = [2, 2] }
time.end = 1.5
boundary = { x = 'outgoing', y = 'outgoing' }
data.let.bump = 'exp(-6*((x - 0.5)^2 + (y - 0.2)^2))'
data.let.twin = 'exp(-6*((x + 0.5)^2 + (y + 0.2)^2))'
probe = [{ name = 'a', tensor = 'v', at = [0.43, -0.02] }, { name = 'b', tensor = 'v', at = [-0.3, -0.7] }]
[data.fields]
p = 'bump + twin'
v_1 = 'bump - twin'
";

const HALF: &str = "--set grid.half_turn=true --set grid.cells=[32,16] --set grid.lower=[-2,0]";

fn measured(sandbox: &Sandbox, flags: &str) -> Vec<f64> {
    sandbox.run(flags);
    let probes = ["a", "b"].map(|name| sandbox.last_row(&format!("out/probes/{name}.csv")));
    let summary =
        ["/integrals/moment/last", "/monitors/size/last"].map(|path| number(sandbox, path));
    probes.iter().flat_map(|row| row.values()).copied().chain(summary).collect()
}

#[track_caller]
fn assert_alike(sandbox: &Sandbox, half: &str, whole: &str, tolerance: f64) {
    for (half, whole) in measured(sandbox, half).into_iter().zip(measured(sandbox, whole)) {
        assert_near(half, whole, tolerance);
    }
}

const SOUND: &str = "field p; field v[_i];
    solve p from d(p, _0) = -d(v[_1], _1) - d(v[_2], _2);
    solve v[_i] from d(v[_i], _0) = -d(p, _i);
    integral moment = (1 + x + x * y) * p^2; monitor size = p;";

#[test]
fn on_either_lattice_the_half_is_the_whole() {
    for system in [
        SOUND.replace("v[_i];\n", "v[_i] shifted(t);\n"),
        format!("lattice collocated; order 4; {SOUND}"),
    ] {
        assert_alike(&sandbox(&system, KEYS), HALF, "", 1e-12);
    }
}

#[test]
fn boxes_orbit_through_the_face_and_merge_with_their_image() {
    let system = format!("lattice collocated; order 4; field V[^i]; {SOUND}");
    let sandbox = sandbox(&system, &format!("{KEYS}V_1 = '1.2*y + 0.3*x'\nV_2 = '0.3*y - 1.2*x'"));
    let centre = |place: &str| format!("{{centre=[{place}],radius=[0.55,0.25],follow='V'}}");
    let (one, other) = (centre("0.45,-0.65"), centre("-0.45,0.65"));
    let whole = format!("--set refine=[{one},{other}]");
    assert_alike(&sandbox, &format!("{HALF} --set refine=[{one}]"), &whole, 1e-10);
    assert_alike(&sandbox, &format!("{HALF} {whole}"), &whole, 1e-10);
}

#[test]
fn data_and_grids_without_the_symmetry_are_refused() {
    let sandbox = sandbox(&format!("lattice collocated; {SOUND}"), KEYS);
    for (flags, words) in [
        ("--set data.fields.v_1=bump+twin", "`v_1` changes with half a turn"),
        ("--set data.fields.p=bump+1.001*twin", "`p` changes with half a turn"),
        ("--set grid.lower=[-1,0]", "a box around the z axis"),
        ("--set boundary.x=periodic", "one kind of open face"),
    ] {
        sandbox.fails(&format!("run s.toml {HALF} {flags}"), 2, &[words]);
    }
}
