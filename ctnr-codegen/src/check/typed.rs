//! The checked form: names are resolved, indices balance, and every expression has a home.

use super::Symmetry;
use crate::algebra::{Axes, Coefficient};
use crate::ast::{self, Assignment};
use crate::method::{Lattice, Place, Stepper};
use crate::parse::resolve::{OptionId, SystemId};
use crate::source::Span;
use ctnr_ir::{Binary, Comparison, ComplexPart, Function, internal_index};

ctnr_ir::id! {
    /// A position in [`System::exprs`].
    ExprId
}

ctnr_ir::id! {
    /// A position in [`System::tensors`].
    TensorId
}

/// An index name within one statement, below 64.
pub type IndexId = u8;

/// What stands in an index's place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value {
    Named(IndexId),
    Literal(u8),
}

/// The range of the names in one `index` statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Internal {
    /// Tells ranges of the same size apart.
    pub statement: usize,
    pub first: u8,
    pub last: u8,
}

#[derive(Clone, Copy, Debug)]
pub struct Index {
    pub value: Value,
    pub up: bool,
    /// Whether it is never time.
    pub spatial: bool,
    pub internal: Option<Internal>,
    pub span: Span,
}

impl Index {
    pub fn of_range(range: Internal, value: Value, span: Span) -> Index {
        Index { value, up: true, spatial: true, internal: Some(range), span }
    }

    pub fn range(&self) -> std::ops::Range<u8> {
        match (self.value, self.internal) {
            (Value::Literal(value), _) => value..value + 1,
            (_, Some(range)) => internal_index(range.first)..internal_index(range.last) + 1,
            (_, None) => u8::from(self.spatial)..4,
        }
    }

    /// What two indices must share to be exchanged.
    pub fn kind(&self) -> (bool, bool, Option<Internal>) {
        (self.up, self.spatial, self.internal)
    }

    /// How many combinations of values some indices have.
    pub fn combinations(indices: &[Index]) -> usize {
        indices.iter().fold(1, |count, index| count.saturating_mul(index.range().len()))
    }

    /// The name as a set of one, or the empty set for a literal.
    pub fn bit(&self) -> u64 {
        match self.value {
            Value::Named(id) => 1 << id,
            Value::Literal(_) => 0,
        }
    }
}

/// A value for each index name, and the part of a complex value that is meant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Binding {
    values: [[u8; 8]; 8],
    pub part: Option<ComplexPart>,
}

impl Binding {
    pub fn get(self, value: Value) -> u8 {
        match value {
            Value::Named(id) => self.values.as_flattened()[usize::from(id)],
            Value::Literal(literal) => literal,
        }
    }

    pub fn with(mut self, value: Value, to: u8) -> Binding {
        if let Value::Named(id) = value {
            self.values.as_flattened_mut()[usize::from(id)] = to;
        }
        self
    }

    pub fn for_part(self, part: Option<ComplexPart>) -> Binding {
        Binding { part, ..self }
    }

    /// The values of some indices, and then the part if there is one.
    pub fn values(self, indices: &[Index]) -> Vec<u8> {
        let values = indices.iter().map(|index| self.get(index.value));
        values.chain(self.part.map(|part| part as u8)).collect()
    }

    /// Forgets the names that are not in a set.
    pub fn only(self, mut names: u64) -> Binding {
        let mut kept = Binding::default().for_part(self.part);
        while names != 0 {
            let name = Value::Named(names.trailing_zeros() as u8);
            kept = kept.with(name, self.get(name));
            names &= names - 1;
        }
        kept
    }

    /// This binding with every combination of values for some indices, the last changing fastest.
    pub fn over(self, indices: &[Index]) -> Vec<Binding> {
        indices.iter().fold(vec![self], |bindings, index| {
            let extend =
                |binding: Binding| index.range().map(move |to| binding.with(index.value, to));
            bindings.into_iter().flat_map(extend).collect()
        })
    }
}

/// How firmly an expression is tied to its home.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hold {
    /// It holds no field, so it is at home anywhere.
    Constant,
    Fixed,
    /// It goes wherever the terms beside it are.
    Averaged,
}

/// Where an expression lives, apart from the parity of its free indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Home {
    pub shift: Axes,
    pub hold: Hold,
}

impl Home {
    pub const CONSTANT: Home = Home { shift: Axes::NONE, hold: Hold::Constant };

    pub fn fixed(shift: Axes) -> Home {
        Home { shift, hold: Hold::Fixed }
    }

    pub fn times(self, other: Home) -> Home {
        Home { shift: self.shift ^ other.shift, hold: self.hold.max(other.hold) }
    }

