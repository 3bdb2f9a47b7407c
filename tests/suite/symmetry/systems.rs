//! The shipped systems with a symmetry, against the same case in 3+1, and over long times.

use crate::common::{Sandbox, assert_order};
use ctnr::Case;

/// Formulas for a vector, from its parts along the radius, around the axis and along it.
fn vector(name: &str, is_axial: bool, [out, around, along]: [&str; 3]) -> String {
    let (around, along) =
        if is_axial { (around, along.to_string()) } else { ("0", format!("z*{out}")) };
    format!(
        "{name}1 = 'x*{out} - y*{around}'\n{name}2 = 'y*{out} + x*{around}'\n{name}3 = '{along}'\n"
    )
}

/// A metric that is no solution, with a lapse, a shift and a rate.
fn metric(is_axial: bool) -> String {
    let mut text = "g_00 = '-1 + 0.1*b'\n".to_string()
        + &vector("g_0", is_axial, ["0.1*b", "0.05*b", "0.1*b"]);
    let along = if is_axial { ["(x - y/2)", "(y + x/2)", "(1 + z)"] } else { ["x", "y", "z"] };
    for i in 0..3 {
        for j in i..3 {
            let own = if i == j { "1 + 0.1*b*(1 + t) + " } else { "" };
            text += &format!("g_{}{} = '{own}0.2*b*{}*{}'\n", i + 1, j + 1, along[i], along[j]);
        }
    }
    text
}

/// Each system's data, the tensor to compare, and its order.
fn cases(is_axial: bool) -> Vec<(&'static str, String, &'static str, f64)> {
    let vector = |name: &str, parts| vector(name, is_axial, parts);
    let [first, second] = [["b", "b/2", "b*z"], ["b^2", "-b", "b"]];
    let colours = |name: &str| {
        let parts = [first, second, ["-b", "b^2", "b/2"]];
        (1..)
            .zip(parts)
            .map(|(colour, parts)| vector(&format!("{name}_{colour}"), parts))
            .collect::<String>()
    };
    let metric = metric(is_axial);
    vec![
        ("yee", vector("E_", first) + &vector("A_", second) + &vector("J_", second), "E", 2.0),
        ("induction", vector("B_", first) + &vector("v_", ["b/4", "b/4", "b/4"]), "B", 2.0),
        ("maxwell", metric.clone() + "A_0 = 'b'\n" + &vector("A_", second), "F", 2.0),
        ("proca", "A_0 = 'b'\n".to_string() + &vector("A_", first), "A", 2.0),
        ("yang_mills", colours("A") + &colours("E"), "E", 2.0),
        ("einstein", metric.clone(), "g", 2.0),
        ("einstein_meier", metric.clone(), "g", 2.0),
        ("einstein_scalar", metric.clone() + "phi = 'b/5'\n", "g", 2.0),
        ("einstein_harmonic", metric.clone(), "g", 2.0),
        ("einstein_horizon_scalar", metric.clone() + "phi = 'b/5'\n", "g", 2.0),
        ("bssn", metric.clone(), "A", 4.0),
        ("bssn_scalar", metric.clone() + "phi = 'b*(1 + t)/5'\n", "A", 4.0),
        ("ccz4", metric, "A", 4.0),
    ]
}

