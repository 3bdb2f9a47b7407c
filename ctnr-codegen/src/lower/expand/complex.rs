//! Complex expressions, one real part at a time.
//!
//! A [`Binding`] says which part is wanted. One that names no part asks for a real value, and
//! gets it only if the imaginary part is identically zero. So nothing is ever dropped.

use super::{Expander, Mode};
use crate::algebra::{Complex, Term};
use crate::check::{Binding, ExprId, Kind, TensorId};
use crate::diagnostic::{Diagnostic, Result};
use crate::source::Span;
use ctnr_ir::{Binary, ComplexPart};

impl Expander<'_> {
    pub(super) fn compute_complex(
        &mut self,
        id: ExprId,
        binding: Binding,
        mode: Mode,
    ) -> Result<Term> {
        let expr = &self.system.exprs[id];
        let Some(part) = binding.part else {
            let value = self.both_parts(id, binding, mode)?;
            return self.real(value, expr.span);
        };

        let term = match expr.kind {
            Kind::Product(a, b) => {
                let a = self.both_parts(a, binding, mode)?;
                let b = if a.is_zero() { a } else { self.both_parts(b, binding, mode)? };
                self.graph.complex_product(a, b).part(part)
            }
            Kind::Reciprocal(operand) => {
                let value = self.both_parts(operand, binding, mode)?;
                self.graph.complex_reciprocal(value).part(part)
            }
            Kind::Pair(Binary::Pow, base, exponent) => {
                let base = self.both_parts(base, binding, mode)?;
                let exponent = self.both_parts(exponent, binding, mode)?;
                self.graph.complex_power(base, exponent).part(part)
            }
            Kind::Call(function, operand) => {
                let value = self.both_parts(operand, binding, mode)?;
                let value = self.graph.complex_call(function, value);
                value.ok_or_else(|| not_real(self.system.exprs[operand].span))?.part(part)
            }
            // The rest are linear, and act on each part alone.
            ref kind => self.compute(kind, binding, mode)?,
        };
        // Under a derivative, a part that cancels could no longer be seen to.
        Ok(if self.vanishes(term) { Term::ZERO } else { term })
    }

    pub(super) fn both_parts(
        &mut self,
        id: ExprId,
        binding: Binding,
        mode: Mode,
    ) -> Result<Complex> {
        Ok(Complex {
            re: self.expand(id, binding.for_part(Some(ComplexPart::Real)), mode)?,
            im: self.expand(id, binding.for_part(Some(ComplexPart::Imaginary)), mode)?,
        })
    }

    /// Both parts of a component of a complex tensor.
    pub fn complex_component(
        &mut self,
        id: TensorId,
        values: &[u8],
        mode: Mode,
    ) -> Result<Complex> {
        let [re, im] = ComplexPart::BOTH
            .map(|part| self.component(id, &[values, &[part as u8]].concat(), mode));
        Ok(Complex { re: re?, im: im? })
    }

    /// A value that must be real.
    pub(super) fn real(&mut self, value: Complex, span: Span) -> Result<Term> {
        if self.vanishes(value.im) { Ok(value.re) } else { Err(not_real(span)) }
    }

    fn vanishes(&mut self, term: Term) -> bool {
        let is_finite = term.coefficient.value().is_finite();
        term.is_zero() || (is_finite && self.probe.vanishes(&self.graph, term) == Some(true))
    }
}

fn not_real(span: Span) -> Diagnostic {
    Diagnostic::at(
        span,
        "this is complex, but a real value is needed here",
        "take `re(…)`, `im(…)` or `abs(…)`, or declare the field that it sets `complex`",
    )
}