    /// The home with the literal ones among some indices counted in.
    pub fn with_literals<'a>(self, indices: impl IntoIterator<Item = &'a Index>) -> Home {
        let shift = indices.into_iter().fold(self.shift, |shift, index| match index.value {
            Value::Literal(value) => shift ^ Axes::parity(&[value]),
            Value::Named(_) => shift,
        });
        Home { shift, ..self }
    }
}

#[derive(Clone, Debug)]
pub enum Kind {
    Number(Coefficient),
    Parameter(usize),
    Coordinate(Value),
    /// The time at which the run starts.
    Start,
    /// The step along an axis.
    Spacing(usize),
    /// A tensor, averaged once more along each of `smoothed`.
    Tensor {
        tensor: TensorId,
        indices: Vec<Index>,
        smoothed: Vec<Value>,
    },
    Sum(Vec<(Coefficient, ExprId)>),
    Product(ExprId, ExprId),
    /// The sum over some names.
    Trace(ExprId, Vec<Index>),
    /// The operand with, for each pair, the first's value taken from the second.
    Rename(ExprId, Vec<(Value, Value)>),
    Reciprocal(ExprId),
    Call(Function, ExprId),
    Pair(Binary, ExprId, ExprId),
    /// The two sides of a comparison, the value where it holds, and the value elsewhere.
    If(Comparison, [ExprId; 4]),
    Partial(ExprId, Value),
    /// A speed times a derivative that leans towards where the flow comes from.
    Upwind {
        speed: ExprId,
        operand: ExprId,
        along: Value,
    },
    /// Along some axes of space.
    Dissipation(ExprId, Axes),
    /// The generalised Kronecker delta, by its upper and its lower indices.
    Delta(Vec<Value>, Vec<Value>),
    /// The sign of a permutation of three spatial values.
    Symbol(Vec<Value>),
    /// The sign of a permutation of the values of an internal index.
    Permutation(Vec<Value>),
    /// The independent components of a `constant`. The rest of them are zero.
    Listed(TensorId, Vec<Listed>),
    ImaginaryUnit,
    Conjugate(ExprId),
    Part(ComplexPart, ExprId),
    Determinant(TensorId),
    /// The Christoffel symbol of the second kind.
    Connection([Value; 3]),
    /// The difference between the two sides of a cell.
    Across(ExprId, Value),
    /// One expression for each value of a spatial index.
    Each([ExprId; 3], Value),
    /// What a [`Template`] is a function of, by a number that no template around it uses.
    Argument(u16),
    /// The operand just left or right of a face across an axis, from cells that a template weighs.
    State {
        operand: ExprId,
        template: Template,
        axis: usize,
        is_right: bool,
    },
    /// Where a template is zero, from a negative end, a positive end and a guess, in so many steps.
    Root(Template, [ExprId; 3], u8),
}

/// A function of some scalars, which are the arguments with these numbers.
#[derive(Clone, Copy, Debug)]
pub struct Template {
    pub body: ExprId,
    pub first: u16,
    pub count: u16,
}

/// One component of a `constant`.
#[derive(Clone, Debug)]
pub struct Listed {
    pub values: Vec<u8>,
    pub sign: Coefficient,
    pub value: ExprId,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: Kind,
    pub free: Vec<Index>,
    /// The names that its value depends on.
    pub depends: u64,
    /// Whether its form lets it have an imaginary part.
    pub is_complex: bool,
    pub home: Home,
    pub span: Span,
    pub depth: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Body {
    Field,
    Potential {
        uniform: bool,
    },
    Minkowski,
    /// The Levi-Civita tensor of the metric.
    Volume,
    Let(ExprId),
    Stored(ExprId),
    Supplied(ast::Supplied),
    /// A definition that hasn't been checked, or that failed its check.
    Unchecked,
}

#[derive(Clone, Debug)]
pub struct Tensor {
    pub name: String,
    pub span: Span,
    /// The indices as declared.
    pub slots: Vec<Index>,
    pub symmetry: Symmetry,
    pub home: Home,
    /// On the collocated lattice, where it lies in place of that.
    pub place: Option<Place>,
    pub body: Body,
    pub is_metric: bool,
    pub is_complex: bool,
    pub is_monitor: bool,
    /// Whether a run reports its integral over space.
    pub is_integral: bool,
    /// Whether such an integral only adds up the grid's own elements.
    pub is_plain: bool,
    /// Whether it is only there to give other fields their solution.
    pub is_input: bool,
    /// The system that declares it.
    pub system: SystemId,
    /// The axes across which it takes an extra sign in a mirror, if they are declared.
    pub axial: Option<Axes>,
}

impl Tensor {
    /// The body of a `let` or a `stored` tensor.
    pub fn definition(&self) -> Option<ExprId> {
        match self.body {
            Body::Let(body) | Body::Stored(body) => Some(body),
            _ => None,
        }
    }

