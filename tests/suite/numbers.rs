//! Right values where the data is not a solution, or where a feature meets another.

use crate::common::{Sandbox, assert_near, checkpointed};
use std::f64::consts::PI;

fn error(sandbox: &Sandbox) -> f64 {
    sandbox.json("out/summary.json")["error"].as_f64().unwrap()
}

#[test]
fn enforce_reads_the_new_step_everywhere() {
    let sandbox = Sandbox::new();
    let fields = "lattice collocated; field u; field q; field a; given a = 2 * u;
        solve u from d(u, _0) = 1; solve q from d(q, _0) = 0; solve a from a = 2 * u;";
    for faces in ["periodic", "exact"] {
        for (value, expected) in [("d(u, _1)", 0.0), ("a", 2.0), ("d(a, _1 _1) + a", 2.0)] {
            let keys = format!(
                "grid.cells = [8]\ntime.end = 1\nsolution.fields.u = 't'\nboundary.x = '{faces}'"
            );
            sandbox.system(&format!("{fields} enforce q = {value};"), &keys);
            sandbox.run("");
            let q = checkpointed(&sandbox, "out", "q");
            (0..8).for_each(|x| assert_near(q([x, 0, 0]), expected, 1e-12));
        }
    }
}

/// Dissipation of order 2 multiplies a wave by −sin⁴(kΔx/2)/Δx.
#[test]
fn enforce_can_filter() {
    let sandbox = Sandbox::new();
    sandbox.system(
        "lattice collocated; field u; solve u from d(u, _0) = 0; enforce u = u + dissipation(u) / 100;",
        "grid.cells = [16]\ntime.end = 0.171875\nsolution.fields.u = 'cos(6*pi*x)'",
    );
    sandbox.run("");
    let (u, gain) =
        (checkpointed(&sandbox, "out", "u"), 1.0 - 0.16 * (3.0 * PI / 16.0).sin().powi(4));
    for x in 0..16 {
        assert_near(u([x, 0, 0]), gain.powi(11) * (6.0 * PI * x as f64 / 16.0).cos(), 1e-13);
    }
}

const WAVE: &str = "metric eta = minkowski; field u; solve u from d(d(u, _a), ^a) = 0;";

#[test]
fn a_defined_face_does_not_keep_the_formula() {
    let sandbox = Sandbox::new();
    let wall = format!("{WAVE} boundary flat (n, p, q) {{ solve u from averaged(d(u, _n)) = 0; }}");
    sandbox.system(
        &wall,
        "grid.cells = [256]\ntime.end = 1\nboundary.x = 'flat'\nsolution.fields.u = 'cos(pi*x)'",
    );
    for order in [2, 4, 6, 8] {
        sandbox.run(&format!("--set grid.order={order}"));
        assert_near(checkpointed(&sandbox, "out", "u")([0; 3]), -1.0, 1e-5);
    }
}

/// The formula is right inside the box, and far off beyond its faces after the start.
#[test]
fn defined_faces_of_each_sort_converge() {
    let sandbox = Sandbox::new();
    let wrong_outside = "50*max(t - 0.1, 0)*max(abs(x - 0.5) - 0.5, 0)";
    for (equation, solution) in [
        (
            "averaged(d(u, _n)) + averaged(d(u, _n))^3 / 20 = 2*cos(2*x - 2*t) + 0.4*cos(2*x - 2*t)^3",
            "sin(2*x - 2*t)",
        ),
        ("averaged(d(u, _n)) = u - sin(2*x - 2*t) + 2*cos(2*x - 2*t)", "sin(2*x - 2*t)"),
        ("averaged(d(u, _0)) + (2*x - 1) * averaged(d(u, _n)) = 0", "exp(-100*(x - t - 0.5)^2)"),
    ] {
        for order in [2, 4] {
            let keys = format!(
                "grid = {{cells = [50], order = {order}}}\ntime = {{end = 0.6, courant = 0.5}}\nboundary.x = 'mine'
                solution.fields.u = '{solution} + {wrong_outside}'"
            );
            sandbox.system(
                &format!("{WAVE} boundary mine (n, p, q) {{ solve u from {equation}; }}"),
                &keys,
            );
            let [coarse, fine] = [100, 200].map(|cells| {
                sandbox.run(&format!("--set grid.cells=[{cells}]"));
                error(&sandbox)
            });
            assert!(
                coarse > 3.3 * fine && fine < 2e-3,
                "{equation} at order {order}: {coarse} {fine}"
            );
        }
    }
}

