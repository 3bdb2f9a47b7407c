//! The Ricci tensor against reference values. Its kernels take long to build, so this is one of the long tests.
#![cfg(all(feature = "dim1", feature = "dim2", feature = "dim3"))]

#[allow(dead_code)]
#[path = "suite/common.rs"]
mod common;

use common::{Sandbox, assert_near, in_checkout, units};
use ctnr_codegen::{File, Purpose, Request, read_text};
use ctnr_runtime::{Settings, Simulation, VectorPath};
use serde_json::Value;

// Only `Ricci` is wanted, so a trivial step and one kind of shift keep the build short.
ctnr::system! {
    system conservative {
        use einstein;
        override solve g[_i _j] from d(g[_i _j], _0) = 0;
        override option shift = zero { }
        kernel Ricci;
    }
    system meier { use conservative; use einstein_meier; }
}

fn reference() -> Value {
    serde_json::from_str(&read_text(&in_checkout("tests/data/ricci.json")).unwrap()).unwrap()
}

fn formulas(reference: &Value) -> impl Iterator<Item = (&String, &str)> {
    reference["fields"]
        .as_object()
        .unwrap()
        .iter()
        .map(|(name, formula)| (name, formula.as_str().unwrap()))
}

#[test]
fn ricci_matches_the_reference_through_generated_kernels() {
    let reference = reference();
    let [at, spacing] = ["at", "spacing"]
        .map(|key| [0, 1, 2, 3].map(|axis| reference[key][axis].as_f64().unwrap()));
    for (system, form) in [(&conservative::SYSTEM, "einstein"), (&meier::SYSTEM, "einstein_meier")]
    {
        let units = units("test", system.files[0].1).unwrap();
        let unit = units.iter().find(|unit| unit.name() == system.name).unwrap();
        for dimension in 1..=3 {
            let mut request = Request {
                purpose: Purpose::Evaluate,
                dimension,
                tensors: vec!["Ricci".into()],
                ..Request::default()
            };
            request.solution.components = formulas(&reference)
                .map(|(name, formula)| (name.clone(), File::new(name, formula)))
                .collect();
            let program = unit.compile(&request).unwrap();
            for path in VectorPath::available() {
                let settings = Settings {
                    native: system.stages,
                    generate: false,
                    path,
                    ..Settings::one_cell(dimension, at, spacing)
                };
                let mut simulation = Simulation::new(program.clone(), settings).unwrap();
                assert!(
                    simulation.tensors_are_native(),
                    "{form} in {dimension}+1 fell back on the interpreter"
                );
                for (position, view) in simulation.tensor(0).iter().enumerate() {
                    let expected = &reference["ricci"][format!("{dimension}+1")][form]
                        [position / 4][position % 4];
                    assert_near(view.at([0; 3]), expected.as_f64().unwrap(), 1e-10);
                }
            }
        }
    }
}

#[test]
fn ricci_matches_the_reference_through_eval() {
    let (reference, sandbox) = (reference(), Sandbox::new());
    let fields: String =
        formulas(&reference).map(|(name, formula)| format!("{name} = \"{formula}\"\n")).collect();
    for (form, dimension) in ["einstein", "einstein_meier"]
        .into_iter()
        .flat_map(|form| [1, 2, 3].map(|dimension| (form, dimension)))
    {
        let flags = format!(
            "--tensor Ricci --dim {dimension}+1 --at 0.3,0.2,0.1,0.4 --spacing 0.05,0.1,0.125,0.2"
        );
        let components = sandbox.eval(form, &fields, &flags);
        assert_eq!(components.len(), 16);
        for component in components {
            let [a, b] = [0, 1].map(|slot| component["index"][slot].as_u64().unwrap() as usize);
            let expected = &reference["ricci"][format!("{dimension}+1")][form][a][b];
            assert_near(component["value"].as_f64().unwrap(), expected.as_f64().unwrap(), 1e-10);
            for axis in 0..4 {
                let is_half = (a == axis) != (b == axis) && axis <= dimension;
                assert_eq!(component["offset"][axis], if is_half { 0.5 } else { 0.0 });
            }
        }
    }
}