/// The tensor at the end, on the axis and off it.
fn probed(sandbox: &Sandbox, keys: &str, tensor: &str, grid: &str, cells: usize) -> Vec<f64> {
    let (grid, points) = match grid {
        "axial" => (
            format!(
                "symmetry = 'axial', cells = [{cells}, {}], lower = [0, -1], upper = [1, 1]",
                2 * cells
            ),
            vec!["0, 0", "0.25, 0"],
        ),
        "spherical" => {
            (format!("symmetry = 'spherical', cells = [{cells}], upper = [1]"), vec!["0", "0.25"])
        }
        _ => (
            format!("cells = {:?}, lower = [-1, -1, -1], upper = [1, 1, 1]", [2 * cells; 3]),
            vec!["0, 0, 0", "0.25, 0, 0"],
        ),
    };
    let faces = ["x", "z", "y"][..points[0].split(',').count()]
        .iter()
        .map(|axis| format!("boundary.{axis} = 'exact'\n"));
    let mut case =
        format!("grid = {{ {grid} }}\ntime.end = 0.25\n{}{keys}", faces.collect::<String>());
    for (number, point) in points.iter().enumerate() {
        case += &format!("[[probe]]\nname = 'p{number}'\ntensor = '{tensor}'\nat = [{point}]\n");
    }
    sandbox.write("s.toml", case);
    sandbox.ok("run s.toml --out out --overwrite --threads 1");
    (0..2)
        .flat_map(|number| sandbox.last_row(&format!("out/probes/p{number}.csv")).into_values())
        .collect()
}

fn converges_to_space(symmetry: &str) {
    let sandbox = Sandbox::new();
    let is_axial = symmetry == "axial";
    let bump = if is_axial { "exp(-x^2 - y^2 - (z - 0.2)^2)" } else { "exp(-x^2 - y^2 - z^2)" };
    for (system, fields, tensor, order) in cases(is_axial) {
        let keys = format!("system = '{system}'\ndata.let.b = '{bump}'\n[data.fields]\n{fields}");
        let run = |grid: &str, cells: usize| probed(&sandbox, &keys, tensor, grid, cells);
        let [coarse, fine] = [8, 16].map(|cells| run("none", cells));
        let reduced = [16, 32, 64].map(|cells| run(symmetry, cells));

        // A radial field in a radial flow stays as it is, to the last bit.
        if distance(&reduced[0], &reduced[2]) == 0.0 {
            assert!(distance(&reduced[2], &fine) < distance(&coarse, &fine), "{system}");
            continue;
        }
        let found =
            (distance(&reduced[0], &reduced[1]) / distance(&reduced[1], &reduced[2])).log2();
        // Second derivatives of the error have a logarithm on the axis, and `ccz4` feeds on those.
        assert!(found > order - if system == "ccz4" { 0.5 } else { 0.2 }, "{system}: {found}");
        // Where nothing moves, all that is left is the error of the probes.
        let order = if found > order + 1.9 { order + 2.0 } else { order };
        // The two limits agree far better than the two grids in 3+1 do.
        let gap = distance(&limit(&coarse, &fine, order), &limit(&reduced[1], &reduced[2], order));
        assert!(gap < distance(&coarse, &fine) / 10.0, "{system}: {gap}");
    }
}

fn distance(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(first, second)| (first - second).abs()).fold(0.0, f64::max)
}

/// Richardson's extrapolation.
fn limit(coarse: &[f64], fine: &[f64], order: f64) -> Vec<f64> {
    coarse
        .iter()
        .zip(fine)
        .map(|(coarse, fine)| fine + (fine - coarse) / (order.exp2() - 1.0))
        .collect()
}

#[test]
#[ignore = "long"]
fn axial_runs_converge_to_those_of_space() {
    converges_to_space("axial");
}

#[test]
#[ignore = "long"]
fn spherical_runs_converge_to_those_of_space() {
    converges_to_space("spherical");
}

#[test]
fn a_gauge_pulse_converges_through_the_centre() {
    // Flat space, with a time coordinate that a spherical wave has displaced.
    let solution = "
        [solution.let]
        q = 'x^2 + y^2 + z^2'
        T = 't + 0.02*cos(2*t)*(1 - 4*q/6 + 16*q^2/120 - 64*q^3/5040)'
        [solution.fields]
        g_00 = '-d(T, _0)^2'
        g_01 = '-d(T, _0)*d(T, _1)'
        g_02 = '-d(T, _0)*d(T, _2)'
        g_03 = '-d(T, _0)*d(T, _3)'
        g_11 = '1 - d(T, _1)^2'
        g_22 = '1 - d(T, _2)^2'
        g_33 = '1 - d(T, _3)^2'
        g_12 = '-d(T, _1)*d(T, _2)'
        g_13 = '-d(T, _1)*d(T, _3)'
        g_23 = '-d(T, _2)*d(T, _3)'";
    for (system, order) in [("einstein", 2.0), ("einstein_harmonic", 2.0), ("bssn", 4.0)] {
        let keys =
            "grid = { symmetry = 'spherical', cells = [16] }\ntime.end = 0.5\nboundary.x = 'exact'";
        assert_order(
            &Case::parse(&format!("system = '{system}'\n{keys}\n{solution}")).unwrap(),
            order,
        );
    }
}

