//! Constant tensors, whose components are listed.

use super::{Binding, Body, Checker, ExprId, Home, Index, Kind, Listed, TensorId, all};
use crate::algebra::Coefficient;
use crate::ast::{self, Declaration};

impl Checker<'_> {
    /// The body of a `constant`.
    pub(super) fn listed(
        &mut self,
        id: TensorId,
        slots: &[Index],
        declaration: &Declaration,
    ) -> Option<ExprId> {
        let written = &declaration.components;
        let components =
            all(written.iter().map(|(target, value)| self.listing(id, target, value)))?;
        for (position, component) in components.iter().enumerate() {
            if components[..position].iter().any(|earlier| earlier.values == component.values) {
                let help = "give it once; the symmetries give those that follow from it";
                let span = written[position].0.span;
                return self.fail(span, "this component already has a value", help);
            }
        }
        let kind = Kind::Listed(id, components);
        self.add(kind, slots.to_vec(), Home::CONSTANT, declaration.head.span)
    }

    fn listing(&mut self, id: TensorId, target: &ast::Tensor, value: &ast::Expr) -> Option<Listed> {
        let values = self.picked(id, target);
        let value = self.unchanging(value);
        let (values, value) = (values?, value?);

        let tensor = &self.system.tensors[id];
        match tensor.symmetry.resolve(&values)[..] {
            [(negated, ref values)] => {
                Some(Listed { values: values.clone(), sign: Coefficient::sign(negated), value })
            }
            _ => {
                let message = format!("this is fixed by the symmetries of `{}`", tensor.name);
                self.fail(target.span, message, "leave it out")
            }
        }
    }

    /// The index values of the one component that is on the left of `=`.
    fn picked(&mut self, id: TensorId, target: &ast::Tensor) -> Option<Vec<u8>> {
        let name = &self.system.tensors[id].name;
        if target.name.text != *name {
            let message = format!("these braces hold the components of `{name}`");
            return self.fail(target.name.span, message, "declare each `constant` on its own");
        }

        let indices = self.indices_on(id, &target.indices)?;
        self.fits(id, &indices, target.span)?;
        self.at_declared_heights(id, &indices)?;
        if let Some(named) = indices.iter().find(|index| index.bit() != 0) {
            let help = "write a number, or define the whole tensor with `let`";
            return self.fail(named.span, "a `constant` lists one component at a time", help);
        }
        Some(Binding::default().values(&indices))
    }

    fn unchanging(&mut self, value: &ast::Expr) -> Option<ExprId> {
        let id = self.scalar(value, "a component")?;
        let is_field = |tensor: TensorId| {
            matches!(self.system.tensors[tensor].body, Body::Field | Body::Potential { .. })
        };
        let varies = self.system.parts_of(id).iter().any(|part| {
            matches!(part.kind, Kind::Coordinate(_)) || part.kind.tensor().is_some_and(is_field)
        });
        if varies || self.at(id).home.hold != super::Hold::Constant {
            let help = "use numbers and parameters; anything else belongs in a `let` or a `field`";
            return self.fail(value.span, "this is not constant", help);
        }
        Some(id)
    }
}
