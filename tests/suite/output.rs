//! What a run writes, and what it leaves alone.

use crate::common::{Sandbox, assert_near, outcome};
use hdf5_pure::AttrValue;

#[test]
fn a_staggered_component_lies_where_its_attributes_say() {
    let sandbox = Sandbox::new();
    sandbox.write("case.toml", "system = 'yee'\ngrid = {cells = [4, 5], lower = [1, 2], upper = [2, 4]}\ntime = {start = 3, end = 3}
        output.fields_every = 1\nsolution.fields.E_2 = 'x + 10*y + 100*t'");
    sandbox.ok("run case.toml --out out");
    let file = hdf5_pure::File::open(sandbox.path("out/fields/data_000000000.h5")).unwrap();
    let (record, component) = (
        file.group("data/0/meshes/E").unwrap().attrs().unwrap(),
        file.dataset("data/0/meshes/E/y").unwrap(),
    );
    assert_eq!(component.shape().unwrap(), [5, 4]);
    assert_eq!(component.attrs().unwrap()["position"], AttrValue::F64Array(vec![0.5, 0.0]));
    assert_eq!(record["timeOffset"], AttrValue::F64(-0.03125));
    assert_near(
        component.read_f64().unwrap()[4 * 2 + 3],
        1.75 + 10.0 * 3.0 + 100.0 * (3.0 - 0.03125),
        1e-12,
    );
    assert!(
        sandbox.read("out/fields.xdmf").contains("fields/data_000000000.h5:/data/0/meshes/E/y")
    );
}

#[test]
fn large_arrays_are_written_whole() {
    let sandbox = Sandbox::new();
    for (cells, count) in
        [("[70001]", 70001), ("[301,223]", 301 * 223), ("[47,41,43]", 47 * 41 * 43)]
    {
        let keys =
            format!("grid.cells = {cells}\ntime.end = 0\nsolution.fields.u = 'x + 2*y + 4*z'");
        sandbox.system("field u; solve u from d(u, _0) = 0; let a = 2 * u; let b = 3 * u;", &keys);
        sandbox.run("--set output.fields_every=1 --set output.tensors=['a','b']");
        let file = hdf5_pure::File::open(sandbox.path("out/fields/data_000000000.h5")).unwrap();
        for (name, factor) in [("u", 1.0), ("a", 2.0), ("b", 3.0)] {
            let dataset = file.dataset(&format!("data/0/meshes/{name}")).unwrap();
            let (shape, values) = (dataset.shape().unwrap(), dataset.read_f64().unwrap());
            assert_eq!(values.len(), count);
            for (mut rest, value) in (0..).zip(values) {
                let mut expected = 0.0;
                for (&size, weight) in shape.iter().rev().zip([1.0, 2.0, 4.0]) {
                    expected += weight * (rest % size) as f64 / size as f64;
                    rest /= size;
                }
                assert_near(value, factor * expected, 1e-13);
            }
        }
    }
}

#[test]
fn the_resolved_case_runs_to_the_same_bits() {
    let sandbox = Sandbox::new();
    sandbox.ok("run formulas --set time.end=0.1 --set boundary.x=exact --out a");
    sandbox.ok("run a/resolved.toml --out b");
    assert_eq!(
        sandbox.json("a/summary.json")["checksum"],
        sandbox.json("b/summary.json")["checksum"]
    );
    assert_eq!(sandbox.json("a/run.json")["version"], env!("CARGO_PKG_VERSION"));
    assert!(sandbox.read("a/resolved.toml").contains("shift = \"zero\""));
}

#[test]
fn a_folder_with_a_run_needs_a_flag_and_keeps_other_files() {
    let sandbox = Sandbox::new();
    sandbox.write("out/fields/notes.txt", "mine");
    sandbox.ok("run kasner --set output.fields_every=100 --out out");
    let before = sandbox.read("out/summary.json");
    sandbox.fails("run gowdy --out out", 2, &["already holds a run", "--overwrite"]);
    sandbox.fails("run gowdy --out out --resume", 2, &["another run", "solution.name"]);
    sandbox.fails("run kasner --set time.end=2 --out out --resume", 2, &["up to t = 3"]);
    assert_eq!(sandbox.read("out/summary.json"), before);
    sandbox.ok("run gowdy --set time.end=1.1 --out out --overwrite");
    assert_eq!(sandbox.files("out/fields"), [sandbox.path("out/fields/notes.txt")]);
    sandbox.fails("run kasner --out out/summary.json/below", 2, &["cannot write"]);
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_leaves_earlier_output_whole() {
    let sandbox = Sandbox::new();
    let run = "run gauge_wave --set output.checkpoint_every=40 --out out --resume --set time.end=";
    sandbox.ok(&format!("{run}0.2"));
    let checkpoints = sandbox.files("out/checkpoints");
    // A limit on the size of files stands in for a full disk.
    let mut limited = std::process::Command::new("sh");
    limited
        .args(["-c", &format!("ulimit -f 40; exec '{}' {run}0.4", env!("CARGO_BIN_EXE_ctnr"))])
        .current_dir(sandbox.path(""));
    let failed = outcome(limited);
    assert!(failed.status == 1 && failed.err.contains("cannot write"), "{}", failed.err);
    assert_eq!(sandbox.json("out/summary.json")["status"], "failed");
    assert_eq!(sandbox.files("out/checkpoints"), checkpoints);
    assert!(sandbox.ok(&format!("{run}0.4")).err.contains("resuming from step 80"));
}

#[test]
fn a_report_overlays_runs_and_keeps_text_as_text() {
    let sandbox = Sandbox::new();
    sandbox.ok("run diagonal_gauge_wave --set grid.cells=[8,8] --out <script>a");
    sandbox.ok("run formulas --set solution.let.unused=1/*<script>*/ --out b");
    sandbox.ok("report b <script>a");
    let page = sandbox.read("b/report.html");
    assert!(
        !page.contains("<script")
            && page.contains("&lt;script&gt;a")
            && !page.contains("src=")
            && !page.contains("href=")
    );
    ["hamiltonian", "momentum", "sweeps", "g_12", "#0072B2", "#D55E00"]
        .iter()
        .for_each(|word| assert!(page.contains(word), "{word}"));
    sandbox.fails("report nowhere", 2, &["holds no run"]);
}

/// The scalar is ₋₂Y₂₀ + 2i ₋₂Y₂₂ in closed form.
#[test]
fn modes_on_a_sphere_are_those_put_in() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "s.ctnr",
        "system s { field u; solve u from d(u, _0) = 0;
        let r2 = x^2 + y^2 + z^2 + 1e-30;
        let tilt = 2 * sqrt(5 / (64*pi)) * (1 + z / sqrt(r2))^2 / (x^2 + y^2 + 1e-30);
        let re = sqrt(15 / (32*pi)) * (x^2 + y^2) / r2 - tilt * 2*x*y;
        let im = tilt * (x^2 - y^2); }",
    );
    sandbox.write("case.toml", "system = 's.ctnr'\ngrid = {cells = [61, 61, 61], lower = [-1, -1, -1], order = 4}\ntime.end = 0
        solution.fields.u = 0\nextract = {real = 're', imaginary = 'im', radius = 0.9}");
    sandbox.ok("run case.toml --out out");
    let modes = sandbox.read("out/modes.csv");
    let [names, values] = [0, 1].map(|row| modes.lines().nth(row).unwrap().split(',').skip(2));
    for (name, value) in names.zip(values) {
        assert_near(
            value.parse().unwrap(),
            if name == "l2_m0_re" { 1.0 } else { 2.0 * f64::from(name == "l2_m2_im") },
            1e-12,
        );
    }
}

