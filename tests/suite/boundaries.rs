//! Each kind of face, on shipped systems and on a user's.

use crate::common::{Sandbox, assert_near, assert_order, case, checkpointed, run};
use ctnr::Case;

fn wave(sandbox: &Sandbox, keys: &str) -> Case {
    sandbox.write(
        "wave.ctnr",
        "system wave { metric eta = minkowski; field u; solve u from d(d(u, _a), ^a) = 0; }",
    );
    Case::parse(&format!("system = '{}'\n{keys}", sandbox.path("wave.ctnr").display())).unwrap()
}

#[test]
fn each_kind_converges_at_second_order() {
    let sandbox = Sandbox::new();
    let oblique = "grid.cells = [48, 40]\ntime.end = 1\nsolution.fields.u = 'sin(3*x + 4*y - 5*t)'";
    assert_order(
        &wave(&sandbox, &format!("{oblique}\nboundary = {{x = 'exact', y = 'exact'}}")),
        2.0,
    );
    let standing = "grid.cells = [48, 40]\ntime.end = 1\nsolution.fields.u = 'cos(3*pi*x)*cos(4*y)*sin(sqrt(9*pi^2 + 16)*t)'";
    assert_order(
        &wave(
            &sandbox,
            &format!("{standing}\nboundary = {{x = 'reflect', y = ['reflect', 'exact']}}"),
        ),
        2.0,
    );
    let spherical = "grid = {cells = [8, 8, 8], lower = [1, 0, 0], upper = [2, 1, 1]}\ntime.end = 1
        solution.let.r = 'sqrt(x^2 + y^2 + z^2)'\nsolution.fields.u = '2 + sin(3*(r - t))/r'
        boundary = {x = ['exact', 'outgoing'], y = ['reflect', 'outgoing'], z = ['reflect', 'outgoing'], centre = [0, 0, 0]}";
    assert_order(&wave(&sandbox, spherical), 2.0);
    assert_order(
        &case(
            "plane_wave",
            &[
                "grid={cells=[20]}",
                "solution={name='plane_wave'}",
                "boundary.x=['exact', 'outgoing']",
            ],
        ),
        2.0,
    );
    assert_order(
        &case(
            "diagonal_gauge_wave",
            &["grid.cells=[12, 12]", "time.end=0.5", "boundary={x='exact', y='exact'}"],
        ),
        2.0,
    );
    assert_order(
        &case("gowdy", &["grid={cells=[16], upper=[0.5]}", "time.end=2", "boundary.x=reflect"]),
        2.0,
    );
}

#[test]
fn an_exact_plane_wave_passes_through_exact_and_constraint_faces() {
    for faces in [
        "exact",
        "constraint",
        "['constraint_normal', 'constraint']",
        "['constraint_diagonal', 'constraint']",
    ] {
        assert_order(
            &case("constraint_boundary", &["grid.cells=[16]", &format!("boundary.x={faces}")]),
            2.0,
        );
    }
    let oblique =
        ["initial.solve=false", "solution.amplitude=1e-7", "grid.cells=[12, 12]", "time.end=0.5"];
    assert_order(
        &case(
            "oblique_wave",
            &[&oblique[..], &["boundary={x='constraint', y='constraint'}"]].concat(),
        ),
        2.0,
    );
}

#[test]
fn a_pulse_leaves_through_an_outgoing_face() {
    let pulse = "exp(-((x - t - 0.5)/0.08)^2)";
    let keys = format!(
        "grid.cells = [100]\ntime.end = 1\nboundary.x = 'outgoing'\nsolution.fields.u = '{pulse}'"
    );
    assert!(wave(&Sandbox::new(), &keys).run(&[]).unwrap().error < 0.01);
    let light = format!("solution={{fields={{E_2='{pulse}', B_3='{pulse}'}}}}");
    assert!(run("plane_wave", &["grid={cells=[100]}", "boundary.x=outgoing", &light]).error < 0.01);
    let gravity = format!(
        "solution={{fields={{g_00=-1, g_11=1, g_22='1 + 1e-6*{pulse}', g_33='1 - 1e-6*{pulse}'}}}}"
    );
    for system in ["system=einstein", "system=bssn", "system=einstein_harmonic"] {
        assert!(
            run("linear_wave", &[system, "time.end=1", "boundary.x=outgoing", &gravity]).error
                < 0.01 * 1e-6,
            "{system}"
        );
    }
}

/// The background is a static solution that falls off too fast for Sommerfeld's condition.
#[test]
fn outgoing_faces_can_keep_a_background() {
    let sandbox = Sandbox::new();
    let keys = "grid = {cells = [8, 8, 8], lower = [1, 0, 0], upper = [2, 1, 1]}\ntime.end = 1
        solution.let.r = 'sqrt(x^2 + y^2 + z^2)'\nsolution.fields.u = 'x/r^3 + exp(-4*(r - t)^4 - 1/max(t - r + 1, 1e-3))/r'
        boundary = {x = ['exact', 'outgoing'], y = ['reflect', 'outgoing'], z = ['reflect', 'outgoing'], centre = [0, 0, 0]}";
    let without = wave(&sandbox, keys).set("time.end=2").unwrap();
    assert!(without.converge(&[]).unwrap().order() < 0.5);
    assert_order(&without.set("boundary.background=true").unwrap(), 2.0);
}

#[test]
fn a_reflected_part_equals_the_whole() {
    let sandbox = Sandbox::new();
    let (c, s) = (|axis: &str| format!("cos(pi*{axis})"), |axis: &str| format!("sin(pi*{axis})"));
    let metric = format!(
        "g_00 = -1\ng_11 = '1 + 0.05*{}*{}'\ng_22 = 1\ng_33 = '1 + 0.03*{}'\ng_12 = '0.04*{}*{}'\ng_01 = '0.02*{}*{}'",
        c("x"),
        c("y"),
        c("y"),
        s("x"),
        s("y"),
        s("x"),
        c("y")
    );
    let light = format!(
        "E_1 = '{}*{}'\nE_3 = '{}*{}'\nB_3 = '{}*{}'\nB_1 = '{}*{}'",
        s("x"),
        c("y"),
        c("x"),
        c("y"),
        s("x"),
        s("y"),
        c("x"),
        s("y")
    );
    for (system, fields, components) in [
        ("einstein", &metric, &["g_11", "g_12", "g_00"][..]),
        ("bssn", &metric, &["h_12", "A_11", "Lambda_1"]),
        ("yee", &light, &["E_1", "E_2", "E_3", "B_1", "B_2", "B_3"]),
    ] {
        let rest = format!(
            "system = '{system}'\ntime.end = 0.5\noutput.checkpoint_every = 99\nsolver.tolerance = 1e-14\n[solution.fields]\n{fields}"
        );
        sandbox.write("whole.toml", format!("grid = {{cells = [16, 12], upper = [2, 2]}}\n{rest}"));
        sandbox.write(
            "part.toml",
            format!(
                "grid = {{cells = [8, 6]}}\nboundary = {{x = 'reflect', y = 'reflect'}}\n{rest}"
            ),
        );
        ["whole", "part"].iter().for_each(|name| {
            drop(sandbox.ok(&format!("run {name}.toml --out {name} --overwrite")))
        });
        for component in components {
            let [whole, part] =
                ["whole", "part"].map(|name| checkpointed(&sandbox, name, component));
            assert!(whole([3, 2, 0]).abs() > 1e-6, "{component} is trivial");
            (0..48)
                .map(|k| [k % 8, k / 8, 0])
                .for_each(|cell| assert_near(part(cell), whole(cell), 1e-12));
        }
    }
}
