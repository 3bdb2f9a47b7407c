//! The search for the wave that a step amplifies most.

use crate::allowance::{MARGIN, MOST_BORROWED, Physical, Reference};
use crate::freeze::{Background, Coefficient, Freezer};
use crate::growth::Roots;
use crate::places::{Candidate, Survey};
use crate::symbols::{Frozen, Space, Symbols};
use crate::waves::{Wave, Waves, varying_axes};
use ctnr_ir::ComponentId;
use ctnr_runtime::Simulation;
use rayon::prelude::*;
use std::sync::OnceLock;

/// A grid that is this many times as fine shows where refinement leads.
const MUCH_FINER: f64 = 1024.0;

const MOST_WAVES: usize = 2100;

/// How much is tried.
#[derive(Clone, Copy, Debug)]
pub enum Effort {
    /// Little enough to do before each run.
    Quick,
    /// Some seconds' worth for the largest systems.
    Thorough,
}

/// A wave at a place.
#[derive(Clone, Copy, Debug)]
pub struct Suspect {
    /// The phase from one cell to the next along `x y z`, from −π to π.
    pub phases: [f64; 3],
    /// The coordinates of the place, if the coefficients vary.
    pub position: Option<[f64; 3]>,
    pub(crate) place: usize,
}

/// What happens to the rate of growth on finer grids, at the same Courant number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FinerGrids {
    /// It rises without bound.
    Worse,
    /// It stays.
    Same,
    /// It falls to zero.
    Better,
}

/// A wave that grows.
#[derive(Clone, Copy, Debug)]
pub struct Growth {
    /// Which it is.
    pub suspect: Suspect,
    /// It goes as the exponential of this times the time.
    pub rate: f64,
    /// The fastest growth that the differential equations have at its place.
    pub physical_rate: f64,
    /// Whether that accounts for it.
    pub is_physical: bool,
}

/// The wave that outgrows the equations by most.
#[derive(Clone, Copy, Debug)]
pub struct Instability {
    /// Which it is, and how fast.
    pub growth: Growth,
    /// Whether the equations' own growth has no bound as waves get shorter.
    pub is_ill_posed: bool,
    /// Whether refinement helps.
    pub finer_grids: FinerGrids,
}

pub struct Place {
    equations: Candidate,
    position: Option<[f64; 3]>,
    /// Only a scheme that grows needs these.
    physical: OnceLock<Physical>,
    doubtful: OnceLock<f64>,
}

/// All that threads share.
pub struct Model<'a> {
    pub symbols: Symbols<'a>,
    pub waves: Waves,
    pub places: Vec<Place>,
    /// The steps along `t x y z` that are asked about.
    pub spacing: [f64; 4],
    is_exact: bool,
}

/// The equations of a run, frozen at some places of its present state.
pub struct Analysis<'a> {
    freezer: Freezer<'a>,
    pub(crate) model: Model<'a>,
    /// Waves that were unstable at some step, and are tried at each.
    pub(crate) suspects: Vec<Suspect>,
}

/// The model with some other steps.
pub struct Trial<'a> {
    model: &'a Model<'a>,
    suspects: &'a [Suspect],
    spacing: [f64; 4],
    /// For each place, its coefficients if they aren't the usual ones.
    coefficients: Vec<Option<Vec<Coefficient>>>,
}

