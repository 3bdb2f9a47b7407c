//! The components that the name of a case's formula stands for.

use super::{Expander, Formulas};
use crate::algebra::Term;
use crate::ast::{Expr, Name};
use crate::check::{Body, TensorId};
use crate::diagnostic::Result;
use ctnr_ir::ComplexPart;

impl Expander<'_> {
    /// The field and the index values of a name such as `g_10` or `psi_re`.
    pub fn component_named(&self, name: &str) -> Option<(TensorId, Vec<u8>)> {
        self.system.tensor_ids().find_map(|id| {
            let tensor = &self.system.tensors[id];
            if tensor.body != Body::Field || !name.starts_with(&tensor.name) {
                return None;
            }
            let mut components = tensor.components().into_iter();
            Some((id, components.find(|values| tensor.component_name(values) == name)?))
        })
    }

    /// The field of a name such as `psi`, which has two parts.
    pub fn complex_field(&self, name: &str) -> Option<TensorId> {
        let (id, values) = self.component_named(&[name, ComplexPart::Real.suffix()].concat())?;
        ComplexPart::of(&values).map(|_| id)
    }

    /// A formula's real values, each with the name of its component: two for a complex one.
    pub(super) fn real_formulas(
        &mut self,
        formulas: &mut Formulas,
        name: &Name,
        formula: &Expr,
    ) -> Result<Vec<(Name, Term)>> {
        let value = formulas.number(self, formula)?.value;
        if self.complex_field(&name.text).is_some() {
            let named = |part: ComplexPart| {
                (
                    Name { text: name.text.clone() + part.suffix(), span: name.span },
                    value.part(part),
                )
            };
            return Ok(ComplexPart::BOTH.map(named).into());
        }

        // A name that is unknown is the better thing to report.
        let is_known = self.component_named(&name.text).is_some();
        let value = if is_known { self.real(value, formula.span)? } else { value.re };
        Ok(vec![(name.clone(), value)])
    }
}
