//! The XDMF index of the fields, for ParaView and VisIt. Components with one home share a grid,
//! whose nodes are where their values lie.

use super::{Folder, openpmd, write_atomically};
use crate::error::Result;
use std::fmt::Write as _;

/// One component on one rank. Its name is an identifier, so it needs no escaping.
pub struct Patch {
    pub name: String,
    /// The file, relative to the index, and the path in it.
    pub dataset: String,
    pub origin: [f64; 3],
    pub size: [usize; 3],
}

pub fn grids(patches: &[Patch], spacing: [f64; 3], rank: usize) -> String {
    let mut text = String::new();
    let slowest_first = |[x, y, z]: [f64; 3]| {
        format!(
            r#"<DataItem Dimensions="3" NumberType="Float" Precision="8" Format="XML">{z:?} {y:?} {x:?}</DataItem>"#
        )
    };
    for (position, first) in patches.iter().enumerate() {
        if patches[..position].iter().any(|earlier| earlier.origin == first.origin) {
            continue;
        }
        let size = format!("{} {} {}", first.size[2], first.size[1], first.size[0]);
        let _ = writeln!(
            text,
            r#"<Grid Name="home of {} on rank {rank}" GridType="Uniform">"#,
            first.name
        );
        let _ = writeln!(text, r#"<Topology TopologyType="3DCoRectMesh" Dimensions="{size}"/>"#);
        let _ = writeln!(
            text,
            r#"<Geometry GeometryType="ORIGIN_DXDYDZ">{}{}</Geometry>"#,
            slowest_first(first.origin),
            slowest_first(spacing)
        );
        for Patch { name, dataset, .. } in
            patches.iter().filter(|patch| patch.origin == first.origin)
        {
            let item = format!(
                r#"<DataItem Dimensions="{size}" NumberType="Float" Precision="8" Format="HDF">{dataset}</DataItem>"#
            );
            let _ = writeln!(
                text,
                r#"<Attribute Name="{name}" AttributeType="Scalar" Center="Node">{item}</Attribute>"#
            );
        }
        text += "</Grid>\n";
    }
    text
}

/// Keeps a step's part of the index beside its data, and joins all the parts again. So the index
/// is right after a resume, whatever the ranks were before.
pub fn add_step(folder: &Folder, step: u64, time: f64, grids: &str) -> Result<()> {
    let part = format!(
        "<Grid Name=\"step {step}\" GridType=\"Collection\" CollectionType=\"Spatial\">\n<Time Value=\"{time:?}\"/>\n{grids}</Grid>\n"
    );
    write_atomically(&folder.path(Folder::FIELDS).join(format!("data_{step:09}.xml")), |file| {
        file.write_all(part.as_bytes())
    })?;
    write_atomically(&folder.path(Folder::INDEX), |file| {
        writeln!(
            file,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<Xdmf Version=\"2.0\">\n<Domain>"
        )?;
        writeln!(file, r#"<Grid Name="fields" GridType="Collection" CollectionType="Temporal">"#)?;
        for (_, path) in openpmd::files(folder)
            .iter()
            .filter(|(_, path)| path.extension().is_some_and(|kind| kind == "xml"))
        {
            file.write_all(&std::fs::read(path)?)?;
        }
        writeln!(file, "</Grid>\n</Domain>\n</Xdmf>")
    })
}
