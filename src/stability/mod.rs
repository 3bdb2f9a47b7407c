//! Whether a case's step is stable: the whole answer for `ctnr stability`, and a warning for a run.

mod excision;
mod plot;
mod words;

pub use excision::incoming_wave;
pub use plot::is_plot;

use crate::case::Spec;
use crate::error::{Error, Result};
use crate::run::initial_state;
use crate::{Case, System};
use ctnr_runtime::{Simulation, rounded};
use ctnr_stability::{Analysis, Effort, FinerGrids, Growth, Instability, Limit, Suspect};
use serde_json::{Value, json};
use words::{describe_level, describe_place, describe_wave};

/// No Courant number above this is tried, unless the case has it.
const LARGEST_COURANT: f64 = 1e6;

/// A run is warned of so many e-folds in all, and of so many in a step if refinement worsens them.
const NOTICEABLE_IN_ALL: f64 = 1.0;
const NOTICEABLE_IN_A_STEP: f64 = 1e-3;

/// What is known of a case's step.
pub struct Findings {
    axes: Vec<&'static str>,
    /// The level of refinement that has the least limit.
    depth: usize,
    courant: f64,
    step: f64,
    limit: Limit,
    instability: Option<Instability>,
    fastest: Option<Growth>,
    /// The Courant number above which the system's `speed` makes a run refuse.
    stated_limit: Option<f64>,
    /// Whether the step is stable, but the same Courant number on a much finer grid is not.
    fails_if_refined: bool,
    /// The name of a coefficient that jumps, and where it does.
    jump: Option<(String, [f64; 3])>,
    /// The numbers of places and waves that were tried.
    extent: (usize, usize),
    pub warnings: Vec<String>,
    /// An SVG image, if one was asked for.
    pub plot: Option<String>,
}

/// Analyses the step that the case asks for, before a run shortens it to land on the end.
pub fn examine(case: &Case, systems: &[&'static System], plots: bool) -> Result<Findings> {
    let (mut simulation, spec) = initial_state(case, systems)?;
    if let Some(component) = simulation.program().off_corners() {
        return Err(Error::input(
            format!(
                "finite volumes cannot be analysed, and `{}` lies off the corners",
                component.field
            ),
            "a limiter has no Jacobian where a field is uniform; keep the fastest wave within a cell a step, summed over the axes",
        ));
    }
    let mut worst = examine_level(&mut simulation, &spec, 0, plots)?;
    for depth in extreme_levels(&spec).skip(1) {
        let findings = examine_level(&mut simulation, &spec, depth, plots)?;
        if findings.courant_limit() < worst.courant_limit() {
            worst = findings;
        }
    }
    Ok(worst)
}

/// Level 0 has the longest step, and the finest level the shortest waves.
fn extreme_levels(spec: &Spec) -> impl Iterator<Item = usize> {
    let (refinement, finest) = (&spec.settings.refinement, spec.settings.refinement.depth());
    [0].into_iter().chain((refinement.steps_of(finest) > 1).then_some(finest))
}

fn examine_level(
    simulation: &mut Simulation,
    spec: &Spec,
    depth: usize,
    plots: bool,
) -> Result<Findings> {
    let stated_limit = simulation.step_limit().map(|step| step * spec.courant / spec.nominal_step);
    let steps = spec.settings.refinement.steps_of(depth) as f64;
    let step = spec.nominal_step / steps;
    let Some(mut analysis) = Analysis::on_finer_grid(simulation, steps, step, Effort::Thorough)
    else {
        return Err(Error::input(
            "the equations have no finite Jacobian anywhere in the initial data",
            "look for a division by zero, or a root or a logarithm of zero; a component that is left out is zero",
        ));
    };

    let limit = analysis.limit(step * (LARGEST_COURANT / spec.courant).max(1.0));
    let instability = analysis.instability();
    let mut findings = Findings {
        axes: axes_of(simulation),
        depth,
        courant: spec.courant,
        fastest: analysis.fastest_growth(),
        fails_if_refined: instability.is_none() && !analysis.survives_refinement(),
        jump: analysis
            .jump()
            .map(|(id, at)| (simulation.program().components[id].name.clone(), at)),
        extent: analysis.extent(),
        warnings: simulation.program().warnings.clone(),
        plot: None,
        step,
        limit,
        instability,
        stated_limit,
    };
    if plots {
        let (end, spectra) = analysis.spectra(findings.critical_wave());
        findings.plot = Some(plot::plot(&findings, end, &spectra));
    }
    Ok(findings)
}

fn axes_of(simulation: &Simulation) -> Vec<&'static str> {
    simulation.grid().axes()[..simulation.program().dimension].to_vec()
}

