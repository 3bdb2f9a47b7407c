//! Finite volumes on refined grids.

use super::{Sandbox, last, lost_mass, run, sandbox};

/// A magnetised blast in a wind, with a vector that boxes may follow.
const SYSTEM: &str = "use mhd; field wind[^i];";

fn blast(keys: &str) -> String {
    format!(
        "time = {{ end = 0.6, courant = 0.3 }}\n{keys}
        [data.fields]
        rho = 'if(r2 < 0.04, 1, 0.1)'
        p = 'if(r2 < 0.04, 0.3, 0.05)'
        A_1 = '-y * loops'
        A_2 = 'x * loops'
        A_3 = 'twist * loops'
        [data.let]
        r2 = 'x^2 + y^2 + z^2'
        loops = '0.5 * max(0, 1 - r2 / 0.5)^4'
        twist = 0"
    )
}

/// Runs a blast, whose waves cross the faces of all boxes.
#[track_caller]
fn conserves(keys: &str, flags: &str) {
    let sandbox = sandbox(SYSTEM, &blast(keys));
    assert_eq!(sandbox.run(flags), "");
    let (lost, divergence) = (lost_mass(&sandbox), last(&sandbox, "div_b"));
    assert!(
        lost < 1e-12 && divergence < 1e-12 * 32.0,
        "{lost} and {divergence} with {keys} {flags}"
    );
}

const PLANE: &str = "grid = { cells = [40, 40], lower = [-1, -1], upper = [1, 1] }";
const TWIST: &str = "--set data.let.twist=0.3";
const COLUMN: &str = "--set data.let.twist=0.3 --set data.let.r2=x^2+y^2";

#[test]
fn mass_and_divergence_are_kept_across_fixed_boxes() {
    for boxes in [
        "{ centre = [0.1, 0], radius = [0.5, 0.25] }",
        // Across a corner of the periodic grid, and with a face of the core on the grid's own.
        "{ centre = [0.9, -0.8], radius = 0.5 }",
        "{ centre = [0.6, -0.6], radius = 0.4 }",
        "{ centre = [-0.3, 0], radius = 0.15 }, { centre = [0.3, 0.1], radius = 0.15 }",
    ] {
        conserves(&format!("{PLANE}\nrefine = [{boxes}]"), COLUMN);
    }
    let keys = format!("{PLANE}\nrefine = [{{ centre = [0, 0], radius = [0.5, 0.25] }}]");
    for flags in [
        "--set options.stepper=ssp3 --set options.reconstruction=weno5",
        "--set time.shared_levels=1",
        "--set time.cfl=0.6 --set time.courant=2",
    ] {
        conserves(&keys, &format!("{COLUMN} {flags}"));
    }
}

#[test]
fn they_are_kept_in_three_dimensions_and_each_symmetry() {
    for (keys, flags) in [
        (
            "grid = { cells = [16, 16, 16], lower = [-1, -1, -1], upper = [1, 1, 1] }
            refine = [{ centre = [0.1, 0, -0.2], radius = 0.3 }]",
            TWIST,
        ),
        (
            "grid = { cells = [16, 16, 4], lower = [-1, -1, -0.25], upper = [1, 1, 0.25] }
            refine = [{ centre = [0, 0, 0], radius = 0.3 }]",
            COLUMN,
        ),
        (
            "grid = { symmetry = 'axial', cells = [24, 24] }
            boundary = { x = 'reflect', z = 'reflect' }
            refine = [{ centre = [0, 0], radius = [0.45, 0.25] }]",
            "",
        ),
        (
            "grid = { symmetry = 'axial', cells = [32, 48], lower = [0, -1], upper = [1, 1] }
            boundary.x = 'reflect'
            refine = [{ centre = [0.4, 0.1], radius = 0.15 }]",
            TWIST,
        ),
        (
            "grid = { symmetry = 'spherical', cells = [48] }\nboundary.x = 'reflect'
            refine = [{ centre = [0], radius = [0.3, 0.15] }, { centre = [0.6], radius = 0.1 }]",
            "--set data.let.loops=0",
        ),
    ] {
        conserves(keys, flags);
    }
}

#[test]
fn they_are_kept_with_half_a_turn() {
    let grid = "grid = { cells = [48, 24, 1], lower = [-1.5, 0, 0], upper = [1.5, 1.5, 1], half_turn = true }
        boundary = { x = 'copy', y = 'copy' }";
    let flags = format!("{COLUMN} --set time.end=0.3");
    for centre in ["0, 0", "0.45, 0.1", "0.45, 0.25"] {
        conserves(
            &format!("{grid}\nrefine = [{{ centre = [{centre}, 0.5], radius = 0.25 }}]"),
            &flags,
        );
    }
}

#[test]
fn they_are_kept_as_boxes_move() {
    let boxes = "refine = [{ centre = [-0.2, 0], radius = [0.45, 0.2], follow = 'wind' }]";
    let wind = "--set data.fields.wind_1=-1.5 --set data.fields.wind_2=0.7";
    conserves(&format!("{PLANE}\n{boxes}"), &format!("{COLUMN} {wind}"));

    let keys = "grid = { symmetry = 'axial', cells = [24, 48], lower = [0, -1], upper = [1, 1] }
        boundary.x = 'reflect'
        refine = [{ centre = [0, -0.3], radius = 0.25, follow = 'wind' }]";
    conserves(keys, &format!("{TWIST} --set data.fields.wind_3=-1"));

    let keys = "grid = { cells = [16, 16, 16], lower = [-1, -1, -1], upper = [1, 1, 1] }
        refine = [{ centre = [0, 0, 0], radius = 0.4, follow = 'wind' }]";
    conserves(keys, &format!("{TWIST} {wind} --set data.fields.wind_3=1"));
}

