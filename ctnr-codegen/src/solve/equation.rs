//! From a `solve` statement to scalar residuals, each at the time where it finds its unknown.

use super::evolved::Evolved;
use crate::algebra::{Axes, Coefficient, Term};
use crate::check::{Binding, Equation, ExprId, Hold, Kind, Value};
use crate::diagnostic::{Diagnostic, Result, Results, gather};
use crate::lower::Lowering;
use crate::lower::expand::Mode;
use crate::lower::reduce::Usage;
use crate::method::Stepper;
use crate::parse::resolve::OptionId;
use crate::source::Span;
use ctnr_ir::ComponentId;
use std::collections::BTreeMap;

/// The components of one `solve` that lie at the same time, with their residuals.
#[derive(Clone, Debug)]
pub struct Block {
    pub name: String,
    pub span: Span,
    pub option: Option<OptionId>,
    pub is_along_space_alone: bool,
    pub unknowns: Vec<ComponentId>,
    pub residuals: Vec<Term>,
}

impl Block {
    pub fn undetermined(&self, why: impl AsRef<str>) -> Diagnostic {
        undetermined(self.span, why.as_ref())
    }
}

fn undetermined(span: Span, why: &str) -> Diagnostic {
    let message = format!("this equation doesn't determine its unknown: {why}");
    Diagnostic::at(
        span,
        message,
        "each component needs a term with itself or its time derivative that doesn't cancel",
    )
}

/// The components of an equation whose weighted sum is solved for one unknown.
pub type Projection = Vec<(Coefficient, Binding)>;

/// The components that the system's equations advance, and the blocks that do it.
pub fn blocks(lowering: &mut Lowering) -> Results<(Evolved, Vec<Block>)> {
    let equations = &lowering.system.equations;
    let mut evolved = Evolved::nothing(lowering);
    let projections = gather(equations.iter().map(|equation| {
        let projections = projections(lowering, equation);
        for &component in projections.keys() {
            if evolved.solved[component] {
                let message = format!("`{}` is solved twice", lowering.name(component));
                let help = "remove one `solve`, or `override` the first";
                return Err(Diagnostic::at(equation.unknowns[0].span, message, help));
            }
            evolved.solved[component] = true;
        }
        Ok(projections)
    }))?;

    let pairs = equations.iter().zip(&projections);
    let blocks = gather(
        pairs.map(|(equation, projections)| split(lowering, &evolved, equation, projections)),
    )?;
    Ok((evolved, blocks.concat()))
}

/// Each solved component, with its residual before that is placed, and the home of that residual.
pub fn expanded_residuals(lowering: &mut Lowering) -> Result<Vec<(ComponentId, Term, Axes)>> {
    let mut residuals = Vec::new();
    for equation in &lowering.system.equations {
        for (component, projection) in projections(lowering, equation) {
            let residual = expanded(lowering, equation.residual, &projection)?;
            residuals.push((component, residual, home(lowering, equation, &projection)));
        }
    }
    Ok(residuals)
}

/// Gives each unknown the part of the equation that has its symmetries.
pub fn projections(lowering: &Lowering, equation: &Equation) -> BTreeMap<ComponentId, Projection> {
    let part = &equation.unknowns[0];
    let mut projections: BTreeMap<ComponentId, Projection> = BTreeMap::new();
    for binding in lowering.system.tensors[part.tensor].bindings(&part.indices) {
        for (component, sign) in
            lowering.expander.resolve(part.tensor, &binding.values(&part.indices))
        {
            projections.entry(component).or_default().push((sign, binding));
        }
    }
    projections.retain(|component, _| !lowering.is_left_out(*component));
    projections
}

/// One component of an equation's residual, or of one of its terms, at the equation's home.
pub fn projected(
    lowering: &mut Lowering,
    equation: &Equation,
    expr: ExprId,
    projection: &Projection,
) -> Result<Term> {
    let expanded = expanded(lowering, expr, projection)?;
    let (home, span) = (home(lowering, equation, projection), lowering.system.exprs[expr].span);
    lowering.lower_for(Usage::Equation, expanded, home, span)
}

