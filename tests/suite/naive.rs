//! Random expressions against a naive evaluator of the lattice rule, which shares no code with the
//! compiler: it walks its own tree, at one point, with index names in a map.

use ctnr_codegen::{Environment, File, Purpose, Request, load, read_text};
use ctnr_runtime::{Face, Grid, Settings, Simulation};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use std::collections::BTreeMap;

const CORNER: [f64; 4] = [0.3, -0.2, 0.1, 0.4];
const STEPS: [f64; 4] = [0.11, 0.2, 0.15, 0.25];

/// A name or a digit, and whether it is up.
type Index = (char, bool);
type Values = BTreeMap<char, usize>;
/// In half steps from the corner.
type Point = [i32; 4];

/// Each field's name, whether each index is up, its sign under an exchange, and its shifted axes.
const FIELDS: [(&str, &[bool], i32, u8); 7] = [
    ("u", &[], 0, 0),
    ("s", &[], 0, 0b0011),
    ("V", &[true], 0, 0),
    ("W", &[false], 0, 0b1110),
    ("g", &[false, false], 1, 0),
    ("F", &[false, false], -1, 0),
    ("T", &[true, false, false], 0, 0),
];
const METRIC: usize = 4;

#[derive(Clone, Debug)]
enum Expr {
    Field(usize, Vec<Index>),
    Named(usize, Vec<Index>),
    Delta(Index, Index),
    Epsilon(Vec<Index>),
    /// `a − 3/2 b`, with `b` averaged if it must be.
    Sum(Box<Expr>, Box<Expr>),
    /// With the name that is summed, if any.
    Product(Box<Expr>, Box<Expr>, Option<char>),
    /// `a / (2 + b^2)`
    Quotient(Box<Expr>, Box<Expr>),
    Cube(Box<Expr>),
    Sine(Box<Expr>),
    /// Whether it is covariant, and whether its index is summed with the operand's.
    Derivative(Box<Expr>, Index, bool, bool),
    Antisym(Box<Expr>, Index, Index),
}

#[derive(Debug)]
struct Definition {
    indices: Vec<Index>,
    body: Expr,
    stored: bool,
}

#[derive(Debug)]
struct Model {
    definitions: Vec<Definition>,
    dimension: usize,
}

fn range(name: char) -> std::ops::Range<usize> {
    if "ijklmn".contains(name) { 1..4 } else { 0..4 }
}

fn value((name, _): Index, values: &Values) -> usize {
    name.to_digit(10).map_or_else(|| values[&name], |digit| digit as usize)
}

fn with(values: &Values, name: char, value: usize) -> Values {
    values.clone().into_iter().chain([(name, value)]).collect()
}

fn parity(digits: impl IntoIterator<Item = usize>) -> u8 {
    digits.into_iter().fold(0, |axes, digit| axes ^ 1 << digit)
}

fn literals(indices: &[Index]) -> u8 {
    parity(indices.iter().filter_map(|index| index.0.to_digit(10)).map(|digit| digit as usize))
}

fn spell(indices: &[Index]) -> String {
    indices.iter().map(|&(name, up)| format!("{}{name} ", if up { '^' } else { '_' })).collect()
}

fn sign_of(digits: &[usize]) -> f64 {
    let pairs =
        (0..digits.len()).flat_map(|a| (0..a).map(move |b| digits[a] as f64 - digits[b] as f64));
    pairs.map(|gap| if gap == 0.0 { 0.0 } else { gap.signum() }).product()
}

/// The amplitude, the wave vector and the phase of a component, and what is added to it.
fn wave(field: usize, digits: &[usize]) -> ([f64; 6], f64) {
    let seed = digits.iter().fold(field + 1, |seed, digit| 5 * seed + digit) as f64;
    let mut numbers = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]
        .map(|k: f64| ((seed * k * 12.9898).sin() * 100.0).round() / 80.0);
    numbers[0] *= if field == METRIC { 0.1 } else { 1.0 };
    (
        numbers,
        if field != METRIC || digits[0] != digits[1] {
            0.0
        } else if digits[0] == 0 {
            -1.0
        } else {
            1.0
        },
    )
}

