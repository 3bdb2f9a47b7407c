//! Nothing is lost: what a run may remove or replace, and what it may resume.

use crate::common::{Sandbox, in_checkout};
use std::process::Stdio;

const SHORT: &str = "run gauge_wave --set grid.cells=[16] --out a --set time.end=";

#[test]
fn resuming_a_finished_run_changes_nothing() {
    for checkpoints in [0, 24] {
        let sandbox = Sandbox::new();
        let output =
            format!("--set output.fields_every=10 --set output.checkpoint_every={checkpoints}");
        sandbox.ok(&format!("{SHORT}1 {output}"));
        sandbox.ok("report a");
        let before = sandbox.contents("a");
        assert!(sandbox.ok(&format!("{SHORT}1 --resume")).out.contains("completed 64 steps"));
        assert!(sandbox.contents("a") == before);
    }
}

#[test]
fn extending_a_run_keeps_all_of_its_output() {
    for checkpoints in [0, 24] {
        let sandbox = Sandbox::new();
        let output = format!(
            "--set output={{fields_every=10,report_every=3,checkpoint_every={checkpoints}}}"
        );
        sandbox.ok(&format!("{SHORT}1 {output}"));
        // Without the last checkpoint, some steps are taken again.
        let _ = std::fs::remove_file(sandbox.path("a/checkpoints/step-000000064.rank-0-of-1.ckpt"));
        let (fields, rows) = (sandbox.contents("a/fields"), sandbox.read("a/diagnostics.csv"));
        sandbox.ok(&format!("{SHORT}2 --resume --set output.fields_every=25"));

        let after = sandbox.contents("a/fields");
        assert!(fields.iter().all(|(path, bytes)| after.get(path) == Some(bytes)));
        let on_schedule = &rows[..rows.find("\n64,").unwrap()];
        assert!(sandbox.read("a/diagnostics.csv").starts_with(on_schedule));
        let index = sandbox.read("a/fields.xdmf");
        let steps: Vec<u64> = index
            .split("Name=\"step ")
            .skip(1)
            .map(|rest| rest.split('"').next().unwrap().parse().unwrap())
            .collect();
        assert!(steps.is_sorted() && [10, 50, 64, 75, 128].iter().all(|step| steps.contains(step)));
        assert_eq!(2 * steps.len(), after.len());
        assert!(index.ends_with("</Grid>\n</Grid>\n</Domain>\n</Xdmf>\n"));
    }
}

#[test]
fn checkpoints_that_lack_a_rank_are_refused_and_kept() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("{SHORT}1 --set output={{checkpoint_every=24,fields_every=30}}"));
    for path in sandbox.files("a/checkpoints") {
        std::fs::rename(&path, path.to_str().unwrap().replace("of-1", "of-2")).unwrap();
    }
    let before = sandbox.contents("a");
    sandbox.fails(&format!("{SHORT}2 --resume"), 2, &["lacks", "--overwrite"]);
    assert!(sandbox.contents("a") == before);
}

#[test]
fn each_case_file_has_its_own_default_folders() {
    let sandbox = Sandbox::new();
    let case = |end: f64| {
        format!("system = 'einstein'\ngrid.cells = [8]\ntime.end = {end}\nsolution.name = 'flat'")
    };
    for (name, end) in [("wave", 0.25), ("wave-2", 0.5), ("other/wave", 0.75)] {
        sandbox.write(&format!("{name}.toml"), case(end));
        sandbox.ok(&format!("run {name}.toml"));
    }
    sandbox.ok("run ./wave.toml --overwrite --set time.end=1");
    let time = |folder: &str| {
        sandbox.json(&format!("out/{folder}/summary.json"))["time"].as_f64().unwrap()
    };
    assert_eq!(["wave", "wave-2", "wave-3"].map(time), [1.0, 0.5, 0.75]);

    let start = |_| sandbox.command("run wave.toml").stdout(Stdio::null()).spawn().unwrap();
    for mut child in [0; 4].map(start) {
        assert!(child.wait().unwrap().success());
    }
    assert_eq!(sandbox.files("out").len(), 7);
}