    /// The index values of all components. A complex one counts as two, and ends in its part.
    pub fn components(&self) -> Vec<Vec<u8>> {
        self.bindings(&self.slots).into_iter().map(|b| b.values(&self.slots)).collect()
    }

    /// One for each real number that some indices on it pick.
    pub fn bindings(&self, indices: &[Index]) -> Vec<Binding> {
        let bindings = Binding::default().over(indices);
        if !self.is_complex {
            return bindings;
        }
        let parts = |binding: Binding| ComplexPart::BOTH.map(|part| binding.for_part(Some(part)));
        bindings.into_iter().flat_map(parts).collect()
    }

    pub fn independent_components(&self) -> Vec<Vec<u8>> {
        let mut components = self.components();
        components.retain(|values| self.symmetry.is_independent(values));
        components
    }

    pub fn home_of(&self, values: &[u8]) -> Axes {
        self.place.map_or(Axes::parity(values) ^ self.home.shift, |place| place.of(values))
    }

    pub fn component_name(&self, values: &[u8]) -> String {
        ctnr_ir::component_name(&self.name, values)
    }
}

/// Some components of a field, such as `g[_0 _i]`.
#[derive(Clone, Debug)]
pub struct Part {
    pub tensor: TensorId,
    pub indices: Vec<Index>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Equation {
    pub unknowns: Vec<Part>,
    pub residual: ExprId,
    /// The option that it belongs to.
    pub option: Option<OptionId>,
}

/// A boundary condition on one face.
#[derive(Clone, Debug)]
pub struct Boundary {
    pub name: String,
    pub axis: usize,
    /// Whether it is the upper face, if that matters.
    pub upper: Option<bool>,
    pub equations: Vec<Equation>,
}

/// A surface to find, and the scalars to report for it, each with its name.
#[derive(Clone, Debug)]
pub struct Surface {
    pub equation: ExprId,
    pub integrands: Vec<(String, ExprId)>,
    pub results: Vec<(String, ExprId)>,
}

#[derive(Clone, Debug, Default)]
pub struct System {
    pub name: String,
    /// The first is the default; all are compiled.
    pub orders: Vec<usize>,
    /// The symmetries whose kernels are compiled too.
    pub symmetries: Vec<ctnr_ir::Symmetry>,
    pub lattice: Lattice,
    pub stepper: Stepper,
    /// The Runge–Kutta method, as a position in [`ctnr_ir::METHODS`].
    pub method: usize,
    /// Whether any tensor declares a place. Then all have one.
    pub has_places: bool,
    pub parameters: Vec<(ast::Name, ast::Expr)>,
    pub tensors: Vec<Tensor>,
    pub exprs: Vec<Expr>,
    /// The metric that moves indices.
    pub metric: Option<TensorId>,
    pub equations: Vec<Equation>,
    pub constraints: Vec<Equation>,
    /// Whether a potential is `falling`.
    pub falls_off: bool,
    pub assignments: Vec<(Assignment, Part, ExprId)>,
    /// Each with the option that it belongs to.
    pub zeros: Vec<(Part, Option<OptionId>)>,
    pub requirements: Vec<(ExprId, String)>,
    pub speeds: Vec<ExprId>,
    pub compared: Vec<TensorId>,
    /// The systems whose fields some `compare` speaks for.
    pub covered: Vec<SystemId>,
    pub kernels: Vec<TensorId>,
    pub boundaries: Vec<Boundary>,
    pub surface: Option<Surface>,
    pub warnings: Vec<String>,
    /// Each with the name of its integral.
    pub alarms: Vec<(String, String)>,
    /// As they were written, since formulas call them too.
    pub functions: Vec<ast::Function>,
}

impl System {
    pub fn tensor_ids(&self) -> impl Iterator<Item = TensorId> + use<> {
        (0..self.tensors.len()).map(TensorId)
    }

    /// The value of arithmetic on literal numbers.
    pub fn number(&self, id: ExprId) -> Option<Coefficient> {
        match self.exprs[id].kind {
            Kind::Number(number) => Some(number),
            Kind::Sum(ref terms) => terms.iter().try_fold(Coefficient::ZERO, |sum, &(sign, id)| {
                Some(sum + sign * self.number(id)?)
            }),
            Kind::Product(a, b) => Some(self.number(a)? * self.number(b)?),
            Kind::Reciprocal(a) => Some(self.number(a)?.reciprocal()),
            _ => None,
        }
    }

