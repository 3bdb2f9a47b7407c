//! What was written for the first release, or by it, still works. `tests/data/released` has its cases,
//! what its binary made of them, and a program against its API.

#[path = "../data/released/program.rs"]
mod program;

use crate::common::{Sandbox, assert_near, in_checkout};
use serde_json::Value;

/// A copy of that folder.
fn released() -> (Sandbox, Value) {
    let (sandbox, folder) = (Sandbox::new(), in_checkout("tests/data/released"));
    let mut pending = vec![folder.clone()];
    while let Some(path) = pending.pop() {
        match std::fs::read_dir(&path) {
            Ok(entries) => pending.extend(entries.map(|entry| entry.unwrap().path())),
            Err(_) => {
                let name = path.strip_prefix(&folder).unwrap().to_str().unwrap();
                sandbox.write(name, std::fs::read(&path).unwrap());
            }
        }
    }
    let results = sandbox.json("results.json");
    (sandbox, results)
}

#[test]
fn its_cases_give_its_numbers() {
    let (sandbox, results) = released();
    let cases = results["cases"].as_object().unwrap();
    assert_eq!(cases.len(), sandbox.files("cases").len());
    for (name, old) in cases {
        sandbox
            .ok(&format!("run cases/{name}.toml {} --out {name}", old["flags"].as_str().unwrap()));
        let new = sandbox.json(&format!("{name}/summary.json"));
        assert_eq!(new["steps"], old["steps"], "{name}");
        let [new, old] = [&new, old].map(|summary| summary["error"].as_f64().unwrap());
        assert!((new - old).abs() <= 1e-6 * old + 1e-12, "{name}: {new:e}, and it was {old:e}");
    }
}

#[test]
fn its_run_is_reported_and_resumed_with_nothing_lost() {
    let (sandbox, results) = released();
    let (fields, rows) = (sandbox.contents("run/fields"), sandbox.read("run/diagnostics.csv"));
    sandbox.ok("report run");
    let said = sandbox.ok("run case.toml --set time.end=0.5 --out run --resume").err;
    assert!(said.contains("resuming from step 6"), "{said}");

    let error = sandbox.json("run/summary.json")["error"].as_f64().unwrap();
    assert_near(error, results["resumed_error"].as_f64().unwrap(), 1e-12);
    let now = sandbox.contents("run/fields");
    assert!(now.len() > fields.len() && fields.iter().all(|(path, old)| now[path] == *old));
    assert!(sandbox.read("run/diagnostics.csv").contains(rows.lines().nth(1).unwrap()));
}
