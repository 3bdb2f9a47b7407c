//! The discrete equations with their stencils still whole, for analyses that freeze coefficients.
//!
//! A kernel has only sums of elements. Here a difference is one node, so an analysis can tell a
//! derivative from an average, and compare each with what it stands for.

use crate::{ComponentId, Kernel, Scalar, Value};

crate::id! {
    /// A position in [`Equations::nodes`].
    NodeId
}

crate::id! {
    /// A position in [`Equations::stencils`].
    StencilId
}

crate::id! {
    /// A position in [`Equations::functions`].
    FunctionId
}

/// A multiple of a node.
pub type Multiple = (f64, NodeId);

/// A value that is defined in every cell.
#[derive(Clone, Debug, PartialEq)]
pub enum Node {
    /// A number.
    Constant(f64),
    /// A number that the run gives.
    Scalar(Scalar),
    /// The coordinate along one of `t x y z`.
    Coordinate(usize),
    /// A component, at its home.
    Field(ComponentId),
    /// A difference or an average.
    Stencil(StencilId, NodeId),
    /// A sum.
    Sum(Vec<Multiple>),
    /// A product.
    Product([Multiple; 2]),
    /// Any other arithmetic.
    Function(FunctionId, Vec<Multiple>),
}

/// A weighted sum of neighbours along one axis.
#[derive(Clone, Debug, PartialEq)]
pub struct Stencil {
    /// One of `t x y z`.
    pub axis: usize,
    /// Distances in half steps, with their weights. The rate in a Runge–Kutta method has none.
    pub taps: Vec<(i32, f64)>,
    /// How often the sum is divided by the step.
    pub steps: usize,
    /// Whether it stands for the derivative of that order. If not it vanishes on fine grids, as
    /// dissipation does.
    pub is_derivative: bool,
}

/// A function together with its derivatives.
#[derive(Clone, Debug, PartialEq)]
pub struct Differentiated {
    /// Has only a prologue, in which [`Scalar::Parameter`] numbers the operands.
    pub kernel: Kernel,
    /// Where the prologue leaves the value, and then the slope in each operand.
    pub results: Vec<Value>,
}

/// What a step is made from. Operands come before the nodes that use them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Equations {
    /// All values.
    pub nodes: Vec<Node>,
    /// The distinct stencils.
    pub stencils: Vec<Stencil>,
    /// The distinct functions.
    pub functions: Vec<Differentiated>,
    /// Each solved component, and what its equation makes zero.
    pub residuals: Vec<(ComponentId, Multiple)>,
    /// The components that are set after each step, and their values.
    pub enforced: Vec<(ComponentId, Multiple)>,
}

impl Node {
    /// The nodes that it is computed from, with their factors.
    pub fn operands(&self) -> Vec<Multiple> {
        match self {
            Node::Constant(_) | Node::Scalar(_) | Node::Coordinate(_) | Node::Field(_) => {
                Vec::new()
            }
            Node::Stencil(_, operand) => vec![(1.0, *operand)],
            Node::Sum(operands) | Node::Function(_, operands) => operands.clone(),
            Node::Product(operands) => operands.to_vec(),
        }
    }
}
