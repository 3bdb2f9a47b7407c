//! Refuses the statements of a system that a rotation would change.

use super::Invariance;
use crate::algebra::{Coefficient, Term};
use crate::ast::Assignment;
use crate::check::{Binding, Body, ExprId, Kind, Part, System, Value};
use crate::diagnostic::{Diagnostic, Result, Results, gather};
use crate::lower::expand::{Expander, Mode};
use crate::lower::rotate::Generator;
use ctnr_ir::{ComponentId, Symmetry};
use std::collections::BTreeMap;

/// A statement that sets some components of a field.
struct Statement<'a> {
    /// Statements of one kind set a field together.
    kind: &'static str,
    part: &'a Part,
    value: ExprId,
}

pub fn verify(
    system: &System,
    symmetry: Symmetry,
    parameters: Option<&[(String, f64)]>,
) -> Results<()> {
    let mut check = Check {
        expander: Expander::new(system, 3, None, system.orders[0]),
        invariance: Invariance::new(symmetry),
        is_tensor: tensors_by_their_form(system, symmetry),
        symmetry,
    };
    check.invariance.parameters = parameters.iter().copied().flatten().map(|one| one.1).collect();
    let zero = std::mem::take(&mut check.expander.zero);
    for expr in &system.exprs {
        if let Kind::Across(operand, _) = expr.kind
            && !check.is_tensor[operand]
        {
            let message = format!(
                "in {} symmetry `across` needs a tensor, whose indices tell how it turns",
                symmetry.name()
            );
            return Err(Diagnostic::at(
                expr.span,
                message,
                "name the indices, and use `each` for what differs by axis",
            )
            .into());
        }
    }

    let mut fields: BTreeMap<_, Vec<Statement>> = BTreeMap::new();
    for statement in statements(system) {
        fields.entry((statement.part.tensor, statement.kind)).or_default().push(statement);
    }
    gather(fields.values().map(|statements| check.field(statements)))?;

    // Among the components of a solved field, a rotation must not lead from a zero to an unknown.
    let is_solved = |part: &Part| fields.contains_key(&(part.tensor, "equation"));
    for (part, _) in system.zeros.iter().filter(|zero| is_solved(&zero.0)) {
        for (id, ..) in check.expander.members(part) {
            if let Some(other) =
                check.mixed_with(id).into_iter().find(|other| !zero.contains(other))
            {
                return Err(check.not_closed(part, id, other, "is not declared zero").into());
            }
        }
    }
    Ok(())
}

fn statements(system: &System) -> Vec<Statement<'_>> {
    let mut statements = Vec::new();
    for (kind, equations) in [("equation", &system.equations), ("`constrain`", &system.constraints)]
    {
        statements.extend(equations.iter().map(|equation| Statement {
            kind,
            part: &equation.unknowns[0],
            value: equation.residual,
        }));
    }
    for (kind, part, value) in &system.assignments {
        let kind = match kind {
            Assignment::Given | Assignment::Initial => "formula",
            Assignment::Enforce => "`enforce`",
            Assignment::Adjust => "`adjust`",
        };
        statements.push(Statement { kind, part, value: *value });
    }
    statements
}

fn is_turned(symmetry: Symmetry, value: Value) -> bool {
    match value {
        Value::Literal(1 | 2) => true,
        Value::Literal(3) => symmetry == Symmetry::Spherical,
        _ => false,
    }
}