impl Model {
    fn text(&self, expr: &Expr) -> String {
        let indexed = |name: &str, indices: &[Index]| {
            if indices.is_empty() { name.into() } else { format!("{name}[{}]", spell(indices)) }
        };
        match expr {
            Expr::Field(field, indices) => indexed(FIELDS[*field].0, indices),
            Expr::Named(number, indices) => indexed(&format!("X{number}"), indices),
            Expr::Delta(a, b) => indexed("delta", &[*a, *b]),
            Expr::Epsilon(indices) => indexed("epsilon", indices),
            Expr::Sum(a, b) if self.shift(a) == self.shift(b) => {
                format!("({} - 3/2 * {})", self.text(a), self.text(b))
            }
            Expr::Sum(a, b) => format!("({} - 3/2 * averaged({}))", self.text(a), self.text(b)),
            Expr::Product(a, b, _) => format!("({} * {})", self.text(a), self.text(b)),
            Expr::Quotient(a, b) => format!("({} / (2 + {}^2))", self.text(a), self.text(b)),
            Expr::Cube(a) => format!("({}^3)", self.text(a)),
            Expr::Sine(a) => format!("sin({})", self.text(a)),
            Expr::Derivative(a, index, covariant, _) => format!(
                "{}({}, {})",
                if *covariant { "D" } else { "d" },
                self.text(a),
                spell(&[*index])
            ),
            Expr::Antisym(e, a, b) => format!("antisym({}, {})", self.text(e), spell(&[*a, *b])),
        }
    }

    /// The home, apart from the free indices.
    fn shift(&self, expr: &Expr) -> u8 {
        match expr {
            Expr::Field(field, indices) => FIELDS[*field].3 ^ literals(indices),
            Expr::Named(number, indices) => {
                self.shift(&self.definitions[*number].body) ^ literals(indices)
            }
            Expr::Delta(a, b) => literals(&[*a, *b]),
            Expr::Epsilon(indices) => {
                literals(indices) ^ if indices.len() == 4 { 0b1111 } else { 0b1110 }
            }
            Expr::Product(a, b, _) => self.shift(a) ^ self.shift(b),
            Expr::Derivative(a, index, ..) => self.shift(a) ^ literals(&[*index]),
            Expr::Sum(a, _)
            | Expr::Quotient(a, _)
            | Expr::Cube(a)
            | Expr::Sine(a)
            | Expr::Antisym(a, ..) => self.shift(a),
        }
    }

    /// The mean over the nearest homes.
    fn averaged(&self, home: u8, at: Point, read: &dyn Fn(Point) -> f64) -> f64 {
        match (0..=self.dimension).find(|&axis| (at[axis] & 1) as u8 != home >> axis & 1) {
            Some(axis) => [-1, 1]
                .iter()
                .map(|step| self.averaged(home, moved(at, axis, *step), read) / 2.0)
                .sum(),
            None => read(at),
        }
    }

    fn difference(&self, axis: usize, at: Point, read: &dyn Fn(Point) -> f64) -> f64 {
        if axis > self.dimension {
            0.0
        } else {
            (read(moved(at, axis, 1)) - read(moved(at, axis, -1))) / STEPS[axis]
        }
    }

    fn field(&self, field: usize, digits: &[usize], at: Point) -> f64 {
        let (exchange, mut sorted) = (FIELDS[field].2, digits.to_vec());
        if exchange != 0 {
            sorted.sort_unstable();
        }
        let (numbers, base) = wave(field, &sorted);
        let read = |at: Point| {
            let phase: f64 = (0..4)
                .map(|axis| {
                    numbers[axis + 1] * (CORNER[axis] + f64::from(at[axis]) * STEPS[axis] / 2.0)
                })
                .sum();
            base + numbers[0] * (phase + numbers[5]).sin()
        };
        self.averaged(parity(digits.to_vec()) ^ FIELDS[field].3, at, &read)
            * if exchange < 0 { sign_of(digits) } else { 1.0 }
    }

