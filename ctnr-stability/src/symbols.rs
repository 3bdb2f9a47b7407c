//! What the frozen equations do to one wave.

use crate::freeze::{Coefficient, Term, order_in_time};
use crate::matrix::{Complex, Lu, magnitude};
use crate::pencil::{Pencil, Rounded};
use crate::waves::Wave;
use ctnr_ir::equations::{Equations, Stencil, StencilId};
use ctnr_ir::{Program, Scheme, Table};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The equations at one place, on one grid.
#[derive(Clone, Copy)]
pub struct Frozen<'a> {
    pub coefficients: &'a [Coefficient],
    /// The steps along `t x y z`.
    pub spacing: [f64; 4],
}

/// Whether derivatives in space are differences, or exact.
#[derive(Clone, Copy)]
pub enum Space {
    Lattice,
    Continuum,
}

/// A product of stencils.
struct Operator {
    in_space: Vec<StencilId>,
    order_in_time: usize,
    /// Those in time as one: distances in half steps, with their weights.
    taps: Vec<(i32, f64)>,
}

/// A term, with its operator by position.
struct Entry {
    row: usize,
    column: usize,
    operator: usize,
}

/// A number, and the summed size of its parts.
type Factor = (Complex, f64);

pub struct Symbols<'a> {
    stencils: &'a [Stencil],
    operators: Vec<Operator>,
    entries: Vec<Entry>,
    /// For each unknown, whether it lies between whole steps.
    is_half: Vec<bool>,
    /// For each unknown, the highest derivative in time that is taken of it.
    orders: Vec<usize>,
    /// The unknown that each enforced row sets.
    enforced: Vec<usize>,
    table: Option<Table>,
}

impl<'a> Symbols<'a> {
    pub fn new(program: &Program, equations: &'a Equations, terms: &[Term]) -> Symbols<'a> {
        let unknowns: Vec<_> = equations.residuals.iter().map(|residual| residual.0).collect();
        let mut orders = vec![0; unknowns.len()];
        let (mut operators, mut entries) = (Vec::new(), Vec::new());
        let mut known = FxHashMap::default();
        for Term { row, column, stencils, .. } in terms {
            let operator = *known.entry(stencils).or_insert_with(|| {
                operators.push(Operator::new(equations, stencils));
                operators.len() - 1
            });
            orders[*column] = operators[operator].order_in_time.max(orders[*column]);
            entries.push(Entry { row: *row, column: *column, operator });
        }

        let column_of = |(id, _): &(_, _)| unknowns.iter().position(|unknown| unknown == id);
        Symbols {
            stencils: &equations.stencils,
            is_half: unknowns.iter().map(|&id| program.components[id].home[0]).collect(),
            enforced: equations.enforced.iter().filter_map(column_of).collect(),
            table: match &program.scheme {
                Scheme::Staggered(_) => None,
                Scheme::RungeKutta(scheme) => Some(scheme.table),
            },
            operators,
            entries,
            orders,
        }
    }

    fn size(&self) -> usize {
        self.orders.len()
    }

    /// Roughly the operations that the roots for one wave take.
    pub fn cost(&self) -> usize {
        let roots: usize = self.orders.iter().sum();
        3000 + 30 * roots.pow(3) + 30 * self.entries.len()
    }

    /// Its roots are the factors by which a step multiplies the wave.
    pub fn step(&self, frozen: Frozen, wave: Wave) -> Pencil {
        let factors = self.factors(|stencil| on_lattice(stencil, wave, frozen.spacing));
        let Some(table) = self.table else { return self.levels(frozen, &factors) };

        let amplification = self.runge_kutta(table, frozen, &factors);
        // Equations that give no rates have no step.
        let amplification = amplification.unwrap_or(Rounded::zero(0));
        let mut constant = Rounded::zero(amplification.size());
        constant.add(-Complex::ONE, &amplification);
        Pencil::new(vec![constant, Rounded::identity(amplification.size())])
    }

    /// Its roots are the s with which the wave goes as exp(s t) if time is continuous.
    pub fn rates(&self, frozen: Frozen, space: Space, wave: Wave) -> Pencil {
        let factors = self.factors(|stencil| match space {
            Space::Lattice => on_lattice(stencil, wave, frozen.spacing),
            Space::Continuum => in_continuum(stencil, wave, frozen.spacing),
        });
        let mut matrices =
            vec![Rounded::zero(self.size()); self.orders.iter().max().unwrap_or(&0) + 1];
        for (entry, coefficient) in self.residual_entries(frozen) {
            let matrix = &mut matrices[self.operators[entry.operator].order_in_time];
            add(matrix, (entry.row, entry.column), *coefficient, factors[entry.operator], 1.0);
        }
        Pencil::new(matrices)
    }

    /// What the spatial part of each operator multiplies the wave by.
    fn factors(&self, of: impl Fn(&Stencil) -> Factor) -> Vec<Factor> {
        let each: Vec<Factor> = self.stencils.iter().map(of).collect();
        let multiply = |a: Factor, &id: &StencilId| (a.0 * each[id].0, a.1 * each[id].1);
        self.operators
            .iter()
            .map(|one| one.in_space.iter().fold((Complex::ONE, 1.0), multiply))
            .collect()
    }

    fn residual_entries<'b>(
        &'b self,
        frozen: Frozen<'b>,
    ) -> impl Iterator<Item = (&'b Entry, &'b Coefficient)> {
        let all = self.entries.iter().zip(frozen.coefficients);
        all.filter(|(entry, coefficient)| entry.row < self.size() && coefficient.size > 0.0)
    }

