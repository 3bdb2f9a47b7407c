//! Declarations: names, ranks and symmetries, and the bodies of definitions.

use super::{
    Body, Checker, Hold, Home, Index, Meaning, Pending, Scope, Symmetry, Tensor, TensorId, Value,
};
use crate::algebra::Axes;
use crate::ast::{self, Declaration, Keyword, Statement};
use crate::limits;
use crate::parse::resolve::{Entry, SystemId};
use crate::parse::surface;
use crate::source::Span;

impl<'a> Checker<'a> {
    pub(super) fn declare(&mut self, entry: &'a Entry) {
        let (name, meaning) = match &entry.item.statement {
            Statement::Param(name, value) => {
                self.system.parameters.push((name.clone(), value.clone()));
                (name, Meaning::Parameter(self.system.parameters.len() - 1))
            }
            Statement::Declare(declaration) => {
                self.scope = Scope { system: entry.system, ..Scope::default() };
                let id = self.declare_tensor(declaration, entry.system);
                (&declaration.head.name, id.map_or(Meaning::Broken, Meaning::Tensor))
            }
            Statement::Function(function) => return self.declare_function(function, entry.system),
            Statement::Stepper(method) => return self.system.method = *method,
            Statement::Order(orders) => return self.system.orders.clone_from(orders),
            Statement::Method(lattice, stepper) => {
                self.system.lattice = *lattice;
                self.system.stepper = *stepper;
                return;
            }
            _ => return,
        };
        let new = (meaning, entry.system);
        match self.meanings.get(&name.text) {
            None => _ = self.meanings.insert(name.text.clone(), new),
            Some(&old)
                if self.can_share_a_name(old, new) && !self.namesakes.contains_key(&name.text) =>
            {
                self.namesakes.insert(name.text.clone(), new);
            }
            Some(_) => {
                let help = "rename one, or replace the first with `override`";
                self.fail::<()>(name.span, format!("`{}` is defined twice", name.text), help);
            }
        }
    }

    /// A parameter or an `input` field may have the name of another system's tensor, if their ranks
    /// tell them apart. So two systems that cases already know can be used together.
    fn can_share_a_name(&self, old: (Meaning, SystemId), new: (Meaning, SystemId)) -> bool {
        let is_for_the_case = match new.0 {
            Meaning::Tensor(tensor) => self.system.tensors[tensor].is_input,
            other => matches!(other, Meaning::Parameter(_)),
        };
        is_for_the_case && old.1 != new.1 && self.rank_of(old.0) != self.rank_of(new.0)
    }

    fn rank_of(&self, meaning: Meaning) -> usize {
        match meaning {
            Meaning::Tensor(tensor) => self.system.tensors[tensor].slots.len(),
            _ => 0,
        }
    }

    /// What a name means with so many indices.
    pub(super) fn meaning(&self, name: &str, rank: usize) -> Option<&(Meaning, SystemId)> {
        let namesake = self.namesakes.get(name).filter(|one| self.rank_of(one.0) == rank);
        namesake.or(self.meanings.get(name))
    }

    fn kind_of_body(&mut self, declaration: &Declaration) -> Option<Body> {
        let head = &declaration.head;
        let flat = |body: &ast::Expr| matches!(&body.kind, ast::Kind::Tensor(t) if t.name.text == "minkowski");
        Some(match (&declaration.body, declaration.keyword) {
            (None, Keyword::Potential) => Body::Potential { uniform: false },
            (None, Keyword::Constant) => Body::Unchecked,
            (None, Keyword::Supplied(value)) => Body::Supplied(value),
            (None, _) => Body::Field,
            (Some(body), Keyword::Metric) if flat(body) => Body::Minkowski,
            (Some(body), Keyword::Metric) if head.indices.is_empty() => {
                let help = "give it indices, as in `metric h[_a _b] = …`, or write `minkowski`";
                return self.fail(
                    body.span,
                    "a metric without indices can only be `minkowski`",
                    help,
                );
            }
            (Some(_), _) => Body::Unchecked,
        })
    }

    fn declare_tensor(
        &mut self,
        declaration: &'a Declaration,
        system: SystemId,
    ) -> Option<TensorId> {
        let head = &declaration.head;
        let is_metric = declaration.keyword == Keyword::Metric;
        let slots = if is_metric && head.indices.is_empty() {
            lower_slots(2, head.span)
        } else {
            self.slots(head)?
        };
        let body = self.kind_of_body(declaration)?;
        let mut tensor = Tensor {
            name: head.name.text.clone(),
            span: head.span,
            slots,
            symmetry: Symmetry::default(),
            home: if matches!(body, Body::Minkowski | Body::Supplied(_)) {
                Home::CONSTANT
            } else {
                Home::fixed(Axes::NONE)
            },
            place: None,
            body,
            is_metric,
            is_complex: false,
            is_monitor: declaration.keyword == Keyword::Monitor,
            is_integral: declaration.keyword == Keyword::Integral,
            is_plain: false,
            is_input: false,
            system,
            axial: None,
        };
        if tensor.is_integral && !head.indices.is_empty() {
            let help = "give each component an `integral` of its own";
            return self.fail(head.span, "an integral is of a scalar, so it has no indices", help);
        }
        if is_metric {
            self.need_directions(&tensor.slots, "a metric")?;
            if !matches!(tensor.slots[..], [a, b] if !a.up && !b.up && a.spatial == b.spatial) {
                let help = "write `metric g;`, or `metric h[_i _j];` for space alone";
                return self.fail(head.span, "a metric has two lower indices of one range", help);
            }
            tensor.symmetry.add_permutations(&[0, 1], false);
            if !surface::is_local(&tensor.name) {
                self.system.metric.get_or_insert(TensorId(self.system.tensors.len()));
            }
        }
        for attribute in &declaration.attributes {
            self.attribute(&mut tensor, attribute);
        }
        if !tensor.components().iter().any(|values| tensor.symmetry.is_independent(values)) {
            return self.fail(
                head.span,
                "these symmetries leave no component that isn't zero",
                "remove one of them",
            );
        }
        let id = TensorId(self.system.tensors.len());
        if body == Body::Unchecked {
            self.pending.insert(id, Pending { declaration, system });
        }
        self.system.tensors.push(tensor);
        Some(id)
    }

