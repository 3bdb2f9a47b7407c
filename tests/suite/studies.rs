//! The commands that print tables of the manual.

use crate::common::{Sandbox, assert_near};

#[test]
#[ignore = "long"]
fn the_papers_claims_measure_as_the_model_found() {
    let table = Sandbox::new().ok("claims").out;
    let power = |tensor: &str| {
        let row = table.lines().find(|row| row.contains(&format!("`{tensor}`"))).unwrap();
        row.split('|').nth(4).unwrap().trim().to_string()
    };
    for tensor in ["div_curl", "ddA", "ddF", "metricity", "round_trip", "second_derivatives"] {
        assert_eq!(power(tensor), "round-off", "{tensor}");
    }
    for (tensor, expected) in [
        ("bianchi_nearest", 2.0),
        ("divergence_nearest", 2.0),
        ("bianchi_per_index", 3.0),
        ("bianchi_multiplied_first", 2.0),
    ] {
        assert_near(power(tensor).parse().unwrap(), expected, 0.11);
    }
}

#[test]
fn the_quick_testbeds_all_survive() {
    let sandbox = Sandbox::new();
    let table = sandbox.ok("testbeds --quick --out beds").out;
    assert_eq!(table.lines().count(), 2 + 8 * 5);
    assert!(!table.contains("**") && !table.contains("failed"), "{table}");
    for row in table.lines().filter(|row| row.contains("harmonic") && !row.contains("robust")) {
        let order: f64 = row.split('|').nth(6).unwrap().trim().parse().unwrap();
        assert!(order > 1.75, "{row}");
    }
    assert!(sandbox.read("beds/gauge_wave_error.svg").contains("einstein_harmonic"));
}
