//! Checkpoints: a resumed run is the unbroken run.

use crate::common::{Sandbox, assert_near, in_checkout};
use std::process::Stdio;
use std::time::Duration;

#[track_caller]
fn assert_same(sandbox: &Sandbox, a: &str, b: &str) {
    assert_eq!(
        sandbox.json(&format!("{a}/summary.json"))["checksum"],
        sandbox.json(&format!("{b}/summary.json"))["checksum"]
    );
    assert_eq!(
        sandbox.read(&format!("{a}/diagnostics.csv")),
        sandbox.read(&format!("{b}/diagnostics.csv"))
    );
}

#[test]
fn an_extended_run_is_the_unbroken_run() {
    let cases = [
        "diagonal_gauge_wave --set grid.cells=[16,9]",
        "shifted_gauge_wave --set grid.cells=[16]",
        "constraint_boundary --set grid.cells=[16]",
        "oblique_wave --set grid.cells=[16,16] --set boundary.y=outgoing",
        "dipole --set grid.cells=[16,12,10]",
        "puncture --set grid.cells=[8,8,8] --set grid.upper=[1,1,1] --set time.courant=0.25",
        "field_loop --set grid.cells=[16,16]",
        "gauge_wave --set grid.cells=[16] --set system=bssn --set boundary.x=['exact','outgoing']",
    ];
    for case in cases {
        let sandbox = Sandbox::new();
        let run = |end: f64, flags: &str| {
            sandbox
                .ok(&format!(
                    "run {case} --set output.checkpoint_every=4 --set time.end={end} {flags}"
                ))
                .err
        };
        run(0.75, "--out whole");
        assert!(run(0.09375, "--out parts --resume").contains("no checkpoint yet"));
        assert!(run(0.40625, "--out parts --resume").contains("resuming from step"));
        run(0.75, "--out parts --resume");
        run(0.75, "--out parts --resume");
        assert_same(&sandbox, "whole", "parts");
        assert_eq!(sandbox.files("parts/checkpoints").len(), 2);
    }
}

const LONG: &str = "run gauge_wave --set time.end=60 --set output.checkpoint_every=500 --threads 1";

#[test]
fn a_run_that_is_killed_at_any_moment_resumes_to_the_same_bits() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("{LONG} --out whole"));
    for moment in 0..12 {
        let mut child = sandbox
            .command(&format!("{LONG} --out killed --resume"))
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        std::thread::sleep(Duration::from_millis(20 + moment * 37 % 150));
        child.kill().unwrap();
        child.wait().unwrap();
    }
    sandbox.ok(&format!("{LONG} --out killed --resume"));
    assert_same(&sandbox, "whole", "killed");
}

#[cfg(unix)]
#[test]
fn a_signal_checkpoints_and_stops() {
    // Under `nohup` the runs would inherit an ignored SIGHUP and never end. A handler isn't inherited.
    let always = std::sync::Arc::new(true.into());
    signal_hook::flag::register_conditional_default(signal_hook::consts::SIGHUP, always).unwrap();
    for signal in ["INT", "TERM", "HUP"] {
        let sandbox = Sandbox::new();
        let mut child = sandbox
            .command("run linear_wave --set time.end=1e6 --out stopped")
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        while std::fs::read_to_string(sandbox.path("stopped/diagnostics.csv"))
            .map_or(0, |text| text.lines().count())
            < 5
        {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(Duration::from_millis(5));
        }
        std::process::Command::new("sh")
            .args(["-c", &format!("kill -{signal} {}", child.id())])
            .status()
            .unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(1));
        let summary = sandbox.json("stopped/summary.json");
        assert_eq!(summary["interrupted"], true);
        let run = format!(
            "run linear_wave --set time.end={}",
            summary["time"].as_f64().unwrap().ceil() + 1.0
        );
        assert!(
            sandbox
                .ok(&format!("{run} --out stopped --resume"))
                .err
                .contains(&format!("resuming from step {}", summary["steps"]))
        );
        sandbox.ok(&format!("{run} --out whole"));
        assert_same(&sandbox, "whole", "stopped");
    }
}