    /// One matrix for each time level. Whatever the sweeps do on the way, they end on these equations.
    fn levels(&self, frozen: Frozen, factors: &[Factor]) -> Pencil {
        let taps = self.operators.iter().flat_map(|operator| &operator.taps);
        let reach = taps.map(|tap| tap.0.abs()).max().unwrap_or(0);

        let mut matrices = vec![Rounded::zero(self.size()); reach as usize + 1];
        for (entry, coefficient) in self.residual_entries(frozen) {
            let operator = &self.operators[entry.operator];
            let scale = frozen.spacing[0].powi(-(operator.order_in_time as i32));
            for &(distance, weight) in &operator.taps {
                let level = (reach + distance + i32::from(self.is_half[entry.column])) / 2;
                let at = (entry.row, entry.column);
                add(
                    &mut matrices[level as usize],
                    at,
                    *coefficient,
                    factors[entry.operator],
                    weight * scale,
                );
            }
        }
        Pencil::new(matrices).with_rows_aligned()
    }

    /// The matrix of a step, on the unknowns that have a rate.
    fn runge_kutta(&self, table: Table, frozen: Frozen, factors: &[Factor]) -> Option<Rounded> {
        // A substep is given those unknowns, and finds their rates and the other unknowns.
        let [mut given, mut found, mut set_by_given, mut set_by_found] =
            std::array::from_fn(|_| Rounded::zero(self.size()));
        for (entry, coefficient) in self.entries.iter().zip(frozen.coefficients) {
            let is_found =
                self.operators[entry.operator].order_in_time == self.orders[entry.column];
            let (matrix, row) = match (entry.row.checked_sub(self.size()), is_found) {
                (None, false) => (&mut given, entry.row),
                (None, true) => (&mut found, entry.row),
                (Some(row), false) => (&mut set_by_given, self.enforced[row]),
                (Some(row), true) => (&mut set_by_found, self.enforced[row]),
            };
            add(matrix, (row, entry.column), *coefficient, factors[entry.operator], 1.0);
        }
        let mut results = Rounded::zero(self.size());
        results.add(-Complex::ONE, &Rounded::exact(Lu::new(found.values)?.inverse()).times(&given));

        let evolved: Vec<usize> = (0..self.size()).filter(|&one| self.orders[one] > 0).collect();
        let stepped = substeps(table, &results.part(&evolved), frozen.spacing[0]);
        if self.enforced.is_empty() {
            return Some(stepped);
        }

        set_by_given.add(Complex::ONE, &set_by_found.times(&results));
        let identity = Rounded::identity(self.size());
        for kept in (0..self.size()).filter(|unknown| !self.enforced.contains(unknown)) {
            set_by_given.copy_entry((kept, kept), &identity);
        }
        Some(set_by_given.part(&evolved).times(&stepped))
    }
}

