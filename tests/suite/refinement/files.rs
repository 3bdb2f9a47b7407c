//! Threads, checkpoints and the report, with boxes that move.

use super::{DRIFTING, WAVE, sandbox};
use std::process::Stdio;
use std::time::Duration;

const FILES: [&str; 3] = ["diagnostics.csv", "tracks.csv", "probes/a.csv"];

#[test]
#[ignore = "long"]
fn any_threads_and_a_run_that_is_killed_give_the_same_bits() {
    let system = format!("{WAVE} integral total = u^2; monitor slope = d(p, _2);");
    let keys = "\ninitial.noise = 1e-3\nprobe = [{ name = 'a', tensor = 'p', at = [0.1, 0.1] }]";
    let sandbox = sandbox(&system, &(DRIFTING.to_string() + keys));
    let run = "run s.toml --set grid.cells=[96,96] --set output.checkpoint_every=7";
    let results = |folder: &str| {
        let checksum = sandbox.json(&format!("{folder}/summary.json"))["checksum"].clone();
        (checksum, FILES.map(|file| sandbox.read(&format!("{folder}/{file}"))))
    };
    for threads in 1..=3 {
        sandbox.ok(&format!("{run} --threads {threads} --out t{threads}"));
        assert!(results(&format!("t{threads}")) == results("t1"), "on {threads} threads");
    }

    let again = format!("{run} --threads 2 --out killed --resume");
    for moment in 0..6 {
        let mut child =
            sandbox.command(&again).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        std::thread::sleep(Duration::from_millis(60 + 17 * moment));
        child.kill().unwrap();
        child.wait().unwrap();
    }
    sandbox.ok(&again);
    assert!(results("killed") == results("t1"));

    sandbox.ok(&format!("{run} --set time.end=0.375 --out parts"));
    assert!(
        sandbox.ok(&format!("{run} --out parts --resume")).err.contains("resuming from step 144")
    );
    assert!(results("parts") == results("t1"));
}

#[test]
fn only_a_run_with_boxes_has_the_second_format_and_it_needs_the_same_boxes() {
    let sandbox = sandbox(WAVE, DRIFTING);
    let format = || std::fs::read(&sandbox.files("out/checkpoints")[0]).unwrap()[8];
    sandbox.run("--set time.end=0.25 --set refine=[]");
    assert_eq!(format(), 1);
    sandbox.fails("run s.toml --out out --resume", 2, &["refine"]);

    sandbox.run("--set time.end=0.25");
    assert_eq!(format(), 2);
    sandbox.fails(
        "run s.toml --out out --resume --set refine=[{centre=[0.2,0.1],radius=0.2}]",
        2,
        &["refine"],
    );
    sandbox.ok("run out/resolved.toml --out again");
    assert_eq!(sandbox.read("again/tracks.csv"), sandbox.read("out/tracks.csv"));
}

#[test]
fn the_report_draws_boxes_and_tracks() {
    let sandbox = sandbox(WAVE, DRIFTING);
    sandbox.run("");
    sandbox.ok("report out");
    let page = sandbox.read("out/report.html");
    for words in ["Levels 1 to 2 at t = 0", "Levels 1 to 2 at t = 1", "centre 2", "The centres"] {
        assert!(page.contains(words), "{words}");
    }
}
