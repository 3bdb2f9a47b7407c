//! The field output of a run, from any number of ranks and with any boxes.

use super::Part;
use crate::error::{Error, Result};
use crate::field::{Field, elements};
use crate::output::{Folder, openpmd};
use ctnr_codegen::emit::ascii;
use ctnr_codegen::suggest;
use ctnr_runtime::Region;
use hdf5_pure::{AttrValue, File};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// The files of each step that all ranks have written.
pub struct Fields {
    folder: PathBuf,
    steps: BTreeMap<u64, Vec<PathBuf>>,
    /// The letters of its system that the files spell in ASCII.
    letters: BTreeSet<char>,
}

/// One file, with the component, the level and the path of each of its arrays.
struct Listing {
    file: File,
    time: f64,
    arrays: Vec<(String, usize, String)>,
}

impl Fields {
    /// Looks at what a run's folder holds now.
    pub fn new(folder: &Path) -> Fields {
        let (files, mut steps) = (Folder::new(folder).fields(), BTreeMap::new());
        for shares in files.chunk_by(|a, b| (a.0.step, a.0.ranks) == (b.0.step, b.0.ranks)) {
            if shares.len() == shares[0].0.ranks {
                steps
                    .insert(shares[0].0.step, shares.iter().map(|share| share.1.clone()).collect());
            }
        }
        let statements =
            Folder::new(folder).record().map_or(Vec::new(), |record| record.statements);
        let letters = statements.concat().chars().filter(|letter| !letter.is_ascii()).collect();
        Fields { folder: folder.into(), steps, letters }
    }

    /// Those steps, in order.
    pub fn steps(&self) -> Vec<u64> {
        self.steps.keys().copied().collect()
    }

    /// The components at a step.
    pub fn names(&self, step: u64) -> Result<Vec<String>> {
        let arrays = Listing::read(&self.files(step)?[0], step)?.arrays;
        let as_written = |mut name: String| {
            for letter in self.letters.iter().map(char::to_string) {
                name = name.replace(&ascii(&letter), &letter);
            }
            name
        };
        Ok(arrays
            .into_iter()
            .filter(|array| array.1 == 0)
            .map(|array| as_written(array.0))
            .collect())
    }

    /// One of them, on each box of a level.
    pub fn read(&self, name: &str, step: u64, level: usize) -> Result<Vec<Field>> {
        let (mut parts, mut time, mut finest) = (Vec::new(), f64::NAN, None);
        for path in self.files(step)? {
            let listing = Listing::read(path, step)?;
            for (_, own, dataset) in listing.arrays.iter().filter(|array| array.0 == ascii(name)) {
                finest = finest.max(Some(*own));
                if *own == level {
                    parts.push(Part::read(&listing.file, dataset).map_err(|problem| {
                        Error::refused(format!("`{}`: `{dataset}` {problem}", path.display()))
                    })?);
                }
            }
            time = listing.time;
        }

        let Some(finest) = finest else {
            let message = format!("`{}` has no component `{name}`", self.folder.display());
            return Err(Error::input(message, suggest(name, &self.names(step)?)));
        };
        if level > finest {
            return Err(Error::refused(format!(
                "there is no level {level}: the finest is {finest}"
            )));
        }
        let field = |parts: Vec<Part>| {
            let part = Part::joined(parts).map_err(|problem| {
                Error::refused(format!("`{name}` in `{}` {problem}", self.folder.display()))
            })?;
            let region = part.region_beside(&part);
            let along =
                |axis: usize| (0..part.shape[axis]).map(|index| part.place(axis, index)).collect();
            Ok(Field {
                values: elements(region)
                    .map(|element| part.values[region.offset(element)])
                    .collect(),
                coordinates: (0..part.shape.len()).map(along).collect(),
                time: time + part.time_offset,
            })
        };
        boxes(parts).into_iter().map(field).collect()
    }

    fn files(&self, step: u64) -> Result<&[PathBuf]> {
        let folder = self.folder.display();
        let Some(nearest) = self.steps.keys().min_by_key(|own| own.abs_diff(step)) else {
            let help = "a run writes them only with `output.fields_every`";
            return Err(Error::input(format!("`{folder}` holds no fields"), help));
        };
        self.steps.get(&step).map(Vec::as_slice).ok_or_else(|| {
            let message = format!("`{folder}` has no fields at step {step}");
            Error::input(message, format!("the nearest step that has is {nearest}"))
        })
    }
}

/// Sorts parts into those that touch each other, in an order that doesn't depend on the ranks.
fn boxes(mut parts: Vec<Part>) -> Vec<Vec<Part>> {
    parts.retain(|part| !part.values.is_empty());
    parts.sort_by(|a, b| a.corner.partial_cmp(&b.corner).unwrap_or(std::cmp::Ordering::Equal));
    let touch = |a: &Part, b: &Part| {
        let (own, other): (Region, Region) = (a.region_beside(a), b.region_beside(a));
        (0..3).any(|axis| {
            own.grown([0, 1, 2].map(|along| usize::from(along == axis))).meet(other).count() > 0
        })
    };
    let mut boxes = Vec::new();
    while !parts.is_empty() {
        let mut own = vec![parts.remove(0)];
        while let Some(next) = parts.iter().position(|part| own.iter().any(|one| touch(one, part)))
        {
            own.push(parts.remove(next));
        }
        boxes.push(own);
    }
    boxes
}

impl Listing {
    fn read(path: &Path, step: u64) -> Result<Listing> {
        let listed = || -> std::result::Result<Listing, hdf5_pure::Error> {
            let file = File::open_streaming(path)?;
            let iteration = file.group(&format!("data/{step}"))?;
            let time =
                iteration.attrs()?.get("time").and_then(AttrValue::as_f64).unwrap_or(f64::NAN);
            let meshes = iteration.group("meshes")?;
            let mut datasets = meshes.datasets()?;
            for vector in meshes.groups()? {
                let axes = meshes.group(&vector)?.datasets()?;
                datasets.extend(axes.iter().map(|axis| format!("{vector}/{axis}")));
            }

            let mut arrays = Vec::new();
            for dataset in datasets {
                let (name, level) = openpmd::component_at(&dataset);
                arrays.push((name, level, format!("/data/{step}/meshes/{dataset}")));
            }
            arrays.sort();
            Ok(Listing { file, time, arrays })
        };
        listed()
            .map_err(|error| Error::refused(format!("cannot read `{}`: {error}", path.display())))
    }
}