impl Operator {
    fn new(equations: &Equations, stencils: &[StencilId]) -> Operator {
        let (in_time, in_space): (Vec<StencilId>, _) =
            stencils.iter().partition(|&&id| equations.stencils[id].axis == 0);

        let mut taps = BTreeMap::from([(0, 1.0)]);
        for id in in_time {
            for (at, weight) in std::mem::take(&mut taps) {
                for (further, factor) in &equations.stencils[id].taps {
                    *taps.entry(at + further).or_default() += weight * factor;
                }
            }
        }
        let order_in_time = order_in_time(equations, stencils);
        Operator { in_space, order_in_time, taps: taps.into_iter().collect() }
    }
}

fn add(
    matrix: &mut Rounded,
    at: (usize, usize),
    coefficient: Coefficient,
    factor: Factor,
    weight: f64,
) {
    matrix.values[at] += factor.0 * (coefficient.value * weight);
    matrix.sizes[at] += factor.1 * coefficient.size * weight.abs();
}

fn substeps(table: Table, rates: &Rounded, step: f64) -> Rounded {
    let mut sum = Rounded::identity(rates.size());
    let mut rate = rates.clone();
    let mut start = Rounded::identity(rates.size());
    for (number, substep) in table.iter().enumerate() {
        if substep.carry != 0.0 {
            let old = start.clone();
            start.add((-substep.carry).into(), &old);
            start.add(substep.carry.into(), &sum);
        }
        sum.add((substep.weight * step).into(), &rate);
        if number + 1 < table.len() {
            let mut next = start.clone();
            next.add((substep.lead * step).into(), &rate);
            rate = rates.times(&next);
        }
    }
    sum
}

/// Phases are counted from each value's own position, which changes no root.
fn on_lattice(stencil: &Stencil, wave: Wave, spacing: [f64; 4]) -> Factor {
    let Some(axis) = stencil.axis.checked_sub(1) else { return (Complex::ONE, 1.0) };
    let weight =
        |distance| stencil.taps.iter().find(|tap| tap.0 == distance).map_or(0.0, |tap| tap.1);
    let reach = stencil.taps.iter().map(|tap| tap.0.abs()).max().unwrap_or(0);

    // The weights add up to 1 or 0. Taking that out keeps the digits of long waves.
    let total = f64::from(stencil.is_derivative && stencil.steps == 0);
    let (mut value, mut size) = (Complex::from(total), total);
    for distance in 1..=reach {
        let (ahead, behind) = (weight(distance), weight(-distance));
        let phase = wave[axis] * f64::from(distance) / 2.0;
        let pair = Complex::new(
            -2.0 * (ahead + behind) * (phase / 2.0).sin().powi(2),
            (ahead - behind) * phase.sin(),
        );
        value += pair;
        size += magnitude(pair);
    }
    let scale = spacing[stencil.axis].powi(-(stencil.steps as i32));
    (value * scale, size * scale)
}

fn in_continuum(stencil: &Stencil, wave: Wave, spacing: [f64; 4]) -> Factor {
    let Some(axis) = stencil.axis.checked_sub(1) else { return (Complex::ONE, 1.0) };
    if !stencil.is_derivative {
        return (Complex::ZERO, 0.0);
    }
    let value = Complex::new(0.0, wave[axis] / spacing[stencil.axis]).powu(stencil.steps as u32);
    (value, magnitude(value))
}
