//! Chooses the places at which the equations are frozen.
//!
//! Many are looked at: a lattice over the grid, and the extremes of each field that a coefficient
//! reads. The first to be chosen has the fastest wave. Each further one has the coefficients that
//! are least like those of any before it, which finds the ends of their ranges first.

use crate::freeze::{Cell, Coefficient, Freezer, order_in_time};
use crate::growth::Roots;
use crate::symbols::{Frozen, Space, Symbols};
use crate::waves::{Wave, multiples};
use ctnr_ir::equations::Equations;
use ctnr_runtime::Region;
use rustc_hash::{FxHashMap, FxHashSet};
use std::f64::consts::PI;

/// Places whose coefficients differ by less than this part of their range are alike.
const ALIKE: f64 = 1e-4;

/// The equations, frozen in one cell.
pub struct Candidate {
    pub cell: Cell,
    pub coefficients: Vec<Coefficient>,
    /// The same where the steps are next to nothing, if the equations name them.
    pub finest: Option<Vec<Coefficient>>,
    /// The rate at which its shortest waves change.
    fastest: f64,
}

impl Candidate {
    /// Those of the differential equations.
    pub fn in_continuum(&self) -> &[Coefficient] {
        self.finest.as_ref().unwrap_or(&self.coefficients)
    }
}

pub struct Survey<'a, 'b> {
    freezer: &'a mut Freezer<'b>,
    symbols: &'a Symbols<'b>,
    spacing: [f64; 4],
    waves: Vec<Wave>,
    visited: FxHashSet<Cell>,
    /// By the bits of the coefficients, since many cells often have the same.
    known: FxHashSet<Vec<u64>>,
    candidates: Vec<Candidate>,
}

impl<'a, 'b> Survey<'a, 'b> {
    /// Looks at as many places as take about so many operations.
    pub fn new(
        freezer: &'a mut Freezer<'b>,
        symbols: &'a Symbols<'b>,
        spacing: [f64; 4],
        axes: &[usize],
        operations: usize,
    ) -> Survey<'a, 'b> {
        let mut waves = multiples(axes, -1..=1, PI);
        waves.retain(|wave| axes.iter().all(|&axis| wave[axis] != 0.0));
        waves.truncate((operations / (1000 * symbols.cost())).max(1));
        let count = operations / (3 * freezer.cost() + waves.len() * symbols.cost());

        let region = freezer.background.cells;
        let middle = std::array::from_fn(|axis| (region.low[axis] + region.high[axis] - 1) / 2);
        let (visited, known, candidates) = Default::default();
        let mut survey = Survey { freezer, symbols, spacing, waves, visited, known, candidates };
        survey.visit(middle);
        if !survey.freezer.varies() {
            return survey;
        }

        let components = survey.freezer.components();
        for &id in &components {
            for cell in survey.freezer.background.extremes(id, 2 * operations / components.len()) {
                survey.visit(cell);
            }
        }
        let (lattice, stride) = lattice(region, count);
        lattice.into_iter().for_each(|cell| survey.visit(cell));
        survey.climb(stride, count);
        survey
    }

    fn visit(&mut self, cell: Cell) {
        if !self.visited.insert(cell) {
            return;
        }
        let Some(coefficients) = self.freezer.at(cell, self.spacing) else { return };
        if self.known.insert(coefficients.iter().map(|one| one.value.to_bits()).collect()) {
            let finest = self.freezer.finest(cell, self.spacing);
            let frozen = Frozen {
                coefficients: finest.as_ref().unwrap_or(&coefficients),
                spacing: self.spacing,
            };
            let rate = |&wave: &Wave| {
                Roots::of_rates(self.symbols, frozen, Space::Continuum, wave).fastest()
            };
            let fastest = self.waves.iter().map(rate).fold(0.0, f64::max);
            self.candidates.push(Candidate { cell, coefficients, finest, fastest });
        }
    }

    fn fastest(&self) -> Option<usize> {
        let rate = |position: &usize| self.candidates[*position].fastest;
        (0..self.candidates.len()).rev().max_by(|a, b| rate(a).total_cmp(&rate(b)))
    }

