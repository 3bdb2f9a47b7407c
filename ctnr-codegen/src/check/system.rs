//! A checked system: its statements, and what can be asked of them.

use super::{Body, Expr, ExprId, Index, Kind, Tensor, TensorId, Value};
use crate::algebra::{Axes, Coefficient};
use crate::ast::{self, Assignment};
use crate::method::{Lattice, Place, Stepper};
use crate::parse::resolve::{OptionId, SystemId};
use crate::source::Span;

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
