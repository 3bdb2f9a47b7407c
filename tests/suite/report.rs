//! What the report shows.

use crate::common::Sandbox;

fn page(sandbox: &Sandbox) -> String {
    sandbox.ok("report out");
    sandbox.read("out/report.html")
}

fn between<'a>(page: &'a str, start: &str, end: &str) -> Vec<&'a str> {
    page.split(start).skip(1).map(|rest| rest.split(end).next().unwrap().trim()).collect()
}

fn ripple() -> Sandbox {
    let sandbox = Sandbox::new();
    let system = "field u; field still; solve still from d(still, _0) = 0;
        solve u from d(d(u, _0), _0) = d(d(u, _1), _1); // a string
        monitor nothing = still; integral area = 1; integral square = (u - 1)^2;";
    let keys = "grid.cells = [16, 8]\ntime.end = 0.5
        solution.fields = { u = '1 + 1e-7 * sin(2*pi*x) * cos(2*pi*t)' }
        probe = [{ name = 'here', tensor = 'u', at = [0.2, 0] }, { name = 'there', tensor = 'still', at = [0, 0] }]";
    sandbox.system(system, keys);
    sandbox.run("");
    sandbox
}

#[test]
fn it_leads_with_probes_and_plots_nothing_constant() {
    let page = page(&ripple());
    assert_eq!(
        between(&page, "<h2>", "</h2>")[..5],
        ["Probes", "Integrals", "Fields", "Diagnostics", "The equations of s"]
    );
    let captions = [
        "u at here",
        "|u| at here",
        "square",
        "drift of square, relative to its first value",
        "u",
        "error",
    ];
    assert_eq!(between(&page, "<figcaption>", "<"), captions);
    for words in [
        "still at there = 0",
        "area starts at 1 and stays",
        "nothing = 0",
        "∂<sub>1</sub>∂<sub>1</sub><i>u</i>",
        "a string",
    ] {
        assert!(page.contains(words), "{words}");
    }
}

#[test]
fn each_frame_has_its_time_and_a_colour_bar_with_two_ends() {
    let page = page(&ripple());
    assert_eq!(between(&page, ">t = ", "<"), ["0", "0.125", "0.25", "0.375", "0.5"]);
    let maps = between(&page, "<div class=\"map\">", "</svg>");
    assert_eq!(maps.len(), 5);

    let labels: Vec<&str> =
        maps[0].split("\n</text>").filter_map(|text| text.lines().last()).collect();
    let ends: Vec<f64> = labels.iter().filter_map(|label| label.parse().ok()).collect();
    let [.., low, high] = ends[..] else { panic!("{labels:?}") };
    assert!(
        (low - (1.0 - 1e-7)).abs() < 2e-9 && (high - (1.0 + 1e-7)).abs() < 2e-9,
        "{low} {high}"
    );
}

#[test]
fn a_folder_without_frames_or_statements_shows_its_last_fields() {
    let sandbox = ripple();
    let mut record = sandbox.json("out/run.json");
    for key in ["statements", "probes", "integrals"] {
        record.as_object_mut().unwrap().remove(key).unwrap();
    }
    sandbox.write("out/run.json", record.to_string());
    std::fs::remove_file(sandbox.path("out/frames.json")).unwrap();

    let page = page(&sandbox);
    assert_eq!(between(&page, "<div class=\"map\">", "</svg>").len(), 1);
    assert!(page.contains("At t = 0.5") && !page.contains("<input"));
}