pub fn expanded(lowering: &mut Lowering, expr: ExprId, projection: &Projection) -> Result<Term> {
    let term = |&(sign, binding): &(Coefficient, Binding)| {
        Ok(lowering.expander.expand(expr, binding, Mode::Lattice)?.times(sign))
    };
    let terms: Vec<Term> = projection.iter().map(term).collect::<Result<_>>()?;
    Ok(lowering
        .expander
        .graph
        .cancelling_sum(terms)
        .times(Coefficient::ratio(1, projection.len() as i64)))
}

pub fn home(lowering: &Lowering, equation: &Equation, projection: &Projection) -> Axes {
    let part = &equation.unknowns[0];
    let home = lowering.system.exprs[equation.residual].home;
    let binding = projection[0].1;
    if home.hold != Hold::Fixed || lowering.system.has_places {
        return lowering.system.tensors[part.tensor].home_of(&binding.values(&part.indices));
    }
    let named = part.indices.iter().filter(|index| matches!(index.value, Value::Named(_)));
    named.fold(home.shift, |home, index| home ^ Axes::parity(&[binding.get(index.value)]))
}

/// One block for the components that are staggered in time, and one for the rest.
fn split(
    lowering: &mut Lowering,
    evolved: &Evolved,
    equation: &Equation,
    projections: &BTreeMap<ComponentId, Projection>,
) -> Result<Vec<Block>> {
    let mut blocks = Vec::new();
    for half in [true, false] {
        let is_in =
            |&component: &ComponentId| lowering.expander.components[component].home.has(0) == half;
        let unknowns: Vec<ComponentId> = projections.keys().copied().filter(is_in).collect();
        let Some(&first) = unknowns.first() else { continue };

        let mut residuals = Vec::new();
        for &component in &unknowns {
            let projection = &projections[&component];
            residuals.push(match lowering.system.stepper {
                Stepper::RungeKutta => {
                    projected(lowering, equation, equation.residual, projection)?
                }
                Stepper::Sweeps => {
                    at_newest_level(lowering, evolved, equation, &unknowns, component, projection)?
                }
            });
        }
        blocks.push(Block {
            name: lowering.name(first).into(),
            span: equation.unknowns[0].span,
            option: equation.option,
            is_along_space_alone: lowering.system.is_along_space_alone(equation),
            unknowns,
            residuals,
        });
    }
    Ok(blocks)
}

/// A component's residual, moved in time so that the newest level of its block's unknowns is 0.
fn at_newest_level(
    lowering: &mut Lowering,
    evolved: &Evolved,
    equation: &Equation,
    unknowns: &[ComponentId],
    component: ComponentId,
    projection: &Projection,
) -> Result<Term> {
    let residual = projected(lowering, equation, equation.residual, projection)?;
    let reads = evolved.reads(lowering, residual);

    let own = reads.iter().filter(|read| unknowns.binary_search(&read.0).is_ok());
    let Some(newest) = own.map(|read| read.1).max() else {
        let why = format!("`{}` is not in it, or cancels", lowering.name(component));
        return Err(undetermined(equation.unknowns[0].span, &why));
    };
    if let Some(&read) = reads.iter().find(|read| read.1 > newest) {
        return Err(read_from_the_future(lowering, evolved, equation, projection, read, newest));
    }
    Ok(evolved.ending_at_level_zero(lowering, residual, newest))
}

fn read_from_the_future(
    lowering: &mut Lowering,
    evolved: &Evolved,
    equation: &Equation,
    projection: &Projection,
    read: (ComponentId, i32),
    newest: i32,
) -> Diagnostic {
    let residual = &lowering.system.exprs[equation.residual];
    let mut terms =
        if matches!(residual.kind, Kind::Sum(_)) { residual.kind.operands() } else { Vec::new() };
    terms.retain(|&term| {
        projected(lowering, equation, term, projection)
            .is_ok_and(|term| evolved.reads(lowering, term).contains(&read))
    });
    let span = terms.first().map_or(residual.span, |&term| lowering.system.exprs[term].span);
    let steps =
        if read.1 - newest == 1 { "a step".into() } else { format!("{} steps", read.1 - newest) };
    let message = format!(
        "a read from the future: this needs `{}` {steps} past its newest level",
        lowering.name(read.0)
    );
    Diagnostic::at(
        span,
        message,
        "replace its time derivatives by its own equation, or prescribe it",
    )
}
