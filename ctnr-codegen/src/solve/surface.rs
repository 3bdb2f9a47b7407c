//! The kernels that find a surface and measure it.
//!
//! Its expressions are not put on the lattice. Their derivatives are taken exactly, down to those of
//! the fields, and only these are differenced and interpolated. A field is far smoother than what is
//! made of it, as W is than 1/W² near a puncture.

use super::evolved::Evolved;
use super::observe::quantity;
use crate::algebra::{Axes, NodeId, Op, Term};
use crate::check::{Binding, Body, ExprId};
use crate::diagnostic::{Diagnostic, Result, Subject};
use crate::lower::expand::{Atom, Mode};
use crate::lower::rotate::Exact;
use crate::lower::{Lowering, Unscheduled};
use crate::method::Stepper;
use crate::source::Span;
use crate::weights;
use ctnr_ir::{Array, ComponentId, PointInput, Scalar, Slot, Surface};
use rustc_hash::FxHashMap;

/// A derivative of a component on the lattice, at its own home in space and at the run's time.
struct Sample {
    component: ComponentId,
    counts: [u8; 4],
    position: Axes,
    term: Term,
}

pub fn surface(lowering: &mut Lowering, evolved: &Evolved) -> Result<Surface<Unscheduled>> {
    let system = lowering.system;
    let Some(surface) = &system.surface else {
        let message = format!("`{}` doesn't say what a horizon is", system.name);
        let help = "the gravity systems do; for another, write a `surface` block";
        return Err(Diagnostic::about(Subject::Surface, message, help));
    };
    let span = system.exprs[surface.equation].span;
    let mut exact = Exact::along(Axes::ALL);
    let mut expanded = |id: ExprId, is_result: bool| {
        let term = lowering.expander.expand(id, Binding::default(), Mode::Lattice)?;
        let term = exact.limit(&mut lowering.expander.graph, term);
        check_inputs(lowering, term, is_result, system.exprs[id].span).map(|()| term)
    };
    let equation = vec![expanded(surface.equation, false)?];
    let integrands =
        surface.integrands.iter().map(|one| expanded(one.1, false)).collect::<Result<Vec<_>>>()?;
    let results =
        surface.results.iter().map(|one| expanded(one.1, true)).collect::<Result<Vec<_>>>()?;

    let mut samples = samples(lowering, evolved, &[&equation[..], &integrands].concat(), span)?;
    let mut translation = Translation::new(&mut samples, lowering);
    let [equation, integrands, results] =
        [("equation", equation), ("integrands", integrands), ("results", results)]
            .map(|(name, terms)| translation.kernel(lowering, name, &terms));

    let outputs: Vec<(Axes, Term)> = samples.iter().map(|one| (one.position, one.term)).collect();
    Ok(Surface {
        samples: quantity(lowering, "surface", &outputs),
        sampled: samples
            .iter()
            .map(|one| (one.component, [1, 2, 3].map(|along| one.counts[along])))
            .collect(),
        inputs: translation.inputs,
        equation,
        integrands,
        results,
        names: surface.integrands.iter().chain(&surface.results).map(|one| one.0.clone()).collect(),
    })
}

fn check_inputs(lowering: &mut Lowering, term: Term, is_result: bool, span: Span) -> Result<()> {
    for (atom, axes) in lowering.expander.graph.leaves(term) {
        let (message, help) = match atom {
            Atom::Supplied(PointInput::Total(_)) if !is_result => {
                ("only a `monitor` of a surface can read its integrals", "use the integrand itself")
            }
            _ if is_result && axes & Axes::SPACE != Axes::NONE => (
                "a `monitor` of a surface is one number, but this varies over it",
                "take an `integral`",
            ),
            Atom::Supplied(PointInput::Level(counts))
                if counts.iter().map(|&n| u32::from(n)).sum::<u32>() > 2 =>
            {
                ("this has more than two derivatives of the surface's function", "take fewer")
            }
            Atom::Jet(id, ..)
                if lowering.system.tensors[lowering.expander.components[id].tensor].body
                    != Body::Field =>
            {
                ("a surface cannot read a potential", "read the fields that it adjusts")
            }
            _ => continue,
        };
        return Err(Diagnostic::at(span, message, help));
    }
    Ok(())
}

/// What some terms read of the fields. Those with one home are together.
fn samples(
    lowering: &mut Lowering,
    evolved: &Evolved,
    terms: &[Term],
    span: Span,
) -> Result<Vec<Sample>> {
    let mut samples: Vec<Sample> = Vec::new();
    for &term in terms {
        for (atom, axes) in lowering.expander.graph.leaves(term) {
            let Atom::Jet(component, _, counts) = atom else { continue };
            if samples.iter().any(|known| (known.component, known.counts) == (component, counts)) {
                continue;
            }

            let field = lowering.expander.graph.leaf(Atom::Field(component, [0; 4]), axes);
            samples.push(sample(lowering, evolved, (component, field), counts, span)?);
        }
    }
    samples.sort_by_key(|sample| lowering.expander.home(sample.position));
    Ok(samples)
}

