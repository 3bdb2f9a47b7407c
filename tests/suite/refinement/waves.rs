//! Waves cross the edges of boxes at the scheme's order, and are measured on the finest level.

use super::{DRIFTING, WAVE, assert_converges, number, order, sandbox};
use crate::common::{assert_near, run};
use std::f64::consts::PI;

#[test]
fn a_wave_crosses_fixed_and_moving_edges_at_fourth_order() {
    let sandbox = sandbox(WAVE, DRIFTING);
    let fixed = "--set refine=[{centre=[0.5,0.5],radius=[0.25,0.125]}]";
    for flags in ["", fixed, "--set time.shared_levels=1"] {
        assert_converges(&sandbox, &[32, 32], flags, 3.8);
    }
    assert_converges(&sandbox, &[32, 32], "--set grid.order=2", 1.9);
    // With short steps the error is that of space, and so of the interpolation too.
    assert_converges(
        &sandbox,
        &[40, 40],
        "--set grid.order=6 --set time.courant=0.02 --set time.end=0.2",
        5.5,
    );
}

#[test]
fn a_pulse_inside_the_boxes_has_the_error_of_their_spacing() {
    let keys = "grid = { cells = [60], lower = [-6], upper = [6] }\ntime.end = 12
        solution.let.s = 'x - t + 3'\nboundary.x = 'exact'
        solution.fields = { u = 'exp(-30*s^2)', p = '60*s*exp(-30*s^2)', V_1 = -1 }
        refine = [{ centre = [-3], radius = [1.2, 0.8, 0.6], follow = 'V' }]";
    let sandbox = sandbox(WAVE, keys);
    sandbox.run("--set time.end=6 --set refine=[] --set grid.cells=[480]");
    let uniform = number(&sandbox, "/error");

    assert_eq!(sandbox.run("--set time.end=6"), "");
    assert_near(number(&sandbox, "/error"), uniform, 0.02 * uniform);
    assert_near(sandbox.last_row("out/tracks.csv")["x_1"], 3.0, 1e-12);
    assert!(sandbox.run("").contains("an open face stopped them"));
}

#[test]
fn boxes_touch_mirrors_axes_and_centres() {
    let standing = "time.end = 1\nboundary = { x = 'reflect', y = 'reflect', z = 'reflect' }
        solution.let = { w = 'pi*sqrt(6)', shape = 'cos(2*pi*x) * cos(pi*y) * cos(pi*z)' }
        solution.fields = { u = 'shape * cos(w*t)', p = '-w * shape * sin(w*t)' }
        refine = [{ centre = [0, 1, 0.1], radius = [0.45, 0.25] }]";
    assert_converges(&sandbox(WAVE, standing), &[12, 12, 12], "--set time.end=0.25", 3.7);

    // A pulse that falls to the centre and leaves again.
    let round = "time.end = 3\nboundary.x = 'exact'
        solution.let.r = 'sqrt(x^2 + y^2 + z^2 + 1e-12)'
        solution.let.f = '(exp(-4*(r + t - 1.5)^2) - exp(-4*(t - r - 1.5)^2)) / r'
        solution.fields = { u = 'f', p = 'd(f, _0)' }\n";
    let spherical = "grid = { symmetry = 'spherical', upper = [4] }\nrefine = [{ centre = [0], radius = [2, 1, 0.5] }]";
    assert_converges(&sandbox(WAVE, &format!("{round}{spherical}")), &[32], "", 3.7);
    let axial =
        "grid = { symmetry = 'axial', lower = [0, -4], upper = [4, 4] }\nboundary.z = 'exact'
        refine = [{ centre = [0, 0.3], radius = [2, 1] }, { centre = [2, 2], radius = [0.5] }]";
    assert_converges(&sandbox(WAVE, &format!("{round}{axial}")), &[32, 64], "", 3.7);
}

