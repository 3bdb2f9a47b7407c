//! Refuses a case's formulas if a rotation changes them.
//!
//! They may hold tables, and identities between functions, so they are tried at points.

use crate::algebra::{Term, mix};
use crate::check::TensorId;
use crate::diagnostic::{Diagnostic, Result, Results, gather};
use crate::lower::Lowering;
use crate::lower::expand::{Atom, Expander};
use crate::source::Span;
use ctnr_ir::{ComponentId, Scalar, Symmetry, direction};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::f64::consts::TAU;

const POINTS: u64 = 600;

/// A difference counts if it is above this share of the field there, and of the field anywhere.
const LOCAL: f64 = 1e-11;
const GLOBAL: f64 = 1e-13;

/// A point is also moved by this share, to see how much round-off a formula has there.
const NUDGE: f64 = 1e-13;

type Rotation = [[f64; 3]; 3];

/// The formulas for one field, or for its rate.
type Field = BTreeMap<ComponentId, (Term, Span)>;

/// One component at a rotated point, and what the rotation of the field on the grid gives for it.
struct Trial {
    component: ComponentId,
    point: [f64; 4],
    value: f64,
    expected: f64,
    slack: f64,
}

pub fn verify(lowering: &Lowering, symmetry: Symmetry, extent: [[f64; 2]; 4]) -> Results<()> {
    let expander = &lowering.expander;
    let mut fields: BTreeMap<(bool, TensorId), Field> = BTreeMap::new();
    let mut enter = |is_rate, id: ComponentId, formula| {
        fields.entry((is_rate, expander.components[id].tensor)).or_default().insert(id, formula);
    };
    for (&id, &term) in &expander.formulas {
        enter(false, id, (term, expander.formula_spans[&id]));
    }
    for (&id, rate) in expander.data.iter().flat_map(|data| &data.rates) {
        enter(true, id, (rate.value, rate.span));
    }

    let sampler = Sampler { lowering, symmetry, extent };
    gather(
        fields.iter().map(|(&(is_rate, tensor), field)| sampler.verify(tensor, field, is_rate)),
    )?;
    Ok(())
}

struct Sampler<'a> {
    lowering: &'a Lowering<'a>,
    symmetry: Symmetry,
    extent: [[f64; 2]; 4],
}

/// From 0 to 1.
fn random(number: u64, entry: u64) -> f64 {
    mix(mix(number + 1) ^ entry) as f64 / u64::MAX as f64
}