/// For each expression, whether nothing in it singles out a direction that the rotations turn.
fn tensors_by_their_form(system: &System, symmetry: Symmetry) -> Vec<bool> {
    let mut is_tensor: Vec<bool> = Vec::new();
    for expr in &system.exprs {
        let own: Vec<Value> = match &expr.kind {
            Kind::Tensor { indices, .. } => indices.iter().map(|index| index.value).collect(),
            Kind::Rename(_, pairs) => pairs.iter().map(|pair| pair.1).collect(),
            Kind::Coordinate(along) | Kind::Partial(_, along) | Kind::Across(_, along) => {
                vec![*along]
            }
            Kind::Delta(upper, lower) => [&upper[..], lower].concat(),
            Kind::Symbol(values) => values.clone(),
            Kind::Connection(values) => values.to_vec(),
            Kind::Listed(_, listed) => listed
                .iter()
                .flat_map(|one| &one.values)
                .map(|&value| Value::Literal(value))
                .collect(),
            _ => Vec::new(),
        };
        let mut inner = expr.kind.operands();
        let tensors = expr.kind.tensor().into_iter().chain(system.metric);
        let bodies = tensors.filter_map(|id| system.tensors[id].definition());
        inner.extend(bodies.filter(|body| body.0 < is_tensor.len()));

        let is_plain = !own.iter().any(|&value| is_turned(symmetry, value));
        // The first vanishes on fine grids, and the second treats all axes alike.
        let is_alike = matches!(expr.kind, Kind::Dissipation(..) | Kind::Each(_, Value::Named(_)));
        is_tensor.push(is_alike || (is_plain && inner.iter().all(|&id| is_tensor[id])));
    }
    is_tensor
}

struct Check<'a> {
    expander: Expander<'a>,
    invariance: Invariance,
    is_tensor: Vec<bool>,
    symmetry: Symmetry,
}

