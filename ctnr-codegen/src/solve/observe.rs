//! Everything that is computed from the fields without changing them.

use super::{Planner, Results, gather};
use crate::algebra::{Axes, Coefficient, Term};
use crate::check::{Binding, Body, ExprId, TensorId};
use crate::diagnostic::{Diagnostic, Result, suggest};
use crate::expand::Mode;
use crate::request::{Purpose, Request};
use crate::source::Span;
use crate::weights;
use ctnr_ir::{Array, Program, Quantity, Requirement, Slot, TensorEntry};

impl Planner<'_> {
    pub(super) fn observations(&mut self, request: &Request, program: &mut Program) -> Results<()> {
        let system = self.system;
        program.tensors = gather(request.tensors.iter().map(|name| {
            let tensor = system.tensor(name).ok_or_else(|| {
                let known = system
                    .tensors
                    .iter()
                    .filter(|t| t.body != Body::Volume)
                    .map(|tensor| &tensor.name);
                Diagnostic::general(
                    format!("`{}` has no tensor `{name}`", system.name),
                    suggest(name, known),
                )
            })?;
            self.tensor(tensor)
        }))?;
        if request.purpose == Purpose::Evaluate {
            return Ok(());
        }
        program.requirements =
            gather(system.requirements.iter().enumerate().map(|(number, (excess, message))| {
                let quantity =
                    self.scalars(&format!("require_{number}"), &[*excess], Coefficient::ONE)?;
                Ok(Requirement { message: message.clone(), quantity })
            }))?;
        let monitors =
            (0..system.tensors.len()).filter(|&tensor| system.tensors[tensor].is_monitor);
        if request.purpose == Purpose::Run {
            program.monitors = gather(monitors.map(|tensor| self.tensor(tensor)))?;
            let wave_number = weights::largest_wave_number(self.expander.order);
            let speeds = (!system.speeds.is_empty())
                .then(|| self.scalars("speeds", &system.speeds, wave_number));
            program.speeds = speeds.transpose().map_err(|error| vec![error])?;
            program.error = Some(self.error().map_err(|error| vec![error])?);
        }
        Ok(())
    }

    /// Lowers a term at the latest time for which the solved fields are known, and says by how
    /// many steps it was moved. With nothing solved, that is at or half a step after level 0.
    pub(super) fn latest(&mut self, expanded: Term, home: Axes, span: Span) -> Result<(Term, i32)> {
        let term = self.lower(expanded, home, span)?;
        let term = self.with_rates(term, span)?;
        let newest = if self.solved.contains(&true) {
            self.reads(term).iter().map(|read| read.1).max()
        } else {
            None
        };
        let newest = newest.unwrap_or(-i32::from(self.expander.home(home).has(0)));
        Ok((self.ending_at_level_zero(term, newest), -newest))
    }

    pub(super) fn quantity(&self, name: &str, outputs: &[(Axes, Term)]) -> Quantity {
        let result = |(number, output): (usize, &(Axes, Term))| {
            (Slot::of(Array::Result(number as u32)), output.1)
        };
        let results: Vec<(Slot, Term)> = outputs.iter().enumerate().map(result).collect();
        let homes = outputs.iter().map(|output| self.expander.home(output.0).flags()).collect();
        Quantity {
            name: name.into(),
            kernel: self.kernel(name, &results),
            homes,
            levels: Vec::new(),
            entries: Vec::new(),
        }
    }

    fn scalars(&mut self, name: &str, exprs: &[ExprId], factor: Coefficient) -> Result<Quantity> {
        let mut outputs = Vec::new();
        for &id in exprs {
            let expr = &self.system.exprs[id];
            let expanded =
                self.expander.expand(id, Binding::default(), Mode::Lattice)?.times(factor);
            outputs.push((expr.home.shift, self.latest(expanded, expr.home.shift, expr.span)?.0));
        }
        Ok(self.quantity(name, &outputs))
    }

    fn tensor(&mut self, id: TensorId) -> Result<Quantity> {
        let tensor = &self.system.tensors[id];
        let independent = tensor.independent_components();
        let (mut outputs, mut levels) = (Vec::new(), Vec::new());
        for values in &independent {
            let (expanded, home) =
                (self.expander.component(id, values, Mode::Lattice)?, tensor.home_of(values));
            let (term, level) = self.latest(expanded, home, tensor.span)?;
            outputs.push((home, term));
            levels.push(level);
        }
        let entry = |values: Vec<u8>| {
            let output = |(negated, values): (bool, Vec<u8>)| {
                Some((if negated { -1.0 } else { 1.0 }, independent.binary_search(&values).ok()?))
            };
            let outputs = tensor.symmetry.resolve(&values).into_iter().filter_map(output).collect();
            TensorEntry {
                home: self.expander.home(tensor.home_of(&values)).flags(),
                indices: values,
                outputs,
            }
        };
        let entries = tensor.components().into_iter().map(entry).collect();
        Ok(Quantity { entries, levels, ..self.quantity(&tensor.name, &outputs) })
    }

    /// Compares the tensors named by `compare`, or else the solved components, with the solution.
    fn error(&mut self) -> Result<Quantity> {
        let tensors = &self.system.tensors;
        let all_of = |&id: &TensorId| {
            tensors[id].independent_components().into_iter().map(move |values| (id, values))
        };
        let mut compared: Vec<(TensorId, Vec<u8>)> =
            self.system.compared.iter().flat_map(all_of).collect();
        if compared.is_empty() {
            let components =
                self.expander.components.iter().zip(&self.solved).filter(|(_, solved)| **solved);
            compared.extend(
                components.map(|(component, _)| (component.tensor, component.values.clone())),
            );
        }
        let mut outputs = Vec::new();
        for (id, values) in compared {
            let (home, span) = (tensors[id].home_of(&values), tensors[id].span);
            let value = self.expander.component(id, &values, Mode::Lattice)?;
            let (value, steps) = self.latest(value, home, span)?;
            let exact = self.expander.component(id, &values, Mode::Exact)?;
            let exact = self.lower(exact, home, span)?;
            let exact = self.later(exact, steps);
            outputs.extend([(home, self.sharer.graph.difference(value, exact)), (home, exact)]);
        }
        Ok(self.quantity("error", &outputs))
    }
}
