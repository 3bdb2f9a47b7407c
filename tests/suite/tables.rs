//! Formulas that call tables. The files are written here, as their formats describe them.

use crate::common::{Sandbox, assert_near, assert_order, in_checkout};
use ctnr::Case;
use std::f64::consts::TAU;

pub fn npy(description: &str, is_fortran: bool, shape: &str, elements: &[u8]) -> Vec<u8> {
    let order = if is_fortran { "True" } else { "False" };
    let header =
        format!("{{'descr': '{description}', 'fortran_order': {order}, 'shape': ({shape}), }}\n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), elements]
        .concat()
}

/// A function at so many points from 0 to 1.
fn sampled(count: usize, function: impl Fn(f64) -> f64) -> Vec<u8> {
    let values = (0..count).map(|index| function(index as f64 / (count - 1) as f64));
    npy("<f8", false, &format!("{count},"), &values.flat_map(f64::to_le_bytes).collect::<Vec<_>>())
}

fn value_call(sandbox: &Sandbox, keys: &str, formula: &str) -> &'static str {
    sandbox.write("s.ctnr", "system s { field u; let v = u; }");
    sandbox.write("fields.toml", format!("u = '{formula}'\n[tables.f]\n{keys}"));
    "eval s.ctnr --fields fields.toml --tensor v --dim 2+1 --at 0,0.5,0.25,0 --spacing 1e-12,1e-12,1e-12,1e-12 --json"
}

/// A formula that calls the table `f`, at x = 0.5 and y = 0.25.
#[track_caller]
fn value(sandbox: &Sandbox, keys: &str, formula: &str) -> f64 {
    let printed = sandbox.ok(value_call(sandbox, keys, formula)).out;
    let json: serde_json::Value = serde_json::from_str(&printed).unwrap();
    json["components"][0]["value"].as_f64().unwrap()
}

#[test]
fn arrays_are_read_in_each_order_and_type() {
    let sandbox = Sandbox::new();
    // 10 i − j², for i < 2 and j < 3.
    let by_rows = [0, -1, -4, 10, 9, 6];
    let by_columns = [0, 10, -1, 9, -4, 6];
    type Encode = fn(i8) -> Vec<u8>;
    let encodings: [(&str, Encode); 6] = [
        ("<f8", |n| f64::from(n).to_le_bytes().into()),
        (">f8", |n| f64::from(n).to_be_bytes().into()),
        (">f4", |n| f32::from(n).to_be_bytes().into()),
        ("<i8", |n| i64::from(n).to_le_bytes().into()),
        (">i2", |n| i16::from(n).to_be_bytes().into()),
        ("|i1", |n| n.to_le_bytes().into()),
    ];
    let ends = "lower = [0, 0]\nupper = [1, 2]";
    for (description, encode) in encodings {
        for (is_fortran, elements) in [(false, by_rows), (true, by_columns)] {
            sandbox.write(
                "f.npy",
                npy(description, is_fortran, "2, 3", &elements.map(encode).concat()),
            );
            assert_near(
                value(&sandbox, &format!("file = 'f.npy'\n{ends}"), "f(x, y)"),
                4.9375,
                1e-14,
            );
        }
    }

    let mut file = hdf5_pure::FileBuilder::new();
    let dataset = file.create_dataset("model").with_f32_data(&by_rows.map(f32::from));
    dataset.with_shape(&[2, 3]).with_chunks(&[1, 2]).with_shuffle().with_deflate(6);
    sandbox.write("f.h5", file.finish().unwrap());
    let keys = format!("file = 'f.h5'\ndataset = 'model'\n{ends}");
    assert_near(value(&sandbox, &keys, "f(x, y) + d(d(f(x, 2*y), _2), _2)"), 4.9375 - 8.0, 1e-13);
}

#[test]
fn text_is_read_as_people_and_spreadsheets_save_it() {
    let sandbox = Sandbox::new();
    let utf16 = "\u{feff}r\trho\r\n0\t1,5\r\n1\t2,5\r\n".encode_utf16().flat_map(u16::to_le_bytes);
    let files: [Vec<u8>; 9] = [
        "A star,\nmass,1.4\n\nr,rho\nkm,g/cm³\n0,1.5\n1,2.5\n".into(),
        "r,p,rho\n0,,1.5\n0.1,n/a,1.6\n1,7,2.5".into(),
        "\u{feff}\"r\",\"a, b\",\"rho\",\r\n0,0,\"1,5\",\r\n1,0,\"2,5\",\r\n,,,\r\n".into(),
        "sep=;\rr;rho\r0;1,500\r1;2,500\r".into(),
        "# a star\n#  r  rho\n 1.0D+00   2.5  # the surface\n\n−1   .5\n".into(),
        "# r,rho\n0.0e+00, 1.5e+00\n1.0e+00,\t2.5e+00\n".into(),
        b"r / \xb5m;rho\n0;1.5\n1;2.5\n".into(),
        "r rho\n0,0 1,5\n1,0 2,5\n".into(),
        utf16.collect(),
    ];
    for file in files {
        sandbox.write("f.csv", file);
        assert_near(value(&sandbox, "file = 'f.csv'\ncolumn = 'rho'", "f(x)"), 2.0, 1e-14);
    }
}