    /// Looks between the cells of the lattice, around the fastest wave so far.
    fn climb(&mut self, mut stride: isize, visits: usize) {
        let most = self.visited.len() + visits.clamp(12, 400);
        while stride > 0 && self.visited.len() < most {
            let Some(best) = self.fastest() else { return };
            for (axis, sign) in (0..3).flat_map(|axis| [(axis, 1), (axis, -1)]) {
                let mut cell = self.candidates[best].cell;
                cell[axis] += sign * stride;
                self.visit(self.freezer.background.nearest_inside(cell));
            }
            if self.fastest() == Some(best) {
                stride /= 2;
            }
        }
    }

    /// At most so many. There are none if the coefficients are nowhere finite.
    pub fn choose(self, equations: &Equations, most: usize) -> Vec<Candidate> {
        let profiles = self.profiles(equations);
        let mut distances = vec![f64::INFINITY; profiles.len()];
        let mut chosen: Vec<usize> = self.fastest().into_iter().collect();
        while let Some(&last) = chosen.last().filter(|_| chosen.len() < most) {
            for (distance, profile) in distances.iter_mut().zip(&profiles) {
                let squares = profile.iter().zip(&profiles[last]).map(|(a, b)| (a - b).powi(2));
                *distance = distance.min(squares.sum::<f64>().sqrt());
            }
            let furthest =
                (0..profiles.len()).max_by(|&a, &b| distances[a].total_cmp(&distances[b]));
            let Some(next) = furthest.filter(|&next| distances[next] > ALIKE) else { break };
            chosen.push(next);
        }

        let mut candidates: Vec<_> = self.candidates.into_iter().map(Some).collect();
        chosen.into_iter().filter_map(|position| candidates[position].take()).collect()
    }

    /// The coefficients of each candidate, over that of their row's leading term, and then over the
    /// largest size that each has anywhere.
    fn profiles(&self, equations: &Equations) -> Vec<Vec<f64>> {
        let terms = self.freezer.terms();
        let mut leading = FxHashMap::default();
        for (position, term) in terms.iter().enumerate().filter(|(_, term)| term.row == term.column)
        {
            let rank = (
                order_in_time(equations, &term.stencils),
                usize::MAX - term.stencils.len(),
                position,
            );
            leading.entry(term.row).and_modify(|best| *best = rank.max(*best)).or_insert(rank);
        }

        let mut ranges = vec![f64::MIN_POSITIVE; terms.len()];
        let mut profiles = Vec::new();
        for Candidate { coefficients, .. } in &self.candidates {
            let mut profile = Vec::new();
            for ((term, coefficient), range) in terms.iter().zip(coefficients).zip(&mut ranges) {
                let lead = leading.get(&term.row).map(|rank| coefficients[rank.2].value);
                let lead = lead.filter(|lead| lead.is_normal()).unwrap_or(1.0);
                *range = range.max(coefficient.size / lead.abs());
                profile.push(coefficient.value / lead);
            }
            profiles.push(profile);
        }
        for profile in &mut profiles {
            profile.iter_mut().zip(&ranges).for_each(|(value, range)| *value /= range);
        }
        profiles
    }
}

/// About so many cells that are spread evenly from face to face, and half the widest gap between them.
fn lattice(region: Region, wanted: usize) -> (Vec<Cell>, isize) {
    let size = region.size();
    let counts = |stride: usize| size.map(|cells| (cells - 1).div_ceil(stride) + 1);
    let mut stride = 1;
    while counts(stride).iter().product::<usize>() > wanted.max(8) {
        stride += stride.div_ceil(8);
    }

    let counts = counts(stride);
    let spread = |index: Cell| {
        std::array::from_fn(|axis| {
            let along = index[axis] as usize * (size[axis] - 1) / (counts[axis] - 1).max(1);
            region.low[axis] + along as isize
        })
    };
    let indices = Region { low: [0; 3], high: counts.map(|count| count as isize) };
    (indices.cells().map(spread).collect(), stride as isize / 2)
}