impl Check<'_> {
    /// The statements of one kind for one field must turn into each other as its components do.
    fn field(&mut self, statements: &[Statement]) -> Result<()> {
        let is_plain = |statement: &Statement| {
            self.is_tensor[statement.value] && self.is_whole(statement.part)
        };
        if statements.iter().all(is_plain) {
            return Ok(());
        }

        let mut terms = BTreeMap::new();
        for statement in statements {
            terms.extend(self.components(statement.part, statement.value)?);
        }
        for statement in statements {
            for (id, ..) in self.expander.members(statement.part) {
                let is_missing = |other: &ComponentId| !terms.contains_key(other);
                if let Some(other) = self.mixed_with(id).into_iter().find(is_missing)
                    && statement.kind != "formula"
                {
                    let lack = format!("has no {}", statement.kind);
                    return Err(self.not_closed(statement.part, id, other, &lack));
                }
                if !self.turns_well(id, &terms) {
                    return Err(self.refusal(statement));
                }
            }
        }
        Ok(())
    }

    fn is_whole(&self, part: &Part) -> bool {
        !part.indices.iter().any(|index| is_turned(self.symmetry, index.value))
    }

    /// The part of an expression that has the symmetries of each component.
    fn components(&mut self, part: &Part, value: ExprId) -> Result<BTreeMap<ComponentId, Term>> {
        let mut terms: BTreeMap<ComponentId, Vec<Term>> = BTreeMap::new();
        for binding in self.expander.system.tensors[part.tensor].bindings(&part.indices) {
            let term = self.expander.expand(value, binding, Mode::Lattice)?;
            if let [(id, sign)] =
                self.expander.resolve(part.tensor, &binding.values(&part.indices))[..]
            {
                terms.entry(id).or_default().push(term.times(sign));
            }
        }
        let mut mean = |terms: Vec<Term>| {
            let share = Coefficient::ratio(1, terms.len() as i64);
            self.expander.graph.sum(terms).times(share)
        };
        Ok(terms.into_iter().map(|(id, terms)| (id, mean(terms))).collect())
    }

    fn mixed_with(&self, id: ComponentId) -> Vec<ComponentId> {
        let own = [(id, Coefficient::ONE)].into();
        let generators = Generator::of(self.symmetry).iter();
        generators
            .flat_map(|generator| generator.on_fields(&self.expander, &own).into_keys())
            .collect()
    }

    fn turns_well(&mut self, id: ComponentId, terms: &BTreeMap<ComponentId, Term>) -> bool {
        let term_of = |id: ComponentId| terms.get(&id).copied().unwrap_or(Term::ZERO);
        for &generator in Generator::of(self.symmetry) {
            let others = generator.on_fields(&self.expander, &[(id, Coefficient::ONE)].into());
            let others = others.into_iter().map(|(id, weight)| term_of(id).times(weight));
            let expected = self.expander.graph.sum(others);
            if !self.invariance.turns_into(&mut self.expander, generator, term_of(id), expected) {
                return false;
            }
        }
        self.invariance.has_invariant_choices(&mut self.expander, term_of(id))
    }

    /// Whether an expression turns as its free indices say.
    fn is_covariant(&mut self, id: ExprId) -> bool {
        let expr = &self.expander.system.exprs[id];
        let parts = if expr.is_complex {
            ctnr_ir::ComplexPart::BOTH.map(Some).to_vec()
        } else {
            vec![None]
        };
        let bindings =
            parts.into_iter().flat_map(|part| Binding::default().for_part(part).over(&expr.free));
        self.is_tensor[id]
            || bindings
                .into_iter()
                .all(|binding| self.is_covariant_at(id, binding).unwrap_or(false))
    }

    fn is_covariant_at(&mut self, id: ExprId, binding: Binding) -> Result<bool> {
        let free = &self.expander.system.exprs[id].free;
        let term = self.expander.expand(id, binding, Mode::Lattice)?;
        for &generator in Generator::of(self.symmetry) {
            let mut others = Vec::new();
            for (sign, values) in generator.on_indices(&binding.values(free)) {
                let pairs = free.iter().zip(values);
                let other =
                    pairs.fold(binding, |other, (index, value)| other.with(index.value, value));
                others.push(self.expander.expand(id, other, Mode::Lattice)?.times(sign));
            }
            let expected = self.expander.graph.sum(others);
            if !self.invariance.turns_into(&mut self.expander, generator, term, expected) {
                return Ok(false);
            }
        }
        Ok(self.invariance.has_invariant_choices(&mut self.expander, term))
    }

    /// The innermost term that is to blame alone. Several may be meant to have the symmetry together.
    fn culprit(&mut self, mut id: ExprId) -> ExprId {
        let system = self.expander.system;
        let mut term = id;
        loop {
            let kind = &system.exprs[id].kind;
            let mut inner = kind.operands();
            if let Kind::Tensor { tensor, .. } = kind
                && let Body::Let(body) | Body::Stored(body) = system.tensors[*tensor].body
                && !matches!(system.exprs[body].kind, Kind::Listed(..))
            {
                inner.push(body);
            }
            inner.retain(|&operand| !self.is_covariant(operand));
            let [only] = inner[..] else { return term };
            if matches!(kind, Kind::Sum(_) | Kind::Tensor { .. }) {
                term = only;
            }
            id = only;
        }
    }

    fn refusal(&mut self, statement: &Statement) -> Diagnostic {
        let system = self.expander.system;
        let culprit = if self.is_whole(statement.part) {
            self.culprit(statement.value)
        } else {
            statement.value
        };
        let message = format!(
            "the {} for `{}` lacks {} symmetry: a rotation changes this term",
            statement.kind,
            system.tensors[statement.part.tensor].name,
            self.symmetry.name()
        );
        Diagnostic::at(system.exprs[culprit].span, message, super::as_in_space(self.symmetry))
    }

    fn not_closed(
        &self,
        part: &Part,
        id: ComponentId,
        other: ComponentId,
        lack: &str,
    ) -> Diagnostic {
        let name = |id: ComponentId| &self.expander.components[id].name;
        let message = format!(
            "this lacks {} symmetry: a rotation mixes `{}` with `{}`, which {lack}",
            self.symmetry.name(),
            name(id),
            name(other)
        );
        Diagnostic::at(part.span, message, "treat all the components of a vector or tensor alike")
    }
}