    /// The inverse of the averaged metric and its determinant, by Gauss–Jordan elimination.
    fn inverse(&self, at: Point) -> ([[f64; 4]; 4], f64) {
        let entry = |a: usize, b: usize| {
            if b < 4 { self.field(METRIC, &[a, b], at) } else { f64::from(u8::from(b == a + 4)) }
        };
        let (mut rows, mut determinant) =
            ([0, 1, 2, 3].map(|a| std::array::from_fn::<f64, 8, _>(|b| entry(a, b))), 1.0);
        for k in 0..4 {
            determinant *= rows[k][k];
            let pivot = rows[k].map(|entry| entry / rows[k][k]);
            rows = rows.map(|row| std::array::from_fn(|b| row[b] - row[k] * pivot[b]));
            rows[k] = pivot;
        }
        (rows.map(|row| std::array::from_fn(|b| row[b + 4])), determinant)
    }

    /// A component with indices at other heights than it was declared with.
    fn at_heights(
        &self,
        declared: &[bool],
        wanted: &[bool],
        digits: &[usize],
        at: Point,
        read: &dyn Fn(&[usize]) -> f64,
    ) -> f64 {
        let Some(slot) = (0..declared.len()).find(|&slot| declared[slot] != wanted[slot]) else {
            return read(digits);
        };
        let inverse = wanted[slot].then(|| self.inverse(at).0);
        let term = |dummy: usize| {
            let metric = inverse.map_or_else(
                || self.field(METRIC, &[digits[slot], dummy], at),
                |inverse| inverse[digits[slot]][dummy],
            );
            let (mut wanted, mut digits) = (wanted.to_vec(), digits.to_vec());
            (wanted[slot], digits[slot]) = (declared[slot], dummy);
            metric * self.at_heights(declared, &wanted, &digits, at, read)
        };
        (0..4).map(term).sum()
    }

    fn connection(&self, [a, b, c]: [usize; 3], at: Point) -> f64 {
        let slope = |a: usize, b: usize, c: usize| {
            self.difference(c, at, &|at| self.field(METRIC, &[a, b], at))
        };
        let inverse = self.inverse(at).0;
        (0..4)
            .map(|e| inverse[a][e] * (slope(e, b, c) + slope(e, c, b) - slope(b, c, e)) / 2.0)
            .sum()
    }

