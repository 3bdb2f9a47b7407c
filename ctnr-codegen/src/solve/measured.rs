//! Integrals and probes: what is measured in all the space that the grid stands for.

use super::observe::{Quantity, of_components, tensor, tensor_named};
use super::{Step, around};
use crate::algebra::{Axes, Term};
use crate::check::{self, Body, TensorId};
use crate::diagnostic::{Diagnostic, Result, Results, gather};
use crate::ledger::Ledger;
use crate::lower::Lowering;
use crate::lower::expand::{Expander, Mode};
use crate::lower::share::Input;
use crate::parse::problem::LIMIT;
use crate::request::Request;
use ctnr_ir::{Scalar, Slot, direction};

/// Each integrand, with its mirror images and its rotations added to it.
pub fn integrals(
    lowering: &mut Lowering,
    step: &Step,
    odd: &[Axes],
    request: &Request,
    ledger: &mut Ledger,
) -> Results<Vec<Quantity>> {
    let system = lowering.system;
    let ids = system.tensor_ids().filter(|&id| system.tensors[id].is_integral);
    let has_half_turn = request.has_half_turn();
    gather(ids.map(|id| {
        let mirrors: Vec<(usize, bool)> = (1..4)
            .filter(|&axis| request.mirrored_directions().has(axis))
            .map(|axis| (axis, coordinate_goes_on(lowering, step, request, axis)))
            .collect();
        transformed(lowering, step, id, ledger, |expander, mut term| {
            if system.tensors[id].is_plain {
                for axis in 1..=request.dimension {
                    let spacing =
                        expander.scalar(Scalar::Spacing(direction(request.symmetry, axis)));
                    term = expander.graph.quotient(term, spacing);
                }
                return Ok(term);
            }
            if let Some(symmetry) = request.symmetry {
                term = around::integrand(expander, symmetry, id, term)?;
            }
            if has_half_turn {
                let image = expander.mirrored_in_x_and_y(term, odd);
                term = expander.graph.cancelling_sum([term, image]);
            }
            for &(axis, goes_on) in &mirrors {
                term = expander.with_image(term, axis, goes_on, odd);
            }
            Ok(term)
        })
    }))
}

/// Whether a coordinate has its own values beyond a mirror. It hasn't if the equations have a
/// coefficient, such as `1 + x`, that is only symmetric because it is mirrored with the fields.
fn coordinate_goes_on(lowering: &Lowering, step: &Step, request: &Request, along: usize) -> bool {
    let axis = direction(request.symmetry, along);
    let is_read = step.scheme.kernels().iter().any(|kernel| {
        kernel.terms.footprint().keys().any(|(input, _)| *input == Input::Coordinate(axis))
    });
    !is_read
        || (request.mirrors_at_zero[axis - 1]
            && check::takes_coordinate_as_odd(lowering.system, along))
}

/// The tensors that probes read, on any image of the grid.
pub fn probed(
    lowering: &mut Lowering,
    step: &Step,
    odd: &[Axes],
    request: &Request,
    ledger: &mut Ledger,
) -> Results<Vec<Quantity>> {
    gather(request.probed.iter().map(|name| {
        let id = tensor_named(lowering.system, name)?;
        transformed(lowering, step, id, ledger, |expander, term| {
            Ok(expander.on_any_image(term, request.reversed_directions(), odd))
        })
    }))
}

/// The scalars of the `limit` statements, in the same form.
pub fn limits(
    lowering: &mut Lowering,
    step: &Step,
    odd: &[Axes],
    request: &Request,
) -> Results<Vec<Quantity>> {
    let system = lowering.system;
    let named = system
        .tensor_ids()
        .filter_map(|id| Some((id, system.tensors[id].name.strip_prefix(LIMIT)?)));
    gather(named.map(|(id, name)| {
        // They are measured only at the start, so a run may resume with others.
        let scalar = transformed(lowering, step, id, &mut Ledger::default(), |expander, term| {
            Ok(expander.on_any_image(term, request.reversed_directions(), odd))
        })?;
        Ok(Quantity { name: name.into(), ..scalar })
    }))
}

/// A tensor, with something done to each component before it is placed on the lattice.
fn transformed(
    lowering: &mut Lowering,
    step: &Step,
    id: TensorId,
    ledger: &mut Ledger,
    transform: impl Fn(&mut Expander, Term) -> Result<Term>,
) -> Result<Quantity> {
    let plain = tensor(lowering, &step.evolved, id, ledger)?;
    let tensor = &lowering.system.tensors[id];
    for component in plain.kernel.reads().filter_map(Slot::component) {
        let field = &lowering.system.tensors[lowering.expander.components[component].tensor];
        if field.body != Body::Field {
            let message = format!(
                "a run cannot follow `{}`, since the potential `{}` exists only in the initial-data solve",
                tensor.name, field.name
            );
            return Err(Diagnostic::at(tensor.span, message, "measure the fields that it adjusts"));
        }
    }

    let expand = |expander: &mut Expander, values: &[u8]| {
        let expanded = expander.component(id, values, Mode::Lattice)?;
        transform(expander, expanded)
    };
    let (Quantity { kernel, levels, .. }, _) =
        of_components(lowering, &step.evolved, tensor, expand)?;
    Ok(Quantity { kernel, levels, ..plain })
}