/// For this wave Ψ4 = −A cos(z) e^2iφ (1 + cos θ)²/4 and its mirror image in φ.
#[test]
fn the_quadrupole_of_psi4_converges_at_fourth_order() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "s.toml",
        "system = 'psi4'\ngrid = {cells = [16, 16, 16], lower = [-2, -2, -2], upper = [2, 2, 2]}\ntime.end = 0
        boundary = {x = 'exact', y = 'exact', z = 'exact'}\nextract = {real = 'psi4_re', imaginary = 'psi4_im', radius = 1}
        solution.fields = {g_00 = -1, g_11 = '1 + 1e-6*cos(t - z)', g_22 = '1 - 1e-6*cos(t - z)', g_33 = 1}",
    );
    let midpoints = (0..20_000).map(|k| (f64::from(k) + 0.5) / 1e4 - 1.0);
    let integral: f64 = midpoints.map(|z| z.cos() * (1.0 + z).powi(4) * 1e-4).sum();
    let exact = -1e-6 * 2.0 * PI * (5.0 / (64.0 * PI)).sqrt() * integral / 4.0;
    assert_near(exact, -1.19363e-6, 1e-11);
    let [coarse, fine] = ["[16,16,16]", "[32,32,32]"].map(|cells| {
        sandbox.run(&format!("--set grid.cells={cells}"));
        (sandbox.last_row("out/modes.csv")["l2_m2_re"] - exact).abs()
    });
    assert!(fine < 1e-5 * exact.abs() && coarse > 12.0 * fine, "{coarse} {fine}");
}

#[test]
fn modes_in_an_octant_are_those_of_the_whole() {
    let sandbox = Sandbox::new();
    sandbox.system(
        "field u axial(z); field V[_i]; solve u from d(u, _0) = 0; solve V[_i] from d(V[_i], _0) = 0;
        let mixed = exp(u) + averaged(d(V[_1], _2)) + x * averaged(V[_3]); let slope = d(u, _1);",
        "time.end = 0\nextract = {real = 'u', imaginary = 'u', radius = 0.7, spin = 0, l_max = 3}
        solution.fields = {u = 'z*cos(x*y)', V_1 = 'x*cos(y)', V_3 = 'z'}",
    );
    for parts in
        ["", "--set extract.real=mixed --set extract.imaginary=slope --set extract.spin=-2"]
    {
        let [whole, octant] = [
            "grid={cells=[16,16,16],lower=[-1,-1,-1]} --set boundary={x='exact',y='exact',z='exact'}",
            "grid.cells=[8,8,8] --set boundary={x=['reflect','exact'],y=['reflect','exact'],z=['reflect','exact']}",
        ]
        .map(|keys| {
            sandbox.run(&format!("--set {keys} {parts}"));
            sandbox.last_row("out/modes.csv")
        });
        assert!(whole.values().filter(|mode| mode.abs() > 1e-3).count() >= 2);
        whole.iter().for_each(|(name, &mode)| assert_near(octant[name], mode, 1e-13));
        if parts.is_empty() {
            assert_near(octant["l1_m0_re"], 0.7 * (4.0 * PI / 3.0).sqrt(), 1e-2);
        }
    }
}