    /// An expression, its operands, and those of the definitions that it uses.
    pub fn parts_of(&self, root: ExprId) -> Vec<&Expr> {
        self.parts(root, Tensor::definition)
    }

    /// The same, but for the definitions of `stored` tensors.
    pub fn unstored_parts_of(&self, root: ExprId) -> Vec<&Expr> {
        self.parts(root, |tensor| if let Body::Let(body) = tensor.body { Some(body) } else { None })
    }

    fn parts(&self, root: ExprId, body: impl Fn(&Tensor) -> Option<ExprId>) -> Vec<&Expr> {
        let mut seen = std::collections::BTreeSet::new();
        let mut pending = vec![root];
        while let Some(id) = pending.pop() {
            if !seen.insert(id) {
                continue;
            }
            let kind = &self.exprs[id].kind;
            pending.extend(kind.operands());
            pending.extend(kind.tensor().and_then(|tensor| body(&self.tensors[tensor])));
        }
        seen.into_iter().map(|id| &self.exprs[id]).collect()
    }

    /// The tensors that an expression names, also through definitions.
    pub fn tensors_in(&self, root: ExprId) -> Vec<TensorId> {
        self.parts_of(root).iter().filter_map(|expr| expr.kind.tensor()).collect()
    }

    /// Whether an expression reads anything that lies off the corners of the collocated lattice.
    pub fn reads_off_corners(&self, id: ExprId) -> bool {
        let is_off = |tensor: &Tensor| tensor.place.is_some_and(|place| place != Place::Corners);
        self.tensors_in(id).into_iter().any(|tensor| is_off(&self.tensors[tensor]))
    }

    /// Where a scalar is evaluated if nothing else says so.
    pub fn position_of(&self, id: ExprId) -> Axes {
        match self.has_places {
            true if self.reads_off_corners(id) => Axes::SPACE,
            true => Axes::NONE,
            false => self.exprs[id].home.shift,
        }
    }

    /// Whether an equation differentiates its unknown, and only in space.
    pub fn is_along_space_alone(&self, equation: &Equation) -> bool {
        let mut is_differentiated = false;
        for expr in self.parts_of(equation.residual) {
            let Kind::Partial(operand, along) = expr.kind else { continue };
            if !self.tensors_in(operand).contains(&equation.unknowns[0].tensor) {
                continue;
            }
            let is_spatial = match along {
                Value::Literal(axis) => axis > 0,
                Value::Named(_) => {
                    let mut indices = expr.free.iter().chain(&self.exprs[operand].free);
                    indices.any(|index| index.value == along && index.spatial)
                }
            };
            if !is_spatial {
                return false;
            }
            is_differentiated = true;
        }
        is_differentiated
    }

    pub fn tensor(&self, name: &str) -> Option<TensorId> {
        self.tensor_ids()
            .find(|&id| self.tensors[id].name == name && self.tensors[id].body != Body::Volume)
            .filter(|_| !crate::parse::surface::is_local(name))
    }
}

impl Kind {
    /// The tensor that it names.
    pub fn tensor(&self) -> Option<TensorId> {
        match *self {
            Kind::Tensor { tensor, .. } | Kind::Determinant(tensor) => Some(tensor),
            _ => None,
        }
    }

    pub fn operands(&self) -> Vec<ExprId> {
        match *self {
            Kind::Sum(ref terms) => terms.iter().map(|term| term.1).collect(),
            Kind::Product(a, b)
            | Kind::Pair(_, a, b)
            | Kind::Upwind { speed: a, operand: b, .. } => vec![a, b],
            Kind::If(_, operands) => operands.to_vec(),
            Kind::Each(operands, _) => operands.to_vec(),
            Kind::Across(a, _) => vec![a],
            Kind::State { operand, template, .. } => vec![operand, template.body],
            Kind::Root(template, [a, b, c], _) => vec![a, b, c, template.body],
            Kind::Trace(a, _) | Kind::Rename(a, _) | Kind::Partial(a, _) => vec![a],
            Kind::Reciprocal(a) | Kind::Call(_, a) | Kind::Dissipation(a, _) => vec![a],
            Kind::Conjugate(a) | Kind::Part(_, a) => vec![a],
            Kind::Listed(_, ref listed) => listed.iter().map(|listed| listed.value).collect(),
            _ => Vec::new(),
        }
    }
}
