//! A symmetry together with faces, solves, measurements, output, restarts and the macros.

use crate::common::{Sandbox, assert_near, assert_order};
use ctnr::{Case, Sample, Symmetry};
use std::f64::consts::PI;

const WAVE: &str = "metric eta = minkowski; field u; solve u from d(u, _a ^a) = 0; speed 1;";
const SPHERE: &str = "symmetry = 'spherical', cells = [40], upper = [5]";
const CYLINDER: &str = "symmetry = 'axial', cells = [40, 80], lower = [0, -5], upper = [5, 5]";
const HALF: &str = "symmetry = 'axial', cells = [40, 40], upper = [5, 5]";
const GRIDS: [(&str, &str); 3] = [
    (SPHERE, ""),
    (CYLINDER, "boundary.z = 'outgoing'"),
    (HALF, "boundary.z = ['reflect', 'outgoing']"),
];

/// It comes in, passes through the centre and leaves.
const PULSE: &str = "[solution]
    let.r = 'sqrt(x^2 + y^2 + z^2 + 1e-8)'
    fields.u = '(exp(-(t + r - 1)^2) - exp(-(t - r - 1)^2)) / r'";

fn load(sandbox: &Sandbox) -> Case {
    Case::load(sandbox.path("s.toml")).unwrap()
}

#[test]
fn a_pulse_passes_the_centre_and_leaves_through_outgoing_faces() {
    let sandbox = Sandbox::new();
    for (grid, faces) in GRIDS {
        sandbox.system(WAVE, &format!("grid = {{ {grid} }}\ntime.end = 2\n{faces}\n{PULSE}"));
        assert_order(&load(&sandbox), 2.0);
        let late = load(&sandbox).set("time.end=14").unwrap().run(&[]).unwrap();
        assert!(late.error < 1e-3, "{grid}: {}", late.error);
    }
}

#[test]
fn integrals_count_all_the_rotations() {
    let sandbox = Sandbox::new();
    let integrals = "order 4; field V[_i]; integral plain = u; integral moment = x^2 * u; integral none = V[_1];
                     integral squares = V[_2]^2; integral slope = d(u, _2)^2; monitor size = u;";
    let data = "[data]\nlet.b = 'exp(-x^2 - y^2 - z^2)'\nfields = { u = 'b', V_1 = 'x*b', V_2 = 'y*b', V_3 = 'z*b' }";
    for (grid, faces) in GRIDS {
        sandbox.system(
            &format!("{WAVE} {integrals}"),
            &format!("grid = {{ {grid} }}\ntime.end = 0\n{faces}\n{data}"),
        );
        let summary = load(&sandbox).run(&[]).unwrap();
        let (once, twice) = (PI.powf(1.5), (PI / 2.0).powf(1.5));
        for (name, exact) in [
            ("plain", once),
            ("moment", once / 2.0),
            ("none", 0.0),
            ("squares", twice / 4.0),
            ("slope", twice),
        ] {
            assert_near(summary.integrals[name].first, exact, 2e-3);
        }
        let volume = if grid == SPHERE { 4.0 / 3.0 } else { 2.0 } * PI * 125.0;
        assert_near(summary.monitors["size"].rms_first / (twice / volume).sqrt(), 1.0, 0.06);
    }
}

#[test]
fn fluxes_telescope_in_a_closed_vessel() {
    let sandbox = Sandbox::new();
    let flow = |shift: &str| {
        format!(
            "metric eta = minkowski; field u {shift}; field F[_i] {shift} shifted(t); integral total = u;
            solve u from d(u, _0) = -d(F[^i], _i);
            solve F[_i] from d(F[_i], _0) = -d(u + u^3 / 10, _i);"
        )
    };
    for (grid, faces) in [(SPHERE, ""), (HALF, "boundary.z = 'reflect'")] {
        for shift in ["", "shifted(x y z)"] {
            let keys =
                format!("grid = {{ {grid} }}\ntime.end = 12\nboundary.x = 'reflect'\n{faces}");
            sandbox
                .system(&flow(shift), &format!("{keys}\ndata.fields.u = 'exp(-x^2 - y^2 - z^2)'"));
            let total = load(&sandbox).run(&[]).unwrap().integrals["total"];
            assert!(total.drift < 1e-12 * total.first, "{grid} {shift}: {total:?}");
        }
    }
}

#[test]
fn the_initial_solve_finds_the_field_of_a_charge() {
    let sandbox = Sandbox::new();
    let data = "initial.solve = true\ndata.fields.rho = '(3 - 2*(x^2 + y^2 + z^2))*exp(-x^2 - y^2 - z^2)/(4*pi)'";
    for (grid, faces) in GRIDS {
        let at = if grid == SPHERE { "0.75" } else { "0.75, 0" };
        let probe = format!("[[probe]]\nname = 'p'\ntensor = 'E'\nat = [{at}]");
        sandbox.write(
            "s.toml",
            format!("system = 'yee'\ngrid = {{ {grid} }}\ntime.end = 0\n{faces}\n{data}\n{probe}"),
        );
        let said = sandbox.run("");
        assert_near(sandbox.last_row("out/probes/p.csv")["E_1"], 0.75 * (-0.5625f64).exp(), 4e-3);
        let products = said.split(" Jacobian").next().and_then(|text| text.rsplit(' ').next());
        assert!(products.unwrap().parse::<u32>().unwrap() < 40, "{said}");
    }
}

