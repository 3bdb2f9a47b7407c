//! Reads what a run left in its folder.

mod fields;
mod part;

pub use fields::Fields;
pub use part::Part;

use crate::error::{Error, Result};
use crate::output::frames::{Film, Outline};
use crate::output::slices::Slice;
use crate::output::{Folder, ProbeTable, Record, Series, Summary, read_json};
use std::path::Path;

pub struct Stored {
    pub name: String,
    pub record: Record,
    /// A run that is still going, or was killed, has none.
    pub summary: Option<Summary>,
    pub diagnostics: Series,
    /// Each with what follows the names of its files, its modes and their strain.
    pub spheres: Vec<(String, Series, Series)>,
    pub tracks: Series,
    /// The boxes at some times.
    pub boxes: Vec<(f64, Vec<Outline>)>,
    /// Each with its name, in the order of the case.
    pub probes: Vec<(String, Series)>,
    /// Each with its name, its table and its outlines.
    pub horizons: Vec<(String, Series, Series)>,
    /// Cuts through the fields, each with its time.
    pub frames: Vec<(f64, Vec<Slice>)>,
}

impl Stored {
    pub fn read(root: &Path) -> Result<Stored> {
        let folder = Folder::new(root);
        if !folder.path(Folder::RECORD).exists() {
            return Err(Error::input(
                format!("`{}` holds no run", root.display()),
                "give the `--out` folder of `run`",
            ));
        }
        let diagnostics = or_default(&folder.path(Folder::DIAGNOSTICS), Series::read)?;
        let summary: Option<Summary> =
            or_default(&folder.path(Folder::SUMMARY), |path| read_json(path).map(Some))?;

        // A run that was resumed has the summary and the slices of its earlier part, until it ends.
        let is_stale = summary.as_ref().is_some_and(|summary| {
            (summary.status == "completed" || summary.interrupted)
                && diagnostics.last_step() > Some(summary.steps)
        });
        let summary = summary.filter(|_| !is_stale);
        let record: Record = read_json(&folder.path(Folder::RECORD))?;
        let film: Film = or_default(&folder.path(Folder::FRAMES), read_json)?;
        Ok(Stored {
            name: root.display().to_string(),
            spheres: spheres(&folder, &record)?,
            tracks: or_default(&folder.path(Folder::TRACKS), Series::read)?,
            boxes: film
                .frames_of_fields
                .iter()
                .map(|frame| (frame.time, frame.boxes.clone()))
                .collect(),
            probes: probes(&folder, &record)?,
            horizons: horizons(&folder, &record)?,
            frames: frames(&folder, &film, summary.as_ref())?,
            record,
            summary,
            diagnostics,
        })
    }

    pub fn probe(&self, name: &str) -> Option<&Series> {
        self.probes.iter().find(|probe| probe.0 == name).map(|probe| &probe.1)
    }

    /// That of the sphere whose files have some suffix.
    pub fn radius(&self, suffix: &str) -> f64 {
        let only = self.record.identity.get("extract.radius").map(String::as_str);
        suffix.strip_prefix("_r").or(only).and_then(|text| text.parse().ok()).unwrap_or(f64::NAN)
    }

    /// The name of the second axis of its planes.
    pub fn upwards(&self) -> &str {
        if self.has_symmetry() { "z" } else { "y" }
    }

    pub fn has_symmetry(&self) -> bool {
        self.record.identity.contains_key("grid.symmetry")
    }

    pub fn last_slices(&self) -> &[Slice] {
        self.frames.last().map_or(&[], |frame| &frame.1)
    }
}

fn probes(folder: &Folder, record: &Record) -> Result<Vec<(String, Series)>> {
    let mut probes = Vec::new();
    for ProbeTable { name, .. } in record.probe_tables() {
        probes.push((name.clone(), or_default(&folder.probe(name), Series::read)?));
    }
    Ok(probes)
}

fn spheres(folder: &Folder, record: &Record) -> Result<Vec<(String, Series, Series)>> {
    let mut spheres = Vec::new();
    for suffix in record.sphere_suffixes() {
        let [modes, strain] = folder.sphere(suffix).map(|path| or_default(&path, Series::read));
        spheres.push((suffix.into(), modes?, strain?));
    }
    Ok(spheres)
}

fn horizons(folder: &Folder, record: &Record) -> Result<Vec<(String, Series, Series)>> {
    let mut horizons = Vec::new();
    for ProbeTable { name, .. } in record.horizon_tables() {
        let [table, outlines] = folder.horizon(name).map(|path| or_default(&path, Series::read));
        horizons.push((name.clone(), table?, outlines?));
    }
    Ok(horizons)
}

/// The slices of the end are the last frame of a run that stopped early, and the only one of an old run.
fn frames(
    folder: &Folder,
    film: &Film,
    summary: Option<&Summary>,
) -> Result<Vec<(f64, Vec<Slice>)>> {
    let mut frames: Vec<_> =
        film.frames_of_fields.iter().map(|frame| (frame.time, frame.slices())).collect();
    if let Some(summary) = summary
        && film.frames_of_fields.last().is_none_or(|last| last.step < summary.steps)
    {
        let slices: Vec<Slice> = or_default(&folder.path(Folder::SLICES), read_json)?;
        if slices.iter().any(|slice| slice.range().is_some()) {
            frames.push((summary.time, slices));
        }
    }
    Ok(frames)
}

/// Reads a file that may be missing.
fn or_default<T: Default>(path: &Path, read: impl Fn(&Path) -> Result<T>) -> Result<T> {
    if path.exists() { read(path) } else { Ok(T::default()) }
}
