//! The modes of a complex scalar on one sphere, and the strain that they give.

use super::harmonics::{directions, mode};
use super::strain::Strain;
use super::{Listed, Moment, Observer, Scene};
use crate::case::{Extract, Spec, Sphere};
use crate::error::Result;
use crate::output::checkpoint::Notes;
use crate::output::{Folder, Series, Summary, multipole};
use crate::ranks::agree;
use ctnr_runtime::Simulation;
use std::path::PathBuf;

pub struct Modes {
    extract: Extract,
    sphere: Sphere,
    table: Series,
    /// Where the strain goes, on the first rank.
    strain: Option<PathBuf>,
    /// The same for each mode of Ψ4 on its own.
    multipoles: Vec<PathBuf>,
}

fn degrees(extract: &Extract) -> impl Iterator<Item = (i32, i32)> {
    (extract.spin.abs()..=extract.highest).flat_map(|l| (-l..=l).map(move |m| (l, m)))
}

impl Modes {
    pub fn new(extract: Extract, sphere: Sphere) -> Modes {
        let mut columns = vec!["step".to_string(), "time".to_string()];
        for (l, m) in degrees(&extract) {
            columns.extend(["re", "im"].map(|part| format!("l{l}_m{m}_{part}")));
        }
        Modes { extract, sphere, table: Series::new(columns), strain: None, multipoles: Vec::new() }
    }

    fn multipoles(&self, folder: &Folder) -> Vec<PathBuf> {
        let Extract { parts, spin, cutoff, .. } = &self.extract;
        if *spin != -2 || !(cutoff.is_some() || parts[0].to_lowercase().contains("psi4")) {
            return Vec::new();
        }
        degrees(&self.extract)
            .map(|mode| multipole::path(folder, mode, self.sphere.radius))
            .collect()
    }

    fn integrated(&self) -> Option<Strain> {
        let orders: Vec<i32> = degrees(&self.extract).map(|(_, m)| m).collect();
        Strain::new(&self.table.rows, &orders, self.extract.cutoff?, self.sphere.radius)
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
            unit.map(|along| along * self.sphere.radius)
        };
        let points: Vec<[f64; 3]> = directions().into_iter().map(point).collect();
        let values = scene.simulation.extracted(self.extract.centre, &points);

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
        let count = if self.extract.cutoff.is_some() { 2 } else { 1 };
        folder
            .sphere(&self.sphere.suffix)
            .into_iter()
            .take(count)
            .chain(self.multipoles(folder))
            .collect()
    }

    fn open(&mut self, folder: &Folder, _: Option<&Spec>) -> Result<()> {
        let [modes, strain] = folder.sphere(&self.sphere.suffix);
        self.strain = Some(strain);
        self.multipoles = self.multipoles(folder);
        self.table.attach(&modes, |_| false)
    }

    fn save(&mut self, _: &mut Notes) -> Result<()> {
        self.table.sync()
    }

    fn forget(&mut self, step: u64) -> Result<()> {
        self.table.drop_from(step as f64)
    }

    fn close(&mut self) -> Result<()> {
        for (mode, path) in self.multipoles.iter().enumerate() {
            let rows =
                self.table.rows.iter().map(|row| [row[1], row[2 + 2 * mode], row[3 + 2 * mode]]);
            // A mode that was added later has no earlier values.
            multipole::write(path, rows.skip_while(|row| row[1].is_nan()))?;
        }
        let (Some(path), Some(strain)) = (&self.strain, self.integrated()) else { return Ok(()) };
        let mut table = Series::new(self.table.columns.clone());
        table.rows = strain.rows;
        table.rewrite(path)
    }

    fn tables(&self) -> Vec<Listed<'_>> {
        vec![("modes", self.sphere.radius.to_string(), &self.table)]
    }

    fn conclude(&mut self, _: &mut Simulation, summary: &mut Summary) {
        let are_finite =
            self.table.rows.iter().all(|row| row.get(2).is_none_or(|mode| mode.is_finite()));
        match self.integrated() {
            Some(strain) => summary.radiation.push(strain.radiation),
            None if self.extract.cutoff.is_some() && self.table.rows.len() > 1 && are_finite => {
                summary.warnings.push(format!(
                    "there is no strain at the radius {}, since its modes are not all there at evenly \
                     spaced times; `extract.every` and `extract.l_max` must stay as they began, and \
                     any file of strain is from before they changed",
                    self.sphere.radius
                ))
            }
            None => {}
        }
        if !are_finite {
            let warning =
                "some modes are not finite, although the fields are; check the extracted scalars";
            summary.warnings.push(warning.into());
        }
    }
}
