//! A run whose numbers may not mean what they seem to says so, and a sound one says nothing.

use crate::common::{Sandbox, briefly, in_checkout};

const WAVE: &str =
    "param m = 0; metric eta = minkowski; field u; solve u from d(d(u, _a), ^a) = m^2 * u;";

#[track_caller]
fn assert_warns(told: &str, words: &[&str]) {
    let is_it =
        |line: &str| line.starts_with("warning: ") && words.iter().all(|word| line.contains(word));
    assert!(told.lines().any(is_it), "{words:?} are not in a warning of: {told}");
}

#[test]
fn no_shipped_case_has_a_warning() {
    let sandbox = Sandbox::new();
    for path in std::fs::read_dir(in_checkout("cases")).unwrap().map(|entry| entry.unwrap().path())
    {
        let text = std::fs::read_to_string(&path).unwrap();
        let told = sandbox.ok(&format!("run {} {}", path.display(), briefly(&text, 0.3))).err;
        // A star's surface always meets the floors.
        let is_expected = |line: &&str| text.contains("tov_star") && line.contains("`floors`");
        let mut others = told.lines().filter(|line| !is_expected(line));
        assert!(!others.any(|line| line.contains("warning")), "{}: {told}", path.display());
    }
}

#[test]
fn reading_a_field_that_is_only_input_is_pointed_out() {
    let sandbox = Sandbox::new();
    let keys = "grid.cells = [16]\ntime.end = 0.1\nsolution.name = 'gauge_wave'";
    sandbox.system("use bssn; monitor volume = det(gamma);", keys);
    assert_warns(&sandbox.run(""), &["`volume` reads `g`", "`gamma`", "not evolved"]);
    sandbox.system("use bssn; field q; solve q from d(q, _0) = gamma[^1 ^1];", keys);
    assert_warns(&sandbox.run(""), &["the equations read `g`"]);
    sandbox.system("use bssn; monitor volume = det(spatial_metric);", keys);
    assert_eq!(sandbox.run(""), "");
    assert_warns(&sandbox.run("--set output.tensors=gamma"), &["`gamma` reads `g`"]);
}

#[test]
fn data_that_breaks_its_faces_is_pointed_out() {
    let sandbox = Sandbox::new();
    sandbox.system(WAVE, "grid.cells = [32]\ntime.end = 0.125");
    let run = |faces: &str, u: &str| {
        sandbox.run(&format!("--set boundary.x={faces} --set solution.fields.u={u}"))
    };
    assert_warns(&run("reflect", "sin(pi*x)"), &["`u` is not even", "x = 0"]);
    assert_warns(&run("reflect", "1+1e-6*x^2"), &["`u` is not even", "x = 1"]);
    assert_warns(&run("periodic", "sin(5*x-5*t)"), &["`u` is not periodic along x"]);
    assert_warns(&run("periodic", "x*(1-x)"), &["not periodic"]);
    assert_warns(&run("periodic", "exp(-300*(x-0.5-6*t)^2)"), &["from about t = 0.0", "`error`"]);
    assert_eq!(sandbox.json("out/summary.json")["warnings"].as_array().unwrap().len(), 1);
    for (faces, sound) in [
        ("reflect", "x^2*(1-x)^2"),
        ("reflect", "cos(9*pi*x)*cos(9*pi*t)"),
        ("periodic", "exp(-100*(x-0.4-t)^2)"),
        ("periodic", "1e9"),
        ("exact", "sin(5*x-5*t)"),
    ] {
        assert_eq!(run(faces, sound), "", "{sound}");
    }

    let kerr = "run kerr_schild --set grid={cells=[6,4,4],lower=[3,0,0],upper=[5,1,1]} --set time.end=0 --set solution.spin=0.5";
    assert_warns(
        &sandbox.ok(&format!("{kerr} --set boundary.y=['reflect','exact']")).err,
        &["mirror at y = 0"],
    );
    assert_eq!(sandbox.ok(&format!("{kerr} --set boundary.z=['reflect','exact']")).err, "");
    assert_warns(&sandbox.ok("converge s.toml --set solution.fields.u=x").err, &["not periodic"]);
}