#[test]
fn bad_files_get_the_file_and_the_place() {
    let sandbox = Sandbox::new();
    let refused = |contents: &[u8], keys: &str, words: &str| {
        sandbox.write("f.dat", contents);
        let call = value_call(&sandbox, &format!("file = 'f.dat'\n{keys}"), "f(x)");
        sandbox.fails(call, 2, &["`f.dat`", words]);
    };
    for (text, keys, words) in [
        ("0,1\n1,2,3\n2,3\n", "", "line 2 has 3 cells"),
        ("r,u\n0,1\n1,nan\n", "", "line 3, column 2: `nan`"),
        ("r,u\n0,1\n1,\n", "", "line 3, column 2 is empty"),
        ("0,1\n#DIV/0!,2\n2,3\n", "", "line 2, column 1: `#DIV/0!`"),
        ("O,1\n1,2\n2,3\n", "", "line 1, column 1: `O`"),
        ("0,1\n2,2\n1,3\n3,3\n", "", "line 3: the argument 1 follows 2"),
        ("0,1\n1,2\n1,3\n", "", "line 3: the argument 1 follows 1"),
        ("0\t1,250\n1\t2,500\n", "", "line 1, column 2: `1,250` is ambiguous"),
        ("0;1,25\n1;2.5\n", "", "has a point"),
        ("r,u,v\n0,1,2\n1,2,3\n", "", "has 3 columns"),
        ("r,u,u\n0,1,2\n1,2,3\n", "column = 'u'", "columns 2 and 3"),
        (",r,u\n0,5,2\n1,6,3\n", "column = 'u'", "index=False"),
        ("r,u\n0,1\n", "", "two lines"),
        ("", "", "no line"),
        ("0.6,1\n1,2\n", "", "`f(0.5)` is outside"),
    ] {
        refused(text.as_bytes(), keys, words);
    }

    let ends = "lower = [0]\nupper = [1]";
    let whole = sampled(5, |x| x);
    refused(&sampled(5, |x| 1.0 / (x - 0.75)), ends, "the element [3] is inf");
    refused(&whole[..whole.len() - 1], ends, "cut short");
    refused(&whole, "", "need one entry each");
    refused(&npy("<c16", false, "2,", &[0; 32]), ends, "`<c16`");
    refused(&npy("<f8", false, "4000000000, 4000000000", &[]), ends, "memory");
    refused(b"\x89HDF\r\n\x1a\n and no more", ends, "as HDF5");
}

#[test]
fn a_table_that_spans_exactly_the_grid_is_nearly_as_good_as_a_formula_at_sixth_order() {
    let sandbox = Sandbox::new();
    sandbox.write("model/f.npy", sampled(301, |x| (6.0 * x).sin()));
    sandbox.write(
        "model/s.ctnr",
        "system s { lattice collocated; order 6; field u; field k; solve u from d(u, _0) = d(k, _1 _1); }",
    );
    sandbox.write(
        "model/s.toml",
        "system = 's.ctnr'\ngrid.cells = [24]\ntime.end = 0.1\nboundary.x = 'exact'
        tables.f = { file = 'f.npy', lower = [0], upper = [1] }
        solution.fields = { k = 'f(x)', u = 't*d(d(f(x), _1), _1)' }",
    );
    let case = Case::load(sandbox.path("model/s.toml")).unwrap();
    let formula = case.clone().set("solution.fields={k='sin(6*x)', u='-36*t*sin(6*x)'}").unwrap();
    for cells in ["grid.cells=[24]", "grid.cells=[48]"] {
        let [from_table, from_formula] =
            [&case, &formula].map(|case| case.clone().set(cells).unwrap().run(&[]).unwrap().error);
        assert!(from_table < 3.0 * from_formula, "{from_table:e} {from_formula:e}");
    }

    let scaled = ["grid.upper=[0.25]", "solution.fields={k='f(1 - 4*x)', u=0}"];
    scaled.iter().fold(case.clone(), |case, change| case.set(change).unwrap()).run(&[]).unwrap();
    for change in ["grid.upper=[1.01]", "solution.fields={k='f(x + 0.01)', u=0}"] {
        let beyond = case.clone().set(change).unwrap().run(&[]).unwrap_err().to_string();
        assert!(beyond.contains("f.npy`, whose argument goes from 0 to 1"), "{beyond}");
    }
}

