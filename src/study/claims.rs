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
        (a + 1..4).for_each(|b| add(format!("g_{a}{b}"), "strength*"));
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
            let values = simulation.tensor(tensor).into_iter().map(|view| view.at([0; 3]).abs());
            *size = values
                .fold(*size, |largest, value| std::cmp::max_by(largest, value, f64::total_cmp));
        }
    }
    Ok(sizes)
}

pub fn claims() -> Result<String> {
    let mut program = compile()?;
    let settings = [(0.1, 1.0), (0.01, 1.0), (0.005, 1.0), (0.1, 0.25), (0.1, 0.125)];
    let sizes = settings
        .iter()
        .map(|&(epsilon, scale)| measure(&mut program, epsilon, scale))
        .collect::<Result<Vec<_>>>()?;
    let mut rows = Vec::new();
    for (claim_number, (description, tensor, claim)) in CLAIMS.into_iter().enumerate() {
        let size = sizes[0][claim_number];
        let halving =
            |from: usize| (sizes[from][claim_number] / sizes[from + 1][claim_number]).log2();
        let [in_epsilon, in_step] =
            [1, 3].map(|from| (size.is_nan() || size > ROUND_OFF).then(|| halving(from)));
        let reaches =
            |power: u8| in_epsilon.is_none_or(|measured| measured > f64::from(power) - 0.25);
        let verdict = match claim {
            Claim::Vanishes if in_epsilon.is_none() => "holds",
            Claim::Power(power) if reaches(power) => "holds",
            Claim::Remains(power) if reaches(power) && !reaches(power + 1) => "holds",
            Claim::Control(power) if !reaches(power) => "detected",
            Claim::Control(_) => "**not detected**",
            _ => "**does not hold**",
        };
        let power =
            |power: Option<f64>| power.map_or("round-off".into(), |power| format!("{power:.1}"));
        rows.push(vec![
            description.into(),
            format!("`{tensor}`"),
            format!("{size:.0e}"),
            power(in_epsilon),
            power(in_step),
            verdict.into(),
        ]);
    }
    Ok(markdown::table(
        &["Claim", "Tensor", "Size at ε = 0.1", "Power of ε", "Power of the step", "Verdict"],
        &rows,
    ))
}
