//! Decides what to compute: turns equations into updates, orders them, and derives what the
//! solvers need. This is where the other passes are called for each term.

mod boundary;
mod collocated;
mod doubts;
mod equation;
mod hash;
mod hoist;
mod initial;
mod jacobian;
mod linear;
mod min_cut;
mod observe;
mod singular;
mod staggered;
mod storage;
mod symmetry;

use crate::algebra::{Axes, Probe, Rewriter, Term};
use crate::check::{self, System};
use crate::diagnostic::{Diagnostic, Result, Results};
use crate::limits;
use crate::lower::expand::{Compactor, Expander};
use crate::lower::place::Placement;
use crate::lower::share::{Input, Sharer};
use crate::lower::unroll::Footprint;
use crate::method::{Lattice, Stepper};
use crate::request::{Purpose, Request};
use crate::schedule;
use crate::source::Span;
use ctnr_ir::{Array, ComponentId, Kernel, Link, Program, Scheme, Slot};
use rustc_hash::FxHashMap;

/// The state of the passes for one system in one dimensionality.
pub struct Planner<'a> {
    system: &'a System,
    pub expander: Expander<'a>,
    placement: Placement,
    pub sharer: Sharer,
    probe: Probe,
    parameters: Vec<(String, f64)>,
    /// Which components an equation advances.
    solved: Vec<bool>,
    /// On a collocated lattice, the time derivative of each component that has one.
    rates: FxHashMap<ComponentId, Term>,
    /// What the hash of the equations covers, each with a name to sort it by.
    hashed: Vec<(String, Term)>,
    /// All else that decides a run's numbers, each with what a message calls it.
    defined: Vec<(String, Term)>,
    compactor: Compactor,
    as_revision_0: bool,
    /// For each component, the axes across which it changes its sign.
    odd: Vec<Axes>,
}

impl<'a> Planner<'a> {
    pub fn new(expander: Expander<'a>) -> Self {
        Planner {
            system: expander.system,
            placement: Placement::default(),
            sharer: Sharer::new(expander.order),
            probe: Probe::default(),
            parameters: Vec::new(),
            solved: vec![false; expander.components.len()],
            rates: FxHashMap::default(),
            hashed: Vec::new(),
            defined: Vec::new(),
            compactor: Compactor::new(expander.order),
            as_revision_0: false,
            odd: Vec::new(),
            expander,
        }
    }

    pub fn program(&mut self, request: &Request) -> Results<Program> {
        let system = self.system;
        self.as_revision_0 = request.as_revision_0;
        self.parameters = self.expander.parameters(&request.parameters)?;
        let blocks = if request.purpose == Purpose::Evaluate { Vec::new() } else { self.blocks()? };
        for block in &blocks {
            self.hash_in("solve", &block.unknowns, &block.residuals);
        }
        let (scheme, advances) = if system.stepper == Stepper::RungeKutta {
            (Scheme::RungeKutta(self.runge_kutta(&blocks)?), Vec::new())
        } else {
            let advances = self.advances(blocks)?;
            (Scheme::Staggered(self.groups(&advances, request.purpose)), advances.concat())
        };
        self.find_mirror_signs(request.mirrors())?;
        let mut program = Program {
            name: system.name.clone(),
            equations_hash: 0,
            dimension: request.dimension,
            order: self.expander.order,
            options: Vec::new(),
            parameters: self.parameters.clone(),
            components: Vec::new(),
            scheme,
            definitions: Vec::new(),
            wave_number: crate::weights::largest_wave_number(self.expander.order).value(),
            interpolated: None,
            requirements: Vec::new(),
            speeds: None,
            monitors: Vec::new(),
            tensors: Vec::new(),
            samples: Default::default(),
            error: None,
            initial: None,
            faces: Vec::new(),
            warnings: system.warnings.clone(),
        };
        self.observations(request, &mut program)?;
        let mut finish = || {
            if let Scheme::RungeKutta(scheme) = &program.scheme {
                program.warnings.extend(self.unset_algebraic_fields(scheme)?);
            }
            program.faces = self.face_rules(&request.faces)?;
            if request.solve_initial {
                program.initial = Some(self.initial_problem(&advances, &program)?);
            }
            self.assign_storage(&mut program, &advances)
        };
        finish()?;
        program.equations_hash = self.equations_hash();
        if request.purpose == Purpose::Run {
            program.definitions = self.definitions();
        }
        if self.as_revision_0 && self.compactor.has_acted {
            program.warnings.push(
                "this run began with a version of ctnr in which a second derivative with a varying \
                 factor inside was not compact, and it goes on so"
                    .into(),
            );
        }
        if self.sharer.graph.is_full() {
            let span = system
                .equations
                .first()
                .map_or(Span::default(), |equation| equation.unknowns[0].span);
            return Err(vec![limits::too_large(span)]);
        }
        Ok(program)
    }

    fn find_mirror_signs(&mut self, mirrors: [bool; 3]) -> Result<()> {
        let components = &self.expander.components;
        self.odd = components.iter().map(|c| Axes::parity(&c.values) & Axes::SPACE).collect();
        for axis in 1..4 {
            let signs = match check::extra_signs(self.system, axis) {
                Ok(signs) => signs,
                Err(refusal) if mirrors[axis - 1] => return Err(refusal),
                Err(_) => continue,
            };
            for (odd, component) in self.odd.iter_mut().zip(components) {
                if signs[component.tensor] {
                    *odd = *odd ^ Axes::one(axis);
                }
            }
        }
        Ok(())
    }