/// A warning, if a quick look shows that the step of a run is unstable. All processes must ask.
pub fn doubt(simulation: &Simulation, spec: &Spec) -> Option<String> {
    if simulation.program().speeds.is_some() || simulation.program().off_corners().is_some() {
        return None;
    }
    let doubt = extreme_levels(spec).find_map(|depth| doubt_of_own_part(simulation, spec, depth));
    spec.settings.ranks.first_message(doubt.as_deref())
}

fn doubt_of_own_part(simulation: &Simulation, spec: &Spec, depth: usize) -> Option<String> {
    let steps = spec.settings.refinement.steps_of(depth) as f64;
    let own_step = simulation.time_step() / steps;
    let mut analysis = Analysis::on_finer_grid(simulation, steps, own_step, Effort::Quick)?;
    let Instability { growth: found, finer_grids, .. } = analysis.instability()?;
    let excess = if found.is_physical { found.rate } else { found.rate - found.physical_rate };
    let is_serious = finer_grids == FinerGrids::Worse && excess * own_step > NOTICEABLE_IN_A_STEP;
    if !is_serious && excess * (spec.end - spec.settings.start) < NOTICEABLE_IN_ALL {
        return None;
    }

    let axes = axes_of(simulation);
    let remedy = match analysis.limit(own_step) {
        Limit::At(step, _) => {
            let courant = step * steps * spec.courant / spec.nominal_step;
            format!("lower `time.courant` below about {}", rounded(courant, 3))
        }
        _ => "no `time.courant` is stable".into(),
    };
    Some(format!(
        "the time step is unstable{}: {} grows as exp({} t) {}; {remedy}, and see `ctnr stability`",
        describe_level(depth),
        describe_wave(found.suspect, &axes),
        rounded(found.rate, 3),
        describe_place(found.suspect, &axes),
    ))
}

impl Findings {
    /// Rounded down to five digits.
    fn courant_limit(&self) -> f64 {
        match self.limit {
            Limit::Zero => 0.0,
            Limit::Unbounded => LARGEST_COURANT.max(self.courant),
            Limit::At(step, _) => {
                let courant = step * self.courant / self.step;
                let unit = 10f64.powf(courant.log10().floor() - 4.0);
                rounded((courant / unit).floor() * unit, 5).parse().unwrap_or(courant)
            }
        }
    }

    /// The wave that is unstable, or else the first to become so.
    fn critical_wave(&self) -> Option<Suspect> {
        match (self.instability, self.limit) {
            (Some(found), _) => Some(found.growth.suspect),
            (None, Limit::At(_, suspect)) => Some(suspect),
            (None, _) => None,
        }
    }

    pub fn json(&self) -> Value {
        let worst = self.instability.map(|found| {
            json!({
                "phases": found.growth.suspect.phases[..self.axes.len()],
                "place": found.growth.suspect.position.map(|position| position[..self.axes.len()].to_vec()),
                "growth_rate": found.growth.rate,
                "finer_grids": match found.finer_grids {
                    FinerGrids::Worse => "worse",
                    FinerGrids::Same => "same",
                    FinerGrids::Better => "better",
                },
                "ill_posed": found.is_ill_posed,
            })
        });
        let (rate, physical_rate) =
            self.fastest.map_or((0.0, 0.0), |growth| (growth.rate, growth.physical_rate));
        json!({
            "stable": self.instability.is_none(),
            "courant_limit": self.courant_limit(),
            "growth_rate": rate,
            "physical_growth_rate": physical_rate,
            "worst_wave": worst,
        })
    }
}
