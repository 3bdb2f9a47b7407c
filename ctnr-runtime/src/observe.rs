//! Measures a run. With several processes all must call these together, and all get the same answer.

use crate::failure::{Cause, Failure};
use crate::grid::Region;
use crate::kernel::{Library, Measure, Plan, Sink, Target};
use crate::lattice::Lattice;
use crate::simulation::Simulation;
use crate::store::View;
use ctnr_ir::{Array, Program, Quantity, Role, Slot};

pub struct Observers {
    requirements: Vec<Plan>,
    monitors: Vec<Plan>,
    pub tensors: Vec<Plan>,
    pub speeds: Option<Plan>,
    interpolated: Option<Plan>,
    error: Option<Plan>,
}

impl Observers {
    pub fn new(program: &Program, library: &Library) -> Observers {
        let plan = |quantity: &Quantity| Plan::new(&quantity.kernel, library);
        Observers {
            requirements: program
                .requirements
                .iter()
                .map(|required| plan(&required.quantity))
                .collect(),
            monitors: program.monitors.iter().map(plan).collect(),
            tensors: program.tensors.iter().map(plan).collect(),
            speeds: program.speeds.as_ref().map(plan),
            interpolated: program.interpolated.as_ref().map(plan),
            error: program.error.as_ref().map(plan),
        }
    }
}

impl Lattice {
    /// Measures a quantity at its homes within a region.
    pub(crate) fn measure(
        &mut self,
        plan: &mut Plan,
        quantity: &Quantity,
        sink: Sink,
        within: Region,
    ) -> &[Measure] {
        let domain = &self.domain;
        let target =
            |output: usize| Target { sink, region: domain.interior(quantity.homes[output]) };
        self.executor.run(
            plan,
            &mut self.store,
            &self.scalars,
            domain.block.corners.meet(within),
            |_, output, _| target(output),
        )
    }

    /// The largest absolute value of each output, over all processes.
    fn norms(&mut self, plan: &mut Plan, quantity: &Quantity, within: Region) -> Vec<f64> {
        let mut bits: Vec<i64> = self
            .measure(plan, quantity, Sink::Size, within)
            .iter()
            .map(|measure| measure.size.bits)
            .collect();
        self.domain.ranks.max(&mut bits);
        bits.into_iter().map(|bits| f64::from_bits(bits as u64)).collect()
    }

    /// The cells from which a kernel reads nothing beyond an open face, if there are any.
    fn clear_of_open_faces(&self, plan: &Plan) -> Region {
        let (grid, reach) = (&self.domain.grid, plan.total_reach);
        let mut region = grid.points([false; 4]);
        for axis in 0..self.domain.dimension {
            let [lower, upper] = [0, 1].map(|side| grid.faces[axis][side].is_open());
            let first = if lower { -reach.low[axis] as isize } else { 0 };
            let end = if upper {
                grid.cells[axis] as isize - reach.high[axis] as isize
            } else {
                region.high[axis]
            };
            if first < end {
                region = region.with(axis, first..end);
            }
        }
        region
    }
}

/// The largest of some values that aren't negative; not a number if any isn't.
fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap_or(0.0)
}

impl Simulation {
    /// The max-norm of each monitor, away from open faces.
    pub fn monitors(&mut self) -> Vec<f64> {
        let norm = |(plan, quantity): (&mut Plan, &Quantity)| {
            let within = self.lattice.clear_of_open_faces(plan);
            largest(self.lattice.norms(plan, quantity, within))
        };
        self.observers.monitors.iter_mut().zip(&self.program.monitors).map(norm).collect()
    }

    /// For each compared component, its largest distance from the solution and the solution's size.
    fn distances(&mut self) -> Vec<[f64; 2]> {
        let Some((plan, quantity)) = self.observers.error.as_mut().zip(self.program.error.as_ref())
        else {
            return Vec::new();
        };
        self.lattice.norms(plan, quantity, self.lattice.domain.block.corners).as_chunks().0.to_vec()
    }

    /// The largest, over compared components, of max|value − solution| / max(1, max|solution|).
    pub fn error(&mut self) -> f64 {
        largest(self.distances().into_iter().map(|[distance, size]| distance / size.max(1.0)))
    }

    /// The largest value that the solution gives any compared component.
    pub fn size_of_solution(&mut self) -> f64 {
        largest(self.distances().into_iter().map(|[_, size]| size))
    }

    /// Whether the last finite level of some solved component is mostly waves of a few cells.
    pub fn is_rough(&self) -> bool {
        let mut textures = Vec::new();
        for id in self.program.with_role(Role::Solved) {
            for level in (self.program.components[id].oldest.max(-1)..=0).rev() {
                let largest = self.lattice.largest(id, level).value();
                if self.lattice.domain.ranks.largest(largest).is_finite() {
                    textures.push(self.lattice.texture(id, level));
                    break;
                }
            }
        }
        // A component that is only round-off is always rough.
        let floor = 1e-3 * largest(textures.iter().map(|texture| texture.size));
        textures.iter().any(|texture| texture.roughest > texture.range.max(floor))
    }

