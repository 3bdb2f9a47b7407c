//! Fields as openPMD 1.1 in HDF5: one file for each step, and with several ranks one series for each.

use super::xdmf::{self, Patch};
use super::{Folder, Record, write_atomically};
use crate::case::Spec;
use crate::error::{Error, Result};
use crate::ranks::{agree, on_first};
use ctnr_codegen::emit::ascii;
use ctnr_ir::Role;
use ctnr_runtime::{Region, Simulation, View};
use hdf5_pure::{AttrValue, FileBuilder};
use std::path::PathBuf;

/// One component, on this rank's elements.
struct Mesh {
    name: String,
    field: String,
    indices: Vec<u8>,
    home: [bool; 4],
    level: i32,
    region: Region,
    values: Vec<f64>,
}

/// The files of fields, and the pieces of their index, with their steps.
pub fn files(folder: &Folder) -> Vec<(u64, PathBuf)> {
    let step = |name: &str| {
        let stem = name.strip_suffix(".h5").or(name.strip_suffix(".xml"))?;
        stem.rsplit_once('_').filter(|(series, _)| series.starts_with("data"))?.1.parse().ok()
    };
    let mut files = folder.list(Folder::FIELDS, step);
    files.sort();
    files
}

fn meshes(simulation: &mut Simulation, tensors: usize) -> Vec<Mesh> {
    let values = |view: View, region: Region| view.rows(region).flatten().copied().collect();
    let mut meshes = Vec::new();
    for id in simulation.program().with_role(Role::Solved) {
        let ctnr_ir::Component { name, field, indices, home, .. } =
            simulation.program().components[id].clone();
        let region = simulation.interior(home);
        meshes.push(Mesh {
            name,
            field,
            indices,
            home,
            level: 0,
            region,
            values: values(simulation.level(id, 0), region),
        });
    }
    for number in 0..tensors {
        let tensor = simulation.program().tensors[number].clone();
        let regions: Vec<Region> =
            tensor.homes.iter().map(|&home| simulation.interior(home)).collect();
        for (output, view) in simulation.tensor(number).into_iter().enumerate() {
            let Some(entry) = tensor.entries.iter().find(|entry| entry.outputs == [(1.0, output)])
            else {
                continue;
            };
            let digits: String = entry.indices.iter().map(u8::to_string).collect();
            let name = if digits.is_empty() {
                tensor.name.clone()
            } else {
                format!("{}_{digits}", tensor.name)
            };
            if meshes.iter().all(|mesh: &Mesh| mesh.name != name) {
                let (field, indices, region) =
                    (tensor.name.clone(), entry.indices.clone(), regions[output]);
                meshes.push(Mesh {
                    name,
                    field,
                    indices,
                    home: entry.home,
                    level: tensor.levels[output],
                    region,
                    values: values(view, region),
                });
            }
        }
    }
    meshes
}

fn text(text: impl Into<String>) -> AttrValue {
    AttrValue::AsciiString(text.into())
}

