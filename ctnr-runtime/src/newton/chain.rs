//! A chain of kernels seen as a function of one long vector, and a Newton step on it.

use super::dense::least_squares;
use super::gmres::gmres;
use super::multigrid::Multigrid;
use super::{add_multiple, norm};
use crate::failure::SetupError;
use crate::grid::Region;
use crate::kernel::{Library, Plan, Sink};
use crate::lattice::Lattice;
use ctnr_ir::{Array, ComponentId, Link, Slot};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

/// The most vectors that GMRES keeps.
pub const KRYLOV_VECTORS: usize = 30;

pub fn plans(chain: &[Link], library: &Library) -> Vec<[Plan; 2]> {
    chain
        .iter()
        .map(|link| [&link.value, &link.tangent].map(|kernel| Plan::new(kernel, library)))
        .collect()
}

/// One array of unknowns, and its part of the vector.
pub struct Unknown {
    pub slot: Slot,
    pub component: ComponentId,
    pub region: Region,
    pub range: Range<usize>,
}

/// The approximation to one unknown's own block of the Jacobian.
pub struct Model {
    pub multigrid: Multigrid,
    sign: f64,
    pub diagonal: f64,
}

pub struct Chain<'a> {
    pub lattice: &'a mut Lattice,
    links: &'a mut [[Plan; 2]],
    pub unknowns: Vec<Unknown>,
    pub models: Vec<Model>,
    /// In a time step outgoing faces follow the unknowns. For initial data the first link adjusts.
    is_step: bool,
    /// The Jacobian products so far.
    pub products: usize,
    kept_buffers: usize,
    /// Once this is set, every step is cut short.
    pub stop: Option<&'a AtomicBool>,
}

impl Drop for Chain<'_> {
    fn drop(&mut self) {
        self.lattice.store.truncate(self.kept_buffers);
    }
}

impl<'a> Chain<'a> {
    pub fn new(
        lattice: &'a mut Lattice,
        links: &'a mut [[Plan; 2]],
        slots: &[Slot],
        is_step: bool,
    ) -> Result<Self, SetupError> {
        let kept_buffers = lattice.store.buffers.len();
        let used = links
            .iter()
            .flatten()
            .flat_map(|plan| plan.kernel.inputs.iter().chain(&plan.kernel.outputs));
        used.copied()
            .chain(slots.iter().flat_map(|&slot| [slot, slot.tangent()]))
            .try_for_each(|slot| lattice.store.provide(slot))?;
        let mut end = 0;
        let unknown = |&slot: &Slot| {
            let region = lattice.domain.interior(lattice.domain.home(slot));
            end += region.count();
            Some(Unknown {
                slot,
                component: slot.component()?,
                region,
                range: end - region.count()..end,
            })
        };
        let unknowns = slots.iter().filter_map(unknown).collect();
        Ok(Chain {
            lattice,
            links,
            unknowns,
            models: Vec::new(),
            is_step,
            products: 0,
            kept_buffers,
            stop: None,
        })
    }

    pub fn is_stopped(&self) -> bool {
        self.stop.is_some_and(|stop| stop.load(Ordering::Relaxed))
    }