#[cfg(unix)]
#[test]
fn a_signal_stops_the_initial_data_solve() {
    let sandbox = Sandbox::new();
    let run =
        "run oblique_wave --set grid={cells=[40,40,40]} --set solution.kz=1 --threads 1 --out a";
    let mut child = sandbox.command(run).stderr(Stdio::null()).spawn().unwrap();
    while !sandbox.path("a/diagnostics.csv").exists() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(5));
    }
    std::thread::sleep(Duration::from_millis(200));
    std::process::Command::new("sh")
        .args(["-c", &format!("kill {}", child.id())])
        .status()
        .unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(1));
    let summary = sandbox.json("a/summary.json");
    assert!(summary["message"].as_str().unwrap().contains("interrupted in the initial-data solve"));
    assert!(summary["interrupted"] == true && !sandbox.path("a/checkpoints").exists());
}

#[test]
fn a_damaged_checkpoint_falls_back_and_a_foreign_one_is_refused() {
    let sandbox = Sandbox::new();
    let run = "run gauge_wave --set time.end=0.3 --set output.checkpoint_every=50";
    let damage = |which: usize, harm: fn(&mut Vec<u8>)| {
        let path = &sandbox.files("hurt/checkpoints")[which];
        let mut bytes = std::fs::read(path).unwrap();
        harm(&mut bytes);
        std::fs::write(path, bytes).unwrap();
    };
    ["whole", "hurt"].iter().for_each(|name| drop(sandbox.ok(&format!("{run} --out {name}"))));
    let harms: [fn(&mut Vec<u8>); 4] =
        [|bytes| bytes[9000] ^= 1, |bytes| bytes[9] ^= 1, |bytes| bytes.truncate(4000), Vec::clear];
    for harm in harms {
        damage(1, harm);
        let told = sandbox.ok(&format!("{run} --out hurt --resume")).err;
        assert!(told.contains("damaged") && told.contains("resuming from step 100"), "{told}");
        assert_same(&sandbox, "whole", "hurt");
    }
    sandbox.fails(
        &format!("{run} --out hurt --resume --set grid.cells=[50]"),
        2,
        &["`grid.cells` was [100] and is now [50]"],
    );
    sandbox.fails(
        &format!("{run} --out hurt --resume --set system=einstein_meier"),
        2,
        &["equations", "`einstein_meier`"],
    );
    (0..2).for_each(|which| damage(which, harms[0]));
    sandbox.fails(&format!("{run} --out hurt --resume"), 2, &["every checkpoint"]);
}

/// The fixture is never written again: every later version must open it.
#[test]
fn a_checkpoint_of_format_1_resumes() {
    let sandbox = Sandbox::new();
    let name = "checkpoints/step-000000008.rank-0-of-1.ckpt";
    sandbox.write(
        &format!("old/{name}"),
        std::fs::read(in_checkout(&format!("tests/data/format-1/{name}"))).unwrap(),
    );
    sandbox
        .write("case.toml", std::fs::read(in_checkout("tests/data/format-1/case.toml")).unwrap());
    assert!(
        sandbox
            .ok("run case.toml --set time.end=1 --out old --resume")
            .err
            .contains("resuming from step 8")
    );
    sandbox.ok("run case.toml --set time.end=1 --out new");
    let [old, new] = ["old", "new"]
        .map(|run| sandbox.json(&format!("{run}/summary.json"))["error"].as_f64().unwrap());
    assert_near(old, new, 1e-10);
}

#[test]
fn a_monitor_that_is_added_on_resuming_starts_there() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "s.toml",
        "system = 's.ctnr'\ngrid.cells = [8]\nsolution.fields.u = 't'\noutput.checkpoint_every = 8",
    );
    for (end, monitor) in [(1, ""), (2, "monitor size = u;"), (3, "monitor size = u;")] {
        sandbox.write(
            "s.ctnr",
            format!("system s {{ field u; solve u from d(u, _0) = 1; {monitor} }}"),
        );
        let told = sandbox.ok(&format!("run s.toml --set time.end={end} --out out --resume")).err;
        assert!(!told.contains("warning"), "{told}");
    }
    let size = &sandbox.json("out/summary.json")["monitors"]["size"];
    assert_eq!([size["first"].as_f64(), size["peak"].as_f64()], [Some(1.25), Some(3.0)]);
    sandbox.ok("report out");
}
