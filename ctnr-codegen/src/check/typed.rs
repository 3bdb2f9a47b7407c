//! Checked expressions and tensors: names are resolved, indices balance, and every expression has a home.

use super::{Binding, Index, Symmetry, Value};
use crate::algebra::{Axes, Coefficient};
use crate::ast;
use crate::limits::ROOT_STEPS;
use crate::method::Place;
use crate::parse::resolve::SystemId;
use crate::source::Span;
use ctnr_ir::{Binary, Comparison, ComplexPart, Function};

ctnr_ir::id! {
    /// A position in [`super::System::exprs`].
    ExprId
}

ctnr_ir::id! {
    /// A position in [`super::System::tensors`].
    TensorId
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
    /// Where a template is zero, from a negative end, a positive end and a guess.
    Root(Template, [ExprId; 3], Ending),
}

/// When the search for a root ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ending {
    pub steps: u8,
    /// It ends sooner if a step changes the iterate by at most this share.
    pub tolerance: Option<Coefficient>,
}

impl Ending {
    /// From the one or two last arguments of `root`, each of which is `None` if it isn't a number.
    /// An error has the position of the wrong one among those.
    pub fn new(numbers: &[Option<Coefficient>]) -> Result<Ending, (usize, String)> {
        let steps = numbers[0].and_then(Coefficient::as_integer);
        let Some(steps) = steps.filter(|steps| (1..=ROOT_STEPS).contains(steps)) else {
            return Err((0, format!("the steps must be a whole number from 1 to {ROOT_STEPS}")));
        };
        let tolerance = match numbers.get(1) {
            None => None,
            Some(&Some(share)) if (0.0..1.0).contains(&share.value()) => Some(share),
            Some(_) => return Err((1, "the tolerance must be a number from 0 to below 1".into())),
        };
        Ok(Ending { steps: steps as u8, tolerance })
    }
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
