//! One tensor's lattice values on analytic fields.

use crate::System;
use crate::error::{Error, Result};
use crate::systems::{self, Found};
use ctnr_codegen::{File, Purpose, Request};
use ctnr_ir::{ComplexPart, Symmetry, direction, written_indices};
use ctnr_runtime::{Settings, Simulation};
use serde::Serialize;

/// Few stencils reach further than so many cells.
const NEAR_THE_AXIS: f64 = 4.0;

/// Where and on what a tensor is evaluated.
///
/// ```
/// ctnr::system! {
///     system slope {
///         field u;
///         let gradient[_a] = d(u, _a);
///         kernel gradient;
///     }
/// }
///
/// let sample = ctnr::Sample::new(1, [0.0, 1.0, 0.0, 0.0], [0.1; 4]).field("u", "x^2");
/// let gradient = sample.evaluate(&slope::SYSTEM, "gradient")?;
/// assert_eq!(gradient[1].offset, [0.0, 0.5, 0.0, 0.0]);
/// assert!((gradient[1].value - 2.1).abs() < 1e-12);
/// # Ok::<(), ctnr::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sample {
    pub(crate) request: Request,
    at: [f64; 4],
    spacing: [f64; 4],
}

/// One component of a tensor.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Component {
    /// The values of its indices.
    pub index: Vec<u8>,
    /// Its home, in steps from the corner along `t x y z`.
    pub offset: [f64; 4],
    /// Its value there; of a complex tensor, the real part.
    pub value: f64,
    /// The imaginary part, if the tensor is complex.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub imaginary: Option<f64>,
}

impl Sample {
    /// The lattice corner `at`, with so many spatial axes. Both arrays are in the order `t x y z`.
    pub fn new(dimension: usize, at: [f64; 4], spacing: [f64; 4]) -> Sample {
        Sample {
            request: Request { purpose: Purpose::Evaluate, dimension, ..Request::default() },
            at,
            spacing,
        }
    }

    /// The same on the plane or the line of a symmetry, where `at` must lie. The spacings along the
    /// directions that lead off it don't count.
    pub fn with_symmetry(symmetry: Symmetry, at: [f64; 4], spacing: [f64; 4]) -> Sample {
        let mut sample = Sample::new(symmetry.dimension(), at, spacing);
        sample.request.symmetry = Some(symmetry);
        sample
    }

    /// Gives a component, such as `g_01`, a formula. One that is left out is zero.
    pub fn field(mut self, component: &str, formula: &str) -> Sample {
        self.request.solution.components.push((component.into(), File::new(component, formula)));
        self
    }

    /// Every component of a tensor. Its compiled kernel is used if `kernel NAME;` asked for one.
    pub fn evaluate(&self, system: &'static System, tensor: &str) -> Result<Vec<Component>> {
        self.evaluate_in(&systems::embedded(system)?, tensor)
    }

    pub(crate) fn evaluate_in(&self, found: &Found, tensor: &str) -> Result<Vec<Component>> {
        let Request { dimension, symmetry, .. } = self.request;
        let [at, spacing] = [self.at, self.spacing].map(|values| exchanged(symmetry, values));
        let is_usable = |axis: usize| {
            at[axis].is_finite()
                && (axis > dimension || (spacing[axis].is_normal() && spacing[axis] > 0.0))
        };
        if !(0..4).all(is_usable) {
            return Err(Error::refused(
                "`at` must be finite, and `spacing` positive along each axis that is present"
                    .into(),
            ));
        }
        if let Some(symmetry) = symmetry {
            check_place(symmetry, at, spacing)?;
        }

        let extent =
            std::array::from_fn(|axis| [-4.0, 4.0].map(|cells| at[axis] + cells * spacing[axis]));
        let request = Request { tensors: vec![tensor.into()], extent, ..self.request.clone() };
        let program = found.one(|unit| unit.declares(tensor))?.compile(&request)?;
        let entries = program.tensors[0].entries.clone();
        let native = found.compiled.map_or(&[][..], |system| system.stages);
        let mut simulation = Simulation::new(
            program,
            Settings {
                native,
                memory: crate::machine::memory(),
                ..Settings::one_cell(dimension, at, spacing)
            },
        )?;
        let views = simulation.tensor(0);
        let mut components: Vec<Component> = Vec::new();
        for entry in entries {
            let terms = entry.outputs.iter().map(|&(sign, output)| sign * views[output].at([0; 3]));
            let value = terms.fold(0.0, |sum, term| sum + term);
            match (ComplexPart::of(&entry.indices), components.last_mut()) {
                (Some(ComplexPart::Imaginary), Some(real)) => real.imaginary = Some(value),
                _ => components.push(Component {
                    index: written_indices(&entry.indices),
                    offset: exchanged(symmetry, entry.home)
                        .map(|half| if half { 0.5 } else { 0.0 }),
                    value,
                    imaginary: None,
                }),
            }
        }
        let is_finite =
            |c: &Component| c.value.is_finite() && c.imaginary.is_none_or(f64::is_finite);
        match components.iter().find(|component| !is_finite(component)) {
            Some(Component { index, .. }) => Err(Error::failed(format!(
                "component {index:?} of `{tensor}` is not finite there\n  \
                 = help: look for a singular metric, or a root or logarithm of a negative number"
            ))),
            None => Ok(components),
        }
    }
}

/// From the directions `t x y z` to the axes of the lattice, or back.
fn exchanged<T: Copy>(symmetry: Option<Symmetry>, values: [T; 4]) -> [T; 4] {
    std::array::from_fn(|axis| values[direction(symmetry, axis)])
}

/// Both arrays are along the axes of the lattice.
fn check_place(symmetry: Symmetry, at: [f64; 4], spacing: [f64; 4]) -> Result<()> {
    if at[1] < 0.0 || at[symmetry.dimension() + 1..].iter().any(|&off| off != 0.0) {
        let zero = if symmetry == Symmetry::Axial { "y = 0" } else { "y = z = 0" };
        let message = format!("in {} symmetry `at` must have x ≥ 0 and {zero}", symmetry.name());
        return Err(Error::refused(message));
    }

    // A stencil that reaches the axis must find it at a corner, as in a run.
    let cells = at[1] / spacing[1];
    if cells < NEAR_THE_AXIS && (cells - cells.round()).abs() > 1e-10 {
        return Err(Error::input(
            format!("`at` is {cells} cells from the {}", symmetry.middle()),
            format!("within {NEAR_THE_AXIS} cells of it, x must be a multiple of the spacing"),
        ));
    }
    Ok(())
}
