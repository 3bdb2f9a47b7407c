//! Solves the uniform potentials for the means of the constraints.
//!
//! In a closed box a constant potential changes nothing, and the mean of its constraint is out of
//! its reach. So Newton's method works on the parts without a mean, and this runs between its steps.
//! It isn't linear: near flat space the mean Hamiltonian constraint has no slope in the expansion,
//! only curvature.

use super::chain::{Chain, Iterate};
use super::dense::least_squares;
use super::max_norm;
use super::space::Space;
use super::whole::Whole;
use ctnr_ir::{ComponentId, InitialProblem, Role, Slot};

/// A uniform potential, and the unknown whose residual's mean it is solved from.
struct Uniform {
    component: ComponentId,
    unknown: usize,
    value: f64,
    /// The largest mean of its field when that was last solved for, and how often that was no less than before.
    last_mean: f64,
    setbacks: usize,
}

impl Uniform {
    /// A slope with all else held can be one that the other unknowns then undo.
    fn has_no_effect(&self) -> bool {
        self.setbacks >= 2
    }
}

pub struct Means {
    uniforms: Vec<Uniform>,
}

impl Means {
    pub fn new(chain: &Chain<Whole>, problem: &InitialProblem) -> Means {
        let mut uniforms = Vec::new();
        for (unknown, constraint) in problem.constraints.iter().enumerate() {
            let Some(component) = constraint.mean else { continue };
            let is_used = chain.space.domain().components[component].role == Role::Potential;
            if is_used && chain.models[unknown].multigrid.is_singular() {
                let last_mean = f64::INFINITY;
                uniforms.push(Uniform { component, unknown, value: 0.0, last_mean, setbacks: 0 });
            }
        }
        Means { uniforms }
    }

    /// Each uniform potential's name and value.
    pub fn values(&self, chain: &Chain<Whole>) -> Vec<(String, f64)> {
        let name = |id: ComponentId| chain.space.domain().components[id].name.clone();
        self.uniforms.iter().map(|uniform| (name(uniform.component), uniform.value)).collect()
    }

    /// The largest residual, leaving out means up to a size whose uniform potentials have no effect.
    pub fn residual_within_reach(
        &self,
        chain: &Chain<Whole>,
        residual: &[f64],
        tolerated: f64,
    ) -> f64 {
        let (mut within, tolerated) = (residual.to_vec(), tolerated.min(f64::MAX));
        for uniform in self.uniforms.iter().filter(|uniform| uniform.has_no_effect()) {
            let mean = chain.mean(uniform.unknown, residual).clamp(-tolerated, tolerated);
            for value in &mut within[chain.unknowns[uniform.unknown].range.clone()] {
                *value -= mean;
            }
        }
        max_norm(&within)
    }

    /// Solves the components of each uniform potential together, the last declared first.
    pub fn meet(&mut self, chain: &mut Chain<Whole>, iterate: &mut Iterate, aim: f64) {
        let components = chain.space.domain().components.clone();
        let is_one_field = |a: &Uniform, b: &Uniform| {
            components[a.component].field == components[b.component].field
        };
        for group in self.uniforms.chunk_by_mut(is_one_field).rev() {
            let means = means_of(group, chain, iterate);
            let mean = max_norm(&means);
            if mean <= aim || group[0].has_no_effect() {
                continue;
            }
            for uniform in group.iter_mut() {
                let is_setback = mean > 0.7 * uniform.last_mean;
                uniform.setbacks = if is_setback { uniform.setbacks + 1 } else { 0 };
                uniform.last_mean = mean;
            }

            let is_scalar = components[group[0].component].indices.is_empty();
            let mut values: Vec<f64> = group.iter().map(|uniform| uniform.value).collect();
            let mut means_at = |values: &[f64]| {
                set(group, values, chain, iterate);
                means_of(group, chain, iterate)
            };
            let changes = changes(&values, &means, is_scalar, &mut means_at);
            for (value, change) in values.iter_mut().zip(changes) {
                if change.is_finite() {
                    *value += change;
                }
            }
            means_at(&values);
        }
    }
}

fn means_of(group: &[Uniform], chain: &Chain<Whole>, iterate: &Iterate) -> Vec<f64> {
    group.iter().map(|uniform| chain.mean(uniform.unknown, &iterate.residual)).collect()
}

fn set(group: &mut [Uniform], values: &[f64], chain: &mut Chain<Whole>, iterate: &mut Iterate) {
    for (uniform, &value) in group.iter_mut().zip(values) {
        uniform.value = value;
        chain.space.stack.base().patch.values_mut(Slot::field(uniform.component, 0)).fill(value);
    }
    iterate.residual = chain.residual(&iterate.point);
}

/// The changes of the values that would remove the means: by a parabola for a scalar, and else by
/// straight lines.
fn changes(
    values: &[f64],
    means: &[f64],
    is_scalar: bool,
    mut means_at: impl FnMut(&[f64]) -> Vec<f64>,
) -> Vec<f64> {
    let mut slopes = |member: usize, nudge: f64| -> Vec<f64> {
        let mut nudged = values.to_vec();
        nudged[member] += nudge;
        means_at(&nudged).iter().zip(means).map(|(new, old)| (new - old) / nudge).collect()
    };
    let nudge = 1e-2 * max_norm(values).max(0.1);
    if is_scalar {
        let (forward, backward) = (slopes(0, nudge)[0], slopes(0, -nudge)[0]);
        let curvature = (forward - backward) / (2.0 * nudge);
        return vec![nearest_root(curvature, (forward + backward) / 2.0, means[0])];
    }
    let columns: Vec<Vec<f64>> = (0..values.len()).map(|member| slopes(member, nudge)).collect();
    least_squares(&columns, means).iter().map(|change| -change).collect()
}

/// The root of `a x² + b x + c` nearest to zero, the positive one if they are about as near, or
/// the vertex if there is none.
fn nearest_root(a: f64, b: f64, c: f64) -> f64 {
    let discriminant = b * b - 4.0 * a * c;
    if discriminant < 0.0 {
        return -b / (2.0 * a);
    }
    let sign = if b * b < 0.01 * discriminant { -c.signum() } else { b.signum() };
    -2.0 * c / (b + sign * discriminant.sqrt())
}
