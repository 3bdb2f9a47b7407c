//! The sections on each sphere: its waveform, and its modes.

use super::figures::{Section, as_constant, distinct};
use super::plot::{self, Line};
use super::tables::{against_time, columns};
use crate::output::Series;
use crate::stored::Stored;
use ctnr_runtime::rounded;

/// Modes below this fraction of the strongest are left out.
const WEAKEST_MODE: f64 = 1e-3;

pub fn sections(runs: &[Stored]) -> Vec<Section> {
    let none = Series::default();
    let mut sections = Vec::new();
    for suffix in distinct(runs.iter().flat_map(|run| &run.spheres).map(|sphere| &sphere.0)) {
        let spheres = runs.iter().map(|run| run.spheres.iter().find(|sphere| sphere.0 == suffix));
        let (modes, strain): (Vec<&Series>, Vec<&Series>) =
            spheres.map(|sphere| sphere.map_or((&none, &none), |own| (&own.1, &own.2))).unzip();
        let place = suffix
            .strip_prefix("_r")
            .map_or(String::new(), |radius| format!(" of radius {radius}"));
        sections.push(waveform(runs, &modes, &strain, &place));
        sections.push(all_modes(&modes, &place));
    }
    sections
}

fn height(tables: &[&Series], name: &str) -> f64 {
    tables.iter().flat_map(|table| table.column(name)).map(f64::abs).fold(0.0, f64::max)
}

/// The strongest mode, if the modes were integrated. Of two that are alike it has the higher m.
fn waveform(runs: &[Stored], modes: &[&Series], strain: &[&Series], place: &str) -> Section {
    let mut section =
        Section { is_paired: true, ..Section::new(format!("The waveform on the sphere{place}")) };
    let real_parts = columns(strain).into_iter().filter(|name| !name.contains('-'));
    let strongest = real_parts.max_by(|a, b| height(modes, a).total_cmp(&height(modes, b)));
    let Some((mode, _)) = strongest.and_then(|name| name.rsplit_once('_')) else { return section };

    let [real, imaginary] = ["re", "im"].map(|part| against_time(modes, &format!("{mode}_{part}")));
    let modulus = |(real, imaginary): (&Line, &Line)| {
        let points =
            real.points.iter().zip(&imaginary.points).map(|(re, im)| (re.0, re.1.hypot(im.1)));
        Line { colour: real.colour, label: String::new(), points: points.collect() }
    };
    let moduli: Vec<Line> = real.iter().zip(&imaginary).map(modulus).collect();
    section.add(
        format!("{mode} of the strain, h₊"),
        plot::lines(&against_time(strain, &format!("{mode}_re")), "t", false),
    );
    section.add(format!("The modulus of {mode}"), plot::lines(&moduli, "t", true));

    for run in runs {
        let spheres = run.summary.iter().flat_map(|summary| &summary.radiation);
        for own in
            spheres.filter(|own| place.is_empty() || place.ends_with(&format!(" {}", own.radius)))
        {
            section.notes.push(format!(
                "In {} the waves carried the energy {} and the angular momentum {}.",
                run.name,
                rounded(own.energy, 4),
                rounded(own.angular_momentum, 4)
            ));
        }
    }
    section
}

fn all_modes(tables: &[&Series], place: &str) -> Section {
    let names = columns(tables);
    let strongest = names.iter().map(|name| height(tables, name)).fold(0.0, f64::max);

    let mut section = Section::new(format!("Modes on the sphere{place}"));
    let mut constants = Vec::new();
    for name in names.into_iter().filter(|name| height(tables, name) > WEAKEST_MODE * strongest) {
        let lines = against_time(tables, name);
        match as_constant(name, &lines) {
            Some(constant) => constants.push(constant),
            None => section.add(name, plot::lines(&lines, "t", false)),
        }
    }
    section.is_paired = section.figures.len() > 4;
    section.note_constants(&constants);
    section
}
