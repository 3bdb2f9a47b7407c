//! Fields as openPMD 1.1 in HDF5: one file for each step, and with several ranks one series for each.
//!
//! The file is first written with zeros in its arrays. Their rows then go straight from the lattice
//! into their places, so that no copy is held in memory.

use super::Record;
use super::file::make_atomically;
use super::folder::Share;
use super::holes::{Sparse, Zeros};
use super::mesh::{self, Mesh};
use crate::error::Result;
use ctnr_codegen::emit::ascii;
use ctnr_ir::AXES;
use ctnr_runtime::{Grid, Simulation};
use hdf5_pure::{AttrValue, DatasetBuilder, FileBuilder, GroupBuilder, Layout, make_f64_type};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::Path;

/// What openPMD calls a record: a spatial vector, or else one component.
pub struct MeshRecord<'a> {
    members: &'a [Mesh],
    is_vector: bool,
}

impl MeshRecord<'_> {
    fn name(&self) -> String {
        let first = &self.members[0];
        ascii(if self.is_vector { &first.field } else { &first.name }) + &first.suffix()
    }
}

/// A record has one time offset and one shape, so any other tensor has a record for each component.
pub fn records<'a>(meshes: &'a [Mesh], grid: &Grid) -> Vec<MeshRecord<'a>> {
    let mut records = Vec::new();
    for field in meshes.chunk_by(|a, b| (&a.field, a.patch) == (&b.field, b.patch)) {
        let is_vector = field.iter().all(|mesh| {
            matches!(mesh.indices[..], [1..=3])
                && mesh.time_offset == field[0].time_offset
                && grid.points(mesh.home) == grid.points(field[0].home)
                && (mesh.patch.depth == 0 || mesh.region == field[0].region)
        });
        let groups = field.chunks(if is_vector { 3 } else { 1 });
        records.extend(groups.map(|members| MeshRecord { members, is_vector }));
    }
    records
}

/// Each mesh, with the path of its dataset in the file of a step.
pub fn datasets<'a>(records: &[MeshRecord<'a>], step: u64) -> Vec<(&'a Mesh, String)> {
    let mut datasets = Vec::new();
    for record in records {
        for mesh in record.members {
            let name = if record.is_vector {
                format!("{}/{}", record.name(), AXES[usize::from(mesh.indices[0])])
            } else {
                record.name()
            };
            datasets.push((mesh, format!("/data/{step}/meshes/{name}")));
        }
    }
    datasets
}

/// The name and the level of the component that has some path among the meshes.
pub fn component_at(path: &str) -> (String, usize) {
    let (record, axis) = path.split_once('/').unwrap_or((path, ""));
    let numbered = |name: &'_ str, word: &str| {
        let (rest, number) = name.rsplit_once(word)?;
        Some((rest.to_string(), number.parse::<usize>().ok()?))
    };
    let (mut name, level) = numbered(record, "_lvl").unwrap_or((record.into(), 0));
    if let Some((rest, _)) = numbered(&name, "_box").filter(|_| level > 0) {
        name = rest;
    }
    let index = AXES.iter().position(|known| *known == axis).map(|index| index as u8);
    (ctnr_ir::component_name(&name, index.as_slice()), level)
}

/// Whether ctnr wrote a file.
pub fn is_own(file: &hdf5_pure::File) -> bool {
    let attributes = file.root().attrs().unwrap_or_default();
    attributes.get("software").and_then(AttrValue::as_str) == Some("ctnr")
}

/// How the path of a component ends: that of `E_1` in `/E/x`, if it belongs to a vector.
pub fn ending_for(component: &str) -> String {
    match component.rsplit_once('_').map(|(field, index)| (field, index.parse())) {
        Some((field, Ok(axis @ 1..=3usize))) => format!("/{}/{}", ascii(field), AXES[axis]),
        _ => format!("/{}", ascii(component)),
    }
}

/// Whether a file holds this share of a run's fields; of the recorded run, if there is a record.
pub fn belongs(path: &Path, share: Share, record: Option<&Record>) -> bool {
    let Ok(file) = hdf5_pure::File::open_streaming(path) else { return false };
    let attributes = file.root().attrs().unwrap_or_default();
    let text = |name: &str| attributes.get(name).and_then(AttrValue::as_str).unwrap_or_default();
    is_own(&file)
        && record.is_none_or(|record| text("comment").contains(&record.equations_hash))
        && file.group(&format!("data/{}", share.step)).is_ok()
}

pub fn write(
    path: &Path,
    simulation: &mut Simulation,
    records: &[MeshRecord],
    share: Share,
    record: &Record,
) -> Result<()> {
    make_atomically(path, |partial| {
        let datasets = datasets(records, share.step);
        let zeros = Zeros::new(datasets.len());
        let outline = Outline { simulation, zeros }.file(records, share, record);
        outline.finish_to(Sparse(File::create_new(partial)?)).map_err(io::Error::other)?;
        fill_in(partial, simulation, &datasets)
    })
}