#[test]
fn a_formula_that_is_missing_or_unread_is_pointed_out() {
    let sandbox = Sandbox::new();
    let keys = "grid.cells = [16]\ntime.end = 0.1\nsolution.fields.u = 'sin(2*pi*x)'";
    let wave = "field u; field c; field spare; solve u from d(u, _0 _0) = c^2 * d(u, _1 _1);";
    sandbox.system(wave, keys);
    assert_warns(&sandbox.run(""), &["`c`", "no formula"]);
    assert_eq!(sandbox.run("--set solution.fields.c=0"), "");
    assert_warns(
        &sandbox.run("--set solution.fields.c=1 --set solution.let.k=2"),
        &["`solution.let.k`"],
    );
    assert_warns(
        &sandbox.run("--set solution.fields.c=1 --set solution.fields.spare=2"),
        &["`solution.fields.spare`"],
    );
    sandbox.system(&format!("{wave} given c = sqrt(spare);"), keys);
    assert_warns(&sandbox.run(""), &["`c`", "no formula"]);
    assert_eq!(sandbox.run("--set solution.fields.spare=1"), "");

    // A charge at rest has no current.
    let charge = "run plane_wave --set grid={cells=[8]} --set solution={fields={rho='cos(2*pi*x)',E_1='2*sin(2*pi*x)'}}";
    assert_eq!(sandbox.ok(charge).err, "");
}

#[test]
fn a_source_that_sets_in_late_is_no_instability_and_breaks_no_face() {
    let sandbox = Sandbox::new();
    let keys = "grid = {cells = [24], lower = [-1]}\ntime.end = 1.1
        data.fields.P_3 = 'exp(-x^2/0.05) * exp(-((t - 1)/0.17)^2)'";
    sandbox.system("use yee;", keys);
    assert_eq!(sandbox.run(""), "");
    assert_eq!(sandbox.run("--set boundary.x=reflect"), "");
    assert_warns(&sandbox.run("--set grid.lower=[-0.2]"), &["`J_3` is not periodic"]);
}

#[test]
fn an_unstable_run_is_pointed_out_and_physical_growth_is_not() {
    let sandbox = Sandbox::new();
    sandbox.system(WAVE, "grid.cells = [32]\ntime = {end = 1, courant = 0.5}");
    for (mass, u) in
        [(200, "sin(2*pi*x-200.1*t)"), (200, "1e-30"), (140, "sin(2*pi*x)"), (120, "sin(2*pi*x)")]
    {
        let told = sandbox.run(&format!("--set parameters.m={mass} --set solution.fields.u={u}"));
        assert_warns(&told, &["unstable", "time.courant"]);
    }
    assert_eq!(sandbox.run("--set parameters.m=100 --set solution.fields.u=sin(2*pi*x)"), "");

    sandbox.system(
        &format!("{WAVE} field b; solve b from d(b, _0) = 0;"),
        "grid.cells = [32]\ntime = {end = 0.25, courant = 0.5}\nparameters.m = 140
        solution.fields = {u = 'sin(2*pi*x)', b = 1e9}",
    );
    assert_warns(&sandbox.run(""), &["unstable"]);
    assert!(sandbox.ok("run s.toml --out out --resume").err.contains("unstable"));

    sandbox.system(
        "lattice collocated; param rate = 1; param push = 0; field u; solve u from d(u, _0) = rate * u + push * t;",
        "grid.cells = [8]\ntime.end = 12\nsolution.fields.u = 1",
    );
    for sound in [
        "",
        "--set solution.fields.u=exp(t)",
        "--set parameters={rate=0,push=1e5} --set time.end=0.2",
        "--set parameters={rate=0,push=1e9} --set solution.fields.u=0",
    ] {
        assert_eq!(sandbox.run(sound), "");
    }
    assert_warns(&sandbox.run("--set parameters.rate=-100 --set time.end=2"), &["unstable"]);
}
