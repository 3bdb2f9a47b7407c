//! The case's solution for each component: its own formula, or else what `given` derives.

use super::data::{Data, Rate};
use super::{Atom, Expander, Formulas, Mode};
use crate::algebra::{Axes, Coefficient, Rewriter, Term};
use crate::ast::{Assignment, Name, Solution};
use crate::check::{Body, Part};
use crate::diagnostic::{Diagnostic, Result, Results, Subject, suggest};
use crate::request::ParsedSolution;
use ctnr_ir::{ComponentId, Scalar};

impl Expander<'_> {
    /// The values of the system's parameters. Each may use those before it.
    pub fn parameters(&mut self, chosen: &[(String, f64)]) -> Result<Vec<(String, f64)>> {
        let declared = &self.system.parameters;
        if let Some((name, _)) =
            chosen.iter().find(|(name, _)| declared.iter().all(|p| p.0.text != *name))
        {
            let message = format!("`{}` has no parameter `{name}`", self.system.name);
            return Err(Diagnostic::about(
                Subject::Parameter(name.clone()),
                message,
                suggest(name, declared.iter().map(|p| &p.0.text)),
            ));
        }
        let mut formulas = Formulas::default();
        let mut values = Vec::new();
        for (name, default) in declared {
            let value = formulas.evaluate(self, default)?.as_constant().ok_or_else(|| {
                Diagnostic::at(
                    default.span,
                    "a parameter must be a constant",
                    "use `let` for a function of the coordinates",
                )
            })?;
            let value = chosen
                .iter()
                .find(|chosen| chosen.0 == name.text)
                .map_or(value, |c| Coefficient::float(c.1));
            formulas.bind(&name.text, Term::constant(value));
            values.push((name.text.clone(), value.value()));
        }
        Ok(values)
    }

    pub fn set_solution(&mut self, solution: &ParsedSolution) -> Results<()> {
        let ParsedSolution { named, own, .. } = solution;
        self.has_solution = true;
        self.data = solution.is_data.then(Data::default);
        let own_names =
            || own.parameters.iter().chain(&own.definitions).map(|(name, _)| &name.text);
        let mut errors: Vec<Diagnostic> =
            own_names().filter_map(|name| self.clash(name, named)).collect();

        let mut formulas = Formulas::default();
        for (parameter, (name, _)) in self.system.parameters.iter().enumerate() {
            formulas.bind(&name.text, self.scalar(Scalar::Parameter(parameter)));
        }
        formulas.functions = &self.system.functions;
        for scope in [named, own] {
            formulas = Formulas::within(formulas);
            formulas.calls_tables = std::ptr::eq(scope, own);
            (formulas.functions, formulas.profiles) = (&scope.functions, &scope.profiles);
            formulas.define(&scope.parameters);
            formulas.define(&scope.definitions);
            for (name, formula) in &scope.components {
                let set = self.real_formulas(&mut formulas, name, formula).and_then(|parts| {
                    parts.iter().try_for_each(|(name, value)| self.set_formula(name, *value))
                });
                errors.extend(set.err());
            }
        }

        for (name, formula) in &solution.rates {
            let set = self.real_formulas(&mut formulas, name, formula).and_then(|parts| {
                parts.iter().try_for_each(|(name, value)| self.set_rate(name, *value))
            });
            errors.extend(set.err());
        }

        let section = self.section();
        for (name, _) in own.parameters.iter().filter(|(name, _)| !formulas.is_known(&name.text)) {
            self.unread.push(format!("no formula reads `{section}.{}`", name.text));
        }
        for (name, _) in own.definitions.iter().filter(|(name, _)| !formulas.is_known(&name.text)) {
            let mut warning = format!("no formula reads `{section}.let.{}`", name.text);
            if named.defines(&name.text) {
                warning +=
                    &format!("; the solution `{}` keeps its own `{}`", named.name, name.text);
            }
            self.unread.push(warning);
        }
        for (number, (name, _)) in (0..).zip(&self.tables.0) {
            if !self.called.contains(&number) {
                self.unread.push(format!("no formula calls `tables.{name}`"));
            }
        }
        if errors.is_empty() { Ok(()) } else { Err(errors) }
    }

    /// The error if a name of the case's own would hide one that means something else.
    fn clash(&self, name: &str, named: &Solution) -> Option<Diagnostic> {
        if ctnr_ir::AXES.contains(&name) || name == "pi" {
            let message = format!("formulas already have a `{name}`");
            return Some(Diagnostic::about(
                Subject::InSolution(name.into()),
                message,
                "choose another name",
            ));
        }
        let is_parameter = self.system.parameters.iter().any(|(known, _)| known.text == name);
        if is_parameter && !named.defines(name) {
            return Some(Diagnostic::about(
                Subject::InSolution(name.into()),
                format!("the system already has a parameter `{name}`"),
                "set it under `[parameters]`, where the equations see it too, or choose another name",
            ));
        }
        None
    }

    fn set_formula(&mut self, name: &Name, value: Term) -> Result<()> {
        let Some((component, value)) = self.independent(name, value)? else { return Ok(()) };
        self.formula_spans.insert(component, name.span);
        let earlier = self.formulas.insert(component, value);
        self.refuse_another(name, component, earlier, value)
    }

    fn set_rate(&mut self, name: &Name, value: Term) -> Result<()> {
        let Some((component, value)) = self.independent(name, value)? else { return Ok(()) };
        let rates = &mut self.data.get_or_insert_default().rates;
        let earlier = rates.insert(component, Rate { value, span: name.span });
        self.refuse_another(name, component, earlier.map(|rate| rate.value), value)
    }

    fn refuse_another(
        &self,
        name: &Name,
        component: ComponentId,
        earlier: Option<Term>,
        value: Term,
    ) -> Result<()> {
        if earlier.is_none_or(|earlier| earlier == value) {
            return Ok(());
        }
        let message = format!("`{}` already has another formula", self.components[component].name);
        Err(Diagnostic::at(name.span, message, "by symmetry these are one component; give it once"))
    }

    /// The independent component that a name stands for, with its value. One that is zero by
    /// symmetry has none.
    fn independent(&self, name: &Name, value: Term) -> Result<Option<(ComponentId, Term)>> {
        let system = self.system;
        let Some((tensor, values)) = self.component_named(&name.text) else {
            let fields =
                self.components.iter().filter(|c| system.tensors[c.tensor].body == Body::Field);
            let message = format!("`{}` has no field component `{}`", system.name, name.text);
            return Err(Diagnostic::at(
                name.span,
                message,
                suggest(&name.text, fields.map(|c| &c.name)),
            ));
        };
        let stem = &system.tensors[tensor].name;
        match self.resolve(tensor, &values)[..] {
            [(component, sign)] => Ok(Some((component, value.times(sign)))),
            [] if value.is_zero() => Ok(None),
            _ => {
                let message = format!("`{}` is fixed by the symmetries of `{stem}`", name.text);
                Err(Diagnostic::at(name.span, message, "leave it out"))
            }
        }
    }

    /// The name of a component in a part that the solution doesn't leave at zero.
    pub fn first_nonzero(&mut self, part: &Part) -> Result<Option<String>> {
        for (component, ..) in self.members(part) {
            if !self.solution(component, true)?.is_zero() {
                return Ok(Some(self.components[component].name.clone()));
            }
        }
        Ok(None)
    }

    /// Warnings for what is ignored: names that no formula reads, and absent axes along which they vary.
    pub fn ignored(&mut self) -> Vec<String> {
        let mut warnings = self.unread.clone();
        for axis in (1..4).filter(|&axis| !self.directions.has(axis)) {
            let mut rewriter = Rewriter::new(Axes::NONE);
            let mut seed = |_: &mut _, atom, _| {
                if atom == Atom::Scalar(Scalar::Origin(axis)) { Term::ONE } else { Term::ZERO }
            };
            let rates = self.data.iter().flat_map(|data| data.rates.values());
            if self
                .formulas
                .values()
                .chain(rates.map(|rate| &rate.value))
                .any(|&formula| !rewriter.derive(&mut self.graph, formula, &mut seed).is_zero())
            {
                let name = ctnr_ir::AXES[axis];
                let section = self.section();
                warnings.push(format!("the {section} depends on {name}, but the grid has no {name} axis: it is taken at {name} = 0"));
            }
        }
        warnings
    }

    /// Whether the case gives no formula for any component of this one's field.
    pub fn is_derived(&self, component: ComponentId) -> bool {
        self.formulas
            .keys()
            .all(|&other| self.components[other].tensor != self.components[component].tensor)
    }

    /// A component of the solution. `on_lattice`, an `initial` statement uses differences.
    pub fn solution(&mut self, component: ComponentId, on_lattice: bool) -> Result<Term> {
        let formula = self.without_rate(component, on_lattice)?;
        Ok(self.with_rate(component, formula))
    }

    /// The same, leaving aside any rate that the case gives for this component itself.
    pub fn without_rate(&mut self, component: ComponentId, on_lattice: bool) -> Result<Term> {
        if !self.has_solution {
            return Ok(Term::ZERO);
        }
        let tensor = self.components[component].tensor;
        if !self.is_derived(component) {
            self.consulted.insert(tensor);
            return Ok(self.formulas.get(&component).copied().unwrap_or(Term::ZERO));
        }
        let mut statements = self.system.assignments.iter().filter_map(|(kind, part, value)| {
            let mode = match kind {
                _ if part.tensor != tensor => return None,
                Assignment::Initial if on_lattice => Mode::Sampled,
                Assignment::Initial | Assignment::Given => Mode::Exact,
                Assignment::Enforce | Assignment::Adjust => return None,
            };
            let (_, sign, binding) = self.members(part).into_iter().find(|m| m.0 == component)?;
            Some((part.span, *value, mode, sign, binding))
        });
        let Some((span, value, mode, sign, binding)) = statements.next() else {
            return Ok(Term::ZERO);
        };
        let name = &self.components[component].name;
        if let Some((second, ..)) = statements.next() {
            let message = format!("an earlier statement already gives `{name}`");
            return Err(Diagnostic::at(second, message, "give each component once"));
        }
        if self.open.contains(&component) {
            let message = format!("circular definition: `{name}` is given by itself");
            return Err(Diagnostic::at(
                span,
                message,
                "give it in terms of other fields, or in the case",
            ));
        }
        self.open.push(component);
        let term = self.expand(value, binding, mode);
        self.open.pop();
        Ok(term?.times(sign))
    }
}