#[test]
fn a_cases_definition_stays_out_of_a_named_solution() {
    let sandbox = Sandbox::new();
    let run = "run kerr_schild --set grid.cells=[6,6,6] --set time.end=0 --set solution.spin=0.8 --overwrite --out a";
    let checksum = |flags: &str| {
        let told = sandbox.ok(&format!("{run} {flags}")).err;
        (sandbox.json("a/summary.json")["checksum"].clone(), told)
    };
    let (plain, (with_r, told)) =
        (checksum("").0, checksum("--set solution.let.r=sqrt(x^2+y^2+z^2)"));
    assert!(plain == with_r && told.contains("keeps its own `r`"), "{told}");
    let own = checksum("--set solution.let.r=1 --set solution.fields.g_00=f-r");
    assert_eq!(own, (plain, String::new()));
    sandbox.fails(&format!("{run} --set solution.let.x=1"), 2, &["already have a `x`"]);
}

#[test]
fn a_second_derivative_around_a_field_is_compact() {
    let sandbox = Sandbox::new();
    let heat = |flux: &str| {
        format!(
            "lattice collocated; param c = 0.01; field k; field u; solve u from d(u, _0) = {flux};"
        )
    };
    for order in [2, 4, 6, 8] {
        let keys = format!(
            "grid = {{cells = [16, 4], order = {order}}}\ntime.end = 0.25\nsolution.fields = {{u = 'cos(16*pi*x) + sin(2*pi*(x + y))', k = 0.01}}"
        );
        let [varying, uniform] = [
            "d(k * d(u, _1), _1) + d(k * d(u, _1 _2), _2)",
            "c * d(u, _1 _1) + c * d(u, _1 _2 _2)",
        ]
        .map(|flux| {
            sandbox.system(&heat(flux), &keys);
            sandbox.run("");
            checkpointed(&sandbox, "out", "u")
        });
        (0..16).for_each(|x| assert_near(varying([x, 1, 0]), uniform([x, 1, 0]), 1e-12));

        // A jump of a hundredfold keeps the sum, and the largest value falls.
        let keys = format!(
            "grid = {{cells = [16], order = {order}}}\ntime.end = 8\nsolution.fields = {{u = 'cos(16*pi*x) + 1', k = '0.0101 + 0.0099*sign(sin(2*pi*x + 0.1))'}}"
        );
        sandbox.system(&heat("d(k * d(u, _1), _1)"), &keys);
        sandbox.run("");
        let u = checkpointed(&sandbox, "out", "u");
        assert_near((0..16).map(|x| u([x, 0, 0])).sum(), 16.0, 1e-11);
        (0..16).for_each(|x| assert_near(u([x, 0, 0]), 1.0, 0.4));
    }

    // A manufactured solution, for a flux that isn't linear.
    sandbox.system(
        "lattice collocated; order 4; field u; field source; let flux = (2 + sin(u)) * tanh(d(u, _1) / 8) / 50;
        given source = d(u, _0) - d(flux, _1); solve u from d(u, _0) = d(flux, _1) + source;",
        "grid.cells = [24]\ntime.end = 0.25\nsolution.fields.u = 'sin(2*pi*(x - t))'",
    );
    crate::common::assert_order(&ctnr::Case::load(sandbox.path("s.toml")).unwrap(), 4.0);
}

#[test]
fn outgoing_faces_take_the_systems_speed() {
    let sandbox = Sandbox::new();
    let keys = "grid.cells = [400]\ntime = {end = 0.4, courant = 0.1}\nboundary.x = 'outgoing'";
    sandbox.system(
        "field u; solve u from d(u, _0 _0) = 9 * d(u, _1 _1); speed 3;",
        &format!("{keys}\nsolution.fields.u = 'exp(-150*(x - 3*t - 0.5)^2)'"),
    );
    assert!(sandbox.run("").is_empty() && error(&sandbox) < 1e-3);
    sandbox.run("--set boundary.speed=1");
    assert_near(error(&sandbox), 0.5, 0.01);

    // Waves of this equation move at exactly c, which is 1 at one face and 4 at the other.
    sandbox.system(
        "field u; field c; solve u from d(u, _0 _0) = c * d(c * d(u, _1), _1); speed c;",
        &format!("{keys}\nsolution.fields = {{c = '1 + 3*x', u = 'exp(-999*(log(c)/3 - t - 0.23)^2) + exp(-999*(log(c)/3 + t - 0.23)^2)'}}\nsolution.let.c = '1 + 3*x'"),
    );
    assert!(sandbox.run("").is_empty() && error(&sandbox) < 3e-3, "{}", error(&sandbox));
}