impl<'a> Analysis<'a> {
    /// For a time step, which need not be the run's. It sees the part of the grid that this process
    /// has. `None` if the Jacobian is finite nowhere there.
    pub fn new(simulation: &'a Simulation, step: f64, effort: Effort) -> Option<Analysis<'a>> {
        Analysis::on_finer_grid(simulation, 1.0, step, effort)
    }

    /// The same for a grid that is finer by some factor, as a level of refinement is. The places
    /// and their coefficients stay.
    pub fn on_finer_grid(
        simulation: &'a Simulation,
        factor: f64,
        step: f64,
        effort: Effort,
    ) -> Option<Analysis<'a>> {
        // The operations in one pass over places and waves, and the least and the most places.
        let (operations, places, halvings) = match effort {
            Effort::Quick => (10_000_000, (2, 8), 3),
            Effort::Thorough => (300_000_000, (6, 24), 8),
        };
        let program = simulation.program();
        let equations = program.equations.as_deref()?;
        let mut freezer = Freezer::new(equations, Background::new(simulation));
        let symbols = Symbols::new(program, equations, freezer.terms());
        let [x, y, z] = simulation.spacing_for_waves().map(|step| step / factor);
        let spacing = [step, x, y, z];
        if freezer.background.cells.count() == 0 {
            return None;
        }

        let axes = varying_axes(simulation.grid());
        let samples = operations / symbols.cost();
        let survey = Survey::new(&mut freezer, &symbols, spacing, &axes, operations);
        let chosen = survey.choose(equations, (samples / 150).clamp(places.0, places.1));
        let waves = Waves::new(axes, samples.checked_div(chosen.len())?.min(MOST_WAVES), halvings);

        let varies = chosen.len() > 1;
        let place = |equations: Candidate| Place {
            position: varies.then(|| freezer.background.position(equations.cell)),
            physical: OnceLock::new(),
            doubtful: OnceLock::new(),
            equations,
        };
        let places = chosen.into_iter().map(place).collect();
        let model =
            Model { symbols, waves, places, spacing, is_exact: freezer.is_whole() && !varies };
        Some(Analysis { freezer, model, suspects: Vec::new() })
    }

    /// The numbers of places and of waves that are tried.
    pub fn extent(&self) -> (usize, usize) {
        (self.model.places.len(), self.model.waves.all.len())
    }

    fn on_grid(&mut self, spacing: [f64; 4]) -> Trial<'_> {
        let differs = spacing != self.model.spacing && self.freezer.reads_spacing;
        let refreeze = |place: &Place| {
            if differs { self.freezer.at(place.equations.cell, spacing) } else { None }
        };
        let coefficients = self.model.places.iter().map(refreeze).collect();
        Trial { model: &self.model, suspects: &self.suspects, spacing, coefficients }
    }

    pub(crate) fn with_step(&mut self, step: f64) -> Trial<'_> {
        let [_, x, y, z] = self.model.spacing;
        self.on_grid([step, x, y, z])
    }

    /// The worst wave, if the step is unstable. After [`Analysis::limit`] it is surer near the limit.
    pub fn instability(&mut self) -> Option<Instability> {
        let spacing = self.model.spacing;
        let (suspect, excess) = self.on_grid(spacing).worst()?;
        self.suspects.push(suspect);

        let ratio = self.excess_on_finer_grid().map_or(0.0, |finer| finer * MUCH_FINER / excess);
        let growth = self.on_grid(spacing).roots(suspect).growth_in_a_step()?;
        Some(Instability {
            growth: self.model.growth(suspect, growth),
            is_ill_posed: self.model.physical(suspect.place).is_ill_posed,
            finer_grids: match ratio {
                ..0.1 => FinerGrids::Better,
                ..2.5 => FinerGrids::Same,
                _ => FinerGrids::Worse,
            },
        })
    }

    fn excess_on_finer_grid(&mut self) -> Option<f64> {
        let spacing = self.model.spacing.map(|step| step / MUCH_FINER);
        self.on_grid(spacing).worst().map(|worst| worst.1)
    }

    /// Whether the same Courant number is stable on a much finer grid.
    pub fn survives_refinement(&mut self) -> bool {
        self.excess_on_finer_grid().is_none()
    }

    /// A prescribed field in a coefficient that jumps between neighbouring elements, and where.
    pub fn jump(&self) -> Option<(ComponentId, [f64; 3])> {
        let jump = |id| Some((id, self.freezer.background.jump(id)?));
        self.freezer.components().into_iter().find_map(jump)
    }

    /// The wave that grows fastest, whether the equations let it or not.
    pub fn fastest_growth(&mut self) -> Option<Growth> {
        let trial = self.on_grid(self.model.spacing);
        let (suspect, growth) =
            trial.greatest(|suspect| trial.roots(suspect).growth_in_a_step())?;
        Some(self.model.growth(suspect, growth))
    }
}

