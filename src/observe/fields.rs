//! Field output, and its index.

use super::{Moment, Observer, Scene};
use crate::case::Spec;
use crate::error::Result;
use crate::output::xdmf::{self, Index};
use crate::output::{Folder, Share, mesh, openpmd};
use crate::ranks::{agree, on_first};
use std::path::PathBuf;

pub struct Fields {
    every: u64,
    /// Only the first rank's has any steps.
    index: Index,
}

impl Fields {
    pub fn new(every: u64) -> Fields {
        Fields { every, index: Index::default() }
    }
}

impl Observer for Fields {
    fn is_due(&self, moment: Moment) -> bool {
        moment.is_first || moment.ends_a_period(self.every)
    }

    fn observe(&mut self, scene: &mut Scene) -> Result<()> {
        let step = scene.step();
        let ranks = scene.ranks;
        let Some(folder) = scene.folder else { return Ok(()) };
        if ranks.any(self.index.has(step)) {
            return Ok(());
        }
        let share = Share { step, ranks: ranks.count(), rank: ranks.rank() };
        let meshes = mesh::meshes(scene.simulation);
        let records = openpmd::records(&meshes, scene.simulation.grid());
        let path = folder.path(Folder::FIELDS).join(share.fields());
        agree(ranks, openpmd::write(&path, scene.simulation, &records, share, scene.record))?;

        let grids = xdmf::grids(&openpmd::datasets(&records, step), scene.simulation, share);
        let grids = ranks.gather(grids.as_bytes()).concat();
        let time = scene.simulation.time();
        on_first(ranks, || self.index.add(folder, step, time, &String::from_utf8_lossy(&grids)))
    }

    fn files(&self, folder: &Folder, steps: u64) -> Vec<PathBuf> {
        // The initial-data solve may take the first step.
        let is_due = |step: u64| {
            step <= 1 || step == steps || (step < steps && step.is_multiple_of(self.every))
        };
        let fields = folder.fields().into_iter().map(|(share, path)| (share.step, path));

        let mut files = Vec::new();
        for (step, path) in fields.chain(folder.index_parts()) {
            if is_due(step) {
                files.push(path);
            }
        }
        files.push(folder.path(Folder::INDEX));
        files
    }

    fn open(&mut self, folder: &Folder, _: Option<&Spec>) -> Result<()> {
        self.index = Index::open(folder)?;
        Ok(())
    }
}