    /// The indices of a head. They are the first names of their scope.
    fn slots(&mut self, head: &ast::Tensor) -> Option<Vec<Index>> {
        if head.indices.len() > limits::RANK {
            let message = format!("this has more than the limit of {} indices", limits::RANK);
            return self.fail(head.span, message, "split it into tensors of lower rank");
        }
        let slots = self.indices(&head.indices)?;
        for (position, slot) in slots.iter().enumerate() {
            if slot.value != Value::Named(position as u8) {
                let help =
                    "give each index its own name; select or contract where the tensor is used";
                return self.fail(slot.span, "a declaration needs distinct index names", help);
            }
        }
        if Index::combinations(&slots) > limits::COMPONENTS {
            return self.too_many_components(head.span);
        }
        Some(slots)
    }

    /// A field such as `A_1` could not be told from a component of `A` in a case or in the output.
    pub(super) fn refuse_component_names(&mut self) {
        for id in self.system.tensor_ids() {
            let Tensor { name, span, body, .. } = self.system.tensors[id].clone();
            if body != Body::Field {
                continue;
            }
            if let Some(stem) = self.owner_of(&name) {
                self.fail::<()>(
                    span,
                    format!("`{name}` is also the name of a component of `{stem}`"),
                    "rename one",
                );
            }
        }
    }

    /// The tensor that has a component of this name, or could have.
    fn owner_of(&self, name: &str) -> Option<String> {
        let owns = |tensor: &&Tensor| {
            let rest = name.strip_prefix(&tensor.name).and_then(|rest| rest.strip_prefix('_'));
            let Some(rest) = rest.filter(|rest| !rest.is_empty() && tensor.body != Body::Volume)
            else {
                return false;
            };
            let has_rank = rest.len() == tensor.slots.len()
                && rest.bytes().all(|digit| digit.is_ascii_digit());
            has_rank
                || tensor.components().iter().any(|values| tensor.component_name(values) == name)
        };
        self.system.tensors.iter().find(owns).map(|tensor| tensor.name.clone())
    }

    /// Adds the four-index `epsilon` as a tensor, so that its indices move like any other's.
    pub(super) fn declare_volume(&mut self) {
        let Some(metric) = self.system.metric.map(|id| &self.system.tensors[id]) else { return };
        if metric.slots[0].spatial {
            return;
        }
        let mut symmetry = Symmetry::default();
        symmetry.add_permutations(&[0, 1, 2, 3], true);
        let volume = Tensor {
            name: "epsilon".into(),
            slots: lower_slots(4, metric.span),
            symmetry,
            home: Home::fixed(Axes::ALL),
            body: Body::Volume,
            is_metric: false,
            is_input: false,
            ..metric.clone()
        };
        self.volume = Some(TensorId(self.system.tensors.len()));
        self.system.tensors.push(volume);
    }

    /// Makes sure that a tensor's body has been checked, for a use at `span`.
    pub(super) fn define(&mut self, id: TensorId, span: Span) -> Option<()> {
        if let Some(first) = self.open.iter().position(|&open| open == id) {
            let names = self.open[first..]
                .iter()
                .chain([&id])
                .map(|&id| self.system.tensors[id].name.as_str());
            let message = format!("circular definition: {}", names.collect::<Vec<_>>().join(" → "));
            return self.fail(
                span,
                message,
                "to define something implicitly, make it a `field` and `solve` for it",
            );
        }
        if let Some(pending) = self.pending.remove(&id) {
            let outer = std::mem::replace(
                &mut self.scope,
                Scope { system: pending.system, ..Scope::default() },
            );
            self.open.push(id);
            self.check_body(id, pending.declaration);
            self.open.pop();
            self.scope = outer;
        }
        (self.system.tensors[id].body != Body::Unchecked).then_some(())
    }

    fn check_body(&mut self, id: TensorId, declaration: &Declaration) -> Option<()> {
        let slots = self.slots(&declaration.head)?;
        let body = match &declaration.body {
            Some(body) => self.expr(body)?,
            None => self.listed(id, &slots, declaration)?,
        };
        self.same_indices(&slots, body, "the left side")?;
        let mut home = self.at(body).home;
        let stored = declaration.keyword == Keyword::Stored;
        if stored || home.hold == Hold::Averaged {
            home.hold = Hold::Fixed;
        }
        if declaration.keyword == Keyword::Metric
            && home.hold == Hold::Fixed
            && home.shift != Axes::NONE
        {
            let message = "a metric must live where its indices put it";
            return self.fail(self.at(body).span, message, "wrap this in `averaged(…)`");
        }
        let is_complex = self.at(body).is_complex;
        let tensor = &mut self.system.tensors[id];
        tensor.is_complex = is_complex && !tensor.is_metric && !tensor.is_integral;
        tensor.home = home;
        tensor.body = if stored { Body::Stored(body) } else { Body::Let(body) };
        Some(())
    }
}

fn lower_slots(rank: u8, span: Span) -> Vec<Index> {
    let slot =
        |id| Index { value: Value::Named(id), up: false, spatial: false, internal: None, span };
    (0..rank).map(slot).collect()
}