    fn evaluate(&self, expr: &Expr, values: &Values, at: Point) -> f64 {
        let digits = |indices: &[Index]| {
            indices.iter().map(|&index| value(index, values)).collect::<Vec<_>>()
        };
        let heights = |indices: &[Index]| indices.iter().map(|index| index.1).collect::<Vec<_>>();
        let here = |expr: &Expr| self.evaluate(expr, values, at);
        match expr {
            Expr::Field(field, indices) => self.at_heights(
                FIELDS[*field].1,
                &heights(indices),
                &digits(indices),
                at,
                &|digits| self.field(*field, digits, at),
            ),
            Expr::Named(number, indices) => {
                let Definition { indices: declared, body, stored } = &self.definitions[*number];
                self.at_heights(
                    &heights(declared),
                    &heights(indices),
                    &digits(indices),
                    at,
                    &|digits| {
                        let values =
                            declared.iter().map(|index| index.0).zip(digits.to_vec()).collect();
                        let read = |at: Point| self.evaluate(body, &values, at);
                        if *stored {
                            self.averaged(parity(digits.to_vec()) ^ self.shift(body), at, &read)
                        } else {
                            read(at)
                        }
                    },
                )
            }
            Expr::Delta(a, b) => f64::from(u8::from(value(*a, values) == value(*b, values))),
            Expr::Epsilon(indices) if indices.len() == 3 => sign_of(&digits(indices)),
            Expr::Epsilon(indices) => {
                let volume = (-self.inverse(at).1).sqrt();
                self.at_heights(&[false; 4], &heights(indices), &digits(indices), at, &|digits| {
                    volume * sign_of(digits)
                })
            }
            Expr::Sum(a, b) => here(a) - 1.5 * here(b),
            Expr::Product(a, b, None) => here(a) * here(b),
            Expr::Product(a, b, Some(name)) => range(*name)
                .map(|k| {
                    [a, b]
                        .iter()
                        .map(|e| self.evaluate(e, &with(values, *name, k), at))
                        .product::<f64>()
                })
                .sum(),
            Expr::Quotient(a, b) => here(a) / (2.0 + here(b).powi(2)),
            Expr::Cube(a) => here(a).powi(3),
            Expr::Sine(a) => here(a).sin(),
            Expr::Antisym(e, a, b) => {
                (here(e)
                    - self.evaluate(
                        e,
                        &with(&with(values, a.0, values[&b.0]), b.0, values[&a.0]),
                        at,
                    ))
                    / 2.0
            }
            Expr::Derivative(a, index, covariant, true) => {
                let unsummed = Expr::Derivative(a.clone(), *index, *covariant, false);
                range(index.0)
                    .map(|k| self.evaluate(&unsummed, &with(values, index.0, k), at))
                    .sum()
            }
            Expr::Derivative(a, index, covariant, false) => {
                self.at_heights(&[false], &[index.1], &digits(&[*index]), at, &|along| {
                    let mut slope =
                        self.difference(along[0], at, &|at| self.evaluate(a, values, at));
                    // Only a single field is differentiated covariantly, with literals as indices like any other.
                    if let (Expr::Field(field, indices), true) = (&**a, covariant) {
                        for (slot, dummy) in (0..indices.len())
                            .flat_map(|slot| (0..4).map(move |dummy| (slot, dummy)))
                        {
                            let (own, mut other) = (value(indices[slot], values), indices.clone());
                            other[slot].0 = char::from(b'0' + dummy as u8);
                            let connection = if indices[slot].1 {
                                self.connection([own, dummy, along[0]], at)
                            } else {
                                -self.connection([dummy, own, along[0]], at)
                            };
                            slope += connection * here(&Expr::Field(*field, other));
                        }
                    }
                    slope
                })
            }
        }
    }
}

fn moved(mut at: Point, axis: usize, by: i32) -> Point {
    at[axis] += by;
    at
}

/// Makes well-formed expressions from a list of random choices, so that proptest can shrink them.
struct Maker {
    choices: std::vec::IntoIter<u8>,
    model: Model,
}

impl Maker {
    fn pick(&mut self, count: usize) -> usize {
        usize::from(self.choices.next().unwrap_or(0)) % count
    }

    fn shuffled(&mut self, mut indices: Vec<Index>) -> Vec<Index> {
        (1..indices.len()).for_each(|last| indices.swap(last, self.pick(last + 1)));
        indices
    }

    /// Few names are on offer, so inner scopes use the same ones again.
    fn dummy(&mut self, free: &[Index]) -> Index {
        let names: Vec<char> = "aiμbjcek"
            .chars()
            .filter(|name| free.iter().all(|index| index.0 != *name))
            .take(3)
            .collect();
        (names[self.pick(names.len())], self.pick(2) == 0)
    }

    fn padded(&mut self, free: &[Index], rank: usize, least: u8) -> Vec<Index> {
        let literals: Vec<Index> = (free.len()..rank)
            .map(|_| {
                (
                    char::from(b'0' + least + self.pick(4 - usize::from(least)) as u8),
                    self.pick(2) == 0,
                )
            })
            .collect();
        self.shuffled([free, &literals].concat())
    }

    fn field(&mut self, free: &[Index]) -> Expr {
        let fitting: Vec<usize> =
            (0..FIELDS.len()).filter(|&field| FIELDS[field].1.len() >= free.len()).collect();
        let field = fitting[self.pick(fitting.len())];
        Expr::Field(field, self.padded(free, FIELDS[field].1.len(), 0))
    }

