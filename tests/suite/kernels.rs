//! Generated kernels against the interpreter, and against themselves on other threads.

use crate::common::{Sandbox, assert_near, case, generated_path};
use ctnr_runtime::VectorPath;

/// Each shipped system and each kind of kernel, on a case that selects it.
const VARIANTS: [(&str, &[&str]); 14] = [
    ("field_loop", &[]),
    ("plane_wave", &[]),
    ("dipole", &["initial.solve=false", "boundary={}", "solution={name='dipole'}"]),
    ("warped_wave", &[]),
    ("gauge_wave", &[]),
    ("gauge_wave", &["gauge.lapse=1+log"]),
    ("shifted_gauge_wave", &["system=einstein"]),
    ("gauge_wave", &["system=einstein_meier"]),
    ("shifted_gauge_wave", &["system=einstein_meier"]),
    ("scalar_cosmology", &[]),
    ("shifted_gauge_wave", &[]),
    ("gauge_wave", &["system=bssn"]),
    ("shifted_gauge_wave", &["system=bssn"]),
    ("shifted_gauge_wave", &["system=bssn", "gauge.lapse=1+log", "gauge.shift=gamma_driver"]),
];

#[test]
#[ignore = "long"]
fn generated_kernels_agree_with_the_interpreter_on_random_fields() {
    for ((name, changes), cells) in VARIANTS
        .into_iter()
        .flat_map(|variant| ["[19]", "[11, 6]", "[9, 4, 5]"].map(|cells| (variant, cells)))
    {
        let noisy = [
            &format!("grid={{cells={cells}}}"),
            "time={start=1, end=1.02, courant=0.1}",
            "initial.noise=1e-3",
        ];
        let case = case(name, &[changes, &noisy].concat());
        let mut errors = Vec::new();
        for path in VectorPath::available().into_iter().map(VectorPath::name) {
            let case = case.clone().set(&format!("solver.vector_path={path}")).unwrap();
            let run = |key: &str| case.clone().set(key).unwrap().run(&[]).unwrap();
            let [compiled, generated, interpreted] =
                ["solver.precompiled=true", "solver.precompiled=false", "solver.interpret=true"]
                    .map(run);
            let ahead_of_time = if (name, changes.len()) == ("gauge_wave", 0) {
                path
            } else {
                generated_path(path)
            };
            assert!(
                [path, ahead_of_time].contains(&&*compiled.vector_path),
                "{name} {changes:?} {cells}"
            );
            assert_eq!(
                [&generated.vector_path, &interpreted.vector_path],
                [generated_path(path), "interpreter"],
                "{name} {changes:?} {cells}"
            );
            assert_eq!(
                [&compiled.checksum, &generated.checksum],
                [&interpreted.checksum; 2],
                "{name} {changes:?} {cells} on {path}"
            );
            errors.push(compiled.error);
        }
        errors.iter().for_each(|&error| assert_near(error, errors[0], 1e-10));
    }
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let sandbox = Sandbox::new();
    for (name, cells) in [
        ("oblique_gauge_wave", "[21,13,17]"),
        // Several steps share a pass: over whole planes, and over cut ones.
        ("plane_wave", "[40,33,35]"),
        ("plane_wave", "[136,131,37]"),
        ("diagonal_gauge_wave", "[333,9]"),
        ("gauge_wave", "[3001]"),
    ] {
        let checksum = |threads: usize| {
            sandbox.ok(&format!("run {name} --set grid.cells={cells} --set time.end={} --threads {threads} --out out --overwrite", 4.0 / cells[1..].split([',', ']']).next().unwrap().parse::<f64>().unwrap()));
            sandbox.json("out/summary.json")["checksum"].clone()
        };
        let single = checksum(1);
        [2, 3, 7].into_iter().for_each(|threads| {
            assert_eq!(checksum(threads), single, "{name} on {threads} threads")
        });
    }
}

/// A wave along one axis doesn't feel the others, however thin they are.
#[test]
fn thin_grids_give_the_result_of_the_lower_dimension() {
    for system in ["einstein", "bssn"] {
        let error = |cells: &str| {
            case(
                "gauge_wave",
                &[&format!("system={system}"), &format!("grid={{cells={cells}}}"), "time.end=0.2"],
            )
            .run(&[])
            .unwrap()
            .error
        };
        let line = error("[25]");
        ["[25, 1]", "[25, 2, 1]", "[25, 3, 3]"]
            .into_iter()
            .for_each(|cells| assert_near(error(cells), line, 1e-11));
    }
}
