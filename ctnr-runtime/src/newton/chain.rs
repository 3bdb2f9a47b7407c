//! A chain of kernels seen as a function of one long vector, and a Newton step on it.

use super::gmres::gmres;
use super::model::Model;
use super::space::Space;
use super::{add_multiple, norm};
use crate::failure::SetupError;
use crate::kernel::{Executor, Plan};
use crate::threads::can_share;
use ctnr_ir::{Array, ComplexPart, ComponentId, Link, Slot};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

/// The vectors that GMRES keeps.
pub const KRYLOV_VECTORS: usize = 30;
/// It may keep more, of so many numbers in all.
const NUMBERS_ON_A_SMALL_GRID: usize = 1 << 22;

pub fn plans(chain: &[Link], executor: &Executor) -> Vec<[Plan; 2]> {
    chain
        .iter()
        .map(|link| [&link.value, &link.tangent].map(|kernel| executor.plan(kernel)))
        .collect()
}

/// One array of unknowns, and its part of the vector.
pub struct Unknown {
    pub slot: Slot,
    pub component: ComponentId,
    pub range: Range<usize>,
}

/// A point, and the residuals there.
pub struct Iterate {
    pub point: Vec<f64>,
    pub residual: Vec<f64>,
}

pub struct Chain<'a, S: Space> {
    pub space: S,
    links: &'a mut [[Plan; 2]],
    pub unknowns: Vec<Unknown>,
    pub models: Vec<Model>,
    /// The Jacobian products so far.
    pub products: usize,
    /// Once this is set, every step is cut short.
    pub stop: Option<&'a AtomicBool>,
}

impl<'a, S: Space> Chain<'a, S> {
    pub fn new(
        mut space: S,
        links: &'a mut [[Plan; 2]],
        slots: &[Slot],
    ) -> Result<Self, SetupError> {
        let kernels = links.iter().flatten().map(|plan| &plan.kernel);
        let mut used: Vec<Slot> =
            kernels.flat_map(|one| one.inputs.iter().chain(&one.outputs)).copied().collect();
        used.extend(slots.iter().flat_map(|&slot| [slot, slot.tangent()]));
        space.provide(&used)?;

        let (mut unknowns, mut end) = (Vec::new(), 0);
        for &slot in slots {
            let Some(component) = slot.component() else { continue };
            let count = space.count(space.domain().home(slot));
            unknowns.push(Unknown { slot, component, range: end..end + count });
            end += count;
        }
        Ok(Chain { space, links, unknowns, models: Vec::new(), products: 0, stop: None })
    }

    pub fn is_stopped(&self) -> bool {
        self.stop.is_some_and(|stop| self.space.ranks().any(stop.load(Ordering::Relaxed)))
    }

    /// Takes the first point from an array for each unknown.
    pub fn start_from(&mut self, slot: impl Fn(&Unknown) -> Slot) -> Iterate {
        let point = self.gather(slot);
        Iterate { residual: self.residual(&point), point }
    }

    /// The mean of one unknown's part of a vector.
    pub fn mean(&self, unknown: usize, vector: &[f64]) -> f64 {
        self.models[unknown].multigrid.mean(&vector[self.unknowns[unknown].range.clone()])
    }

    fn gather(&self, slot: impl Fn(&Unknown) -> Slot) -> Vec<f64> {
        let mut vector = vec![0.0; self.unknowns.last().map_or(0, |last| last.range.end)];
        for unknown in &self.unknowns {
            self.space.get(slot(unknown), &mut vector[unknown.range.clone()]);
        }
        vector
    }

    /// The residuals at a point, which stays the point of the Jacobian.
    pub fn residual(&mut self, point: &[f64]) -> Vec<f64> {
        self.run(point, false)
    }

    /// The Jacobian times a vector.
    fn product(&mut self, vector: &[f64]) -> Vec<f64> {
        if self.is_stopped() {
            return vec![0.0; vector.len()];
        }
        self.products += 1;
        self.run(vector, true)
    }

    fn run(&mut self, vector: &[f64], tangent: bool) -> Vec<f64> {
        for unknown in &self.unknowns {
            self.space.set(Slot { tangent, ..unknown.slot }, &vector[unknown.range.clone()]);
        }
        for (position, link) in self.links.iter_mut().enumerate() {
            self.space.run(position, &mut link[usize::from(tangent)]);
        }
        self.gather(|unknown| Slot { tangent, ..Slot::of(Array::Residual(unknown.component)) })
    }