#[test]
fn a_box_that_moves_on_leaves_its_counts_behind() {
    // Without the energy for its momentum, each cell of this patch meets the floor in the first step.
    let keys = format!(
        "{PLANE}\ntime = {{ end = 0.6, courant = 0.3 }}
        refine = [{{ centre = [-0.2, 0], radius = [0.45, 0.2], follow = 'wind' }}]
        data.fields = {{ D = 1, S_1 = 0.1, tau = 'if(max(abs(x + 0.2), abs(y)) < 0.01, -0.1, 0.1)' }}"
    );
    let sandbox = sandbox(SYSTEM, &keys);
    let [fixed, moving] = [0.0, -1.5].map(|wind| {
        assert!(sandbox.run(&format!("--set data.fields.wind_1={wind}")).contains("`floors` is"));
        last(&sandbox, "floors")
    });
    assert!(fixed > 1.0 && (moving - fixed).abs() < 1e-12, "{moving} and {fixed}");
}

#[test]
fn a_flux_is_found_however_it_is_written_or_else_the_run_warns() {
    let keys = "grid.cells = [32]\ntime.end = 0.5\nrefine = [{ centre = [0.5], radius = 0.15 }]
        data.fields.u = 'if(abs(x - 0.3) < 0.1, 2, 1)'";
    for (equation, is_matched) in [
        ("d(u, _0) = -(1 + sin(5*t)) / 2 * slope", true),
        ("(2 + t) * d(u, _0) + kept = 0", true),
        ("d(u, _0) = -q", true),
        ("d(u, _0) = -slope + dissipation(u) / 10", false),
        ("d(u, _0) = -slope / (2 + sin(2*pi*x))", false),
        ("(2 + sin(2*pi*x)) * d(u, _0) = -q", false),
    ] {
        let statements = format!(
            "lattice collocated; stepper ssp2; use limiters; field u at(centres); integral rest_mass = u;
            let slope = across(left(u, mc, _1), _1); stored kept = slope;
            field q at(centres); solve q from 2 * q = kept; solve u from {equation};"
        );
        let sandbox = sandbox(&statements, keys);
        assert_eq!(sandbox.run("").contains("not conserved"), !is_matched, "{equation}");
        assert_eq!(lost_mass(&sandbox) < 1e-14, is_matched, "{equation}");
    }
}

#[test]
fn a_star_in_boxes_keeps_its_mass_and_its_field() {
    let sandbox = Sandbox::new();
    let changes = "--set data.central_rho=1.28e-3 --set data.squeeze=0 --set grid.cells=[24,24] \
        --set grid.upper=[24,24] --set time.end=20 --set refine=[{centre=[0,0],radius=[12,4]}]";
    run(&sandbox, &format!("star_collapse {changes}"));
    // The atmosphere takes a little.
    assert!(lost_mass(&sandbox) < 1e-8, "{}", lost_mass(&sandbox));
    assert!(last(&sandbox, "div_b") < 1e-15);
}

#[test]
fn a_field_that_is_given_on_the_faces_starts_without_divergence() {
    let keys = format!(
        "{PLANE}\ntime.end = 0.1\nrefine = [{{ centre = [0.1, 0.2], radius = [0.5, 0.25] }}]
        data.fields = {{ rho = 1, p = 1, B_1 = 'sin(pi*y)', B_2 = 'sin(2*pi*x)' }}"
    );
    let sandbox = sandbox(SYSTEM, &keys);
    sandbox.run("");
    assert!(last(&sandbox, "div_b") < 1e-12 * 32.0);
}

#[test]
#[ignore = "long"]
fn a_wave_that_crosses_boxes_converges_at_second_order() {
    let statements = "use mhd; field B0[^i] at(faces) axial; given B0[^i] = B[^i];
        monitor miss[^i] at(faces) = B[^i] - B0[^i];";
    let keys = "time = { end = 1, courant = 0.3 }\nsolution = { name = 'alfven_wave', ky = 1 }";
    let sandbox = sandbox(statements, keys);
    let miss = |cells: usize, boxes: &str| {
        sandbox.run(&format!("--set grid.cells=[{cells},{cells}] --set refine=[{boxes}]"));
        last(&sandbox, "miss.rms")
    };
    let boxes = "{centre=[0.5,0.5],radius=[0.3,0.15]}";
    let [coarse, fine] = [32, 64].map(|cells| miss(cells, boxes));
    assert!((coarse / fine).log2() > 1.85, "{coarse} and {fine}");
    assert!(coarse < miss(32, ""));
}

#[test]
fn threads_and_a_restart_keep_the_bits() {
    let boxes = "refine = [{ centre = [-0.2, 0], radius = [0.45, 0.2], follow = 'wind' }]";
    let sandbox =
        sandbox(SYSTEM, &blast(&format!("{PLANE}\n{boxes}\noutput.checkpoint_every = 10")));
    let flags = format!("{COLUMN} --set data.fields.wind_1=-1");
    let checksum = || sandbox.json("out/summary.json")["checksum"].clone();
    sandbox.run(&flags);
    let whole = checksum();
    sandbox.run(&format!("{flags} --set time.end=0.3"));
    sandbox.ok(&format!("run s.toml {flags} --threads 3 --out out --resume"));
    assert_eq!(checksum(), whole);
}
