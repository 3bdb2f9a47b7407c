//! Determinants, inverses, and the connection that defines `D`.

use super::{Expander, Mode};
use crate::algebra::{Coefficient, Term};
use crate::check::TensorId;
use crate::diagnostic::Result;
use ctnr_ir::Function;

impl Expander<'_> {
    fn mover(&self) -> TensorId {
        self.system.metric.expect("the check asks for a metric wherever one is used")
    }

    /// A component of the metric that moves indices, or of its inverse.
    pub(super) fn metric(&mut self, up: bool, a: u8, b: u8, mode: Mode) -> Result<Term> {
        self.entry(self.mover(), vec![up; 2], vec![a, b], mode)
    }

    pub(super) fn volume(&mut self, mode: Mode) -> Result<Term> {
        let determinant = self.determinant(self.mover(), mode)?;
        Ok(self.graph.call(Function::Sqrt, -determinant))
    }

    pub(super) fn determinant(&mut self, tensor: TensorId, mode: Mode) -> Result<Term> {
        let all: Vec<u8> = self.system.tensors[tensor].slots[0].range().collect();
        self.minor(tensor, &all, &all, mode)
    }

    /// Expands along the first row. The graph shares the smaller minors.
    fn minor(&mut self, tensor: TensorId, rows: &[u8], columns: &[u8], mode: Mode) -> Result<Term> {
        let transposed = self.system.tensors[tensor].is_metric && columns < rows;
        let (rows, columns) = if transposed { (columns, rows) } else { (rows, columns) };
        let Some((&row, other_rows)) = rows.split_first() else { return Ok(Term::ONE) };
        let mut terms = Vec::new();
        for (position, &column) in columns.iter().enumerate() {
            let entry = self.component(tensor, &[row, column], mode)?;
            if !entry.is_zero() {
                let rest = self.minor(tensor, other_rows, &without(columns, column), mode)?;
                terms.push(
                    self.graph.product(entry, rest).times(Coefficient::sign(position % 2 == 1)),
                );
            }
        }
        Ok(self.graph.sum(terms))
    }

    /// Inverts only the block that zero components leave connected to `a`.
    pub(super) fn inverse(&mut self, tensor: TensorId, a: u8, b: u8, mode: Mode) -> Result<Term> {
        let mut block = vec![a];
        let mut next = 0;
        while let Some(&row) = block.get(next) {
            for column in self.system.tensors[tensor].slots[0].range() {
                if !block.contains(&column)
                    && !self.component(tensor, &[row, column], mode)?.is_zero()
                {
                    block.push(column);
                }
            }
            next += 1;
        }
        block.sort_unstable();
        let position = |value: u8| block.iter().position(|&other| other == value);
        let Some((row, column)) = position(a).zip(position(b)) else { return Ok(Term::ZERO) };
        let cofactor = self.minor(tensor, &without(&block, a), &without(&block, b), mode)?;
        let determinant = self.minor(tensor, &block, &block, mode)?;
        Ok(self
            .graph
            .quotient(cofactor, determinant)
            .times(Coefficient::sign((row + column) % 2 == 1)))
    }

    /// Γ^a_bc = g^ae (∂_c g_eb + ∂_b g_ec − ∂_e g_bc) / 2
    pub(super) fn connection(&mut self, [a, b, c]: [u8; 3], mode: Mode) -> Result<Term> {
        let metric = &self.system.tensors[self.mover()];
        let mut terms = Vec::new();
        for e in metric.slots[0].range() {
            let mut slopes = Vec::new();
            for (negative, row, column, axis) in
                [(false, e, b, c), (false, e, c, b), (true, b, c, e)]
            {
                let entry = self.metric(false, row, column, mode)?;
                slopes.push(
                    self.partial(entry, axis.into(), mode, metric.span)?
                        .times(Coefficient::sign(negative)),
                );
            }
            let lowered = self.graph.sum(slopes).times(Coefficient::HALF);
            let inverse = self.metric(true, a, e, mode)?;
            terms.push(self.graph.product(inverse, lowered));
        }
        Ok(self.graph.sum(terms))
    }
}

fn without(values: &[u8], left_out: u8) -> Vec<u8> {
    values.iter().copied().filter(|&value| value != left_out).collect()
}
