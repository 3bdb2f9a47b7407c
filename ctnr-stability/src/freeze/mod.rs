//! The Jacobian of the equations, with its coefficients frozen at one place.
//!
//! Each coefficient is taken out of the stencils around it, so a row of the Jacobian is a sum of
//! *terms*: a number, times a product of stencils, applied to one component. The chain rule finds
//! the numbers, from the residual down to the fields.
//!
//! A nonlinear equation also has terms that come from the gradients of the data, such as Γ δΓ in
//! Einstein's. Those of low order change no limit on the step, but once frozen they show growth that
//! no solution has. So only the principal terms see gradients, and the rest see uniform fields.

mod background;
mod chain;
mod values;

pub use background::{Background, Cell};
pub use chain::Term;

use chain::Chain;
use ctnr_ir::equations::{Equations, Node, StencilId};
use ctnr_ir::{ComponentId, Scalar};
use values::Values;

/// On a grid that is this many times as fine, terms with a factor `dx` or `dt` are gone.
const FINEST: f64 = 1e20;

/// The number in a term, and the summed size of its parts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Coefficient {
    pub value: f64,
    pub size: f64,
}

pub struct Freezer<'a> {
    pub background: Background<'a>,
    /// Whether the equations name `dt` or the like.
    pub reads_spacing: bool,
    chain: Chain,
    uniform: Values<'a>,
    /// There are none if no principal term depends on a gradient.
    with_gradients: Option<Values<'a>>,
    /// Whether each term takes its coefficient from those.
    sees_gradients: Vec<bool>,
}

impl<'a> Freezer<'a> {
    pub fn new(equations: &'a Equations, background: Background<'a>) -> Freezer<'a> {
        let chain = Chain::new(equations);
        let sees_gradients: Vec<bool> =
            (chain.terms.iter().zip(principal(equations, &chain.terms)))
                .map(|(term, is_principal)| {
                    term.reads_gradient && (is_principal || !chain.reads_gradient_of_unknown)
                })
                .collect();
        let values =
            |has_gradients| Values::new(equations, &background, &chain.slopes, has_gradients);
        let is_spacing = |node: &Node| matches!(node, Node::Scalar(Scalar::Spacing(_)));
        Freezer {
            reads_spacing: equations.nodes.iter().any(is_spacing),
            uniform: values(false),
            with_gradients: sees_gradients.contains(&true).then(|| values(true)),
            sees_gradients,
            chain,
            background,
        }
    }

    pub fn terms(&self) -> &[Term] {
        &self.chain.terms
    }

    /// Whether no term was left out.
    pub fn is_whole(&self) -> bool {
        !self.chain.reads_gradient_of_unknown
    }

    fn leaves(&self) -> impl Iterator<Item = &Node> {
        self.with_gradients.iter().chain([&self.uniform]).flat_map(Values::nodes)
    }

    /// The components on which the coefficients depend.
    pub fn components(&self) -> Vec<ComponentId> {
        let field = |node: &Node| if let Node::Field(id) = node { Some(*id) } else { None };
        let mut components: Vec<ComponentId> = self.leaves().filter_map(field).collect();
        components.sort();
        components.dedup();
        components
    }

    /// Whether the coefficients can differ from place to place.
    pub fn varies(&self) -> bool {
        self.leaves().any(|node| matches!(node, Node::Field(_) | Node::Coordinate(1..)))
    }

    /// Roughly the operations that [`Freezer::at`] takes.
    pub fn cost(&self) -> usize {
        let passes = 1 + usize::from(self.with_gradients.is_some());
        passes * self.chain.length() + 10 * self.leaves().count()
    }

    /// The coefficient of each term, if all are finite. The equations read `spacing` as the steps.
    pub fn at(&mut self, cell: Cell, spacing: [f64; 4]) -> Option<Vec<Coefficient>> {
        let slopes = self.uniform.slopes(&self.background, cell, spacing);
        let mut coefficients = self.chain.coefficients(&slopes);

        if let Some(values) = &mut self.with_gradients {
            let exact = self.chain.coefficients(&values.slopes(&self.background, cell, spacing));
            for (term, coefficient) in coefficients.iter_mut().enumerate() {
                // An equation that divides by a gradient means nothing for uniform fields.
                if self.sees_gradients[term] || !coefficient.size.is_finite() {
                    *coefficient = exact[term];
                }
            }
        }
        coefficients.iter().all(|coefficient| coefficient.size.is_finite()).then_some(coefficients)
    }

    /// The same where the steps are next to nothing, if the equations name them.
    pub fn finest(&mut self, cell: Cell, spacing: [f64; 4]) -> Option<Vec<Coefficient>> {
        if self.reads_spacing { self.at(cell, spacing.map(|step| step / FINEST)) } else { None }
    }
}

/// The order of the derivative in time that a product of stencils stands for.
pub fn order_in_time(equations: &Equations, stencils: &[StencilId]) -> usize {
    let stencils = stencils.iter().map(|&id| &equations.stencils[id]);
    stencils.filter(|stencil| stencil.axis == 0).map(|stencil| stencil.steps).sum()
}

/// Whether each term can limit the step however fine the grid is: it has the highest order in its
/// row, or it acts on the row's own component with at least the order that the row has in time.
fn principal(equations: &Equations, terms: &[Term]) -> Vec<bool> {
    let order = |term: &Term| term.stencils.iter().map(|&id| equations.stencils[id].steps).sum();

    let rows = equations.residuals.len() + equations.enforced.len();
    let (mut highest, mut in_time) = (vec![0; rows], vec![0; rows]);
    for term in terms {
        highest[term.row] = usize::max(highest[term.row], order(term));
        in_time[term.row] = usize::max(in_time[term.row], order_in_time(equations, &term.stencils));
    }

    let is_principal = |term: &Term| {
        let needed = if term.row == term.column { &in_time } else { &highest };
        order(term) >= needed[term.row]
    };
    terms.iter().map(is_principal).collect()
}
