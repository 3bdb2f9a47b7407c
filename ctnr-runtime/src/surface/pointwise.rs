//! Runs the kernels of a surface on a list of its points, which are laid along one row.

use super::jet::{COUNTS, Jet};
use crate::failure::SetupError;
use crate::kernel::{Plan, Sink, Target};
use crate::levels::Stack;
use crate::patch::{Layout, Store};
use crate::region::Region;
use ctnr_ir::{Array, PointInput, Slot, Surface};

/// No surface has more points, with its mirror images.
const MOST_POINTS: isize = 8192;

/// Points of a surface, with all that is known at them.
#[derive(Default)]
pub struct Points {
    pub places: Vec<[f64; 3]>,
    /// The derivatives of the function that is zero on the surface.
    pub levels: Vec<Jet>,
    /// All the samples of each point in turn.
    pub samples: Vec<f64>,
    pub time: f64,
    pub centre: [f64; 3],
    pub totals: Vec<f64>,
}

pub struct Pointwise {
    inputs: Vec<PointInput>,
    /// The inputs, and then the outputs.
    store: Store,
    row: Region,
}

impl Pointwise {
    pub fn new(surface: &Surface) -> Result<Pointwise, SetupError> {
        let row = Region { low: [0; 3], high: [MOST_POINTS, 1, 1] };
        let mut store = Store::new(Layout::new(row, [0; 3]).expect("the row is short"), 0);
        for number in 0..surface.inputs.len() as u32 {
            store.provide(Slot::of(Array::Still(number)))?;
        }
        for _ in 0..surface.names.len().max(1) {
            store.allocate()?;
        }
        Ok(Pointwise { inputs: surface.inputs.clone(), store, row })
    }

    fn input(&mut self, number: usize) -> &mut [f64] {
        let start = self.store.layout.index([0; 3]);
        &mut self.store.buffers[number].values_mut()[start..][..self.row.count()]
    }

    pub fn load(&mut self, points: &Points) {
        self.row.high[0] = points.places.len() as isize;
        let samples = points.samples.len() / points.places.len();
        for number in 0..self.inputs.len() {
            let input = self.inputs[number];
            let entry =
                COUNTS.iter().position(|&counts| input == PointInput::Level(counts)).unwrap_or(0);
            for (point, value) in self.input(number).iter_mut().enumerate() {
                *value = match input {
                    PointInput::Sample(sample) if samples > 0 => {
                        points.samples[point * samples + sample]
                    }
                    PointInput::Sample(_) => 0.0,
                    PointInput::Coordinate(0) => points.time,
                    PointInput::Coordinate(along) => points.places[point][along - 1],
                    PointInput::Level(_) => points.levels[point].0[entry],
                    PointInput::Centre(along) => points.centre[along],
                    PointInput::Total(total) => points.totals.get(total).copied().unwrap_or(0.0),
                };
            }
        }
    }

    /// Each output at the points that were loaded.
    pub fn run(&mut self, stack: &mut Stack, plan: &mut Plan) -> Vec<Vec<f64>> {
        let (first, region) = (self.inputs.len(), self.row);
        let buffers = first..first + plan.kernel.outputs.len();
        let targets = buffers.clone().map(|buffer| Target { sink: Sink::Store(buffer), region });
        let frame = stack.base().patch.frame();
        stack.executor.run_apart(plan, (&mut self.store, frame), region, targets);
        buffers
            .map(|buffer| self.store.view(buffer).rows(region).flatten().copied().collect())
            .collect()
    }

    /// The same with one entry of the levels raised. `None` if no kernel reads that.
    pub fn run_nudged(
        &mut self,
        stack: &mut Stack,
        plan: &mut Plan,
        entry: usize,
        by: f64,
    ) -> Option<Vec<f64>> {
        let number =
            self.inputs.iter().position(|&input| input == PointInput::Level(COUNTS[entry]))?;
        let kept = self.input(number).to_vec();
        self.input(number).iter_mut().for_each(|value| *value += by);
        let nudged = self.run(stack, plan).pop();
        self.input(number).copy_from_slice(&kept);
        nudged
    }
}
