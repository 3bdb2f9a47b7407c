//! The findings, as sentences.

use super::Findings;
use ctnr_runtime::rounded;
use ctnr_stability::{FinerGrids, Growth, Instability, Limit, Suspect};
use std::f64::consts::PI;
use std::fmt::{self, Display, Formatter};

/// Without brackets in one dimension.
pub fn tuple(entries: impl Iterator<Item = String>) -> String {
    let entries: Vec<String> = entries.collect();
    if entries.len() == 1 { entries.concat() } else { format!("({})", entries.join(", ")) }
}

pub fn describe_wave(suspect: Suspect, axes: &[&str]) -> String {
    let phases = &suspect.phases[..axes.len()];
    let length = phases.iter().map(|phase| phase * phase).sum::<f64>().sqrt();
    if length == 0.0 {
        return "a uniform field".into();
    }
    let in_pi = |phase: &f64| match rounded(phase / PI, 2).as_str() {
        "0" => "0".into(),
        "1" | "-1" => "π".into(),
        part => format!("{part}π"),
    };
    let wave = format!("the wave with k Δx = {}", tuple(phases.iter().map(in_pi)));
    if axes.len() > 1 {
        wave
    } else {
        format!("{wave} ({} cells long)", rounded(2.0 * PI / length, 3))
    }
}

pub fn describe_level(depth: usize) -> String {
    if depth == 0 { String::new() } else { format!(" on level {depth}") }
}

pub fn describe_place(suspect: Suspect, axes: &[&str]) -> String {
    suspect.position.map_or("everywhere".into(), |position| at(position, axes))
}

pub fn at(position: [f64; 3], axes: &[&str]) -> String {
    let names = tuple(axes.iter().map(|name| name.to_string()));
    format!("at {names} = {}", tuple(position[..axes.len()].iter().map(|&one| rounded(one, 5))))
}

impl Findings {
    pub(super) fn verdict(&self) -> String {
        let verdict = if self.instability.is_some() { "unstable" } else { "stable" };
        let (step, level) = (rounded(self.step, 5), describe_level(self.depth));
        format!("{verdict} at `time.courant` = {} (Δt = {step}{level})", self.courant)
    }

    fn wave_and_place(&self, suspect: Suspect) -> String {
        let wave = describe_wave(suspect, &self.axes);
        format!("{wave}, {}", describe_place(suspect, &self.axes))
    }

    fn write_limit(&self, out: &mut Formatter) -> fmt::Result {
        let limit = self.courant_limit();
        match self.limit {
            Limit::Zero => writeln!(out, "limit: no step is stable")?,
            Limit::Unbounded => writeln!(out, "limit: none, up to `time.courant` = {limit:e}")?,
            Limit::At(step, suspect) => {
                let step = rounded(step, 5);
                writeln!(out, "limit: `time.courant` = {} (Δt = {step})", rounded(limit, 5))?;
                writeln!(out, "set by: {}", self.wave_and_place(suspect))?;
            }
        }
        match self.stated_limit {
            Some(stated) if stated < 0.99 * limit => {
                writeln!(out, "the system's `speed` lets a run take {} at most", rounded(stated, 5))
            }
            _ => Ok(()),
        }
    }

    fn write_growth(&self, out: &mut Formatter, growth: Growth) -> fmt::Result {
        let place = describe_place(growth.suspect, &self.axes);
        write!(out, "growth: as exp({} t) {place}; ", rounded(growth.rate, 4))?;
        if growth.is_physical {
            let rate = rounded(growth.physical_rate, 4);
            writeln!(out, "it is physical, since the frozen equations have exp({rate} t)")
        } else {
            writeln!(
                out,
                "it is slight or of low order, and may be due only to freezing the coefficients"
            )
        }
    }

    fn write_instability(&self, out: &mut Formatter, instability: &Instability) -> fmt::Result {
        let found = instability.growth;
        writeln!(out, "worst: {}", self.wave_and_place(found.suspect))?;
        let rate = rounded(found.rate, 4);
        let each = match (found.rate * self.step).exp_m1() {
            gain @ ..1.0 => format!("by {}%", rounded(100.0 * gain, 3)),
            gain => format!("{} times", rounded(1.0 + gain, 3)),
        };
        write!(out, "growth: as exp({rate} t), or {each} a step; ")?;
        if instability.is_ill_posed {
            writeln!(out, "the equations are ill-posed, and grow ever faster for shorter waves")?;
        } else if found.is_physical {
            writeln!(out, "it is numerical, since in the equations only other waves grow so fast")?;
        } else if found.physical_rate > 0.0 {
            writeln!(out, "the equations allow only exp({} t)", rounded(found.physical_rate, 4))?;
        } else {
            writeln!(out, "it is numerical, since the equations have none")?;
        }
        let trend = match instability.finer_grids {
            FinerGrids::Worse => "make it worse",
            FinerGrids::Same => "neither cure it nor make it worse",
            FinerGrids::Better => "cure it in the end",
        };
        writeln!(out, "finer grids {trend}, at the same `time.courant`")
    }
}

impl Display for Findings {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "{}", self.verdict())?;
        self.write_limit(out)?;
        match (&self.instability, self.fastest) {
            (Some(found), _) => self.write_instability(out, found)?,
            (None, Some(growth)) => self.write_growth(out, growth)?,
            (None, None) => writeln!(out, "growth: none")?,
        }
        if self.fails_if_refined {
            writeln!(out, "on much finer grids this `time.courant` is unstable")?;
        }
        if let Some((name, position)) = &self.jump {
            let place = at(*position, &self.axes);
            writeln!(out, "caution: `{name}` jumps {place}, so the limit is only an estimate")?;
        }
        let (places, waves) = self.extent;
        let places = if places == 1 { "1 place".into() } else { format!("{places} places") };
        writeln!(out, "tried: {waves} waves at {places} of the initial data, without the faces")
    }
}