    /// Fits a model to each unknown's response to noise on level 0. The first `elliptic` have no constant term.
    pub fn fit_models(&mut self, elliptic: usize) {
        let total = self.unknowns.last().map_or(0, |last| last.range.end);
        self.models.clear();
        for position in 0..self.unknowns.len() {
            if self.is_stopped() {
                return;
            }
            // Both parts of a complex unknown have the model that its real part shows.
            let component = &self.space.domain().components[self.unknowns[position].component];
            let part = ComplexPart::of(&component.indices);
            let first = position - usize::from(part == Some(ComplexPart::Imaginary));
            let count = self.space.domain().grid.points(component.home).count();
            let on_base = |unknown: &Unknown| unknown.range.start..unknown.range.start + count;
            let (range, mut noise) = (on_base(&self.unknowns[first]), vec![0.0; total]);
            for index in range.clone() {
                noise[index] = xxhash_rust::xxh3::xxh3_64(&(index as u64).to_le_bytes()) as f64
                    / u64::MAX as f64
                    - 0.5;
            }
            let response = self.product(&noise);
            let domain = self.space.domain();
            let component = &domain.components[self.unknowns[position].component];
            let (noise, own) = (&noise[range.clone()], &response[range]);
            self.models.push(if part.is_some() {
                let imaginary = &response[on_base(&self.unknowns[first + 1])];
                Model::fit_complex(&domain.grid, component, noise, [own, imaginary])
            } else {
                Model::fit(&domain.grid, component, position < elliptic, (noise, own))
            });
        }
    }

    fn for_unknowns(&self, vector: &mut [f64], change: impl Fn(&Model, &mut [f64]) + Sync) {
        let mut rest = vector;
        let parts: Vec<&mut [f64]> = self
            .unknowns
            .iter()
            .filter_map(|unknown| rest.split_off_mut(..unknown.range.len()))
            .collect();
        let change = |(part, model)| change(model, part);
        if can_share() {
            parts.into_par_iter().zip(&self.models).for_each(change);
        } else {
            parts.into_iter().zip(&self.models).for_each(change);
        }
    }

    /// Takes out the means that no unknown of the vector can change.
    pub fn projected(&self, mut vector: Vec<f64>) -> Vec<f64> {
        self.for_unknowns(&mut vector, |model, part| model.multigrid.project(part));
        vector
    }

    fn preconditioned(&self, vector: &[f64]) -> Vec<f64> {
        let mut vector = vector.to_vec();
        self.for_unknowns(&mut vector, Model::invert);

        let models = self.unknowns.iter().zip(&self.models);
        let mut parts = models.filter_map(|(part, model)| Some((part.range.clone(), model.turn?)));
        while let (Some((real, [cos, sin])), Some((imaginary, _))) = (parts.next(), parts.next()) {
            for (re, im) in real.zip(imaginary) {
                (vector[re], vector[im]) =
                    (cos * vector[re] + sin * vector[im], cos * vector[im] - sin * vector[re]);
            }
        }
        vector
    }

    /// The Newton step from the last point, whose residuals are given, to within a factor.
    pub fn newton_step(&mut self, residual: &[f64], reduction: f64) -> Vec<f64> {
        let right = self.projected(residual.iter().map(|value| -value).collect());
        let vectors =
            (NUMBERS_ON_A_SMALL_GRID / right.len().max(1)).clamp(KRYLOV_VECTORS, S::MOST_VECTORS);
        let apply = |vector: &[f64]| {
            let product = self.product(&self.preconditioned(vector));
            self.projected(product)
        };
        let solution = gmres(apply, &right, reduction, vectors);
        self.preconditioned(&solution)
    }

    /// Moves along a step, halving it until the residuals shrink. Otherwise stays, and says no.
    pub fn search(&mut self, iterate: &mut Iterate, step: &[f64]) -> bool {
        let before = norm(&self.projected(iterate.residual.clone()));
        for halvings in 0..6 {
            if self.is_stopped() {
                return false;
            }
            let mut trial = iterate.point.clone();
            add_multiple(&mut trial, 0.5f64.powi(halvings), step);
            let after = self.residual(&trial);
            if norm(&self.projected(after.clone())) < before {
                *iterate = Iterate { point: trial, residual: after };
                return true;
            }
        }
        self.residual(&iterate.point);
        false
    }
}
