//! The text as it is written, before any name means anything.

use crate::algebra::Coefficient;
use crate::method::{Lattice, Stepper};
use crate::source::Span;
use ctnr_ir::{Comparison, Symmetry};

#[derive(Clone, Debug, PartialEq)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Label {
    Named(String),
    Literal(u8),
}

/// Whether an index name runs from 1 to 3.
pub fn is_spatial(name: &str) -> bool {
    matches!(name, "i" | "j" | "k" | "l" | "m" | "n")
}

#[derive(Clone, Debug, PartialEq)]
pub struct Index {
    pub label: Label,
    pub up: bool,
    pub span: Span,
}

/// A name with its indices, if any.
#[derive(Clone, Debug)]
pub struct Tensor {
    pub name: Name,
    pub indices: Vec<Index>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Number(Coefficient),
    Tensor(Tensor),
    /// Terms, each with whether it is subtracted.
    Sum(Vec<(bool, Expr)>),
    /// Factors, each with whether it divides.
    Product(Vec<(bool, Expr)>),
    Power(Box<Expr>, Box<Expr>),
    Call {
        function: Name,
        arguments: Vec<Expr>,
        indices: Vec<Index>,
    },
    If(Box<Choice>),
}

/// `if(a < b, x, y)`
#[derive(Clone, Debug)]
pub struct Choice {
    pub comparison: Comparison,
    /// The smaller side first, where the comparison holds.
    pub sides: [Expr; 2],
    /// Whether it was written the other way round, with `>`.
    pub is_reversed: bool,
    /// The value where it holds, and the value elsewhere.
    pub branches: [Expr; 2],
}

/// A word after a declaration, such as `symmetric` or `shifted(t)`.
#[derive(Clone, Debug)]
pub struct Attribute {
    pub name: Name,
    pub arguments: Vec<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    Metric,
    Field,
    Potential,
    Let,
    Stored,
    Constant,
    Monitor,
    Integral,
    /// No text has this: it stands for a name that a `surface` block gives.
    Supplied(Supplied),
}

/// A value that the search for a surface supplies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Supplied {
    /// The function that is zero on the surface.
    Level,
    Centre,
    /// An integral over the surface, by its position.
    Total(u8),
}

/// What the `surface` blocks of a system ask for, once their definitions are taken out.
#[derive(Clone, Debug)]
pub struct Search {
    pub equation: Equation,
    pub integrands: Vec<(Name, Expr)>,
    /// The names of the definitions that are reported.
    pub results: Vec<Name>,
}

#[derive(Clone, Debug)]
pub struct Declaration {
    pub keyword: Keyword,
    pub head: Tensor,
    pub attributes: Vec<Attribute>,
    pub body: Option<Expr>,
    /// What a `constant` lists.
    pub components: Vec<(Tensor, Expr)>,
}

#[derive(Clone, Debug)]
pub struct Equation {
    pub unknowns: Vec<Tensor>,
    /// The left side minus the right.
    pub residual: Expr,
}

/// `function NAME(a, V[^i], _n) = body;`
#[derive(Clone, Debug)]
pub struct Function {
    pub name: Name,
    pub parameters: Vec<Tensor>,
    /// Names that stand for an axis.
    pub axes: Vec<Name>,
    pub body: Expr,
}

/// The statements of the form `keyword FIELD = expression;`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Assignment {
    Given,
    Initial,
    Enforce,
    Adjust,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Use {
        system: Name,
        path: Option<Name>,
    },
    Param(Name, Expr),
    Index {
        names: Vec<Name>,
        first: u8,
        last: u8,
    },
    Declare(Declaration),
    Solve(Equation),
    Constrain(Equation),
    Assign(Assignment, Tensor, Expr),
    Zero(Tensor),
    Require(Expr, String),
    Speed(Vec<Expr>),
    Compare(Name),
    Kernel(Name),
    Order(Vec<usize>),
    Symmetry(Vec<Symmetry>),
    Method(Lattice, Stepper),
    Warn(String),
    Option {
        name: Name,
        choice: Name,
        items: Vec<Item>,
    },
    Boundary {
        name: Name,
        axes: Vec<Name>,
        equations: Vec<Equation>,
    },
    Surface {
        names: Vec<Name>,
        items: Vec<Item>,
    },
    Search(Search),
    /// `initial { … }`
    Problem(Vec<Item>),
    Limit(Name, Expr),
    Function(Function),
    /// A warning for a run in which some integral ends above zero.
    Alarm(Name, String),
    /// A position in [`ctnr_ir::METHODS`].
    Stepper(usize),
}

#[derive(Clone, Debug)]
pub struct Item {
    pub statement: Statement,
    pub overrides: bool,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct System {
    pub name: Name,
    pub items: Vec<Item>,
}

/// Formulas for components, and the names that they use.
#[derive(Clone, Debug, Default)]
pub struct Solution {
    pub name: String,
    pub parameters: Vec<(Name, Expr)>,
    pub definitions: Vec<(Name, Expr)>,
    pub components: Vec<(Name, Expr)>,
    pub functions: Vec<Function>,
    pub profiles: Vec<Profile>,
}

/// Ordinary differential equations in a variable that runs from 0 to 1.
#[derive(Clone, Debug)]
pub struct Profile {
    pub variable: Name,
    pub definitions: Vec<(Name, Expr)>,
    /// Each with its value at 0, and its derivative.
    pub unknowns: Vec<(Name, [Expr; 2])>,
}

impl Solution {
    pub fn defines(&self, name: &str) -> bool {
        self.parameters.iter().chain(&self.definitions).any(|(known, _)| known.text == name)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Module {
    pub systems: Vec<System>,
    pub solutions: Vec<Solution>,
}