#[test]
fn axial_yee_keeps_both_divergences_at_round_off() {
    for order in [2, 4, 8] {
        let fields = vector("A_", true, ["b", "b", "b*z"])
            + &vector("P_", true, ["b*t", "b*t^2", "b*sin(t)"]);
        let case = format!(
            "system = 'yee'
            grid = {{ symmetry = 'axial', cells = [32, 64], lower = [0, -2], upper = [2, 2], order = {order} }}
            time = {{ end = 3, courant = 0.4 }}
            boundary = {{ x = 'outgoing', z = 'outgoing' }}
            data.let.b = 'exp(-9*(x^2 + y^2 + (z - 0.2)^2))'
            [data.fields]\n{fields}"
        );
        let summary = Case::parse(&case).unwrap().run(&[]).unwrap();
        assert!(summary.monitors["div_b"].peak < 1e-12, "{:?}", summary.monitors);
        assert!(summary.monitors["gauss"].peak < 1e-11, "{:?}", summary.monitors);
    }
}

#[test]
#[ignore = "long"]
fn noise_on_flat_space_stays_small_for_a_thousand_crossings() {
    let grids = ["symmetry = 'spherical', cells = [16]", "symmetry = 'axial', cells = [8, 8]"];
    for (system, grid) in
        ["bssn", "einstein_harmonic"].into_iter().flat_map(|one| grids.map(|grid| (one, grid)))
    {
        let case = format!(
            "system = '{system}'\ngrid = {{ {grid} }}\ntime.end = 1000
            solution.name = 'flat'\ninitial.noise = 1e-10\nboundary.x = 'exact'"
        );
        let summary = Case::parse(&case).unwrap().run(&[]).unwrap();
        let hamiltonian = summary.monitors["hamiltonian"];
        assert!(
            summary.error < 1e-6 && hamiltonian.last < hamiltonian.first,
            "{system}, {grid}: {summary:?}"
        );
    }
}

#[test]
fn waves_of_two_speeds_keep_their_energy_at_the_axis() {
    let sandbox = Sandbox::new();
    let fields = vector("v_", true, ["b", "b", "b*z"]);
    for lattice in ["staggered", "collocated"] {
        sandbox.system(
            &format!(
                "lattice {lattice}; metric eta = minkowski; field v[_i] shifted(t); field S[_i _j] symmetric;
                solve v[_i] from d(v[_i], _0) = d(S[_i _j], ^j);
                solve S[_i _j] from d(S[_i _j], _0) = d(v[_i], _j) + d(v[_j], _i) + eta[_i _j] * d(v[_k], ^k);
                monitor size[_i] = v[_i];"
            ),
            &format!(
                "grid = {{ symmetry = 'axial', cells = [12, 12] }}\ntime = {{ end = 800, courant = 0.1 }}
                boundary.x = 'exact'\ninitial.noise = 1e-3
                data.let.b = 'exp(-40*(x^2 + y^2 + (z - 0.5)^2))'\n[data.fields]\n{fields}"
            ),
        );
        sandbox.run("");
        let size = &sandbox.json("out/summary.json")["monitors"]["size"];
        assert!(
            size["rms_peak"].as_f64() < size["rms_first"].as_f64().map(|first| 1.2 * first),
            "{size}"
        );
    }
}
