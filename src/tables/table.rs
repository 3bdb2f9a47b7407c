//! One table as a function, which remembers the calls that the user should hear of.

use super::array::Contents;
use super::margin::{Extent, with_slack};
use crate::case::TableKeys;
use crate::error::Error;
use ctnr_ir::{Lookup, TableArgument};
use ctnr_runtime::{Interpolant, Nodes, rounded};
use std::fmt;
use std::sync::{Mutex, OnceLock, PoisonError};
use xxhash_rust::xxh3::Xxh3;

/// A value that leaves the range of the elements by this share of it gets a warning. One beside a
/// jump between evenly spaced elements leaves it by a tenth for each axis.
const OVERSHOOT: f64 = 0.4;

/// So does a negative one among positive elements, unless it is below this share of their range.
const NEGLIGIBLE: f64 = 1e-4;

#[derive(Debug)]
pub struct Table {
    pub name: String,
    pub notes: Vec<String>,
    file: String,
    interpolant: Interpolant,
    fingerprint: u64,
    /// For each argument, its range, and that with the margin for a run.
    ranges: Vec<[f64; 2]>,
    allowed: OnceLock<Vec<[f64; 2]>>,
    /// The least element and the greatest, and the values beyond which a warning is due.
    extremes: [f64; 2],
    plausible: [f64; 2],
    outside: Worst,
    implausible: Worst,
}

/// The call that was farthest out, and by how much. That doesn't depend on the order of the calls.
#[derive(Debug, Default)]
struct Worst(Mutex<Option<(f64, Vec<f64>)>>);

impl Worst {
    fn note(&self, excess: f64, point: &[f64]) {
        let mut worst = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if worst.as_ref().is_none_or(|(most, at)| (excess, point) > (*most, &at[..])) {
            *worst = Some((excess, point.into()));
        }
    }

    fn point(&self) -> Option<Vec<f64>> {
        let worst = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        worst.as_ref().map(|worst| worst.1.clone())
    }
}

/// How far a value is beyond a range; not positive within it.
fn excess(value: f64, [lowest, highest]: [f64; 2]) -> f64 {
    (lowest - value).max(value - highest)
}

fn fingerprint(contents: &Contents, order: usize) -> u64 {
    let mut hasher = Xxh3::new();
    let mut add = |numbers: &[f64]| {
        let mut bytes = [[0; 8]; 1024];
        for piece in numbers.chunks(bytes.len()) {
            for (bytes, number) in bytes.iter_mut().zip(piece) {
                *bytes = number.to_le_bytes();
            }
            hasher.update(bytes[..piece.len()].as_flattened());
        }
    };
    for (nodes, stride) in &contents.axes {
        add(&[order as f64, nodes.count() as f64, *stride as f64]);
        match nodes {
            Nodes::Even { first, last, .. } => add(&[*first, *last]),
            Nodes::Listed(places) => add(places),
        }
    }
    add(&contents.values);
    hasher.digest()
}

impl Table {
    pub fn new(keys: &TableKeys, contents: Contents) -> Table {
        let (mut least, mut greatest) = (f64::INFINITY, f64::NEG_INFINITY);
        for &value in &contents.values {
            (least, greatest) = (least.min(value), greatest.max(value));
        }
        let spread = (greatest - least).max(1e-6 * greatest.abs());
        let mut plausible = [least - OVERSHOOT * spread, greatest + OVERSHOOT * spread];
        if least > 0.0 {
            plausible[0] = plausible[0].max(-NEGLIGIBLE * spread);
        }

        Table {
            name: keys.name.clone(),
            file: keys.path.display().to_string(),
            fingerprint: fingerprint(&contents, keys.order),
            interpolant: Interpolant::new(contents.axes, contents.values, keys.order),
            ranges: contents.ranges,
            notes: contents.notes,
            allowed: OnceLock::new(),
            extremes: [least, greatest],
            plausible,
            outside: Worst::default(),
            implausible: Worst::default(),
        }
    }

    fn without_margins(&self) -> Vec<[f64; 2]> {
        self.ranges.iter().copied().map(with_slack).collect()
    }

    /// This counts only before the first call.
    pub fn allow<'a>(&self, extent: &Extent, arguments: impl Iterator<Item = &'a TableArgument>) {
        let mut allowed = self.without_margins();
        for argument in arguments {
            extent.widen(&mut allowed[argument.position], self.ranges[argument.position], argument);
        }
        self.allowed.get_or_init(|| allowed);
    }

    /// The argument that is farthest beyond what is allowed, and by how much.
    fn farthest(&self, point: &[f64]) -> (usize, f64) {
        let mut farthest = (0, f64::NEG_INFINITY);
        let allowed = self.allowed.get_or_init(|| self.without_margins());
        for (argument, &range) in allowed.iter().enumerate() {
            let excess = excess(point[argument], range);
            if excess > farthest.1 {
                farthest = (argument, excess);
            }
        }
        farthest
    }

    fn call(&self, point: &[f64]) -> String {
        let arguments: Vec<String> = point.iter().map(|&argument| rounded(argument, 7)).collect();
        format!("{}({})", self.name, arguments.join(", "))
    }

    pub fn complaint(&self) -> Option<Error> {
        let point = self.outside.point()?;
        let argument = self.farthest(&point).0;
        let [lowest, highest] = self.ranges[argument].map(|end| rounded(end, 7));
        let which = ["first ", "second ", "third ", "fourth "][argument];
        let which = if point.len() == 1 { "" } else { which };
        Some(Error::input(
            format!(
                "`{}` is outside {self}, whose {which}argument goes from {lowest} to {highest}",
                self.call(&point)
            ),
            format!(
                "extend the table, or hold the argument within it, as in `min(max(x, {lowest}), {highest})`"
            ),
        ))
    }

    pub fn overshoot(&self) -> Option<String> {
        let point = self.implausible.point()?;
        let value = self.interpolant.at(&point, &vec![0; point.len()]);
        let [least, greatest] = self.extremes.map(|value| rounded(value, 4));
        Some(format!(
            "`{}` is {}, although the elements of {self} lie between {least} and {greatest}; \
             interpolation overshoots at a jump, so smooth that, or set `tables.{}.order = 2`",
            self.call(&point),
            rounded(value, 4),
            self.name
        ))
    }
}

impl fmt::Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "the table `{}` in `{}`", self.name, self.file)
    }
}

impl Lookup for Table {
    fn arguments(&self) -> usize {
        self.ranges.len()
    }

    fn fingerprint(&self) -> u64 {
        self.fingerprint
    }

    fn covers(&self, point: &[f64]) -> bool {
        self.farthest(point).1 <= 0.0
    }

    fn at(&self, point: &[f64], derivatives: &[u8]) -> f64 {
        let (_, beyond) = self.farthest(point);
        if beyond > 0.0 {
            self.outside.note(beyond, point);
            return f64::NAN;
        }

        let value = self.interpolant.at(point, derivatives);
        let overshoot = excess(value, self.plausible);
        if overshoot > 0.0 && derivatives.iter().all(|&count| count == 0) {
            let is_within =
                point.iter().zip(&self.ranges).all(|(&at, &range)| excess(at, range) <= 0.0);
            if is_within {
                self.implausible.note(overshoot, point);
            }
        }
        value
    }
}
