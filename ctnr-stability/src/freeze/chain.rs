//! The chain rule, written out once as a list of products that is then run for each place.

use super::Coefficient;
use ctnr_ir::equations::{Equations, Multiple, Node, NodeId, StencilId};
use rustc_hash::FxHashMap;

/// One part of a row of the Jacobian.
#[derive(Clone, Debug)]
pub struct Term {
    /// Counts the residuals, and after them the values that are enforced.
    pub row: usize,
    /// The component that it acts on, by the position of that component's residual.
    pub column: usize,
    /// In their order, since they commute.
    pub stencils: Vec<StencilId>,
    pub reads_gradient: bool,
    /// The sum that is its coefficient.
    sum: usize,
}

/// The slope of a product or a function in one of its operands, by the position of that.
pub type Slope = (NodeId, usize);

/// Adds a multiple of one sum to another.
struct Link {
    from: usize,
    to: usize,
    factor: f64,
    /// A further factor, by its position in [`Chain::slopes`].
    slope: Option<usize>,
}

/// Each *sum* is what one row gains from one node, through one product of stencils. The first is 1.
#[derive(Default)]
pub struct Chain {
    pub terms: Vec<Term>,
    pub slopes: Vec<Slope>,
    pub reads_gradient_of_unknown: bool,
    links: Vec<Link>,
    /// For each sum, whether it depends on a gradient.
    reads_gradient: Vec<bool>,
}

/// What a node's value depends on.
#[derive(Clone, Copy, Default)]
struct Reads {
    unknown: bool,
    gradient: bool,
    gradient_of_unknown: bool,
}

impl Reads {
    fn of_all(operands: impl Iterator<Item = Reads>) -> Reads {
        operands.fold(Reads::default(), |a, b| Reads {
            unknown: a.unknown || b.unknown,
            gradient: a.gradient || b.gradient,
            gradient_of_unknown: a.gradient_of_unknown || b.gradient_of_unknown,
        })
    }
}

/// The sums of one node or one column, each with its stencils.
type Sums = Vec<(Vec<StencilId>, usize)>;

impl Chain {
    pub fn new(equations: &Equations) -> Chain {
        let mut builder = Builder {
            equations,
            reads: reads(equations),
            chain: Chain { reads_gradient: vec![false], ..Chain::default() },
            slopes: FxHashMap::default(),
            sums: vec![Vec::new(); equations.nodes.len() + equations.residuals.len()],
        };
        for (row, (_, root)) in equations.residuals.iter().chain(&equations.enforced).enumerate() {
            builder.row(row, *root);
        }
        builder.chain
    }

    pub fn length(&self) -> usize {
        self.links.len()
    }

    /// The coefficient of each term, given the value of each slope.
    pub fn coefficients(&self, slopes: &[f64]) -> Vec<Coefficient> {
        let mut sums = vec![Coefficient::default(); self.reads_gradient.len()];
        sums[0] = Coefficient { value: 1.0, size: 1.0 };
        for link in &self.links {
            let from = sums[link.from];
            let factor = link.factor * link.slope.map_or(1.0, |slope| slopes[slope]);
            // What is multiplied by zero may be anything, as in the branch that an `if` doesn't take.
            if from.size != 0.0 && factor != 0.0 {
                sums[link.to].value += from.value * factor;
                sums[link.to].size += from.size * factor.abs();
            }
        }
        self.terms.iter().map(|term| sums[term.sum]).collect()
    }
}

fn column_of(equations: &Equations, node: &Node) -> Option<usize> {
    let Node::Field(component) = node else { return None };
    equations.residuals.iter().position(|residual| residual.0 == *component)
}

fn reads(equations: &Equations) -> Vec<Reads> {
    let mut all: Vec<Reads> = Vec::new();
    for node in &equations.nodes {
        let mut own = Reads::of_all(node.operands().iter().map(|operand| all[operand.1]));
        own.unknown |= column_of(equations, node).is_some();
        if let Node::Stencil(stencil, _) = *node
            && equations.stencils[stencil].steps > 0
        {
            own.gradient = true;
            own.gradient_of_unknown |= own.unknown;
        }
        all.push(own);
    }
    all
}

struct Builder<'a> {
    equations: &'a Equations,
    reads: Vec<Reads>,
    chain: Chain,
    slopes: FxHashMap<Slope, usize>,
    /// For the row at hand: those of each node, and then those of each column.
    sums: Vec<Sums>,
}

impl Builder<'_> {
    fn row(&mut self, row: usize, (factor, root): Multiple) {
        let nodes = &self.equations.nodes;
        self.link(0, (root.0, &[]), factor, None);
        for id in (0..=root.0).rev() {
            let sums = std::mem::take(&mut self.sums[id]);
            if !sums.is_empty() {
                self.pass_on(NodeId(id), sums);
            }
        }

        for column in 0..self.equations.residuals.len() {
            for (stencils, sum) in std::mem::take(&mut self.sums[nodes.len() + column]) {
                let reads_gradient = self.chain.reads_gradient[sum];
                self.chain.terms.push(Term { row, column, stencils, reads_gradient, sum });
            }
        }
    }

    /// Hands the sums of a node to its operands.
    fn pass_on(&mut self, id: NodeId, mut sums: Sums) {
        let node = &self.equations.nodes[id];
        if let Some(column) = column_of(self.equations, node) {
            for (stencils, sum) in &sums {
                self.link(*sum, (self.equations.nodes.len() + column, stencils), 1.0, None);
            }
        }
        if let Node::Stencil(stencil, _) = *node {
            for (stencils, _) in &mut sums {
                stencils.insert(stencils.partition_point(|&other| other < stencil), stencil);
            }
        }

        for (which, (factor, operand)) in node.operands().into_iter().enumerate() {
            if !self.reads[operand].unknown {
                continue;
            }
            let slope = self.slope((id, which));
            for (stencils, sum) in &sums {
                self.link(*sum, (operand.0, stencils), factor, slope);
            }
        }
    }

    /// The position of a slope that isn't 1, and what it depends on.
    fn slope(&mut self, (id, which): Slope) -> Option<(usize, Reads)> {
        let reads = match &self.equations.nodes[id] {
            Node::Product(factors) => self.reads[factors[1 - which].1],
            Node::Function(..) => self.reads[id],
            _ => return None,
        };
        let position = self.slopes.entry((id, which)).or_insert_with(|| {
            self.chain.slopes.push((id, which));
            self.chain.slopes.len() - 1
        });
        Some((*position, reads))
    }

    fn link(
        &mut self,
        from: usize,
        (owner, stencils): (usize, &[StencilId]),
        factor: f64,
        slope: Option<(usize, Reads)>,
    ) {
        let chain = &mut self.chain;
        let known = self.sums[owner].iter().find(|known| known.0 == stencils).map(|known| known.1);
        let to = known.unwrap_or_else(|| {
            self.sums[owner].push((stencils.to_vec(), chain.reads_gradient.len()));
            chain.reads_gradient.push(false);
            chain.reads_gradient.len() - 1
        });

        let reads = slope.map(|slope| slope.1).unwrap_or_default();
        chain.reads_gradient[to] |= chain.reads_gradient[from] || reads.gradient;
        chain.reads_gradient_of_unknown |= reads.gradient_of_unknown;
        chain.links.push(Link { from, to, factor, slope: slope.map(|slope| slope.0) });
    }
}