#[test]
fn a_brill_wave_is_solved_and_keeps_its_constraints() {
    let constraint = |cells: usize| {
        let case = format!(
            "system = 'einstein'\ngrid = {{ symmetry = 'axial', cells = [{cells}, {cells}], upper = [6, 6] }}
            time.end = 1\nboundary.z = ['reflect', 'outgoing']\ninitial.solve = true
            data = {{ name = 'brill_wave', amplitude = 1 }}
            [[exclude]]\nlower = [3, 0]\nupper = [6, 6]\n[[exclude]]\nlower = [0, 3]\nupper = [6, 6]"
        );
        let hamiltonian = Case::parse(&case).unwrap().run(&[]).unwrap().monitors["hamiltonian"];
        assert!(hamiltonian.first < 1e-8, "{hamiltonian:?}");
        hamiltonian.rms_last
    };
    let [coarse, fine] = [48, 96].map(constraint);
    assert!((coarse / fine).log2() > 1.8, "{coarse}, {fine}");
}

#[test]
fn modes_are_those_of_the_whole_sphere() {
    let sandbox = Sandbox::new();
    let statements = "order 6; lattice collocated; field u; field V[_i]; solve u from d(u, _0) = 0;
                      let re = u * z^2 + x * V[_2] + d(u, _1); let im = d(V[_1], _3) + u * y;";
    let keys = "time.end = 0\nextract = { real = 're', imaginary = 'im', radius = 1.5, spin = 0 }
        data.let.b = 'exp(-(x^2 + y^2 + z^2)/4)'\ndata.fields = { u = 'b', V_1 = 'x*b', V_2 = 'y*b', V_3 = 'z*b' }";
    let modes = |grid: &str, faces: &str| {
        sandbox.system(statements, &format!("grid = {{ {grid} }}\n{faces}\n{keys}"));
        sandbox.run("");
        sandbox.last_row("out/modes.csv")
    };
    let whole = modes(
        "cells = [32, 32, 32], lower = [-2, -2, -2], upper = [2, 2, 2]",
        "boundary = { x = 'exact', y = 'exact', z = 'exact' }",
    );
    assert!(whole.values().filter(|mode| mode.abs() > 0.1).count() > 6);
    for (grid, faces) in GRIDS {
        for (name, mode) in modes(grid, faces) {
            assert_near(mode, whole[&name], 1e-6);
        }
    }
}

#[test]
fn an_axial_run_resumes_to_the_same_bits_and_names_its_axes() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "s.toml",
        format!(
            "system = 'einstein_harmonic'\ngrid = {{ {HALF} }}\ntime.end = 0.5\ndata.name = 'brill_wave'
            boundary.z = ['reflect', 'outgoing']\noutput = {{ checkpoint_every = 8, fields_every = 8 }}"
        ),
    );
    sandbox.ok("run s.toml --out whole --threads 2");
    sandbox.ok("run s.toml --out parts --threads 1 --set time.end=0.25");
    sandbox.ok("run s.toml --out parts --threads 1 --resume");
    sandbox.ok("run whole/resolved.toml --out again");
    let checksum = |run: &str| sandbox.json(&format!("{run}/summary.json"))["checksum"].clone();
    assert_eq!([checksum("parts"), checksum("again")], [checksum("whole"), checksum("whole")]);

    assert!(sandbox.read("whole/fields.xdmf").contains(r#"Dimensions="41 1 41""#));
    sandbox.ok("report whole");
    assert!(sandbox.read("whole/report.html").contains("\nz\n</text>"));
}

#[test]
fn the_stable_step_is_that_of_the_centre() {
    let sandbox = Sandbox::new();
    let keys = format!(
        "grid = {{ {SPHERE} }}\ntime.end = 200\ninitial.noise = 1e-6\nsolution.fields.u = 0\nboundary.x = 'reflect'"
    );
    sandbox.system(&WAVE.replace("speed 1;", ""), &keys);
    let found: serde_json::Value =
        serde_json::from_str(&sandbox.ok("stability s.toml --json").out).unwrap();
    assert_near(found["courant_limit"].as_f64().unwrap(), (2.0f64 / 3.0).sqrt(), 1e-3);

    assert_eq!(sandbox.run("--set time.courant=0.8").matches("warning").count(), 0);
    assert!(sandbox.json("out/summary.json")["error"].as_f64() < Some(0.1));
    sandbox.fails(
        "run s.toml --set time.courant=0.84 --set time.end=2000",
        1,
        &["the time step is unstable"],
    );
}

ctnr::system! {
    system sound {
        symmetry axial, spherical;
        metric eta = minkowski;
        field p;
        field v[_i] shifted(t);
        solve p from d(p, _0) = -d(v[^i], _i);
        solve v[_i] from d(v[_i], _0) = -d(p, _i);
        let expansion = d(v[^i], _i);
        kernel expansion;
    }
}

#[test]
fn the_macros_compile_the_kernels_of_a_symmetry() {
    ctnr::assert_snapshots!(sound::SYSTEM; Axial, Spherical);
    for symmetry in Symmetry::ALL {
        let sample = Sample::with_symmetry(symmetry, [0.0; 4], [0.1; 4]);
        let sample = sample.field("v_1", "x").field("v_2", "y").field("v_3", "z");
        assert_near(sample.evaluate(&sound::SYSTEM, "expansion").unwrap()[0].value, 3.0, 1e-12);

        let unit = crate::common::units("sound", sound::SYSTEM.files[0].1).unwrap().remove(0);
        let request = ctnr_codegen::Request {
            dimension: symmetry.dimension(),
            symmetry: Some(symmetry),
            ..Default::default()
        };
        let program = unit.compile(&request).unwrap();
        let cell = ctnr_runtime::Settings::one_cell(symmetry.dimension(), [0.0; 4], [0.1; 4]);
        let settings =
            ctnr_runtime::Settings { native: sound::SYSTEM.stages, generate: false, ..cell };
        assert!(ctnr_runtime::Simulation::new(program, settings).unwrap().step_is_native());
    }
}
