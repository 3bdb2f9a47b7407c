//! Random expressions against a naive evaluator of the lattice rule, which shares no code with the
//! compiler.

mod model;
mod random;

use crate::common::units;
use ctnr_codegen::{File, Purpose, Request};
use ctnr_runtime::{Settings, Simulation};
use model::*;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use random::Maker;

fn all_digits(ranges: &[std::ops::Range<usize>]) -> Vec<Vec<usize>> {
    ranges.iter().fold(vec![Vec::new()], |starts, range| {
        starts.iter().flat_map(|start| range.clone().map(|k| [&start[..], &[k]].concat())).collect()
    })
}

fn compare(choices: Vec<u8>) -> Result<(), TestCaseError> {
    let mut maker = Maker {
        choices: choices.into_iter(),
        model: Model { definitions: Vec::new(), dimension: 0 },
    };
    maker.model.dimension = 3 - maker.pick(3);
    let mut indices = Vec::new();
    (0..maker.pick(3)).for_each(|_| indices.push(maker.dummy(&indices)));
    let definition = Definition {
        body: maker.make(&indices, 3),
        indices: maker.shuffled(indices),
        stored: false,
    };
    let mut model = maker.model;
    model.definitions.push(definition);

    let mut text = "system random { metric g; field u; field s shifted(t x); field V[^a]; field W[_a] shifted(x y z);
        field F[_a _b] antisymmetric; field T[^a _b _c];\n"
        .to_string();
    for (number, Definition { indices, body, stored }) in model.definitions.iter().enumerate() {
        text += &format!(
            "{} {} = {};\n",
            if *stored { "stored" } else { "let" },
            model.text(&Expr::Named(number, indices.clone())),
            model.text(body)
        );
    }
    let (last, dimension) = (model.definitions.len() - 1, model.dimension);
    let mut request = Request {
        purpose: Purpose::Evaluate,
        dimension,
        tensors: vec![format!("X{last}")],
        ..Request::default()
    };
    for (field, &(name, heights, exchange, _)) in FIELDS.iter().enumerate() {
        let is_stored = |digits: &Vec<usize>| {
            exchange == 0 || digits[0] < digits[1] || (exchange > 0 && digits[0] == digits[1])
        };
        for digits in all_digits(&vec![0..4; heights.len()]).into_iter().filter(is_stored) {
            let ([size, t, x, y, z, phase], base) = wave(field, &digits);
            let name =
                format!("{name}_{}", digits.iter().map(usize::to_string).collect::<String>())
                    .trim_end_matches('_')
                    .to_string();
            request.solution.components.push((
                name,
                File::new(
                    "formula",
                    format!("{base} + {size}*sin({t}*t + {x}*x + {y}*y + {z}*z + {phase})"),
                ),
            ));
        }
    }
    let units = units("random", &(text.clone() + "}")).unwrap();
    let program = units[0].compile(&request).unwrap();
    let entries = program.tensors[0].entries.clone();
    let mut simulation =
        Simulation::new(program, Settings::one_cell(dimension, CORNER, STEPS)).unwrap();
    let (views, Definition { indices, body, .. }) =
        (simulation.tensor(0), &model.definitions[last]);
    let expected = all_digits(&indices.iter().map(|index| range(index.0)).collect::<Vec<_>>());
    prop_assert_eq!(expected.len(), entries.len());
    for (digits, entry) in expected.into_iter().zip(entries) {
        let home = parity(digits.clone()) ^ model.shift(body);
        let at: Point =
            std::array::from_fn(|axis| i32::from(axis <= dimension && home >> axis & 1 == 1));
        let naive = model.evaluate(
            body,
            &indices.iter().map(|index| index.0).zip(digits.clone()).collect(),
            at,
        );
        let compiled = views[entry.outputs[0].1].at([0; 3]);
        prop_assert_eq!(entry.home, at.map(|half| half == 1), "{}", text);
        prop_assert!(
            (naive - compiled).abs() < 1e-9 * (1.0 + naive.abs()),
            "{text}\n{dimension}+1 {digits:?}: {compiled} is not {naive}"
        );
    }
    Ok(())
}

#[test]
fn random_expressions_agree_with_the_naive_evaluator() {
    let cases = std::env::var("PROPTEST_CASES").map_or(400, |cases| cases.parse().unwrap());
    let config = Config { cases, failure_persistence: None, ..Config::default() };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    runner.run(&proptest::collection::vec(any::<u8>(), 160), compare).unwrap();
}
