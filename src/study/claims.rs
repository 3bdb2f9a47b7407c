//! The claims of Meier's paper, measured on random fields. The identities are in `bianchi.ctnr`.

use crate::Sample;
use crate::error::Result;
use crate::systems::{self, Found};
use ctnr_runtime::VectorPath;
use std::path::Path;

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
const CLAIMS: [(&str, &str, Claim); 17] = [
    ("div curl = 0", "div_curl", Claim::Vanishes),
    ("ddA = 0", "ddA", Claim::Vanishes),
    ("∂∂F = 0, for √−g F^ab", "ddF", Claim::Vanishes),
    ("∇g = 0", "metricity", Claim::Vanishes),
    ("Raising and lowering commute", "round_trip", Claim::Vanishes),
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

const SEEDS: u64 = 3;
const SPACING: [f64; 4] = [0.05, 0.1, 0.125, 0.2];
/// Three differences of numbers near 1 leave about this much.
const ROUND_OFF: f64 = 1e-11;

/// The largest component on a few random metrics η + ε h, with the steps scaled.
fn measure(found: &Found, tensor: &str, epsilon: f64, scale: f64) -> Result<f64> {
    let mut largest = 0.0f64;
    for seed in 0..SEEDS {
        let wave = |name: &str| {
            let random = |k: u64| {
                xxhash_rust::xxh3::xxh3_64_with_seed(name.as_bytes(), 8 * seed + k) as f64
                    / u64::MAX as f64
                    * 3.0
                    - 1.5
            };
            format!(
                "sin({}*t + {}*x + {}*y + {}*z + {})",
                random(0),
                random(1),
                random(2),
                random(3),
                2.0 * random(4)
            )
        };
        let mut sample = Sample::new(3, [0.3, 0.2, 0.1, 0.4], SPACING.map(|step| step * scale));
        for a in 0..4 {
            sample = sample.field(&format!("A_{a}"), &wave(&format!("A_{a}")));
            for b in a..4 {
                let (name, flat) = (
                    format!("g_{a}{b}"),
                    if a != b {
                        0
                    } else if a == 0 {
                        -1
                    } else {
                        1
                    },
                );
                sample = sample.field(&name, &format!("{flat} + {epsilon}*{}", wave(&name)));
            }
        }
        for component in sample.evaluate_in(found, tensor, VectorPath::widest())? {
            largest = [largest, component.value.abs()]
                .into_iter()
                .max_by(f64::total_cmp)
                .unwrap_or(largest);
        }
    }
    Ok(largest)
}

pub fn claims() -> Result<String> {
    let found = systems::find("bianchi", Path::new(""), &[])?;
    let mut rows = Vec::new();
    for (description, tensor, claim) in CLAIMS {
        let size = measure(&found, tensor, 0.1, 1.0)?;
        let (mut in_epsilon, mut in_step) = (None, None);
        if size.is_nan() || size > ROUND_OFF {
            in_epsilon = Some(
                (measure(&found, tensor, 0.01, 1.0)? / measure(&found, tensor, 0.005, 1.0)?).log2(),
            );
            in_step = Some(
                (measure(&found, tensor, 0.1, 0.25)? / measure(&found, tensor, 0.1, 0.125)?).log2(),
            );
        }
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
    Ok(super::table(
        &["Claim", "Tensor", "Size at ε = 0.1", "Power of ε", "Power of the step", "Verdict"],
        &rows,
    ))
}
