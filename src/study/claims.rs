//! The claims of Meier's paper, measured on random fields. The identities are in `bianchi.ctnr`.

use super::markdown;
use crate::error::Result;
use crate::systems;
use ctnr_codegen::{File, Purpose, Request};
use ctnr_ir::Program;
use ctnr_runtime::{Settings, Simulation};
use std::path::Path;
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// What a claim says of its tensor.
#[derive(Clone, Copy)]
enum Claim {
    /// It vanishes to round-off.
    Vanishes,
    /// For g = η + ε h it falls at least as this power of ε.
    Power(u8),
    /// It falls as this power of ε and no faster.
    Remains(u8),
    /// It must not fall as this power, or the measurement would show nothing.
    Control(u8),
}

/// Each with its description and its tensor.
const CLAIMS: [(&str, &str, Claim); 18] = [
    ("div curl = 0", "div_curl", Claim::Vanishes),
    ("ddA = 0", "ddA", Claim::Vanishes),
    ("∂∂F = 0, for √−g F^ab", "ddF", Claim::Vanishes),
    ("∇g = 0", "metricity", Claim::Vanishes),
    ("Raising and lowering commute, at one point", "round_trip", Claim::Vanishes),
    ("The same, from Γ^a_bc stored at its own home", "round_trip_stored", Claim::Vanishes),
    ("The two ways to Γ^a_bc agree, with ∂g^ab a difference", "two_ways", Claim::Vanishes),
    ("The same, with ∂g^ab = −g^ac g^bd ∂g_cd", "two_ways_by_chain_rule", Claim::Vanishes),
    ("∂²Γ terms cancel", "second_derivatives", Claim::Vanishes),
    ("Γ∂Γ terms cancel: nearest homes", "bianchi_nearest", Claim::Power(3)),
    (
        "Γ∂Γ terms cancel: nearest homes, antisymmetric Riemann",
        "bianchi_antisymmetric_nearest",
        Claim::Power(3),
    ),
    ("Γ∂Γ terms cancel: per index", "bianchi_per_index", Claim::Power(3)),
    (
        "Γ∂Γ terms cancel: per index, antisymmetric Riemann",
        "bianchi_antisymmetric_per_index",
        Claim::Power(3),
    ),
    ("Γ³ terms remain: per index", "bianchi_per_index", Claim::Remains(3)),
    ("Contracted, Γ∂Γ terms cancel: nearest homes", "divergence_nearest", Claim::Power(3)),
    ("Contracted, Γ∂Γ terms cancel: per index in ∇G", "divergence_per_index", Claim::Power(3)),
    (
        "Contracted, Γ∂Γ terms cancel: trace of the per-index identity",
        "divergence_traced",
        Claim::Power(3),
    ),
    (
        "Control: per index, but ΓΓ averaged after multiplying",
        "bianchi_multiplied_first",
        Claim::Control(3),
    ),
];

/// Three differences of numbers near 1 leave about this much.
const ROUND_OFF: f64 = 1e-11;

const SPACING: [f64; 4] = [0.05, 0.1, 0.125, 0.2];

/// Each a corner in spacetime. They are far enough apart to see unrelated fields.
const CORNERS: [[f64; 4]; 3] =
    [[0.3, 0.2, 0.1, 0.4], [5.0, -7.0, 2.0, 9.0], [-4.0, 3.0, 11.0, -6.0]];

/// Every tensor, on g = η + ε h and a potential whose components are random plane waves.
fn compile() -> Result<Program> {
    let tensors = CLAIMS.map(|claim| claim.1.to_string()).into();
    let mut request =
        Request { purpose: Purpose::Evaluate, dimension: 3, tensors, ..Request::default() };
    let mut add = |name: String, before: &str| {
        let [t, x, y, z, phase] = [0, 1, 2, 3, 4].map(|seed| {
            xxh3_64_with_seed(name.as_bytes(), seed) as f64 / u64::MAX as f64 * 3.0 - 1.5
        });
        let formula =
            File::new(&name, format!("{before}sin({t}*t + {x}*x + {y}*y + {z}*z + 2*{phase})"));
        request.solution.components.push((name, formula));
    };
    for a in 0..4 {
        add(format!("A_{a}"), "");
        add(format!("g_{a}{a}"), if a == 0 { "-1 + strength*" } else { "1 + strength*" });
        for b in a + 1..4 {
            add(format!("g_{a}{b}"), "strength*");
        }
    }
    Ok(systems::find("bianchi", Path::new(""), &[])?.units[0].compile(&request)?)
}

/// The largest component of each tensor, with the steps scaled.
fn measure(program: &mut Program, epsilon: f64, scale: f64) -> Result<Vec<f64>> {
    program.parameters[0].1 = epsilon;
    let mut sizes = vec![0.0f64; CLAIMS.len()];
    for corner in CORNERS {
        let mut simulation = Simulation::new(
            program.clone(),
            Settings::one_cell(3, corner, SPACING.map(|step| step * scale)),
        )?;
        for (tensor, size) in sizes.iter_mut().enumerate() {
            for view in simulation.tensor(tensor) {
                *size = std::cmp::max_by(*size, view.at([0; 3]).abs(), f64::total_cmp);
            }
        }
    }
    Ok(sizes)
}

/// `in_epsilon` is the power that was measured, or `None` for round-off.
fn verdict(claim: Claim, in_epsilon: Option<f64>) -> &'static str {
    let reaches = |power: u8| in_epsilon.is_none_or(|measured| measured > f64::from(power) - 0.25);
    match claim {
        Claim::Vanishes if in_epsilon.is_none() => "holds",
        Claim::Power(power) if reaches(power) => "holds",
        Claim::Remains(power) if reaches(power) && !reaches(power + 1) => "holds",
        Claim::Control(power) if !reaches(power) => "detected",
        Claim::Control(_) => "**not detected**",
        _ => "**does not hold**",
    }
}

pub fn claims() -> Result<String> {
    let mut program = compile()?;
    let sizes = measure(&mut program, 0.1, 1.0)?;
    let halved_epsilon = [measure(&mut program, 0.01, 1.0)?, measure(&mut program, 0.005, 1.0)?];
    let halved_step = [measure(&mut program, 0.1, 0.25)?, measure(&mut program, 0.1, 0.125)?];

    let mut rows = Vec::new();
    for (number, (description, tensor, claim)) in CLAIMS.into_iter().enumerate() {
        let size = sizes[number];
        let power = |[before, after]: &[Vec<f64>; 2]| {
            if size <= ROUND_OFF { None } else { Some((before[number] / after[number]).log2()) }
        };
        let shown =
            |power: Option<f64>| power.map_or("round-off".into(), |power| format!("{power:.1}"));
        rows.push(vec![
            description.into(),
            format!("`{tensor}`"),
            format!("{size:.0e}"),
            shown(power(&halved_epsilon)),
            shown(power(&halved_step)),
            verdict(claim, power(&halved_epsilon)).into(),
        ]);
    }
    Ok(markdown::table(
        &["Claim", "Tensor", "Size at ε = 0.1", "Power of ε", "Power of the step", "Verdict"],
        &rows,
    ))
}
