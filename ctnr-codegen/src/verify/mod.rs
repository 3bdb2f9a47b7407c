//! Verifies the symmetries that definitions declare, and that integrands are real. For a grid with a
//! symmetry, it verifies that the equations and the formulas have that too.

mod equations;
mod formulas;
mod invariance;

pub use invariance::Invariance;

use crate::check::{Binding, System, TensorId};
use crate::diagnostic::{Diagnostic, Result, Results, gather};
use crate::lower::Lowering;
use crate::lower::expand::{Expander, Mode};
use crate::parse::surface::is_local;
use crate::request::{Purpose, Request};
use ctnr_ir::Symmetry;

/// Checks each on the lattice, in 3+1.
pub fn verify(system: &System) -> Results<()> {
    let mut lowering = Lowering::new(Expander::new(system, 3, None, system.orders[0]));
    let declared = system.tensor_ids().filter(|&id| {
        let tensor = &system.tensors[id];
        // What a surface defines never meets the lattice.
        !tensor.symmetry.is_trivial() && tensor.definition().is_some() && !is_local(&tensor.name)
    });
    gather(declared.map(|id| verify_symmetry(&mut lowering, id)))?;

    let integrands = system.tensors.iter().filter(|tensor| tensor.is_integral);
    for body in integrands.filter_map(|tensor| tensor.definition()) {
        if system.exprs[body].is_complex {
            lowering.expander.expand(body, Binding::default(), Mode::Lattice)?;
        }
    }
    Ok(())
}

/// Checks that the rotations of the request's symmetry, if it has one, leave the problem as it is.
pub fn verify_rotations(lowering: &mut Lowering, request: &Request) -> Results<()> {
    let Some(symmetry) = request.symmetry else { return Ok(()) };
    if request.purpose != Purpose::Evaluate {
        // Without a case the parameters may yet be anything.
        let parameters = (request.purpose == Purpose::Run).then_some(&lowering.parameters[..]);
        equations::verify(lowering.system, symmetry, parameters)?;
    }
    formulas::verify(lowering, symmetry, request.extent)
}

fn verify_symmetry(lowering: &mut Lowering, id: TensorId) -> Result<()> {
    let tensor = &lowering.system.tensors[id];
    for values in tensor.components() {
        let defined = lowering.expander.defined(id, &values, Mode::Lattice)?;
        let implied = lowering.expander.component(id, &values, Mode::Lattice)?;
        let gap = lowering.expander.graph.difference(defined, implied);
        let gap = lowering.lower(gap, tensor.home_of(&values), tensor.span)?;
        match lowering.probe.vanishes(&lowering.sharer.graph, gap) {
            Some(true) => {}
            Some(false) => {
                let name = &tensor.name;
                let component = tensor.component_name(&values);
                let message = format!(
                    "`{name}` lacks its declared symmetry on the lattice: `{component}` breaks it"
                );
                return Err(Diagnostic::at(
                    tensor.span,
                    message,
                    "remove the symmetry, or impose it with `sym` or `antisym`",
                ));
            }
            None => return Err(crate::limits::too_large(tensor.span)),
        }
    }
    Ok(())
}

/// The usual remedy for a term or a formula that lacks a symmetry.
fn as_in_space(symmetry: Symmetry) -> String {
    let radius = if symmetry == Symmetry::Axial { "x^2 + y^2" } else { "x^2 + y^2 + z^2" };
    format!(
        "write it as for 3+1, in Cartesian components; the radius is `sqrt({radius})`, and not `x`"
    )
}
