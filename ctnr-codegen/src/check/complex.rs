//! Which expressions are complex, and the operators that take them apart.
//!
//! Nothing is refused here. `conj(psi) * psi` is complex by its form and real by its value, so the
//! expansion decides whether it may stand where a real number is needed.

use super::{Body, Checker, ExprId, Kind, Tensor, TensorId};
use crate::algebra::{Coefficient, has_complex_values};
use crate::source::Span;
use ctnr_ir::{Binary, ComplexPart, Function};

impl Checker<'_> {
    /// Whatever is not named here gives a real value.
    pub(super) fn is_complex(&self, kind: &Kind) -> bool {
        let follows_operands = match *kind {
            Kind::ImaginaryUnit => return true,
            Kind::Tensor { tensor, .. } => return self.system.tensors[tensor].is_complex,
            Kind::If(_, [.., a, b]) => return self.at(a).is_complex || self.at(b).is_complex,
            Kind::State { operand, .. } => return self.at(operand).is_complex,
            Kind::Call(function, _) => has_complex_values(function),
            Kind::Sum(_)
            | Kind::Product(..)
            | Kind::Trace(..)
            | Kind::Rename(..)
            | Kind::Reciprocal(_)
            | Kind::Pair(Binary::Pow, ..)
            | Kind::Partial(..)
            | Kind::Upwind { .. }
            | Kind::Dissipation(..)
            | Kind::Across(..)
            | Kind::Each(..)
            | Kind::Conjugate(_)
            | Kind::Listed(..) => true,
            _ => false,
        };
        follows_operands && kind.operands().iter().any(|&operand| self.at(operand).is_complex)
    }

    /// `conj`, `re` or `im` of any tensor expression.
    pub(super) fn complex_operator(
        &mut self,
        word: &str,
        id: ExprId,
        span: Span,
    ) -> Option<ExprId> {
        let kind = match word {
            "re" => Kind::Part(ComplexPart::Real, id),
            "im" => Kind::Part(ComplexPart::Imaginary, id),
            _ => Kind::Conjugate(id),
        };
        self.add(kind, self.at(id).free.clone(), self.at(id).home, span)
    }

    /// Lets a case ask for `psi_re` wherever it may ask for a scalar, as under `[extract]`.
    pub(super) fn declare_parts(&mut self) {
        for id in self.system.tensor_ids() {
            let tensor = &self.system.tensors[id];
            if tensor.is_complex && tensor.slots.is_empty() {
                for part in ComplexPart::BOTH {
                    self.declare_part(id, part);
                }
            }
        }
    }

    fn declare_part(&mut self, id: TensorId, part: ComplexPart) -> Option<()> {
        let whole = self.system.tensors[id].clone();
        let name = whole.component_name(&[part as u8]);
        if self.system.tensor(&name).is_some() {
            return None;
        }
        let value = self.tensor(id, Vec::new(), whole.span)?;
        let body =
            Body::Let(self.add(Kind::Part(part, value), Vec::new(), whole.home, whole.span)?);
        let (is_complex, is_monitor, is_input) = (false, false, false);
        self.system.tensors.push(Tensor { name, body, is_complex, is_monitor, is_input, ..whole });
        Some(())
    }

    /// The base and exponent of a power. `abs(z)^2` becomes `re(conj(z) * z)`, which has no root.
    pub(super) fn without_root(
        &mut self,
        base: ExprId,
        exponent: ExprId,
        span: Span,
    ) -> Option<(ExprId, ExprId)> {
        let power = self.system.number(exponent).and_then(Coefficient::as_integer);
        let (&Kind::Call(Function::Abs, inner), Some(power)) = (&self.at(base).kind, power) else {
            return Some((base, exponent));
        };
        if !self.at(inner).is_complex || power % 2 != 0 {
            return Some((base, exponent));
        }

        let conjugate = self.complex_operator("conj", inner, span)?;
        let product = self.multiply(conjugate, inner, span)?;
        let square = self.complex_operator("re", product, span)?;
        Some((square, self.constant(Kind::Number(Coefficient::integer(power / 2)), span)?))
    }
}