const STRING: &str = "field u; field c; solve u from d(u, _0 _0) = d(c^2 * d(u, _1), _1);";

#[test]
fn a_run_that_leaves_a_table_fails_even_if_the_nan_is_lost() {
    let sandbox = Sandbox::new();
    sandbox.write("f.csv", "0,1\n0.5,1\n");
    let keys = "grid.cells = [16]\ntime.end = 1\ntables.f.file = 'f.csv'
        data.fields = { u = 'sin(2*pi*x)', c = 'if(f(t) > 2, 2, 1)' }";
    sandbox.system(STRING, keys);
    sandbox.fails("run s.toml --out a", 1, &["is outside the table `f` in `f.csv`", "by t = 0.5"]);
    assert_eq!(sandbox.json("a/summary.json")["status"], "failed");
    assert_eq!(sandbox.run("--set time.end=0.5"), "");
}

#[test]
fn a_resumed_run_notices_a_changed_table() {
    let sandbox = Sandbox::new();
    let speed = |x: f64| 1.0 + (TAU * x).cos() / 4.0;
    sandbox.write("f.npy", sampled(40, speed));
    let keys =
        "grid.cells = [16]\ntime.end = 0.5\noutput.checkpoint_every = 8\nboundary.x = 'outgoing'
        tables.f = { file = 'f.npy', lower = [0], upper = [1] }
        data.fields = { u = 'f(x)', c = 'f(x)' }";
    sandbox.system(STRING, keys);
    sandbox.ok("run s.toml --out whole --threads 2");
    sandbox.ok("run s.toml --set time.end=0.25 --out parts --threads 1");

    sandbox.write("f.npy", sampled(40, |x| speed(x) + if x == 1.0 { 1e-15 } else { 0.0 }));
    sandbox.fails("run s.toml --out parts --resume", 2, &["the table `f` in `f.npy` has changed"]);
    sandbox.write("moved.npy", sampled(40, speed));
    sandbox.ok("run s.toml --set tables.f.file=moved.npy --out parts --resume");
    assert_eq!(
        sandbox.json("parts/summary.json")["checksum"],
        sandbox.json("whole/summary.json")["checksum"]
    );
}

#[test]
fn field_output_is_the_next_runs_data_on_another_grid() {
    let sandbox = Sandbox::new();
    let statements = "field E[_i]; field exact[_i]; monitor miss[_i] = E[_i] - exact[_i];
        solve E[_i] from d(E[_i], _0) = 0;";
    let (first, second) = ("sin(2*pi*x)*cos(pi*y)", "cos(2*pi*x) + sin(pi*y)");
    let keys = format!(
        "grid = {{ cells = [48, 40], lower = [0, 1], upper = [1, 3] }}\ntime.end = 0.01
        data.fields = {{ E_1 = '{first}', E_2 = '{second}', exact_1 = '{first}', exact_2 = '{second}' }}"
    );
    sandbox.system(statements, &keys);
    sandbox.ok("run s.toml --set output.fields_every=1 --out first");

    let file = "file='first/fields/data_000000002.h5'";
    sandbox.run(&format!(
        "--set grid.cells=[77,90] --set data.fields.E_1=a(x,y) --set data.fields.E_2=b(x,y)
        --set tables.a={{{file},dataset='E_1'}} --set tables.b={{{file},dataset='/data/2/meshes/E/y'}}"
    ));
    let miss = sandbox.last_row("out/diagnostics.csv")["miss"];
    assert!(0.0 < miss && miss < 3e-6, "{miss:e}");
}

#[test]
fn a_wave_in_sharp_layers_converges_and_a_large_jump_gets_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("f.npy", sampled(33, |x| if x < 0.6 { 1.0 } else { 0.5 }));
    let keys = "grid.cells = [128]\ntime.end = 0.5\nboundary.x = 'reflect'
        tables.f = { file = 'f.npy', lower = [0], upper = [1] }
        data.fields = { u = 'exp(-150*(x - 0.3)^2)', c = 'f(x)' }";
    sandbox.system(STRING, keys);
    assert_order(&Case::load(sandbox.path("s.toml")).unwrap(), 2.0);
    assert_eq!(sandbox.run(""), "");

    sandbox.write("f.npy", sampled(33, |x| if x < 0.6 { 1.0 } else { 0.01 }));
    assert!(sandbox.run("").contains("interpolation overshoots"));
    assert_eq!(sandbox.run("--set tables.f.order=2"), "");
    assert!(sandbox.run("--set data.fields.c=1").contains("no formula calls `tables.f`"));
}

