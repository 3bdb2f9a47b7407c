//! Everything that is computed from the fields without changing them.

use super::{Planner, Results, gather};
use crate::algebra::{Axes, Term};
use crate::check::{Binding, Body, ExprId, TensorId};
use crate::diagnostic::{Diagnostic, Result, Subject, suggest};
use crate::lower::expand::Mode;
use crate::request::{Purpose, Request};
use crate::source::Span;
use ctnr_ir::{Array, Program, Quantity, Requirement, Slot, TensorEntry};

impl Planner<'_> {
    pub(super) fn observations(&mut self, request: &Request, program: &mut Program) -> Results<()> {
        let system = self.system;
        program.tensors =
            gather(request.tensors.iter().map(|name| self.tensor(self.tensor_named(name)?)))?;
        if !request.interpolated.is_empty() {
            program.interpolated = Some(self.interpolated(request)?);
        }
        if request.purpose == Purpose::Evaluate {
            return Ok(());
        }
        program.requirements =
            gather(system.requirements.iter().enumerate().map(|(number, (excess, message))| {
                let values = self.scalars(&[*excess])?;
                let quantity = self.quantity(&format!("require_{number}"), &values);
                Ok(Requirement { message: message.clone(), quantity })
            }))?;
        let monitors =
            (0..system.tensors.len()).filter(|&tensor| system.tensors[tensor].is_monitor);
        if request.purpose == Purpose::Run {
            program.monitors = gather(monitors.map(|tensor| self.tensor(tensor)))?;
            if !system.speeds.is_empty() {
                let speeds = self.scalars(&system.speeds)?;
                self.define(Program::SPEEDS, speeds.iter().map(|speed| speed.1));
                program.speeds = Some(self.quantity("speeds", &speeds));
            }
            program.error = Some(self.error()?);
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

    fn scalars(&mut self, exprs: &[ExprId]) -> Result<Vec<(Axes, Term)>> {
        let mut outputs = Vec::new();
        for &id in exprs {
            let expr = &self.system.exprs[id];
            let expanded = self.expander.expand(id, Binding::default(), Mode::Lattice)?;
            outputs.push((expr.home.shift, self.latest(expanded, expr.home.shift, expr.span)?.0));
        }
        Ok(outputs)
    }

    fn tensor_named(&self, name: &str) -> Result<TensorId> {
        let system = self.system;
        system.tensor(name).ok_or_else(|| {
            let known = system.tensors.iter().filter(|tensor| tensor.body != Body::Volume);
            let help = suggest(name, known.map(|tensor| &tensor.name));
            Diagnostic::about(
                Subject::Tensor(name.into()),
                format!("`{}` has no tensor `{name}`", system.name),
                help,
            )
        })
    }

    fn interpolated(&mut self, request: &Request) -> Result<Quantity> {
        let mirrored = (1..4).filter(|&axis| request.mirrors()[axis - 1]);
        let mirrors = mirrored.fold(Axes::NONE, |axes, axis| axes | Axes::one(axis));
        let (mut outputs, mut levels) = (Vec::new(), Vec::new());
        for (number, name) in request.interpolated.iter().enumerate() {
            let id = self.tensor_named(name)?;
            let tensor = &self.system.tensors[id];
            if !tensor.slots.is_empty() {
                return Err(Diagnostic::about(
                    Subject::Tensor(name.into()),
                    format!("only scalars can be extracted, but there are indices on `{name}`"),
                    "define its parts with `let`",
                ));
            }
            let home = tensor.home_of(&[]);
            let plain = self.expander.component(id, &[], Mode::Lattice)?;
            if !request.interpolated[..number].contains(name) {
                let on_lattice = self.latest(plain, home, tensor.span)?.0;
                self.define(&format!("the extracted `{name}`"), [on_lattice]);
            }
            let at_point = self.expander.at_point(plain, mirrors, &self.odd);
            let (term, level) = self.latest(at_point, home, tensor.span)?;
            outputs.push((home, term));
            levels.push(level);
        }
        Ok(Quantity { levels, ..self.quantity(&request.interpolated[0], &outputs) })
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
        let what = format!("the definition of `{}`", tensor.name);
        if self.defined.iter().all(|defined| defined.0 != what) {
            self.define(&what, outputs.iter().map(|output| output.1));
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

    /// Compares with the solution the tensors named by `compare`, and the solved components that no
    /// `compare` speaks for.
    fn error(&mut self) -> Result<Quantity> {
        let tensors = &self.system.tensors;
        let all_of = |&id: &TensorId| {
            tensors[id].independent_components().into_iter().map(move |values| (id, values))
        };
        let mut compared: Vec<(TensorId, Vec<u8>)> =
            self.system.compared.iter().flat_map(all_of).collect();
        for (component, &is_solved) in self.expander.components.iter().zip(&self.solved) {
            if is_solved && !self.system.covered.contains(&tensors[component.tensor].system) {
                compared.push((component.tensor, component.values.clone()));
            }
        }
        let names: Vec<String> =
            compared.iter().map(|(id, values)| tensors[*id].component_name(values)).collect();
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
        // In the order of their names, so that moving a declaration changes nothing.
        let mut distances: Vec<(String, Term)> =
            names.into_iter().zip(outputs.iter().step_by(2).map(|output| output.1)).collect();
        distances.sort_by(|a, b| a.0.cmp(&b.0));
        self.define("what `error` compares", distances.into_iter().map(|distance| distance.1));
        Ok(self.quantity("error", &outputs))
    }
}