    pub fn gather(&self, slot: impl Fn(&Unknown) -> Slot) -> Vec<f64> {
        let (store, mut vector) = (
            &self.lattice.store,
            Vec::with_capacity(self.unknowns.last().map_or(0, |last| last.range.end)),
        );
        for unknown in &self.unknowns {
            store
                .view(store.buffer(slot(unknown)))
                .rows(unknown.region)
                .for_each(|row| vector.extend_from_slice(row));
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
        let fill = if self.is_step { Lattice::fill } else { Lattice::fill_copies };
        let layout = self.lattice.store.layout;
        for unknown in &self.unknowns {
            let slot = Slot { tangent, ..unknown.slot };
            let (values, rows) = (
                self.lattice.store.values_mut(slot),
                vector[unknown.range.clone()].chunks(unknown.region.size()[0]),
            );
            layout
                .rows(unknown.region)
                .zip(rows)
                .for_each(|(row, new)| values[row].copy_from_slice(new));
            fill(self.lattice, &[slot]);
        }
        for (position, link) in self.links.iter_mut().enumerate() {
            let plan = &mut link[usize::from(tangent)];
            // Potentials are zero a whole cell outside, so their gradient crosses an open face.
            if position == 0 && !self.is_step {
                self.lattice.compute_across_faces(plan);
            } else {
                self.lattice.compute(plan, Sink::Store);
            }
            fill(self.lattice, &plan.kernel.outputs);
        }
        self.gather(|unknown| Slot { tangent, ..Slot::of(Array::Residual(unknown.component)) })
    }

    /// Fits a model to each unknown's response to noise. The first `elliptic` have no constant term.
    pub fn fit_models(&mut self, elliptic: usize) {
        let total = self.unknowns.last().map_or(0, |last| last.range.end);
        self.models.clear();
        for position in 0..self.unknowns.len() {
            if self.is_stopped() {
                return;
            }
            let (range, mut noise) = (self.unknowns[position].range.clone(), vec![0.0; total]);
            for index in range.clone() {
                noise[index] = xxhash_rust::xxh3::xxh3_64(&(index as u64).to_le_bytes()) as f64
                    / u64::MAX as f64
                    - 0.5;
            }
            let response = self.product(&noise);
            let domain = &self.lattice.domain;
            let component = &domain.components[self.unknowns[position].component];
            let model = |[a, b @ ..]: [f64; 4]| {
                Multigrid::new(&domain.grid, component.home, component.odd, a, b)
            };
            // In these units the four terms are of one size.
            let [dx, dy, dz] = domain.grid.spacing;
            let units = [f64::from(u8::from(position >= elliptic)), dx * dx, dy * dy, dz * dz];
            let only = |term: usize| {
                std::array::from_fn(|other| if other == term { units[term] } else { 0.0 })
            };
            let terms: Vec<Vec<f64>> =
                (0..4).map(|term| model(only(term)).apply(&noise[range.clone()])).collect();
            let fit = least_squares(&terms, &response[range]);
            let diagonal = fit[0] + 2.0 * fit[1..].iter().sum::<f64>();
            let sign = diagonal.signum();
            let floor = |term: usize| if term == 0 { 1e-6 * diagonal.abs() } else { 0.0 };
            let multigrid = model(std::array::from_fn(|term| {
                (sign * fit[term]).max(floor(term)) * units[term]
            }));
            self.models.push(Model { multigrid, sign, diagonal: diagonal.abs() });
        }
    }

    fn for_unknowns(&self, vector: &mut [f64], change: impl Fn(&Model, &mut [f64]) + Sync) {
        let mut rest = vector;
        let parts: Vec<&mut [f64]> = self
            .unknowns
            .iter()
            .filter_map(|unknown| rest.split_off_mut(..unknown.range.len()))
            .collect();
        parts.into_par_iter().zip(&self.models).for_each(|(part, model)| change(model, part));
    }

    /// Takes out the means that no unknown of the vector can change.
    pub fn projected(&self, mut vector: Vec<f64>) -> Vec<f64> {
        self.for_unknowns(&mut vector, |model, part| model.multigrid.project(part));
        vector
    }

    fn preconditioned(&self, vector: &[f64]) -> Vec<f64> {
        let mut vector = vector.to_vec();
        self.for_unknowns(&mut vector, |model, part| {
            let solved = model.multigrid.cycle(part);
            part.iter_mut().zip(solved).for_each(|(value, solved)| *value = model.sign * solved);
        });
        vector
    }

    /// The Newton step from the last point, whose residuals are given, to within a factor.
    pub fn newton_step(&mut self, residual: &[f64], reduction: f64) -> Vec<f64> {
        let right = self.projected(residual.iter().map(|value| -value).collect());
        let apply = |vector: &[f64]| {
            let product = self.product(&self.preconditioned(vector));
            self.projected(product)
        };
        let solution = gmres(apply, &right, reduction, KRYLOV_VECTORS);
        self.preconditioned(&solution)
    }

    /// Moves along a step, halving it until the residuals shrink. Otherwise stays, and says no.
    pub fn search(&mut self, point: &mut Vec<f64>, residual: &mut Vec<f64>, step: &[f64]) -> bool {
        let before = norm(&self.projected(residual.clone()));
        for halvings in 0..6 {
            if self.is_stopped() {
                return false;
            }
            let mut trial = point.clone();
            add_multiple(&mut trial, 0.5f64.powi(halvings), step);
            let after = self.residual(&trial);
            if norm(&self.projected(after.clone())) < before {
                (*point, *residual) = (trial, after);
                return true;
            }
        }
        self.residual(point);
        false
    }
}
