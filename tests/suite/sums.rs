//! Integrals, root mean squares, and the regions that monitors leave out.

use crate::common::{Sandbox, assert_near};
use std::collections::BTreeMap;

const STILL: &str = "field u; solve u from d(u, _0) = 0;";

fn measured(sandbox: &Sandbox, flags: &str) -> BTreeMap<String, f64> {
    sandbox.run(flags);
    sandbox.last_row("out/diagnostics.csv")
}

#[test]
fn integrals_have_the_order_of_the_scheme_at_every_home() {
    let sandbox = Sandbox::new();
    let system =
        format!("{STILL} field p[_i _j]; integral corner = p[_1 _1]; integral edge = p[_1 _2];");
    let keys = "time.end = 0\nboundary = { x = 'exact', y = 'outgoing' }
        solution.fields = { u = 0, p_11 = 'exp(2*x - y)', p_12 = 'exp(2*x - y)' }";
    sandbox.system(&system, keys);
    let exact = f64::exp_m1(2.0) / 2.0 * -f64::exp_m1(-1.0);
    for order in [2, 4, 6, 8] {
        let [coarse, fine] = [24, 48]
            .map(|n| measured(&sandbox, &format!("--set grid={{cells=[{n},{n}],order={order}}}")));
        for name in ["corner", "edge"] {
            let found = ((coarse[name] - exact) / (fine[name] - exact)).abs().log2();
            assert_near(found, f64::from(order), 0.3);
        }
    }
}

#[test]
fn mirror_images_count_with_their_signs() {
    let sandbox = Sandbox::new();
    let system =
        "field u; solve u from d(d(u, _0), _0) = d(d(u, _1), _1) + d(d(u, _2), _2) - x^2 * u;
        integral energy = d(u, _0)^2 + d(u, _1)^2 + d(u, _2)^2;
        integral odd = d(u, _1);
        integral mixed = exp(d(u, _2));
        integral moment = (x + y + 1)^2 * u;";
    sandbox.system(system, "time.end = 0.2\nsolution.fields.u = 'exp(-x^2 - (y - 1)^2)'");
    let whole = measured(
        &sandbox,
        "--set grid={cells=[20,20],lower=[-1,0],upper=[1,2]} --set boundary={x='exact',y='exact'}",
    );
    let faces = "--set boundary={x=['reflect','exact'],y=['exact','reflect']}";
    let quarter = measured(&sandbox, &format!("--set grid={{cells=[10,10]}} {faces}"));
    for name in ["energy", "odd", "mixed", "moment"] {
        assert_near(quarter[name], whole[name], 1e-12);
    }
    assert_eq!(sandbox.json("out/summary.json")["integrals"]["energy"]["last"], quarter["energy"]);
}

#[test]
fn a_mean_shares_the_elements_on_a_mirror() {
    let sandbox = Sandbox::new();
    let keys = "grid.cells = [5, 6]\ntime.end = 0\nboundary = { x = 'reflect', y = 'reflect' }
        solution.fields.u = '2 * cos(pi*x) * cos(pi*y)'";
    sandbox.system(&format!("{STILL} monitor size = u;"), keys);
    assert_near(measured(&sandbox, "")["size.rms"], 1.0, 1e-15);
}

/// The stiffness isn't symmetric, so it is mirrored with the string.
#[test]
fn a_coefficient_between_two_mirrors_is_mirrored_too() {
    let sandbox = Sandbox::new();
    let system = "field u; let k = 1 + x; solve u from d(d(u, _0), _0) = d(k * d(u, _1), _1);
        integral length = 1; integral stiffness = k;";
    sandbox.system(
        system,
        "grid.cells = [8]\ntime.end = 0\nboundary.x = 'reflect'\nsolution.fields.u = 1",
    );
    let row = measured(&sandbox, "");
    assert_eq!([row["length"], row["stiffness"]], [2.0, 3.0]);
}

