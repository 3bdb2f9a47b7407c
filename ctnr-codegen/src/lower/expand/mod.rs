//! Expands tensor expressions into scalar ones, one component at a time and only when asked.
//!
//! The result doesn't know positions yet: a derivative is still a leaf around its operand. Absent
//! axes and components that are zero fold away here.

mod at_point;
mod choice;
mod compact;
mod complex;
mod data;
mod derivative;
mod faces;
mod formula;
mod images;
mod metric;
mod root;
mod solution;
mod table;
mod target;
mod tensor;
mod value;

pub use compact::Compactor;
pub use derivative::difference;
pub use formula::Formulas;
pub use tensor::{FieldComponent, stored};

use crate::algebra::{Axes, Coefficient, Graph, Leaf, Probe, Term};
use crate::check::{Binding, ExprId, Kind, System, TensorId, permutations};
use crate::diagnostic::{Diagnostic, Result, Results};
use crate::limits;
use crate::request::{ParsedSolution, Purpose, Request};
use crate::source::Span;
use crate::weights::Stencil;
use ctnr_ir::{ComplexPart, ComponentId, Function, PointInput, Scalar, Symmetry, Tables};
use rustc_hash::{FxHashMap, FxHashSet};

/// Extra averages along each axis, beyond those that the position asks for.
pub type Smoothing = [u8; 4];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Field(ComponentId, Smoothing),
    /// A value that is computed at its home and then read like a field.
    Stored(Term, Axes, Smoothing),
    /// The time derivative of a component, for a Runge–Kutta method.
    Rate(ComponentId),
    Derivative(Stencil, usize, Term),
    /// The coordinate along an axis that is present.
    Coordinate(usize),
    Scalar(Scalar),
    /// A component, or with `true` its rate, with so many exact derivatives along `t x y z`. Only
    /// the passes for a symmetry make this and the next two.
    Jet(ComponentId, bool, [u8; 4]),
    /// 1/x, and 0 on the axis.
    OverRadius,
    /// 1 on the axis, and 0 elsewhere.
    OnAxis,
    /// What the search for a surface supplies at a point of it.
    Supplied(PointInput),
    /// An argument of a template, until that is applied.
    Argument(u16),
}

impl Leaf for Atom {
    fn is_uniform(&self) -> bool {
        matches!(self, Atom::Scalar(_))
    }
}

/// What fields and derivatives stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mode {
    /// Stored values, and differences.
    Lattice,
    /// The solution's formulas, and exact derivatives.
    Exact,
    /// The solution's formulas at the fields' homes, and differences.
    Sampled,
}

pub struct Expander<'a> {
    pub system: &'a System,
    pub graph: Graph<Atom>,
    /// The axes of the lattice.
    pub present: Axes,
    /// The directions along which an expression can vary. Under a symmetry that is all of them.
    pub directions: Axes,
    pub symmetry: Option<Symmetry>,
    pub order: usize,
    pub components: Vec<FieldComponent>,
    /// The components that are declared zero.
    pub zero: FxHashSet<ComponentId>,
    ids: FxHashMap<(TensorId, Vec<u8>), ComponentId>,
    /// The case's formulas.
    pub formulas: FxHashMap<ComponentId, Term>,
    /// Where each of them is written.
    pub formula_spans: FxHashMap<ComponentId, Span>,
    /// What they may call.
    pub tables: Tables,
    /// The values that the case gives the system's parameters.
    chosen_parameters: Vec<(String, f64)>,
    /// The roots of formulas whose functions are being expanded.
    open_roots: u16,
    /// The positions of those that they do call.
    called: FxHashSet<u16>,
    pub table_arguments: Vec<ctnr_ir::TableArgument>,
    /// What a case adds to them if they are only data.
    pub data: Option<data::Data>,
    /// Warnings about the case's names that none of them reads.
    unread: Vec<String>,
    /// The fields whose formulas have been asked for.
    pub consulted: FxHashSet<TensorId>,
    /// Code is also generated where there is no case.
    pub has_solution: bool,
    /// The components whose `given` is being expanded.
    open: Vec<ComponentId>,
    values: FxHashMap<(ExprId, Binding, Mode), Term>,
    entries: FxHashMap<tensor::Entry, Term>,
    /// Finds the parts of complex values that cancel.
    probe: Probe,
    work: usize,
    /// How many branches of `if` lie around what is being expanded. There it need not be finite.
    open_branches: usize,
}

impl<'a> Expander<'a> {
    pub fn new(
        system: &'a System,
        dimension: usize,
        symmetry: Option<Symmetry>,
        order: usize,
    ) -> Self {
        let mut expander = Expander {
            system,
            graph: Graph::default(),
            present: Axes::present(dimension),
            directions: if symmetry.is_some() { Axes::ALL } else { Axes::present(dimension) },
            symmetry,
            order,
            components: Vec::new(),
            zero: FxHashSet::default(),
            ids: FxHashMap::default(),
            formulas: FxHashMap::default(),
            formula_spans: FxHashMap::default(),
            tables: Tables::default(),
            chosen_parameters: Vec::new(),
            open_roots: 0,
            called: FxHashSet::default(),
            table_arguments: Vec::new(),
            data: None,
            unread: Vec::new(),
            consulted: FxHashSet::default(),
            has_solution: false,
            open: Vec::new(),
            values: FxHashMap::default(),
            entries: FxHashMap::default(),
            probe: Probe::default(),
            work: 0,
            open_branches: 0,
        };
        expander.list_components();
        expander
    }

