//! The XDMF index of the fields, for ParaView and VisIt. Components with one home share a grid,
//! whose nodes are where their values lie.
//!
//! Each step's part is kept beside its data, and is written last. So the parts say which steps are
//! whole, and the index can be made from them again, whatever the ranks were.

use super::file::write_atomically;
use super::folder::{Folder, Share, index_part};
use super::mesh::Mesh;
use super::probe::begins_with;
use crate::error::{Error, Result};
use ctnr_ir::direction;
use ctnr_runtime::{Grid, Simulation};
use std::collections::BTreeSet;
use std::fmt::Write as _;
use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write as _};
use std::path::Path;

pub const HEAD: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<Xdmf Version="2.0">
<Domain>
<Grid Name="fields" GridType="Collection" CollectionType="Temporal">
"#;
const TAIL: &str = "</Grid>\n</Domain>\n</Xdmf>\n";

/// One rank's grids. Names are identifiers, so they need no escaping.
pub fn grids(datasets: &[(&Mesh, String)], simulation: &Simulation, share: Share) -> String {
    let patches = datasets.chunk_by(|a, b| a.0.patch == b.0.patch);
    patches.map(|own| of_patch(own, simulation.grid_of(own[0].0.patch.depth), share)).collect()
}

fn of_patch(datasets: &[(&Mesh, String)], grid: &Grid, share: Share) -> String {
    let mut text = String::new();
    // In axial symmetry the grid is the plane y = 0. Its elements keep their order, as y has only one.
    let along = |axis: usize| direction(grid.symmetry, axis + 1) - 1;
    let slowest_first = |values: [f64; 3]| {
        let [x, y, z] = [0, 1, 2].map(|axis| values[along(axis)]);
        format!(
            r#"<DataItem Dimensions="3" NumberType="Float" Precision="8" Format="XML">{z:?} {y:?} {x:?}</DataItem>"#
        )
    };
    let origin = |mesh: &Mesh| grid.position(mesh.home, mesh.region.low);
    let file = format!("{}/{}", Folder::FIELDS, share.fields());
    for (position, (first, _)) in datasets.iter().enumerate() {
        if datasets[..position].iter().any(|earlier| origin(earlier.0) == origin(first)) {
            continue;
        }
        let [x, y, z] = [0, 1, 2].map(|axis| first.region.size()[along(axis)]);
        let _ = writeln!(
            text,
            r#"<Grid Name="home of {} on rank {}" GridType="Uniform">
<Topology TopologyType="3DCoRectMesh" Dimensions="{z} {y} {x}"/>
<Geometry GeometryType="ORIGIN_DXDYDZ">{}{}</Geometry>"#,
            first.name.clone() + &first.suffix(),
            share.rank,
            slowest_first(origin(first)),
            slowest_first(grid.spacing)
        );
        for (mesh, path) in datasets.iter().filter(|dataset| origin(dataset.0) == origin(first)) {
            let item = format!(
                r#"<DataItem Dimensions="{z} {y} {x}" NumberType="Float" Precision="8" Format="HDF">{file}:{path}</DataItem>"#
            );
            let _ = writeln!(
                text,
                r#"<Attribute Name="{}" AttributeType="Scalar" Center="Node">{item}</Attribute>"#,
                mesh.name
            );
        }
        text += "</Grid>\n";
    }
    text
}

fn head_of_part(step: u64) -> String {
    format!("<Grid Name=\"step {step}\" GridType=\"Collection\" CollectionType=\"Spatial\">\n")
}

pub fn is_part(path: &Path, step: u64) -> bool {
    begins_with(path, head_of_part(step).as_bytes())
}

/// The steps that are whole in a folder.
fn steps_in(folder: &Folder) -> BTreeSet<u64> {
    let parts = folder.index_parts().into_iter();
    parts.filter(|(step, path)| is_part(path, *step)).map(|(step, _)| step).collect()
}

/// The index of a running run.
#[derive(Default)]
pub struct Index {
    steps: BTreeSet<u64>,
}

impl Index {
    /// Takes up the steps that are there. The index is made again, since a crash may have cut it.
    pub fn open(folder: &Folder) -> Result<Index> {
        let index = Index { steps: steps_in(folder) };
        if !index.steps.is_empty() {
            index.rewrite(folder)?;
        }
        Ok(index)
    }

    pub fn has(&self, step: u64) -> bool {
        self.steps.contains(&step)
    }

    pub fn add(&mut self, folder: &Folder, step: u64, time: f64, grids: &str) -> Result<()> {
        let part = format!("{}<Time Value=\"{time:?}\"/>\n{grids}</Grid>\n", head_of_part(step));
        let path = folder.path(Folder::FIELDS).join(index_part(step));
        write_atomically(&path, |file| file.write_all(part.as_bytes()))?;

        let goes_last = self.steps.last().is_some_and(|&last| last < step);
        self.steps.insert(step);
        let index = folder.path(Folder::INDEX);
        if goes_last && index.exists() {
            append(&index, &part).map_err(|error| Error::writing(&index, error))
        } else {
            self.rewrite(folder)
        }
    }

    fn rewrite(&self, folder: &Folder) -> Result<()> {
        write_atomically(&folder.path(Folder::INDEX), |file| {
            file.write_all(HEAD.as_bytes())?;
            for &step in &self.steps {
                // The user may thin the output while the run goes on.
                match std::fs::read(folder.path(Folder::FIELDS).join(index_part(step))) {
                    Err(error) if error.kind() == io::ErrorKind::NotFound => {}
                    part => file.write_all(&part?)?,
                }
            }
            file.write_all(TAIL.as_bytes())
        })
    }
}

/// Puts a part before the closing tags. If the disk is full, they are put back.
fn append(path: &Path, part: &str) -> io::Result<()> {
    let mut file = File::options().write(true).open(path)?;
    let end = file.seek(SeekFrom::End(-(TAIL.len() as i64)))?;
    let written = file.write_all((part.to_string() + TAIL).as_bytes());
    if written.is_err() {
        file.seek(SeekFrom::Start(end))?;
        file.write_all(TAIL.as_bytes())?;
        file.set_len(end + TAIL.len() as u64)?;
    }
    written
}
