//! Components of named tensors, with their symmetries used and their indices moved.

use super::{Atom, Expander, Mode, Smoothing};
use crate::algebra::{Axes, Coefficient, Graph, Rewriter, Term};
use crate::ast::Supplied;
use crate::check::{Binding, Body, Listed, Part, TensorId};
use crate::diagnostic::Result;
use crate::method::Lattice;
use ctnr_ir::{ComplexPart, ComponentId, PointInput, direction};

/// An independent component of a field or a potential.
#[derive(Clone, Debug)]
pub struct FieldComponent {
    pub name: String,
    pub tensor: TensorId,
    pub values: Vec<u8>,
    /// Its home among the axes of the lattice.
    pub home: Axes,
    /// Its home among the directions `t x y z`, which is where terms are asked for.
    pub position: Axes,
}

/// A tensor, which of its indices are up, their values, and the mode.
pub type Entry = (TensorId, Vec<bool>, Vec<u8>, Mode);

impl Expander<'_> {
    pub(super) fn list_components(&mut self) {
        let system = self.system;
        for (id, tensor) in system.tensor_ids().zip(&system.tensors) {
            if matches!(tensor.body, Body::Field | Body::Potential { .. }) {
                for values in tensor.independent_components() {
                    self.ids.insert((id, values.clone()), ComponentId(self.components.len()));
                    let name = tensor.component_name(&values);
                    let position = tensor.home_of(&values);
                    let home = self.home(position);
                    self.components.push(FieldComponent {
                        name,
                        tensor: id,
                        values,
                        home,
                        position,
                    });
                }
            }
        }
        self.zero = system
            .zeros
            .iter()
            .flat_map(|(part, _)| self.members(part))
            .map(|member| member.0)
            .collect();
    }

    /// What is left of a position, among the axes of the lattice.
    pub fn home(&self, position: Axes) -> Axes {
        self.axes_along(self.staggered(position))
    }

    /// The axes of the lattice that run along some directions.
    pub fn axes_along(&self, directions: Axes) -> Axes {
        let axes = (0..4).filter(|&axis| directions.has(direction(self.symmetry, axis)));
        axes.fold(Axes::NONE, |axes, axis| axes | Axes::one(axis)) & self.present
    }

    /// The directions of a position along which this lattice is staggered.
    pub fn staggered(&self, position: Axes) -> Axes {
        let axes =
            if self.system.has_places { Axes::SPACE } else { self.system.lattice.staggered() };
        position & self.directions & axes
    }

    /// The axes of the lattice along which a component varies. A potential has no time.
    pub fn varies_along(&self, component: ComponentId) -> Axes {
        let is_field = self.system.tensors[self.components[component].tensor].body == Body::Field;
        self.present & if is_field { Axes::ALL } else { Axes::SPACE }
    }

    /// A field's component as a sum of independent ones.
    pub fn resolve(&self, tensor: TensorId, values: &[u8]) -> Vec<(ComponentId, Coefficient)> {
        let resolved = self.system.tensors[tensor].symmetry.resolve(values).into_iter();
        resolved
            .map(|(negated, values)| (self.ids[&(tensor, values)], Coefficient::sign(negated)))
            .collect()
    }

    /// The independent components in a part, each with a sign and index values that give it.
    pub fn members(&self, part: &Part) -> Vec<(ComponentId, Coefficient, Binding)> {
        let mut members = Vec::new();
        for binding in self.system.tensors[part.tensor].bindings(&part.indices) {
            if let [(component, sign)] =
                self.resolve(part.tensor, &binding.values(&part.indices))[..]
            {
                members.push((component, sign, binding));
            }
        }
        members.sort_by_key(|member| member.0);
        members.dedup_by_key(|member| member.0);
        members
    }

    /// A component with its indices at their declared heights. If it names no part, it must be real.
    pub fn component(&mut self, tensor: TensorId, values: &[u8], mode: Mode) -> Result<Term> {
        if self.system.tensors[tensor].is_complex && ComplexPart::of(values).is_none() {
            let value = self.complex_component(tensor, values, mode)?;
            return self.real(value, self.system.tensors[tensor].span);
        }
        let up = self.system.tensors[tensor].slots.iter().map(|slot| slot.up).collect();
        self.entry(tensor, up, values.to_vec(), mode)
    }

    pub(super) fn entry(
        &mut self,
        id: TensorId,
        up: Vec<bool>,
        values: Vec<u8>,
        mode: Mode,
    ) -> Result<Term> {
        let key = (id, up, values, mode);
        if let Some(&known) = self.entries.get(&key) {
            return Ok(known);
        }
        let tensor = &self.system.tensors[id];
        let up = &key.1;
        let values = &key.2;
        let moved = tensor.slots.iter().zip(up).rposition(|(slot, &up)| slot.up != up);
        let term = match moved {
            // `D` and `lie` ask a spatial tensor for its time components.
            _ if tensor
                .slots
                .iter()
                .zip(values)
                .any(|(slot, &value)| slot.spatial && value == 0) =>
            {
                Term::ZERO
            }
            None => self.declared(id, values, mode)?,
            Some(_) if tensor.is_metric && up[0] != up[1] => {
                Term::constant(super::delta(&values[..1], &values[1..]))
            }
            Some(_) if tensor.is_metric => self.inverse(id, values[0], values[1], mode)?,
            Some(_) if tensor.body == Body::Volume && !up.contains(&false) => {
                let volume = self.volume(mode)?;
                self.graph.reciprocal(volume).times(-super::delta(values, &[0, 1, 2, 3]))
            }
            Some(slot) => self.moved(&key, slot)?,
        };
        self.entries.insert(key, term);
        Ok(term)
    }

    /// Moves one index with the metric.
    fn moved(&mut self, (id, up, values, mode): &Entry, slot: usize) -> Result<Term> {
        let mut terms = Vec::new();
        for dummy in self.system.tensors[*id].slots[slot].range() {
            let metric = self.metric(up[slot], values[slot], dummy, *mode)?;
            if !metric.is_zero() {
                let mut up = up.clone();
                let mut values = values.clone();
                (up[slot], values[slot]) = (!up[slot], dummy);
                let unmoved = self.entry(*id, up, values, *mode)?;
                terms.push(self.graph.product(metric, unmoved));
            }
        }
        Ok(self.graph.sum(terms))
    }

    fn declared(&mut self, id: TensorId, values: &[u8], mode: Mode) -> Result<Term> {
        let symmetry = &self.system.tensors[id].symmetry;
        if symmetry.is_independent(values) {
            return self.defined(id, values, mode);
        }
        let mut terms = Vec::new();
        for (negated, values) in symmetry.resolve(values) {
            terms.push(self.component(id, &values, mode)?.times(Coefficient::sign(negated)));
        }
        Ok(self.graph.sum(terms))
    }

    /// A component straight from its definition, whatever the symmetries say.
    pub fn defined(&mut self, id: TensorId, values: &[u8], mode: Mode) -> Result<Term> {
        let tensor = &self.system.tensors[id];
        let slots = tensor.slots.iter().zip(values);
        let whole = Binding::default().for_part(ComplexPart::of(values));
        let binding = slots.fold(whole, |binding, (slot, &value)| binding.with(slot.value, value));
        let home = self.staggered(tensor.home_of(values));
        Ok(match tensor.body {
            Body::Minkowski if values[0] == values[1] => {
                Term::constant(Coefficient::sign(values[0] == 0))
            }
            Body::Minkowski | Body::Unchecked => Term::ZERO,
            Body::Volume => self.volume(mode)?,
            Body::Supplied(value) => {
                let (input, axes) = match value {
                    Supplied::Level => (PointInput::Level([0; 3]), Axes::SPACE),
                    Supplied::Centre => {
                        (PointInput::Centre(usize::from(values[0]) - 1), Axes::NONE)
                    }
                    Supplied::Total(number) => (PointInput::Total(number.into()), Axes::NONE),
                };
                self.graph.leaf(Atom::Supplied(input), axes)
            }
            Body::Let(body) => self.expand(body, binding, mode)?,
            Body::Stored(body) => {
                let term = self.expand(body, binding, mode)?;
                if mode == Mode::Exact { term } else { self.stored(term, home) }
            }
            Body::Potential { .. } if mode != Mode::Lattice => Term::ZERO,
            Body::Potential { .. } => {
                let component = self.ids[&(id, values.to_vec())];
                self.graph.leaf(Atom::Field(component, [0; 4]), self.directions & Axes::SPACE)
            }
            Body::Field => {
                let component = self.ids[&(id, values.to_vec())];
                match mode {
                    Mode::Lattice if self.zero.contains(&component) => Term::ZERO,
                    Mode::Lattice => {
                        self.graph.leaf(Atom::Field(component, [0; 4]), self.directions)
                    }
                    Mode::Exact => self.solution(component, false)?,
                    Mode::Sampled => {
                        let term = self.solution(component, true)?;
                        self.stored(term, home)
                    }
                }
            }
        })
    }

    /// A component of a `constant`.
    pub(super) fn listed(
        &mut self,
        id: TensorId,
        listed: &[Listed],
        binding: Binding,
        mode: Mode,
    ) -> Result<Term> {
        let tensor = &self.system.tensors[id];
        let mut terms = Vec::new();
        for (negated, values) in
            tensor.symmetry.resolve(&binding.for_part(None).values(&tensor.slots))
        {
            if let Some(known) = listed.iter().find(|known| known.values == values) {
                let sign = known.sign * Coefficient::sign(negated);
                terms.push(self.expand(known.value, binding, mode)?.times(sign));
            }
        }
        Ok(self.graph.sum(terms))
    }

    pub fn stored(&mut self, term: Term, home: Axes) -> Term {
        stored(&mut self.graph, term, home, [0; 4])
    }

    /// Averages a field or a stored tensor once more along each of some axes.
    pub(super) fn smoothed(&mut self, term: Term, along: &[u8]) -> Term {
        if along.is_empty() || self.system.lattice == Lattice::Collocated {
            return term;
        }
        let count =
            |axis: usize| along.iter().filter(|&&value| usize::from(value) == axis).count() as u8;
        let staggered = self.staggered(Axes::ALL);
        let counts = std::array::from_fn(|axis| if staggered.has(axis) { count(axis) } else { 0 });
        Rewriter::new(Axes::NONE).substitute(&mut self.graph, term, &mut |graph, term| {
            let atom = match graph.as_leaf(term)? {
                Atom::Field(component, _) => Atom::Field(component, counts),
                Atom::Stored(value, home, _) => Atom::Stored(value, home, counts),
                other => other,
            };
            Some(graph.leaf(atom, graph[term.node].axes))
        })
    }
}

/// A value that is computed at a home, and then read like a field.
pub fn stored(graph: &mut Graph<Atom>, value: Term, home: Axes, smoothing: Smoothing) -> Term {
    let node = &graph[value.node];
    if node.uniform {
        return value;
    }
    let axes = node.axes;
    graph.leaf(Atom::Stored(value.bare(), home, smoothing), axes).times(value.coefficient)
}