    /// With the request's order and dimensionality, and its solution if that will be needed.
    pub fn for_request(
        system: &'a System,
        request: &Request,
        solution: &ParsedSolution,
    ) -> Results<Self> {
        let order = request.order.unwrap_or(system.orders[0]);
        if !crate::ORDERS.contains(&order) || !(1..=3).contains(&request.dimension) {
            let message =
                format!("there are no differences of order {order} in {}+1", request.dimension);
            let help = "choose order 2, 4, 6 or 8, and 1+1, 2+1 or 3+1";
            return Err(Diagnostic::general(message, help).into());
        }

        if let Some(symmetry) = request.symmetry.filter(|one| one.dimension() != request.dimension)
        {
            let message =
                format!("{} symmetry is not a grid in {}+1", symmetry.name(), request.dimension);
            let help = format!("it has {}+1", symmetry.dimension());
            return Err(Diagnostic::general(message, help).into());
        }

        let mut expander = Expander::new(system, request.dimension, request.symmetry, order);
        if request.purpose != Purpose::Step {
            expander.tables = request.tables.clone();
            expander.chosen_parameters.clone_from(&request.parameters);
            expander.set_solution(solution)?;
        }
        Ok(expander)
    }

    /// One component of an expression.
    pub fn expand(&mut self, id: ExprId, binding: Binding, mode: Mode) -> Result<Term> {
        let expr = &self.system.exprs[id];
        let mut binding = binding.only(expr.depends);
        if !expr.is_complex && binding.part.take() == Some(ComplexPart::Imaginary) {
            return Ok(Term::ZERO);
        }
        self.work += 1;
        if self.work > limits::EXPANSIONS || self.graph.is_full() {
            return Err(limits::too_large(expr.span));
        }
        if let Some(&known) = self.values.get(&(id, binding, mode)) {
            return Ok(known);
        }
        let term = if expr.is_complex {
            self.compute_complex(id, binding, mode)?
        } else {
            self.compute(&expr.kind, binding, mode)?
        };
        if !term.coefficient.value().is_finite() {
            if self.open_branches > 0 {
                return Ok(term);
            }
            let help = "look for a division by zero, or a root or logarithm of a negative number; \
                        components that are zero and derivatives along absent axes count";
            return Err(match mode {
                Mode::Lattice => Diagnostic::at(expr.span, "this is never finite", help),
                _ => Diagnostic::at(
                    expr.span,
                    "this is not finite for the case's solution",
                    "check the solution's formulas: a component that is left out is zero",
                ),
            });
        }
        self.values.insert((id, binding, mode), term);
        Ok(term)
    }