impl Sampler<'_> {
    fn verify(&self, tensor: TensorId, field: &Field, is_rate: bool) -> Result<()> {
        let mut trials = Vec::new();
        let mut largest = 0.0f64;
        for number in 0..POINTS {
            let (own, size) = self.trials(tensor, field, number);
            trials.extend(own.into_iter().filter(|trial| trial.gap() > trial.slack));
            if size.is_finite() {
                largest = largest.max(size);
            }
        }
        let Some(worst) = trials.iter().max_by(|a, b| a.gap().total_cmp(&b.gap())) else {
            return Ok(());
        };
        if worst.gap() <= GLOBAL * largest {
            return Ok(());
        }

        let expander = &self.lowering.expander;
        let name = &expander.components[worst.component].name;
        let own = field.get(&worst.component);
        let span = own.or(field.values().next()).map_or(Span::default(), |formula| formula.1);
        let [t, x, y, z] = worst.point;
        let message = format!(
            "the {}'s {}`{name}`{} lacks {} symmetry: at t = {t:.4}, (x, y, z) = ({x:.4}, {y:.4}, {z:.4}) it \
             is {:.9e}, but the field on the grid, rotated to there, gives {:.9e}",
            expander.section(),
            if is_rate { "rate of " } else { "" },
            if own.is_some() { "" } else { ", which is left out," },
            self.symmetry.name(),
            worst.value,
            worst.expected,
        );
        Err(Diagnostic::at(span, message, super::as_in_space(self.symmetry)))
    }

    /// Every component at one point, and the size of the field there.
    fn trials(&self, tensor: TensorId, field: &Field, number: u64) -> (Vec<Trial>, f64) {
        let expander = &self.lowering.expander;
        let (on_grid, rotation) = (self.point(number), self.rotation(number));
        let mut point = on_grid;
        for row in 0..3 {
            point[row + 1] = (0..3).map(|column| rotation[row][column] * on_grid[column + 1]).sum();
        }
        let nudged =
            std::array::from_fn(|axis| point[axis] * if axis == 0 { 1.0 } else { 1.0 + NUDGE });
        let [on_grid, here, beside] =
            [on_grid, point, nudged].map(|point| self.values(field, point));
        let size = here.values().fold(0.0f64, |size, value| size.max(value.abs()));
        let noise =
            here.iter().fold(0.0f64, |most, (id, value)| most.max((value - beside[id]).abs()));

        let mut trials = Vec::new();
        for component in
            self.lowering.component_ids().filter(|&id| expander.components[id].tensor == tensor)
        {
            let values = expander.components[component].values.clone();
            trials.push(Trial {
                component,
                point,
                value: here.get(&component).copied().unwrap_or(0.0),
                expected: rotated(expander, tensor, &on_grid, &rotation, values, 0),
                slack: LOCAL * size + 100.0 * noise,
            });
        }
        (trials, size)
    }

    /// A point of the grid. Every other one is drawn towards the origin, where detail is likeliest,
    /// and is at the start.
    fn point(&self, number: u64) -> [f64; 4] {
        let is_near = number % 2 == 1;
        let pull = if is_near { 0.01f64.powf(random(number, 4)) } else { 1.0 };
        let mut point = [0.0; 4];
        for axis in 0..=self.symmetry.dimension() {
            let [lower, upper] = self.extent[axis];
            let anywhere = lower + (upper - lower) * random(number, axis as u64);
            let nearest = 0.0f64.max(lower).min(upper);
            point[direction(Some(self.symmetry), axis)] = nearest + pull * (anywhere - nearest);
        }
        if is_near {
            point[0] = self.extent[0][0];
        }
        point
    }

    fn rotation(&self, number: u64) -> Rotation {
        let planes: &[[usize; 2]] = match self.symmetry {
            Symmetry::Axial => &[[0, 1]],
            _ => &[[1, 2], [0, 2], [0, 1]],
        };
        let mut rotation = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        for (entry, &[a, b]) in (5..).zip(planes) {
            let (sin, cos) = (TAU * random(number, entry)).sin_cos();
            let [first, second] = [rotation[a], rotation[b]];
            rotation[a] = std::array::from_fn(|at| cos * first[at] - sin * second[at]);
            rotation[b] = std::array::from_fn(|at| sin * first[at] + cos * second[at]);
        }
        rotation
    }

    fn values(&self, field: &Field, point: [f64; 4]) -> BTreeMap<ComponentId, f64> {
        let leaf = |atom| match atom {
            Atom::Coordinate(axis) => point[axis],
            Atom::Scalar(Scalar::Parameter(parameter)) => self.lowering.parameters[parameter].1,
            Atom::Scalar(Scalar::Start) => self.extent[0][0],
            // A spacing. Any will do, if it is the same along all axes.
            _ => (self.extent[1][1] - self.extent[1][0]) / 16.0,
        };
        let (expander, known) = (&self.lowering.expander, &mut FxHashMap::default());
        field.iter().map(|(&id, formula)| (id, expander.value(formula.0, &leaf, known))).collect()
    }
}

impl Trial {
    /// It is zero if either side isn't finite, since that says nothing.
    fn gap(&self) -> f64 {
        let gap = (self.value - self.expected).abs();
        if gap.is_finite() { gap } else { 0.0 }
    }
}

/// A component of a field, with its indices rotated from one slot on.
fn rotated(
    expander: &Expander,
    tensor: TensorId,
    field: &BTreeMap<ComponentId, f64>,
    rotation: &Rotation,
    mut values: Vec<u8>,
    slot: usize,
) -> f64 {
    let Some(&index) = values.get(slot) else {
        let resolved = expander.resolve(tensor, &values).into_iter();
        return resolved.map(|(id, sign)| sign.value() * field.get(&id).unwrap_or(&0.0)).sum();
    };
    if !(1..=3).contains(&index) {
        return rotated(expander, tensor, field, rotation, values, slot + 1);
    }
    let mut sum = 0.0;
    for (other, &share) in (1..).zip(&rotation[usize::from(index - 1)]) {
        if share != 0.0 {
            values[slot] = other;
            sum += share * rotated(expander, tensor, field, rotation, values.clone(), slot + 1);
        }
    }
    sum
}