    fn make(&mut self, free: &[Index], depth: usize) -> Expr {
        let inner = |this: &mut Self, free: &[Index]| Box::new(this.make(free, depth - 1));
        let is_spatial = |index: &Index| range(index.0).start == 1;
        match (if depth == 0 { 0 } else { self.pick(12) }, free) {
            (1, _) => Expr::Sum(inner(self, free), inner(self, free)),
            (2 | 3, _) => {
                let (free, dummy) = (self.shuffled(free.into()), self.dummy(free));
                let (left, right) = free.split_at(free.len() / 2);
                Expr::Product(
                    inner(self, &[left, &[dummy]].concat()),
                    inner(self, &[right, &[(dummy.0, !dummy.1)]].concat()),
                    Some(dummy.0),
                )
            }
            (4, _) => Expr::Quotient(inner(self, free), inner(self, &[])),
            (5, []) if self.pick(2) == 0 => Expr::Cube(inner(self, &[])),
            (5, []) => Expr::Sine(inner(self, &[])),
            (5, [a, b, ..]) if a.1 == b.1 && is_spatial(a) == is_spatial(b) => {
                Expr::Antisym(inner(self, free), *a, *b)
            }
            (5 | 6, [index, rest @ ..]) => {
                Expr::Derivative(inner(self, rest), *index, false, false)
            }
            (6, []) => Expr::Derivative(inner(self, &[]), self.padded(&[], 1, 0)[0], false, false),
            (7, [] | [_] | [_, _]) => {
                let (dummy, covariant) = (self.dummy(free), self.pick(2) == 0);
                let indices = [free, &[(dummy.0, !dummy.1)]].concat();
                Expr::Derivative(
                    if covariant { Box::new(self.field(&indices)) } else { inner(self, &indices) },
                    dummy,
                    covariant,
                    true,
                )
            }
            (8, [] | [_] | [_, _]) => {
                let dummy = self.dummy(free);
                let indices = [free, &[dummy]].concat();
                let constant = match indices[..] {
                    [a, b] if a.1 != b.1 && self.pick(2) == 0 => Expr::Delta(a, b),
                    _ if indices.iter().all(is_spatial) => {
                        Expr::Epsilon(self.padded(&indices, 3, 1))
                    }
                    _ => Expr::Epsilon(self.padded(&indices, 4, 0)),
                };
                Expr::Product(
                    Box::new(constant),
                    inner(self, &[(dummy.0, !dummy.1)]),
                    Some(dummy.0),
                )
            }
            (9 | 10, _) => {
                let indices: Vec<Index> =
                    "bac".chars().take(free.len()).map(|name| (name, self.pick(2) == 0)).collect();
                let definition = Definition {
                    body: *inner(self, &indices),
                    indices: self.shuffled(indices),
                    stored: self.pick(2) == 0,
                };
                self.model.definitions.push(definition);
                Expr::Named(self.model.definitions.len() - 1, self.shuffled(free.into()))
            }
            (11, _) => Expr::Product(inner(self, &[]), inner(self, free), None),
            _ => self.field(free),
        }
    }
}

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
    let units = load(
        File::new("random", text.clone() + "}"),
        Environment { library: &[], read: &read_text },
    )
    .unwrap();
    let program = units[0].compile(&request).unwrap();
    let entries = program.tensors[0].entries.clone();
    let faces = [0, 1, 2]
        .map(|axis| [0; 2].map(|_| if axis < dimension { Face::Exact } else { Face::Periodic }));
    let grid = Grid {
        cells: [1; 3],
        lower: [CORNER[1], CORNER[2], CORNER[3]],
        spacing: [STEPS[1], STEPS[2], STEPS[3]],
        faces,
    };
    let mut simulation =
        Simulation::new(program, Settings::new(grid, CORNER[0], STEPS[0])).unwrap();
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