    fn compute(&mut self, kind: &Kind, binding: Binding, mode: Mode) -> Result<Term> {
        let get =
            |values: &[_]| -> Vec<u8> { values.iter().map(|&value| binding.get(value)).collect() };
        let is_imaginary = binding.part == Some(ComplexPart::Imaginary);
        Ok(match *kind {
            Kind::Number(number) => Term::constant(number),
            Kind::Parameter(parameter) => self.scalar(Scalar::Parameter(parameter)),
            Kind::Start => self.scalar(Scalar::Start),
            Kind::Spacing(axis) if mode == Mode::Lattice => self.scalar(Scalar::Spacing(axis)),
            Kind::Spacing(axis) => self.scalar(Scalar::RunSpacing(axis)),
            Kind::Coordinate(axis) => self.coordinate(binding.get(axis).into()),
            Kind::Tensor { tensor, ref indices, ref smoothed } => {
                let up = indices.iter().map(|index| index.up).collect();
                let term = self.entry(tensor, up, binding.values(indices), mode)?;
                self.smoothed(term, &get(smoothed))
            }
            Kind::Sum(ref terms) => {
                let term = |&(weight, id): &(Coefficient, ExprId)| {
                    Ok(self.expand(id, binding, mode)?.times(weight))
                };
                let terms: Vec<Term> = terms.iter().map(term).collect::<Result<_>>()?;
                self.graph.cancelling_sum(terms)
            }
            Kind::Trace(id, ref summed) => {
                let terms =
                    binding.over(summed).into_iter().map(|binding| self.expand(id, binding, mode));
                let terms: Vec<Term> = terms.collect::<Result<_>>()?;
                self.graph.cancelling_sum(terms)
            }
            Kind::Rename(id, ref pairs) => {
                let renamed =
                    pairs.iter().fold(binding, |new, &(from, to)| new.with(from, binding.get(to)));
                self.expand(id, renamed, mode)?
            }
            Kind::Product(a, b) => {
                let a = self.expand(a, binding, mode)?;
                let b = if a.is_zero() { a } else { self.expand(b, binding, mode)? };
                self.graph.product(a, b)
            }
            Kind::Reciprocal(id) => {
                let term = self.expand(id, binding, mode)?;
                self.graph.reciprocal(term)
            }
            Kind::Call(Function::Abs, id) if self.system.exprs[id].is_complex => {
                let value = self.both_parts(id, binding, mode)?;
                self.graph.modulus(value)
            }
            Kind::Call(function, id) => {
                let term = self.expand(id, binding, mode)?;
                self.graph.call(function, term)
            }
            Kind::Pair(function, a, b) => {
                let (a, b) = (self.expand(a, binding, mode)?, self.expand(b, binding, mode)?);
                self.graph.pair(function, a, b)
            }
            Kind::If(comparison, operands) => self.choice(comparison, |this, which| {
                let is_side = which < 2;
                let part = if is_side { None } else { binding.part };
                this.expand(operands[which], binding.for_part(part), mode)
            })?,
            Kind::Partial(id, along) => {
                let term = self.expand(id, binding, mode)?;
                self.partial(term, binding.get(along).into(), mode, self.system.exprs[id].span)?
            }
            Kind::Upwind { speed, operand, along } => {
                let span = self.system.exprs[operand].span;
                let speed = self.expand(speed, binding.for_part(None), mode)?;
                let operand = self.expand(operand, binding, mode)?;
                self.upwind(speed, operand, binding.get(along).into(), mode, span)?
            }
            Kind::Dissipation(id, along) => {
                let term = self.expand(id, binding, mode)?;
                self.dissipation(term, along, mode)
            }
            Kind::Delta(ref upper, ref lower) => Term::constant(delta(&get(upper), &get(lower))),
            Kind::Symbol(ref values) => Term::constant(delta(&get(values), &[1, 2, 3])),
            Kind::Permutation(ref values) => Term::constant(permutation(&get(values))),
            Kind::Listed(tensor, ref listed) => self.listed(tensor, listed, binding, mode)?,
            Kind::ImaginaryUnit => Term::constant(Coefficient::integer(is_imaginary.into())),
            Kind::Conjugate(id) => {
                self.expand(id, binding, mode)?.times(Coefficient::sign(is_imaginary))
            }
            Kind::Part(part, id) => self.expand(id, binding.for_part(Some(part)), mode)?,
            Kind::Across(operand, along) => {
                self.across(operand, binding, binding.get(along), mode)?
            }
            // `D` and `lie` ask for a time component.
            Kind::Each(_, along) if binding.get(along) == 0 => Term::ZERO,
            Kind::Each(parts, along) => {
                self.expand(parts[usize::from(binding.get(along)) - 1], binding, mode)?
            }
            Kind::Argument(number) => self.graph.leaf(Atom::Argument(number), self.directions),
            Kind::State { operand, template, axis, is_right } => {
                let term = self.expand(operand, binding, mode)?;
                self.state(term, template, (axis, is_right), mode)?
            }
            Kind::Root(template, [a, b, guess], ending) => {
                let [a, b, guess] = [a, b, guess].map(|id| self.expand(id, binding, mode));
                let function = self.expand(template.body, binding, mode)?;
                root::root(&mut self.graph, (function, template.first), [a?, b?, guess?], ending)
            }
            Kind::Determinant(tensor) => self.determinant(tensor, mode)?,
            Kind::Connection(values) => {
                self.connection(values.map(|value| binding.get(value)), mode)?
            }
        })
    }

    pub fn scalar(&mut self, scalar: Scalar) -> Term {
        self.graph.leaf(Atom::Scalar(scalar), Axes::NONE)
    }

    pub fn coordinate(&mut self, axis: usize) -> Term {
        if self.directions.has(axis) {
            self.graph.leaf(Atom::Coordinate(axis), Axes::one(axis))
        } else {
            self.scalar(Scalar::Origin(axis))
        }
    }
}

/// The sign of the order of some values, or zero if two are equal.
fn permutation(values: &[u8]) -> Coefficient {
    let mut sign = 1;
    for (position, &later) in values.iter().enumerate() {
        for &earlier in &values[..position] {
            sign *= (i64::from(later) - i64::from(earlier)).signum();
        }
    }
    Coefficient::integer(sign)
}

/// The generalised Kronecker delta: the determinant of the plain ones.
fn delta(upper: &[u8], lower: &[u8]) -> Coefficient {
    if upper.len() > 4 {
        return Coefficient::ZERO;
    }
    let matches =
        |order: &[usize]| order.iter().zip(upper).all(|(&slot, &value)| lower[slot] == value);
    let signs = permutations(upper.len()).into_iter().filter(|(_, order)| matches(order));
    signs.fold(Coefficient::ZERO, |sum, (odd, _)| sum + Coefficient::sign(odd))
}