#[test]
fn monitors_leave_out_balls_and_boxes() {
    let sandbox = Sandbox::new();
    let system = format!("{STILL} monitor spike = (2 + x) / ((x - 1/4)^2 + y^2);");
    let keys = "grid.cells = [16, 16]\ntime.end = 0.25\nsolution.fields.u = 0
        [[exclude]]\ncentre = [0.25, 0]\nradius = 0.3
        [[exclude]]\nlower = [0.4, 0.1]\nupper = [0.8, 0.55]";
    sandbox.system(&system, keys);
    let row = measured(&sandbox, "");

    let mut kept = Vec::new();
    for (x, y) in (0..256).map(|cell| (f64::from(cell % 16) / 16.0, f64::from(cell / 16) / 16.0)) {
        let nearest = |distance: f64| distance - distance.round();
        let in_ball = nearest(x - 0.25).hypot(nearest(y)) <= 0.3;
        if !(in_ball || (0.4..=0.8).contains(&x) && (0.1..=0.55).contains(&y)) {
            kept.push((2.0 + x) / ((x - 0.25).powi(2) + y * y));
        }
    }
    let mean = kept.iter().map(|value| value * value).sum::<f64>() / kept.len() as f64;
    assert_near(row["spike"], kept.iter().copied().fold(0.0, f64::max), 1e-12);
    assert_near(row["spike.rms"], mean.sqrt(), 1e-12);
    assert_eq!(sandbox.json("out/summary.json")["monitors"]["spike"]["rms_last"], row["spike.rms"]);

    let resume = "run s.toml --out out --resume --set time.end=1 --set";
    sandbox.fails(&format!("{resume} exclude.radius=0.1"), 2, &["not a table"]);
    sandbox.fails(&format!("{resume} exclude={{radius=0.1}}"), 2, &["`exclude` was the ball"]);
    sandbox.fails(&format!("{resume} exclude={{radius=2}}"), 2, &["whole grid"]);
    sandbox.fails(&format!("{resume} exclude={{lower=[0,0]}}"), 2, &["needs `radius`"]);
}

#[test]
fn sums_have_the_same_bits_on_any_threads() {
    let sandbox = Sandbox::new();
    let system = format!("{STILL} monitor wild = u * exp(40 * u); integral total = sinh(40 * u);");
    let keys = "grid.cells = [40, 41, 43]\ntime.end = 0\ninitial.noise = 1\nsolution.fields.u = 0";
    sandbox.system(&system, keys);
    let [one, three] = [1, 3].map(|threads| {
        sandbox.ok(&format!("run s.toml --threads {threads} --out {threads}"));
        sandbox.read(&format!("{threads}/diagnostics.csv"))
    });
    assert!(one.starts_with("step,time,error,sweeps,wild,total,wild.rms\n"), "{one}");
    assert_eq!(one, three);
}

#[test]
fn a_table_without_the_new_columns_goes_on() {
    let sandbox = Sandbox::new();
    let keys = "grid.cells = [8]\ntime.end = 0.25\nsolution.fields.u = 3";
    sandbox.system(&format!("{STILL} monitor size = u;"), keys);
    sandbox.run("");
    sandbox.write(
        "out/diagnostics.csv",
        "step,time,error,sweeps,size\n0,0.0,0.0,0.0,3.0\n8,0.25,0.0,1.0,3.0\n",
    );

    sandbox.system(&format!("{STILL} monitor size = u; integral time = u;"), keys);
    sandbox.ok("run s.toml --out out --resume --set time.end=0.5");
    let expected = "step,time,error,sweeps,size,integral.time,size.rms\n0,0.0,0.0,0.0,3.0,,\n\
        8,0.25,0.0,1.0,3.0,,\n16,0.5,0.0,1.0,3.0,3.0,3.0\n";
    assert_eq!(sandbox.read("out/diagnostics.csv"), expected);
    assert_eq!(sandbox.json("out/summary.json")["integrals"]["time"]["first"], 3.0);
}

#[test]
fn an_integral_is_a_scalar_that_nothing_reads() {
    let sandbox = Sandbox::new();
    for (statements, words) in [
        ("integral p[_i] = d(u, _i);", "no indices"),
        ("integral mass = u; monitor half = mass / 2;", "no expression can read"),
    ] {
        sandbox.system(&format!("{STILL} {statements}"), "");
        sandbox.fails("check s.ctnr", 2, &[words]);
    }
    sandbox.system(
        "field integral; solve integral from d(integral, _0) = 1; integral sum = integral;",
        "",
    );
    sandbox.ok("check s.ctnr");
}