/// Writes each array into the room that the outline left for it.
fn fill_in(
    path: &Path,
    simulation: &mut Simulation,
    datasets: &[(&Mesh, String)],
) -> io::Result<()> {
    let outline = hdf5_pure::File::open_streaming(path).map_err(io::Error::other)?;
    let mut addresses = BTreeMap::new();
    for (mesh, name) in datasets {
        let layout = outline.dataset(name).and_then(|dataset| dataset.layout());
        if let Layout::Contiguous { address: Some(address), .. } =
            layout.map_err(io::Error::other)?
        {
            addresses.insert((&mesh.name, mesh.suffix()), address);
        }
    }
    drop(outline);

    let mut file = BufWriter::with_capacity(1 << 18, File::options().write(true).open(path)?);
    let meshes: Vec<&Mesh> = datasets.iter().map(|dataset| dataset.0).collect();
    mesh::visit(simulation, &meshes, |mesh, view| {
        if mesh.region.count() == 0 {
            return Ok(());
        }
        let missing = || io::Error::other(format!("no room was left for `{}`", mesh.name));
        file.seek(SeekFrom::Start(
            *addresses.get(&(&mesh.name, mesh.suffix())).ok_or_else(missing)?,
        ))?;
        for value in view.rows(mesh.region).flatten() {
            file.write_all(&value.to_le_bytes())?;
        }
        io::Result::Ok(())
    })?;
    file.flush()
}

fn text(text: impl Into<String>) -> AttrValue {
    AttrValue::AsciiString(text.into())
}

/// The groups and attributes of a file.
struct Outline<'a> {
    simulation: &'a Simulation,
    zeros: Zeros,
}

impl Outline<'_> {
    fn file(&self, records: &[MeshRecord], share: Share, record: &Record) -> FileBuilder {
        let mut file = FileBuilder::new();
        let mut data = file.create_group("data");
        let mut iteration = data.create_group(&share.step.to_string());
        let mut meshes = iteration.create_group("meshes");
        for record in records {
            self.add_record(&mut meshes, record);
        }
        iteration.add_group(meshes.finish());
        iteration.set_attr("time", AttrValue::F64(self.simulation.time()));
        iteration.set_attr("dt", AttrValue::F64(self.simulation.time_step()));
        iteration.set_attr("timeUnitSI", AttrValue::F64(1.0));
        data.add_group(iteration.finish());
        file.add_group(data.finish());

        let system = ascii(&record.system);
        let hash = &record.equations_hash;
        file.set_attr("openPMDextension", AttrValue::U32(0));
        for (name, value) in [
            ("openPMD", "1.1.0"),
            ("basePath", "/data/%T/"),
            ("meshesPath", "meshes/"),
            ("iterationEncoding", "fileBased"),
            ("iterationFormat", &format!("{}_%09T.h5", share.series())),
            ("software", "ctnr"),
            ("softwareVersion", &record.version),
            ("comment", &format!("{system}, equations {hash}; in the case's own units")),
        ] {
            file.set_attr(name, text(value));
        }
        file
    }

    fn add_record(&self, meshes: &mut GroupBuilder, record: &MeshRecord) {
        let first = &record.members[0];
        if !record.is_vector {
            let dataset = meshes.create_dataset(&record.name());
            self.describe(dataset, first);
            for (name, value) in self.attributes(first) {
                dataset.set_attr(name, value);
            }
            return;
        }
        let mut vector = meshes.create_group(&record.name());
        for mesh in record.members {
            self.describe(vector.create_dataset(AXES[usize::from(mesh.indices[0])]), mesh);
        }
        for (name, value) in self.attributes(first) {
            vector.set_attr(name, value);
        }
        meshes.add_group(vector.finish());
    }

    fn attributes(&self, mesh: &Mesh) -> [(&'static str, AttrValue); 8] {
        let grid = self.simulation.grid_of(mesh.patch.depth);
        let corner = grid.position([false; 4], mesh.region.low);
        [
            ("geometry", text("cartesian")),
            ("dataOrder", text("C")),
            (
                "axisLabels",
                AttrValue::AsciiStringArray(self.per_axis(|axis| grid.axes()[axis].into())),
            ),
            ("gridSpacing", AttrValue::F64Array(self.per_axis(|axis| grid.spacing[axis]))),
            ("gridGlobalOffset", AttrValue::F64Array(self.per_axis(|axis| corner[axis]))),
            ("gridUnitSI", AttrValue::F64(1.0)),
            ("unitDimension", AttrValue::F64Array(vec![0.0; 7])),
            ("timeOffset", AttrValue::F64(mesh.time_offset * self.simulation.time_step())),
        ]
    }

    fn describe(&self, dataset: &mut DatasetBuilder, mesh: &Mesh) {
        let shape = self.per_axis(|axis| mesh.region.size()[axis] as u64);
        let count = mesh.region.count();
        let zeros = self.zeros.take(count * size_of::<f64>());
        dataset.with_raw_data(make_f64_type(), zeros, count as u64).with_shape(&shape);
        let position = self.per_axis(|axis| if mesh.home[axis + 1] { 0.5 } else { 0.0 });
        dataset.set_attr("unitSI", AttrValue::F64(1.0));
        dataset.set_attr("position", AttrValue::F64Array(position));
    }

    /// The slowest axis comes first.
    fn per_axis<T>(&self, value: impl Fn(usize) -> T) -> Vec<T> {
        (0..self.simulation.program().dimension).rev().map(value).collect()
    }
}