fn sample(
    lowering: &mut Lowering,
    evolved: &Evolved,
    (component, mut expanded): (ComponentId, Term),
    counts: [u8; 4],
    span: Span,
) -> Result<Sample> {
    let has_levels = lowering.system.stepper == Stepper::Sweeps;
    let mut position = lowering.expander.components[component].position;
    for along in (has_levels.into()..4).flat_map(|along| vec![along; counts[along].into()]) {
        expanded = lowering.expander.partial(expanded, along, Mode::Lattice, span)?;
        position = position ^ Axes::one(along);
    }

    let newest = lowering.lower(expanded, position, span)?;
    let term = if has_levels {
        let is_half = lowering.expander.home(position).has(0);
        at_present(lowering, newest, is_half, counts[0].into())
    } else {
        evolved.with_rates(lowering, newest, span)?
    };
    let term = lowering.within_reach(term, span)?;
    Ok(Sample { component, counts, position: position & Axes::SPACE, term })
}

/// A time derivative at the run's own time, to second order, from the newest level and those before.
fn at_present(lowering: &mut Lowering, newest: Term, is_half: bool, derivative: usize) -> Term {
    let ages = 0..derivative as i32 + 2;
    let half_steps: Vec<i32> = ages.clone().map(|age| -2 * age - i32::from(is_half)).collect();
    let weighted = ages.zip(weights::lagrange(&half_steps, derivative));
    let levels: Vec<Term> =
        weighted.map(|(age, (_, weight))| lowering.later(newest, -age).times(weight)).collect();

    let step = lowering.sharer.scalar(Scalar::Spacing(0));
    let graph = &mut lowering.sharer.graph;
    (0..derivative).fold(graph.sum(levels), |term, _| graph.quotient(term, step))
}

/// Turns terms of jets into terms of the inputs at a point.
#[derive(Default)]
struct Translation {
    inputs: Vec<PointInput>,
    jets: FxHashMap<(ComponentId, [u8; 4]), Term>,
    done: FxHashMap<NodeId, Term>,
}

impl Translation {
    /// Also leaves out the samples that a symmetry makes zero, or multiples of others.
    fn new(samples: &mut Vec<Sample>, lowering: &mut Lowering) -> Translation {
        let mut translation = Translation::default();
        for sample in std::mem::take(samples) {
            let key = (sample.component, sample.counts);
            if lowering.vanishes(sample.term) {
                translation.jets.insert(key, Term::ZERO);
                continue;
            }
            let home = |sample: &Sample| lowering.expander.home(sample.position);
            let is_alike = |kept: &Sample| {
                kept.term.bare() == sample.term.bare() && home(kept) == home(&sample)
            };
            let number = samples.iter().position(is_alike).unwrap_or(samples.len());
            let factor = sample.term.coefficient;
            if number == samples.len() {
                samples.push(sample);
            }
            let input = translation.input(lowering, PointInput::Sample(number));
            translation.jets.insert(key, input.times(factor / samples[number].term.coefficient));
        }
        translation
    }

    fn input(&mut self, lowering: &mut Lowering, input: PointInput) -> Term {
        let number =
            self.inputs.iter().position(|&known| known == input).unwrap_or(self.inputs.len());
        if number == self.inputs.len() {
            self.inputs.push(input);
        }
        lowering.load(Slot::of(Array::Still(number as u32)))
    }

    fn kernel(&mut self, lowering: &mut Lowering, name: &str, terms: &[Term]) -> Unscheduled {
        let slots = (0..).map(|number| Slot::of(Array::Result(number)));
        let outputs: Vec<(Slot, Term)> =
            slots.zip(terms).map(|(slot, &term)| (slot, self.term(lowering, term))).collect();
        lowering.kernel(&format!("surface_{name}"), &outputs)
    }

    fn term(&mut self, lowering: &mut Lowering, term: Term) -> Term {
        if let Some(known) = self.done.get(&term.node) {
            return known.times(term.coefficient);
        }
        let translated = match lowering.expander.graph[term.node].op {
            Op::Leaf(Atom::Jet(component, _, counts)) => self.jets[&(component, counts)],
            Op::Leaf(Atom::Coordinate(along)) => {
                self.input(lowering, PointInput::Coordinate(along))
            }
            Op::Leaf(Atom::Supplied(PointInput::Level([0, 0, 0]))) => Term::ZERO,
            Op::Leaf(Atom::Supplied(input)) => self.input(lowering, input),
            // A number of the run. The reduction knows what it is under a symmetry.
            Op::Leaf(_) => {
                lowering.lower(term.bare(), Axes::NONE, Span::default()).unwrap_or(Term::ZERO)
            }
            op => {
                let operands = lowering.expander.graph.operands(term);
                let operands: Vec<Term> =
                    operands.into_iter().map(|one| self.term(lowering, one)).collect();
                lowering.sharer.graph.apply(op, &operands)
            }
        };
        self.done.insert(term.node, translated);
        translated.times(term.coefficient)
    }
}