impl Model<'_> {
    pub fn suspect(&self, place: usize, phases: Wave) -> Suspect {
        Suspect { phases, position: self.places[place].position, place }
    }

    fn growth(&self, suspect: Suspect, in_a_step: f64) -> Growth {
        let (rate, physical_rate) =
            (in_a_step / self.spacing[0], self.physical(suspect.place).rate);
        Growth { suspect, rate, physical_rate, is_physical: rate <= MARGIN * physical_rate }
    }

    fn reference(&self) -> Reference<'_> {
        Reference { symbols: &self.symbols, waves: &self.waves, is_exact: self.is_exact }
    }

    fn physical(&self, place: usize) -> Physical {
        let Place { equations, physical, .. } = &self.places[place];
        let of = |coefficients| {
            self.reference().physical(Frozen { coefficients, spacing: self.spacing })
        };
        *physical.get_or_init(|| {
            let mut found = of(equations.in_continuum());
            // Where `dx` softens a singularity, the equations without it say too much.
            if equations.finest.is_some() && found.rate > 0.0 {
                found.rate = found.rate.min(of(&equations.coefficients).rate);
            }
            found
        })
    }

    fn doubtful(&self, place: usize) -> f64 {
        let Place { equations, doubtful, .. } = &self.places[place];
        let frozen = Frozen { coefficients: equations.in_continuum(), spacing: self.spacing };
        *doubtful.get_or_init(|| self.reference().doubtful(frozen))
    }
}

impl Trial<'_> {
    fn frozen(&self, place: usize) -> Frozen<'_> {
        let usual = &self.model.places[place].equations.coefficients;
        Frozen {
            coefficients: self.coefficients[place].as_ref().unwrap_or(usual),
            spacing: self.spacing,
        }
    }

    pub fn roots(&self, suspect: Suspect) -> Roots {
        Roots::of_step(&self.model.symbols, self.frozen(suspect.place), suspect.phases)
    }

    /// The equations without the terms that vanish with the steps.
    fn differential(&self, place: usize) -> Frozen<'_> {
        let coefficients = self.model.places[place].equations.in_continuum();
        Frozen { coefficients, spacing: self.spacing }
    }

    pub fn roots_in_continuum(&self, Suspect { place, phases, .. }: Suspect) -> Roots {
        Roots::of_rates(&self.model.symbols, self.differential(place), Space::Continuum, phases)
    }

    /// The growth in one step beyond what the equations allow, if there is any.
    pub fn excess(&self, suspect: Suspect) -> Option<f64> {
        let Suspect { place, phases, .. } = suspect;
        let (reference, frozen) = (self.model.reference(), self.differential(place));
        let beyond = |growth: f64, allowed: f64| (growth > allowed).then_some(growth - allowed);
        let roots = self.roots(suspect);

        // Each test costs more than the one before it.
        let known = self.model.places[place].physical.get().map_or(0.0, |physical| physical.rate);
        beyond(roots.growth_at_most(), MOST_BORROWED.min(known * self.spacing[0]))?;
        let growth = roots.growth_in_a_step()?;
        let physical = self.model.physical(place).rate;
        beyond(growth, reference.allowed(frozen, phases, physical))?;
        let rate = physical.max(self.model.doubtful(place)).max(reference.slight(frozen, phases));
        beyond(growth, reference.allowed(frozen, phases, rate))
    }

    /// The wave with the most excess, and that.
    pub fn worst(&self) -> Option<(Suspect, f64)> {
        self.greatest(|suspect| self.excess(suspect))
    }

    /// The same among the waves near one.
    pub fn worst_near(&self, suspect: Suspect) -> Option<(Suspect, f64)> {
        self.climb(suspect, |suspect| self.excess(suspect))
    }

    fn greatest(&self, height: impl Fn(Suspect) -> Option<f64> + Sync) -> Option<(Suspect, f64)> {
        let model = self.model;
        let mut all = self.suspects.to_vec();
        for place in 0..model.places.len() {
            all.extend(model.waves.all.iter().map(|&wave| model.suspect(place, wave)));
        }
        let heights: Vec<Option<f64>> = all.par_iter().map(|&suspect| height(suspect)).collect();

        // Among equals the first is the plainest, so round-off must not decide.
        let highest = heights.iter().flatten().copied().reduce(f64::max)?;
        let first = heights.iter().position(|&height| height >= Some(highest * (1.0 - 1e-9)))?;
        self.climb(all[first], height)
    }

    fn climb(
        &self,
        from: Suspect,
        height: impl Fn(Suspect) -> Option<f64>,
    ) -> Option<(Suspect, f64)> {
        let height = |phases| height(Suspect { phases, ..from });
        let (phases, highest) = self.model.waves.climb(from.phases, height)?;
        Some((Suspect { phases, ..from }, highest))
    }
}
