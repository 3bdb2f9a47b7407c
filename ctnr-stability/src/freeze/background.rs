//! The data about which the equations are linearised. It has one *place* in each cell.

use ctnr_ir::{ComponentId, Role, Scalar};
use ctnr_runtime::{Region, Simulation};

pub type Cell = [isize; 3];

/// Whole steps along `t x y z`.
pub type Offset = [i32; 4];

/// A component jumps if neighbours differ by this part of its size.
const JUMP: f64 = 0.25;

pub struct Background<'a> {
    pub simulation: &'a Simulation,
    /// The run's own steps along `t x y z`.
    pub spacing: [f64; 4],
    /// The cells whose places this process has.
    pub cells: Region,
    /// Where the place is in its cell: the corner, except along axes on which no unknown lies there.
    home: [bool; 4],
    /// The elements of each component.
    interiors: Vec<Region>,
}

impl<'a> Background<'a> {
    pub fn new(simulation: &'a Simulation) -> Background<'a> {
        let components = &simulation.program().components;
        let unknowns = || components.iter().filter(|component| component.role == Role::Solved);
        let home = std::array::from_fn(|axis| unknowns().all(|component| component.home[axis]));
        let [x, y, z] = simulation.grid().spacing;
        Background {
            simulation,
            spacing: [simulation.time_step(), x, y, z],
            cells: simulation.interior(home),
            interiors: components.iter().map(|one| simulation.interior(one.home)).collect(),
            home,
        }
    }

    pub fn position(&self, cell: Cell) -> [f64; 3] {
        self.simulation.grid().position(self.home, cell)
    }

    pub fn coordinate(&self, axis: usize, cell: Cell, offset: Offset) -> f64 {
        let here = if axis == 0 { self.simulation.time() } else { self.position(cell)[axis - 1] };
        here + f64::from(offset[axis]) * self.spacing[axis]
    }

    pub fn scalar(&self, scalar: Scalar, spacing: [f64; 4]) -> f64 {
        let steps = self.simulation.progress().steps as f64;
        match scalar {
            Scalar::Spacing(axis) => spacing[axis],
            Scalar::Start | Scalar::Origin(0) => self.simulation.time() - steps * self.spacing[0],
            Scalar::Origin(axis) => self.simulation.grid().lower[axis - 1],
            Scalar::Parameter(parameter) => self.simulation.program().parameters[parameter].1,
            // No equation can name the others.
            _ => f64::NAN,
        }
    }

    /// The mean of a component's nearest elements. Beyond the faces and the stored levels, the last
    /// element stands in.
    pub fn field(&self, id: ComponentId, cell: Cell, offset: Offset) -> f64 {
        let program = self.simulation.program();
        let (component, interior) = (&program.components[id], self.interiors[id]);
        // It has cancelled from every kernel.
        if component.role == Role::Absent {
            return 1.0;
        }

        let mut nearest = Region { low: [0; 3], high: [1; 3] };
        for axis in 0..program.dimension {
            let here = cell[axis] + offset[axis + 1] as isize;
            let apart = isize::from(self.home[axis + 1]) - isize::from(component.home[axis + 1]);
            let inside = |index: isize| index.min(interior.high[axis] - 1).max(interior.low[axis]);
            nearest.low[axis] = inside(here.min(here + apart));
            nearest.high[axis] = inside(here.max(here + apart)) + 1;
        }
        let view = self.simulation.level(id, offset[0].clamp(component.oldest, component.newest));
        nearest.cells().map(|cell| view.at(cell)).sum::<f64>() / nearest.count() as f64
    }

    /// The cells where a component is least and greatest, from about so many of its elements.
    pub fn extremes(&self, id: ComponentId, elements: usize) -> Vec<Cell> {
        let (component, region) = (&self.simulation.program().components[id], self.interiors[id]);
        if component.role == Role::Absent {
            return Vec::new();
        }
        let view = self.simulation.level(id, 0.clamp(component.oldest, component.newest));
        // An odd stride doesn't keep to the same rows in every plane of the usual grids.
        let stride = (region.count() / elements) | 1;

        let mut least = (f64::INFINITY, region.low);
        let mut greatest = (f64::NEG_INFINITY, region.low);
        for ([first, y, z], row) in region.rows().zip(view.rows(region)).step_by(stride) {
            for (x, &value) in (first..).zip(row) {
                if value < least.0 {
                    least = (value, [x, y, z]);
                }
                if value > greatest.0 {
                    greatest = (value, [x, y, z]);
                }
            }
        }
        [least.1, greatest.1].map(|cell| self.nearest_inside(cell)).into()
    }

    /// Where a prescribed component has its largest jump, if it has one.
    pub fn jump(&self, id: ComponentId) -> Option<[f64; 3]> {
        let (component, region) = (&self.simulation.program().components[id], self.interiors[id]);
        if !matches!(component.role, Role::Steady | Role::Prescribed) {
            return None;
        }
        let view = self.simulation.level(id, 0.clamp(component.oldest, component.newest));

        let size = view.rows(region).flatten().fold(0.0, |size, value| value.abs().max(size));
        let mut largest = (JUMP * size, None);
        for cell in region.cells() {
            for axis in (0..3).filter(|&axis| cell[axis] + 1 < region.high[axis]) {
                let mut next = cell;
                next[axis] += 1;
                let jump = (view.at(next) - view.at(cell)).abs();
                if jump > largest.0 {
                    largest = (jump, Some(cell));
                }
            }
        }
        largest.1.map(|cell| self.simulation.grid().position(component.home, cell))
    }

    pub fn nearest_inside(&self, cell: Cell) -> Cell {
        std::array::from_fn(|axis| {
            cell[axis].min(self.cells.high[axis] - 1).max(self.cells.low[axis])
        })
    }
}