#[test]
fn a_file_of_the_users_is_never_removed_or_replaced() {
    let sandbox = Sandbox::new();
    let output = "--set output={checkpoint_every=8,fields_every=16}";
    sandbox.ok(&format!("{SHORT}0.5 {output}"));
    let renamed = std::fs::read(sandbox.path("a/fields/data_000000016.h5")).unwrap();
    let mine = [
        ("a/fields/dataset_for_paper_2026.h5", &renamed[..]),
        ("a/fields/data_000009999.h5", &renamed),
        ("a/fields/data_000000007.h5", b"mine"),
        ("a/fields/data_000000007.xml", b"mine"),
        ("a/checkpoints/step-1.rank-0-of-1.ckpt", b"mine"),
        ("a/checkpoints/step-000000001.rank-0-of-1.ckpt", b"mine"),
        ("a/modes.csv", b"mine"),
        ("a/report.html", b"mine"),
    ];
    mine.iter().for_each(|(name, bytes)| sandbox.write(name, bytes));
    sandbox.write("a/resolved.toml", "# edited");
    for flag in ["--resume", "--overwrite"] {
        sandbox.ok(&format!("{SHORT}1 {output} {flag}"));
        for (name, bytes) in mine {
            assert!(std::fs::read(sandbox.path(name)).unwrap() == bytes, "{name} after {flag}");
        }
    }
    assert_eq!(sandbox.read("a/resolved.edited.toml"), "# edited");

    let before = sandbox.contents("a");
    sandbox.fails(
        &format!("{SHORT}1 --set output.fields_every=7 --overwrite"),
        2,
        &["data_000000007"],
    );
    sandbox.fails("report a", 2, &["report.html"]);
    sandbox.fails("report a --out a/summary.json", 2, &["summary.json"]);
    assert!(sandbox.contents("a") == before);

    sandbox.write("b/summary.json", "{}");
    sandbox.fails("run kasner --out b --overwrite", 2, &["summary.json"]);
    sandbox.write("c/yee.c", "int main;");
    sandbox.fails("generate yee --lang c --out c", 2, &["yee.c"]);
    for language in ["c", "rust", "latex", "listing"].repeat(2) {
        sandbox.ok(&format!("generate yee --dim 1+1 --lang {language} --out d"));
    }
}

#[cfg(unix)]
#[test]
fn a_report_is_written_through_a_link() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("{SHORT}0.1"));
    sandbox.write("site/page.html", "old");
    std::os::unix::fs::symlink("site/page.html", sandbox.path("link.html")).unwrap();
    sandbox.ok("report a --out link.html");
    assert!(
        sandbox.path("link.html").is_symlink() && sandbox.read("site/page.html").contains("<svg")
    );
    sandbox.ok("report a");
    sandbox.ok("report a");
    sandbox.ok(&format!("{SHORT}0.1 --overwrite"));
    assert!(!sandbox.path("a/report.html").exists());
}

#[test]
fn changed_physics_does_not_resume() {
    let statements = "param c = 1; field u polar; field w; field f; given w = 2 * f; speed c;
        solve u from d(u, _0 _0) = d(u, _1 _1); solve w from d(w, _0) = 0; monitor m = u^2; compare u;";
    let keys = "grid.cells = [8]\nboundary.x = ['reflect', 'outgoing']\noutput.checkpoint_every = 8
        solution.fields = {u = 'x^2', f = 1}";
    let sandbox = Sandbox::new();
    sandbox.system(statements, keys);
    sandbox.ok("run s.toml --set time.end=0.25 --out a");
    let before = sandbox.contents("a");
    for (old, new, named) in [
        ("polar", "axial", "the sign of `u` in the mirror"),
        ("2 * f", "3 * f", "the solution for `w`"),
        ("u^2", "u^3", "the definition of `m`"),
        ("compare u", "compare w", "`error`"),
        ("speed c", "speed c/2", "`speed`"),
    ] {
        sandbox.system(&statements.replace(old, new), keys);
        sandbox.fails("run s.toml --set time.end=0.5 --out a --resume", 2, &[named]);
    }
    assert!(sandbox.contents("a") == before);

    let reworded =
        statements.replace("2 * f", "f + f").replace("u^2;", "square; let square = u * u;");
    sandbox.system(&reworded, keys);
    assert!(
        sandbox.ok("run s.toml --set time.end=0.5 --out a --resume").err.contains("from step 8")
    );
}

/// The fixture is never written again. Its equations are read otherwise today.
#[test]
fn a_run_of_revision_0_resumes_on_its_own_equations() {
    let sandbox = Sandbox::new();
    for name in ["s.ctnr", "s.toml", "checkpoints/step-000000008.rank-0-of-1.ckpt"] {
        sandbox.write(
            name,
            std::fs::read(in_checkout(&format!("tests/data/revision-0/{name}"))).unwrap(),
        );
    }
    for end in [0.1875, 0.25] {
        let told = sandbox.ok(&format!("run s.toml --out . --resume --set time.end={end}")).err;
        assert!(told.contains("not compact") && told.contains("took the speed 1"), "{told}");
    }
    let expected: f64 = std::fs::read_to_string(in_checkout("tests/data/revision-0/error"))
        .unwrap()
        .trim()
        .parse()
        .unwrap();
    crate::common::assert_near(
        sandbox.json("summary.json")["error"].as_f64().unwrap(),
        expected,
        1e-13,
    );
}

#[test]
fn a_run_that_stops_at_step_1_resumes_to_the_unbroken_rows() {
    // The second case's first row is at step 1, after its initial-data solve.
    for case in ["gauge_wave --set grid.cells=[16]", "oblique_wave --set grid.cells=[16,16]"] {
        let sandbox = Sandbox::new();
        let run = format!("run {case} --set output.checkpoint_every=1 --resume --set time.end=");
        sandbox.ok(&format!("{run}0.015625 --out parts"));
        sandbox.ok(&format!("{run}0.25 --out parts"));
        sandbox.ok(&format!("{run}0.25 --out whole"));
        assert_eq!(sandbox.read("parts/diagnostics.csv"), sandbox.read("whole/diagnostics.csv"));
    }
}