#[test]
fn an_elastic_wave_in_layers_converges_at_a_receiver_and_keeps_its_energy() {
    let sandbox = Sandbox::new();
    let column = (0..33).map(|j| if j < 20 { 1f32 } else { 0.5 }).flat_map(f32::to_le_bytes);
    sandbox.write("f.npy", npy("<f4", false, "2, 33", &column.collect::<Vec<u8>>().repeat(2)));
    let statements = "metric eta = minkowski; field u[_i]; field mu;
        let strain[_i _j] symmetric = sym(d(u[_i], _j), _i _j);
        let stress[_i _j] symmetric = mu * (2 * strain[_i _j] + eta[_i _j] * strain[^k _k]);
        solve u[_i] from d(u[_i], _0 _0) = d(stress[_i ^j], _j);
        integral energy = (d(u[_i], _0) * d(u[^i], _0) + stress[_i _j] * strain[^i ^j]) / 2;";
    let keys = "grid.cells = [8, 8]\ntime.end = 0.4\nboundary = { x = 'reflect', y = 'reflect' }
        tables.f = { file = 'f.npy', lower = [0, 0], upper = [1, 1] }
        probe = [{ name = 'far', tensor = 'u', at = [0.3, 0.8] }]
        data.let.pulse = 'exp(-60*((x - 0.5)^2 + (y - 0.45)^2))'
        data.fields = { u_1 = 'd(pulse, _1)/10', mu = 'f(x, y)' }
        data.rates.u_2 = 'pulse'";
    sandbox.system(statements, keys);

    let [coarse, middle, fine] = [64, 128, 256].map(|cells| {
        sandbox.run(&format!("--set grid.cells=[{cells},{cells}]"));
        let drift = sandbox.json("out/summary.json")["integrals"]["energy"]["drift"].as_f64();
        (sandbox.last_row("out/probes/far.csv")["u_1"], drift.unwrap())
    });
    assert_near(((coarse.0 - middle.0) / (middle.0 - fine.0)).log2(), 2.0, 0.15);
    assert_near((middle.1 / fine.1).log2(), 2.0, 0.15);
}

/// The tutorial's system and case, with its two scripts in Rust.
#[test]
fn a_black_hole_rings_at_its_fundamental_frequency() {
    let sandbox = Sandbox::new();
    let page = std::fs::read_to_string(in_checkout("docs/ringdown.md")).unwrap();
    for name in ["ringdown.ctnr", "ringdown.toml"] {
        let (_, block) = page.split_once(&format!(" {name}\n")).unwrap();
        sandbox.write(name, block.split_once("```").unwrap().0);
    }
    let mut table = String::from("x,V\n");
    for row in 0..500 {
        let r = 2.0 + (-30.0 + 35.5 * f64::from(row) / 499.0).exp();
        let potential = (1.0 - 2.0 / r) * (6.0 / r.powi(2) - 6.0 / r.powi(3));
        table += &format!("{},{potential}\n", r + 2.0 * (r / 2.0 - 1.0).ln());
    }
    sandbox.write("potential.csv", table);
    assert_eq!(sandbox.ok("run ringdown.toml --out out --threads 1").err, "");

    // One row for each unit of time.
    let rows = sandbox.read("out/probes/far.csv");
    let late: Vec<f64> = rows
        .lines()
        .skip(71)
        .take(51)
        .map(|row| row.split_once(',').unwrap().1.parse().unwrap())
        .collect();
    let dot = |i: usize, j: usize| late.windows(3).map(|three| three[i] * three[j]).sum::<f64>();
    let determinant = dot(1, 1) * dot(0, 0) - dot(0, 1).powi(2);
    let a = (dot(2, 1) * dot(0, 0) - dot(2, 0) * dot(0, 1)) / determinant;
    let b = (dot(2, 0) * dot(1, 1) - dot(2, 1) * dot(0, 1)) / determinant;
    let size = (-b).sqrt();
    assert_near((a / 2.0 / size).acos(), 0.3737, 0.002 * 0.3737);
    assert_near(size.ln(), -0.0890, 0.002 * 0.0890);
}
