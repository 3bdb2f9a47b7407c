//! The naive evaluator. It walks its own tree, at one point, with index names in a map.

use std::collections::BTreeMap;

pub const CORNER: [f64; 4] = [0.3, -0.2, 0.1, 0.4];
pub const STEPS: [f64; 4] = [0.11, 0.2, 0.15, 0.25];

/// A name or a digit, and whether it is up.
pub type Index = (char, bool);
pub type Values = BTreeMap<char, usize>;
/// In half steps from the corner.
pub type Point = [i32; 4];

/// Each field's name, whether each index is up, its sign under an exchange, and its shifted axes.
pub const FIELDS: [(&str, &[bool], i32, u8); 7] = [
    ("u", &[], 0, 0),
    ("s", &[], 0, 0b0011),
    ("V", &[true], 0, 0),
    ("W", &[false], 0, 0b1110),
    ("g", &[false, false], 1, 0),
    ("F", &[false, false], -1, 0),
    ("T", &[true, false, false], 0, 0),
];
pub const METRIC: usize = 4;

#[derive(Clone, Debug)]
pub enum Expr {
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
    /// `if(c < 1/7, a, b)`, with `b` averaged if it must be.
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    /// `atan2(a, 1/3) + dx * asin(sin(a) / 2)`
    Angle(Box<Expr>),
    /// Whether it is covariant, and whether its index is summed with the operand's.
    Derivative(Box<Expr>, Index, bool, bool),
    Antisym(Box<Expr>, Index, Index),
}

#[derive(Debug)]
pub struct Definition {
    pub indices: Vec<Index>,
    pub body: Expr,
    pub stored: bool,
}

#[derive(Debug)]
pub struct Model {
    pub definitions: Vec<Definition>,
    pub dimension: usize,
}

pub fn range(name: char) -> std::ops::Range<usize> {
    if "ijklmn".contains(name) { 1..4 } else { 0..4 }
}

pub fn value((name, _): Index, values: &Values) -> usize {
    name.to_digit(10).map_or_else(|| values[&name], |digit| digit as usize)
}

pub fn with(values: &Values, name: char, value: usize) -> Values {
    values.clone().into_iter().chain([(name, value)]).collect()
}

pub fn parity(digits: impl IntoIterator<Item = usize>) -> u8 {
    digits.into_iter().fold(0, |axes, digit| axes ^ 1 << digit)
}

pub fn literals(indices: &[Index]) -> u8 {
    parity(indices.iter().filter_map(|index| index.0.to_digit(10)).map(|digit| digit as usize))
}

pub fn spell(indices: &[Index]) -> String {
    indices.iter().map(|&(name, up)| format!("{}{name} ", if up { '^' } else { '_' })).collect()
}

pub fn sign_of(digits: &[usize]) -> f64 {
    let pairs =
        (0..digits.len()).flat_map(|a| (0..a).map(move |b| digits[a] as f64 - digits[b] as f64));
    pairs.map(|gap| if gap == 0.0 { 0.0 } else { gap.signum() }).product()
}

/// The amplitude, the wave vector and the phase of a component, and what is added to it.
pub fn wave(field: usize, digits: &[usize]) -> ([f64; 6], f64) {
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
    pub fn text(&self, expr: &Expr) -> String {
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
            Expr::If(c, a, b) => {
                let averaged = if self.shift(a) == self.shift(b) { "" } else { "averaged" };
                let [c, a, b] = [c, a, b].map(|part| self.text(part));
                format!("if({c} < 1/7, {a}, {averaged}({b}))")
            }
            Expr::Angle(a) => format!("(atan2({0}, 1/3) + dx * asin(sin({0}) / 2))", self.text(a)),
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
    pub fn shift(&self, expr: &Expr) -> u8 {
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
            | Expr::If(_, a, _)
            | Expr::Angle(a)
            | Expr::Antisym(a, ..) => self.shift(a),
        }
    }

    /// The mean over the nearest homes.
    pub fn averaged(&self, home: u8, at: Point, read: &dyn Fn(Point) -> f64) -> f64 {
        match (0..=self.dimension).find(|&axis| (at[axis] & 1) as u8 != home >> axis & 1) {
            Some(axis) => [-1, 1]
                .iter()
                .map(|step| self.averaged(home, moved(at, axis, *step), read) / 2.0)
                .sum(),
            None => read(at),
        }
    }

    pub fn difference(&self, axis: usize, at: Point, read: &dyn Fn(Point) -> f64) -> f64 {
        if axis > self.dimension {
            0.0
        } else {
            (read(moved(at, axis, 1)) - read(moved(at, axis, -1))) / STEPS[axis]
        }
    }

    pub fn field(&self, field: usize, digits: &[usize], at: Point) -> f64 {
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
    pub fn inverse(&self, at: Point) -> ([[f64; 4]; 4], f64) {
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
    pub fn at_heights(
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

    pub fn connection(&self, [a, b, c]: [usize; 3], at: Point) -> f64 {
        let slope = |a: usize, b: usize, c: usize| {
            self.difference(c, at, &|at| self.field(METRIC, &[a, b], at))
        };
        let inverse = self.inverse(at).0;
        (0..4)
            .map(|e| inverse[a][e] * (slope(e, b, c) + slope(e, c, b) - slope(b, c, e)) / 2.0)
            .sum()
    }

    pub fn evaluate(&self, expr: &Expr, values: &Values, at: Point) -> f64 {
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
            Expr::If(c, a, b) => here(if here(c) < 1.0 / 7.0 { a } else { b }),
            Expr::Angle(a) => {
                let a = here(a);
                a.atan2(1.0 / 3.0) + STEPS[1] * (a.sin() / 2.0).asin()
            }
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

pub fn moved(mut at: Point, axis: usize, by: i32) -> Point {
    at[axis] += by;
    at
}
