//! The modes of a complex scalar on a sphere around the origin.

use super::harmonics::{directions, mode};
use super::{Moment, Observer, Scene};
use crate::case::{Extract, Spec};
use crate::error::Result;
use crate::interpolate::interpolated;
use crate::output::checkpoint::Notes;
use crate::output::{Folder, Series, Summary};
use crate::ranks::agree;
use ctnr_runtime::Simulation;
use std::path::PathBuf;

pub struct Modes {
    extract: Extract,
    table: Series,
}

fn degrees(extract: &Extract) -> impl Iterator<Item = (i32, i32)> {
    (extract.spin.abs()..=extract.highest).flat_map(|l| (-l..=l).map(move |m| (l, m)))
}

impl Modes {
    pub fn new(extract: Extract) -> Modes {
        let mut columns = vec!["step".to_string(), "time".to_string()];
        for (l, m) in degrees(&extract) {
            columns.extend(["re", "im"].map(|part| format!("l{l}_m{m}_{part}")));
        }
        Modes { extract, table: Series::new(columns) }
    }
}

impl Observer for Modes {
    fn is_due(&self, moment: Moment) -> bool {
        moment.step.is_multiple_of(self.extract.every)
    }

    fn observe(&mut self, scene: &mut Scene) -> Result<()> {
        if scene.is_in(&self.table) {
            return Ok(());
        }
        let point = |(theta, phi): (f64, f64)| {
            let unit = [theta.sin() * phi.cos(), theta.sin() * phi.sin(), theta.cos()];
            unit.map(|along| along * self.extract.radius)
        };
        let points: Vec<[f64; 3]> = directions().into_iter().map(point).collect();
        let values = interpolated(scene.simulation, scene.ranks, &points);

        let simulation = &*scene.simulation;
        let offset =
            simulation.program().interpolated.as_ref().map_or(0.0, |parts| parts.time_offset(0));
        let mut row =
            vec![scene.step() as f64, simulation.time() + offset * simulation.time_step()];
        for (l, m) in degrees(&self.extract) {
            row.extend(mode(self.extract.spin, l, m, values.as_chunks().0));
        }
        agree(scene.ranks, self.table.push(row))
    }

    fn files(&self, folder: &Folder, _: u64) -> Vec<PathBuf> {
        vec![folder.path(Folder::MODES)]
    }

    fn open(&mut self, folder: &Folder, _: Option<&Spec>) -> Result<()> {
        self.table.attach(&folder.path(Folder::MODES), |_| false)
    }

    fn save(&mut self, _: &mut Notes) -> Result<()> {
        self.table.sync()
    }

    fn conclude(&mut self, _: &mut Simulation, summary: &mut Summary) {
        if self.table.rows.iter().any(|row| row.get(2).is_some_and(|mode| !mode.is_finite())) {
            let warning =
                "some modes are not finite, although the fields are; check the extracted scalars";
            summary.warnings.push(warning.into());
        }
    }
}