/// ∂_t² t³ is last known a step back. A constant c has the one mode c √4π.
#[test]
fn modes_have_their_own_time_and_their_spin_in_a_mirror() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "s.ctnr",
        "system s { field u; solve u from d(u, _0 _0) = 6 * t; let a = d(u, _0 _0); }",
    );
    sandbox.write(
        "s.toml",
        "system = 's.ctnr'\ngrid.cells = [4, 4, 4]\ntime.end = 1\nsolution.fields.u = 't^3'
        boundary = {x = 'reflect', y = 'reflect', z = 'reflect'}\noutput.checkpoint_every = 8
        extract = {real = 'a', imaginary = 'a', radius = 0.5, spin = 0}",
    );
    sandbox.ok("run s.toml --out out");
    let modes = sandbox.read("out/modes.csv");
    let row: Vec<f64> =
        modes.lines().last().unwrap().split(',').map(|cell| cell.parse().unwrap()).collect();
    for mode in &row[2..4] {
        assert_near(*mode, 6.0 * row[1] * (4.0 * std::f64::consts::PI).sqrt(), 1e-9);
    }
    let without = sandbox.read("s.toml").replace("extract =", "# extract =");
    sandbox.write("without.toml", without);
    sandbox.ok("run without.toml --out out --resume --set time.end=2");
    sandbox.fails(
        "run s.toml --out out --resume --set time.end=3 --set extract.radius=0.6",
        2,
        &["`extract.radius` was 0.5"],
    );
    sandbox.fails("run s.toml --set extract.spin=1", 2, &["`extract.spin`", "mirror"]);
    sandbox.fails("run s.toml --set extract.real=u", 2, &["at one time"]);
}