    /// Places an expanded term and turns it into arithmetic on array elements.
    pub fn lower(&mut self, mut term: Term, position: Axes, span: Span) -> Result<Term> {
        if self.system.lattice == Lattice::Collocated {
            let compact = self.compactor.apply(&mut self.expander.graph, term);
            if !self.as_revision_0 {
                term = compact;
            }
        }
        let placed = self.placement.place(&self.expander, term, self.expander.home(position));
        let lowered = self.sharer.share(&self.placement, placed).times(term.coefficient);
        if self.sharer.graph.is_full() || self.expander.graph.is_full() {
            return Err(limits::too_large(span));
        }
        self.within_reach(lowered, span)
    }

    fn within_reach(&self, term: Term, span: Span) -> Result<Term> {
        if self.sharer.graph.reach(term) <= limits::REACH {
            return Ok(term);
        }
        let message = format!(
            "this stencil reaches past the limit of {} cells or time levels",
            limits::REACH
        );
        Err(Diagnostic::at(span, message, "nest fewer derivatives, or lower the order"))
    }

    fn name(&self, component: ComponentId) -> &str {
        &self.expander.components[component].name
    }

    fn footprint(&self, terms: &[Term]) -> Footprint {
        schedule::footprint(&self.sharer.graph, terms)
    }

    fn kernel(&self, name: &str, outputs: &[(Slot, Term)]) -> Kernel {
        schedule::schedule(name, &self.sharer.graph, outputs)
    }

    /// The element of a slot in the kernel's own cell.
    fn load(&mut self, slot: Slot) -> Term {
        let has_levels = match slot.array {
            Array::Field(id) => {
                self.system.tensors[self.expander.components[id].tensor].body == check::Body::Field
            }
            Array::Guess(_) => true,
            _ => false,
        };
        let axes = self.expander.present & if has_levels { Axes::ALL } else { Axes::SPACE };
        let leaf = self.sharer.graph.leaf(Input::Load(slot.array, slot.tangent), axes);
        self.later(leaf, slot.level)
    }

    fn later(&self, term: Term, steps: i32) -> Term {
        self.sharer.graph.shifted_along(term, 0, steps)
    }

    /// Replaces the slots for which a rule names another, or zero.
    fn redirect(
        &mut self,
        terms: &[Term],
        rule: impl Fn(Slot) -> Option<Option<Slot>>,
    ) -> Vec<Term> {
        let slots: Vec<Slot> =
            self.footprint(terms).keys().filter_map(|&(input, level)| input.slot(level)).collect();
        let mut replacements = FxHashMap::default();
        for slot in slots {
            if let Some(other) = rule(slot) {
                replacements.insert(slot, other.map_or(Term::ZERO, |other| self.load(other)));
            }
        }
        let mut rewriter = Rewriter::new(Axes::TIME);
        let replace = |&term: &Term| {
            rewriter.substitute(&mut self.sharer.graph, term, &mut |graph, term| {
                replacements.get(&graph.as_leaf(term)?.slot(term.shift[0])?).copied()
            })
        };
        terms.iter().map(replace).collect()
    }

    /// A kernel and its derivative with respect to the `active` slots, to which it adds its outputs.
    fn link(&mut self, name: &str, outputs: &[(Slot, Term)], active: &mut Vec<Slot>) -> Link {
        let seeds: FxHashMap<Slot, Term> =
            active.iter().map(|&slot| (slot, self.load(slot.tangent()))).collect();
        let mut rewriter = Rewriter::new(Axes::TIME);
        let derive = |&(slot, term): &(Slot, Term)| {
            let tangent = rewriter.derive(&mut self.sharer.graph, term, &mut |_, input, leaf| {
                input
                    .slot(leaf.shift[0])
                    .and_then(|slot| seeds.get(&slot).copied())
                    .unwrap_or(Term::ZERO)
            });
            (slot.tangent(), tangent)
        };
        let tangents: Vec<(Slot, Term)> = outputs.iter().map(derive).collect();
        active.extend(outputs.iter().map(|output| output.0));
        Link {
            value: self.kernel(name, outputs),
            tangent: self.kernel(&format!("{name}_tangent"), &tangents),
        }
    }
}

/// Every result, or every error.
fn gather<T>(results: impl IntoIterator<Item = Result<T>>) -> Results<Vec<T>> {
    let (mut values, mut errors) = (Vec::new(), Vec::new());
    results.into_iter().for_each(|result| {
        result.map_or_else(|error| errors.push(error), |value| values.push(value))
    });
    if errors.is_empty() { Ok(values) } else { Err(errors) }
}

fn at_level(components: &[ComponentId], terms: &[Term], level: i32) -> Vec<(Slot, Term)> {
    components
        .iter()
        .zip(terms)
        .map(|(&component, &term)| (Slot::field(component, level), term))
        .collect()
}

fn as_residuals(components: &[ComponentId], terms: &[Term]) -> Vec<(Slot, Term)> {
    components
        .iter()
        .zip(terms)
        .map(|(&component, &term)| (Slot::of(Array::Residual(component)), term))
        .collect()
}