#[test]
fn a_formula_that_overflows_far_away_still_has_its_limit() {
    let sandbox = Sandbox::new();
    let keys = "time.end = 1\nsolution.let.r = 'sqrt(x^2 + y^2 + z^2)'\nsolution.let.pulse = 'sinh(r - t)/cosh(r - t)^2'";
    sandbox.system(WAVE, &format!("{keys}\nsolution.fields.u = '2 + pulse/r'"));
    let flags = "--set grid={cells=[16,16,16],lower=[1,0,0],upper=[2,1,1]} --set boundary={x=['exact','outgoing'],y=['reflect','outgoing'],z=['reflect','outgoing'],centre=[0,0,0]}";
    assert!(sandbox.run(flags).is_empty() && error(&sandbox) < 1e-3);
    assert!(sandbox.run(&format!("{flags} --set solution.let.pulse=r^3")).contains("no limit"));

    sandbox.system(WAVE, "time.end = 9\ngrid = {cells = [200], lower = [-12], upper = [8]}\nboundary = {x = 'outgoing', centre = [0]}");
    for pulse in ["1/cosh(x-t)", "sinh(x-t)/cosh(x-t)^2"] {
        assert!(
            sandbox.run(&format!("--set solution.fields.u={pulse}")).is_empty()
                && error(&sandbox) < 2e-2
        );
    }
}

#[test]
fn an_inherited_compare_does_not_hide_a_new_field() {
    let sandbox = Sandbox::new();
    let keys = "grid.cells = [16]\ntime.end = 0.25\nsolution.name = 'gauge_wave'";
    let drift = "field phi; solve phi from d(phi, _0) = 1000;";
    sandbox.system(&format!("use bssn; {drift}"), keys);
    sandbox.run("");
    assert_near(error(&sandbox), 250.0, 1e-9);
    sandbox.write("drift.ctnr", format!("system drift {{ {drift} }}"));
    sandbox.system("use drift from \"drift.ctnr\"; use bssn;", keys);
    sandbox.run("");
    assert_near(error(&sandbox), 250.0, 1e-9);
    sandbox.system(&format!("use bssn; {drift} compare W;"), keys);
    sandbox.run("");
    assert!(error(&sandbox) < 1e-3);
}

#[test]
fn robin_faces_converge_where_they_meet_each_other_or_an_outgoing_one() {
    let sandbox = Sandbox::new();
    let implicit = "+ averaged(d(u, _0))^3 / 1e9";
    for (damping, faces) in [
        ("", "x = 'robin', y = 'robin'"),
        (implicit, "x = 'robin', y = 'robin'"),
        (implicit, "x = 'robin', y = ['outgoing', 'robin'], speed = 1.4142135623730951"),
    ] {
        sandbox.system(
            &format!(
                "field u; solve u from d(u, _0 _0) {damping} = d(u, _1 _1) + d(u, _2 _2);
                boundary robin (n, p, q) {{ solve u from averaged(d(u, _n)) = u; }}"
            ),
            &format!("time.end = 0.5\nboundary = {{{faces}}}\nsolution.fields.u = 'exp(x + y + sqrt(2)*t)'"),
        );
        let [coarse, fine] = ["[16,16]", "[32,32]"].map(|cells| {
            sandbox.run(&format!("--set grid.cells={cells}"));
            error(&sandbox)
        });
        assert!(coarse > 3.5 * fine && fine < 2e-4, "{damping} {faces}: {coarse} {fine}");
    }
}