pub fn write(
    folder: &Folder,
    simulation: &mut Simulation,
    spec: &Spec,
    record: &Record,
) -> Result<()> {
    let (ranks, step) = (&*spec.settings.ranks, simulation.progress().steps);
    let meshes = meshes(simulation, spec.output.tensors.len());
    let (grid, dimension, time_step) =
        (simulation.grid(), simulation.program().dimension, spec.settings.step);
    let series = if ranks.count() == 1 {
        "data".into()
    } else {
        format!("data_rank{}of{}", ranks.rank(), ranks.count())
    };
    let name = format!("{series}_{step:09}.h5");
    // The slowest axis comes first.
    let axes = |value: &dyn Fn(usize) -> f64| (0..dimension).rev().map(value).collect::<Vec<f64>>();
    let time_offset =
        |mesh: &Mesh| (f64::from(mesh.level) - if mesh.home[0] { 0.5 } else { 0.0 }) * time_step;

    let mut file = FileBuilder::new();
    let mut data = file.create_group("data");
    let mut iteration = data.create_group(&step.to_string());
    let mut group = iteration.create_group("meshes");
    let mut patches = Vec::new();
    for field in meshes.chunk_by(|a, b| a.field == b.field) {
        let is_vector = field.iter().all(|mesh| {
            matches!(mesh.indices[..], [1..=3])
                && time_offset(mesh) == time_offset(&field[0])
                && grid.points(mesh.home) == grid.points(field[0].home)
        });
        // A record has one time offset and one shape, so anything else has a record for each component.
        for members in field.chunks(if is_vector { 3 } else { 1 }) {
            let corner = grid.position([false; 4], members[0].region.low);
            let of_record = [
                ("geometry", text("cartesian")),
                ("dataOrder", text("C")),
                (
                    "axisLabels",
                    AttrValue::AsciiStringArray(
                        (1..=dimension).rev().map(|axis| ctnr_ir::AXES[axis].into()).collect(),
                    ),
                ),
                ("gridSpacing", AttrValue::F64Array(axes(&|axis| grid.spacing[axis]))),
                ("gridGlobalOffset", AttrValue::F64Array(axes(&|axis| corner[axis]))),
                ("gridUnitSI", AttrValue::F64(1.0)),
                ("unitDimension", AttrValue::F64Array(vec![0.0; 7])),
                ("timeOffset", AttrValue::F64(time_offset(&members[0]))),
            ];
            let mut vector = is_vector.then(|| group.create_group(&ascii(&members[0].field)));
            for mesh in members {
                let (dataset, path) = match &mut vector {
                    Some(vector) => {
                        let axis = ctnr_ir::AXES[usize::from(mesh.indices[0])];
                        (vector.create_dataset(axis), format!("{}/{axis}", ascii(&mesh.field)))
                    }
                    None => (group.create_dataset(&ascii(&mesh.name)), ascii(&mesh.name)),
                };
                let shape: Vec<u64> = mesh.region.size()[..dimension]
                    .iter()
                    .rev()
                    .map(|&count| count as u64)
                    .collect();
                dataset.with_f64_data(&mesh.values).with_shape(&shape);
                dataset.set_attr("unitSI", AttrValue::F64(1.0));
                dataset.set_attr(
                    "position",
                    AttrValue::F64Array(axes(&|axis| if mesh.home[axis + 1] { 0.5 } else { 0.0 })),
                );
                of_record
                    .iter()
                    .filter(|_| !is_vector)
                    .for_each(|(name, value)| _ = dataset.set_attr(name, value.clone()));
                let dataset = format!("{}/{name}:/data/{step}/meshes/{path}", Folder::FIELDS);
                patches.push(Patch {
                    name: mesh.name.clone(),
                    dataset,
                    origin: grid.position(mesh.home, mesh.region.low),
                    size: mesh.region.size(),
                });
            }
            if let Some(mut vector) = vector {
                of_record.into_iter().for_each(|(name, value)| vector.set_attr(name, value));
                group.add_group(vector.finish());
            }
        }
    }
    drop(meshes);
    iteration.add_group(group.finish());
    for (name, value) in [("time", simulation.time()), ("dt", time_step), ("timeUnitSI", 1.0)] {
        iteration.set_attr(name, AttrValue::F64(value));
    }
    data.add_group(iteration.finish());
    file.add_group(data.finish());
    file.set_attr("openPMDextension", AttrValue::U32(0));
    let of_series = [
        ("openPMD", "1.1.0"),
        ("basePath", "/data/%T/"),
        ("meshesPath", "meshes/"),
        ("iterationEncoding", "fileBased"),
        ("iterationFormat", &format!("{series}_%09T.h5")),
        ("software", "ctnr"),
        ("softwareVersion", &record.version),
        (
            "comment",
            &format!(
                "{}, equations {}; in the case's own units",
                ascii(&record.system),
                record.equations_hash
            ),
        ),
    ];
    of_series.into_iter().for_each(|(name, value)| file.set_attr(name, text(value)));
    let path = folder.path(Folder::FIELDS).join(&name);
    let written = file
        .finish()
        .map_err(|error| Error::writing(&path, error))
        .and_then(|bytes| write_atomically(&path, |file| file.write_all(&bytes)));
    agree(ranks, written)?;
    let grids = ranks.gather(xdmf::grids(&patches, grid.spacing, ranks.rank()).as_bytes()).concat();
    on_first(ranks, || {
        xdmf::add_step(folder, step, simulation.time(), &String::from_utf8_lossy(&grids))
    })
}
