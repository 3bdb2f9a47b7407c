//! Verifies the symmetries that definitions declare.

use super::{Planner, Results, gather};
use crate::check::{Body, TensorId};
use crate::diagnostic::{Diagnostic, Result};
use crate::lower::expand::Mode;

impl Planner<'_> {
    /// Checks on the lattice each symmetry that a definition declares.
    pub fn verify_symmetries(mut self) -> Results<()> {
        let tensors = self.system.tensors.iter().enumerate();
        let declared = tensors.filter(|(_, t)| {
            !t.symmetry.is_trivial() && matches!(t.body, Body::Let(_) | Body::Stored(_))
        });
        gather(declared.map(|(id, _)| self.verify_symmetry(id))).map(drop)
    }

    fn verify_symmetry(&mut self, id: TensorId) -> Result<()> {
        let tensor = &self.system.tensors[id];
        for values in tensor.components() {
            let defined = self.expander.defined(id, &values, Mode::Lattice)?;
            let implied = self.expander.component(id, &values, Mode::Lattice)?;
            let gap = self.expander.graph.difference(defined, implied);
            let gap = self.lower(gap, tensor.home_of(&values), tensor.span)?;
            match self.probe.vanishes(&self.sharer.graph, gap) {
                Some(true) => {}
                Some(false) => {
                    let (name, component) = (&tensor.name, tensor.component_name(&values));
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
}