    /// Computes the interpolated scalars on this process's part of a region, for use at a point that
    /// may lie beyond the mirrors across some axes.
    pub fn for_point(
        &mut self,
        point: [f64; 3],
        beyond: [bool; 3],
        region: Region,
    ) -> Vec<View<'_>> {
        let Some(plan) = &mut self.observers.interpolated else { return Vec::new() };
        let Lattice { domain, store, executor, scalars, .. } = &mut self.lattice;
        for axis in 0..3 {
            scalars.point[axis + 1] = point[axis];
            scalars.sides[axis + 1] = if beyond[axis] { -1.0 } else { 1.0 };
        }
        let region = region.meet(domain.block.corners);
        executor.run(plan, store, scalars, region, |store, _, slot| Target {
            sink: Sink::Store(store.buffer(slot)),
            region,
        });
        plan.kernel.outputs.iter().map(|&slot| store.view(store.buffer(slot))).collect()
    }

    /// The fastest speed along each axis, if the system states its speeds.
    pub fn speeds(&mut self) -> Option<Vec<f64>> {
        let (plan, quantity) = self.observers.speeds.as_mut().zip(self.program.speeds.as_ref())?;
        Some(self.lattice.norms(plan, quantity, self.lattice.domain.block.corners))
    }

    /// The longest stable time step, if the system states its speeds.
    pub fn step_limit(&mut self) -> Option<f64> {
        let speeds = self.speeds()?;
        let rates = speeds
            .iter()
            .zip(self.grid().spacing)
            .take(self.program.dimension)
            .map(|(speed, step)| (speed * self.program.wave_number / step).powi(2));
        Some(rates.sum::<f64>().sqrt().recip())
    }

    /// Computes one of the program's tensors, and returns its independent components.
    pub fn tensor(&mut self, tensor: usize) -> Vec<View<'_>> {
        let Lattice { domain, store, executor, scalars, .. } = &mut self.lattice;
        let (plan, region) = (&mut self.observers.tensors[tensor], domain.block.corners);
        executor.run(plan, store, scalars, region, |store, _, slot| Target {
            sink: Sink::Store(store.buffer(slot)),
            region,
        });
        plan.kernel.outputs.iter().map(|&slot| store.view(store.buffer(slot))).collect()
    }

    /// One component of the tensor that was computed last.
    pub fn last_result(&self, output: usize) -> View<'_> {
        let store = &self.lattice.store;
        store.view(store.buffer(Slot::of(Array::Result(output as u32))))
    }

    /// Fails where a `require` statement doesn't hold.
    pub fn check_requirements(&mut self) -> Result<(), Failure> {
        for (plan, required) in
            self.observers.requirements.iter_mut().zip(&self.program.requirements)
        {
            let within = self.lattice.domain.block.corners;
            let broken = self.lattice.measure(plan, &required.quantity, Sink::Sign, within)[0].size;
            if self.lattice.domain.ranks.any(broken.bits != 0) {
                let failure = self.lattice.failure(
                    broken,
                    required.quantity.homes[0],
                    Cause::Requirement(required.message.clone()),
                );
                return self.check_finite().and(Err(failure));
            }
        }
        Ok(())
    }

    /// The largest element of the solved fields. Fails where a field is infinite or not a number.
    pub fn check_finite(&self) -> Result<f64, Failure> {
        let mut size = 0.0f64;
        // A prescribed field that isn't finite is the cause, and a solved one then its effect.
        for role in [Role::Steady, Role::Prescribed, Role::Solved] {
            for id in self.program.with_role(role) {
                let component = &self.program.components[id];
                let largest = self.lattice.largest(id, component.newest);
                let anywhere = self.lattice.domain.ranks.largest(largest.value());
                if !anywhere.is_finite() {
                    let cause = if role == Role::Solved {
                        Cause::NotFinite
                    } else {
                        Cause::FormulaNotFinite
                    };
                    let cause = cause(component.name.clone());
                    return Err(self.lattice.failure(largest, component.home, cause));
                }
                if role == Role::Solved {
                    size = size.max(anywhere);
                }
            }
        }
        Ok(size)
    }

    /// A hash of the bits of the solved fields. Each element is hashed with its place in the whole
    /// grid and the hashes are added, so the division among processes doesn't matter.
    pub fn checksum(&self) -> u64 {
        let (mut sum, mut before) = (0u64, 0);
        for id in self.program.with_role(Role::Solved) {
            let (home, view) = (self.program.components[id].home, self.level(id, 0));
            let whole = self.grid().points(home);
            for cell in self.interior(home).cells() {
                let place = (before + whole.offset(cell)) as u64;
                sum = sum.wrapping_add(xxhash_rust::xxh3::xxh3_64(bytemuck::bytes_of(&[
                    place.to_le(),
                    view.at(cell).to_bits().to_le(),
                ])));
            }
            before += whole.count();
        }
        self.lattice.domain.ranks.sum(sum)
    }
}
