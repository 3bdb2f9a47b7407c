//! Tensors at points, in a table for each probe.

use super::history::History;
use super::observer::PATIENCE;
use super::{Listed, Moment, Observer, Scene};
use crate::case::{Probe, Spec};
use crate::error::Result;
use crate::output::checkpoint::Notes;
use crate::output::{Folder, Series, Summary, columns};
use crate::ranks::agree;
use ctnr_ir::Program;
use ctnr_runtime::{Ranks, Simulation};
use std::path::PathBuf;
use std::time::Instant;

pub struct Probes {
    tracks: Vec<Track>,
    /// The time of step 0, and the time step.
    clock: [f64; 2],
    has_started: bool,
    keeps_rows: bool,
    written: Instant,
}

struct Track {
    name: String,
    probe: ctnr_runtime::Probe,
    /// When each output holds, in steps from the run's time.
    offsets: Vec<f64>,
    history: History,
    table: Series,
    is_finite: bool,
}

impl Probes {
    pub fn new(spec: &Spec, program: &Program) -> Probes {
        let track = |probe: &Probe| {
            let (tensor, Probe { at, every, .. }) = (probe.number_in(&spec.request), probe);
            let quantity = &program.probed[tensor];
            let offsets: Vec<f64> =
                (0..quantity.homes.len()).map(|output| quantity.time_offset(output)).collect();
            Track {
                name: probe.name.clone(),
                probe: ctnr_runtime::Probe {
                    tensor,
                    at: *at,
                    every: *every,
                    lead: History::lead(&offsets),
                },
                offsets,
                history: History::default(),
                table: Series::new(columns::of_probe(quantity)),
                is_finite: true,
            }
        };
        Probes {
            tracks: spec.probes.iter().map(track).collect(),
            clock: [spec.settings.start, spec.settings.step],
            has_started: false,
            keeps_rows: false,
            written: Instant::now(),
        }
    }

    fn write(&mut self) -> Result<()> {
        self.written = Instant::now();
        let write = if self.keeps_rows { Series::flush } else { Series::flush_and_forget };
        self.tracks.iter_mut().try_for_each(|track| write(&mut track.table))
    }

    fn take_readings(&mut self, simulation: &mut Simulation) -> Result<()> {
        for (track, readings) in self.tracks.iter_mut().zip(simulation.readings()) {
            for reading in readings {
                let has_row = reading.step.is_multiple_of(track.probe.every);
                track.history.push(reading, has_row);
                if track.history.is_enough(track.probe.lead) {
                    track.make_rows(self.clock)?;
                }
            }
        }
        if self.written.elapsed() > PATIENCE { self.write() } else { Ok(()) }
    }
}

impl Track {
    fn note(&self) -> String {
        format!("probe {}", self.name)
    }

    fn warning(&self) -> Option<String> {
        let name = &self.name;
        if !self.is_finite {
            return Some(format!(
                "the probe `{name}` is not finite, although the fields are; check its tensor near that point"
            ));
        }
        let is_lone = self.history.last_step() == 0 && self.probe.lead > 0;
        is_lone.then(|| {
            format!(
                "the run took no step, so the probe `{name}` is of the times at which its components \
                 are known, which are half a step or more from that of its row"
            )
        })
    }

    /// Makes the rows that are waiting. Those that an earlier part of the run has made stay.
    fn make_rows(&mut self, [start, time_step]: [f64; 2]) -> Result<()> {
        let time_of = |step: u64| start + step as f64 * time_step;
        let last_time = |table: &Series| table.rows.last().map_or(f64::MIN, |row| row[0]);
        let now = self.history.last_step();
        for step in self.history.take_waiting() {
            // A run that ended too soon for these rows has made them from fewer readings.
            if step < now && (time_of(step)..=time_of(now)).contains(&last_time(&self.table)) {
                self.table.drop_from(time_of(step))?;
            }
            if time_of(step) > last_time(&self.table) {
                let mut row = vec![time_of(step)];
                row.extend(self.history.at(step, &self.offsets));
                self.is_finite &= row.iter().all(|value| value.is_finite());
                self.table.hold(row);
            }
        }
        Ok(())
    }
}

impl Observer for Probes {
    fn is_due(&self, _: Moment) -> bool {
        false
    }

    fn observe(&mut self, _: &mut Scene) -> Result<()> {
        Ok(())
    }

    fn follow(&mut self, simulation: &mut Simulation, ranks: &dyn Ranks) -> Result<()> {
        if !std::mem::replace(&mut self.has_started, true) {
            let probes: Vec<_> = self.tracks.iter().map(|track| track.probe).collect();
            simulation.start_probes(&probes);
        }
        agree(ranks, self.take_readings(simulation))
    }

    fn files(&self, folder: &Folder, _: u64) -> Vec<PathBuf> {
        let mut files: Vec<PathBuf> =
            self.tracks.iter().map(|track| folder.probe(&track.name)).collect();
        files.extend(Some(folder.path(Folder::PROBES)).filter(|path| !path.is_dir()));
        files
    }

    fn open(&mut self, folder: &Folder, _: Option<&Spec>) -> Result<()> {
        for track in &mut self.tracks {
            track.table.attach(&folder.probe(&track.name), |_| false)?;
            track.is_finite = track.table.rows.iter().flatten().all(|value| value.is_finite());
        }
        Ok(())
    }

    fn save(&mut self, notes: &mut Notes) -> Result<()> {
        for track in &mut self.tracks {
            notes.insert(track.note(), serde_json::json!(track.history));
            track.table.sync()?;
        }
        Ok(())
    }

    fn restore(&mut self, notes: &Notes) {
        for track in &mut self.tracks {
            if let Some(note) = notes.get(&track.note())
                && let Ok(history) = serde_json::from_value::<History>(note.clone())
                && history.has_outputs(track.offsets.len())
            {
                track.history = history;
            }
        }
    }

    fn close(&mut self) -> Result<()> {
        self.tracks.iter_mut().try_for_each(|track| track.make_rows(self.clock))?;
        self.write()
    }

    fn keep_rows(&mut self) {
        self.keeps_rows = true;
    }

    fn tables(&self) -> Vec<Listed<'_>> {
        self.tracks.iter().map(|track| ("probes", track.name.clone(), &track.table)).collect()
    }

    fn conclude(&mut self, _: &mut Simulation, summary: &mut Summary) {
        if summary.message.is_none() {
            summary.warnings.extend(self.tracks.iter().filter_map(Track::warning));
        }
    }
}