#[test]
fn algebraic_fields_sources_and_filters_keep_the_order() {
    // The source makes 2 + sin a solution. The flux is neither linear nor at a point.
    let system =
        "lattice collocated; order 4; field u; field flux; field scale; field source; field V[^i];
        solve scale from scale = u^2;
        solve flux from flux = d(scale, _1) * u;
        solve u from d(u, _0) = source - flux / 20 + dissipation(u) / 10;
        enforce u = u + dx * dissipation(u) / 100;";
    let keys = "time.end = 1\nsolution.let.f = '2 + sin(2*pi*(x - t))'
        solution.fields = { u = 'f', scale = 'f^2', flux = 'd(f^2, _1) * f', V_1 = 0.5, source = 'd(f, _0) + d(f^2, _1) * f / 20' }
        refine = [{ centre = [0.5], radius = [0.25, 0.125], follow = 'V' }]";
    assert_converges(&sandbox(system, keys), &[64], "--set time.end=0.1", 3.7);
}

#[test]
fn einsteins_equations_cross_edges_at_fourth_order() {
    let boxes = "refine=[{centre=[0.1,0.5],radius=[0.25,0.125]}]";
    let [coarse, fine] = ["grid.cells=[24,24]", "grid.cells=[48,48]"].map(|cells| {
        run("diagonal_gauge_wave", &["system=bssn", "time.end=0.25", cells, boxes]).error
    });
    assert!((coarse / fine).log2() > 3.7, "{coarse} {fine}");
}

#[test]
#[ignore = "long"]
fn noise_does_not_grow_at_the_edges_in_a_thousand_crossings() {
    let system = format!("{WAVE} monitor size = p;");
    let keys = "grid.cells = [24]\ntime = { end = 1000, courant = 0.5 }\ninitial.noise = 1e-6
        solution.fields.V_1 = '0.4 * cos(t)'
        refine = [{ centre = [0.5], radius = [0.25, 0.125], follow = 'V' }]";
    let sandbox = sandbox(&system, keys);
    for flags in ["", "--set refine=[{centre=[0.5],radius=[0.25,0.125]}]"] {
        sandbox.run(flags);
        let table = sandbox.read("out/diagnostics.csv");
        let largest = |times: std::ops::Range<f64>| {
            let rows = table.lines().skip(1).map(|line| {
                line.split(',').map(|cell| cell.parse().unwrap()).collect::<Vec<f64>>()
            });
            rows.filter(|row| times.contains(&row[1])).map(|row| row[4]).fold(0.0, f64::max)
        };
        assert!(largest(500.0..1001.0) < largest(10.0..100.0), "{flags}");
    }
}

#[test]
fn integrals_converge_through_boxes_that_cross_faces() {
    let system = format!("{WAVE} integral total = exp(u) + d(u, _1)^2;");
    let sandbox = sandbox(&system, DRIFTING);
    // The mean of exp(sin) is Bessel's I₀(1).
    let exact = 1.266_065_877_752_008_4 + 2.0 * PI * PI;
    for end in ["0", "0.5"] {
        let miss = || (number(&sandbox, "/integrals/total/last") - exact).abs();
        let order = order(&sandbox, &[64, 64], &format!("--set time.end={end}"), miss);
        assert!(order > 3.7, "{order}");
    }
}

#[test]
fn probes_monitors_and_integrals_see_what_only_the_finest_level_resolves() {
    let system = format!("{WAVE} integral total = u; monitor size = u;");
    let keys = "grid = { cells = [20, 20], lower = [-1, -1] }\ntime.end = 0
        data.fields.u = 'exp(-((x - 0.05)^2 + (y - 0.05)^2) / 0.02^2)'
        refine = [{ centre = [0.05, 0.05], radius = [0.8, 0.55, 0.35, 0.22, 0.14] }]
        probe = [{ name = 'near', tensor = 'u', at = [0.061, 0.05] }]";
    let sandbox = sandbox(&system, keys);
    sandbox.run("");
    assert_near(sandbox.last_row("out/probes/near.csv")["u"], (-0.3025f64).exp(), 1e-5);
    assert_near(number(&sandbox, "/integrals/total/last"), PI * 4e-4, 1e-9);
    assert_near(number(&sandbox, "/monitors/size/last"), 1.0, 1e-12);
    let rms = (PI * 2e-4 / 4.0).sqrt();
    assert_near(number(&sandbox, "/monitors/size/rms_last"), rms, 0.03 * rms);
}
