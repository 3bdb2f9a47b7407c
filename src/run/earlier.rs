//! What `--resume` finds in a folder, and whether a case can go on from it.

use super::Launch;
use crate::case::Spec;
use crate::error::{Error, Result};
use crate::output::checkpoint::{self, Saved};
use crate::output::{Folder, Record, Series, Summary, read_json};
use crate::ranks::agree;
use crate::{Case, shipped};
use ctnr_runtime::rounded;

pub struct Earlier {
    pub record: Record,
    /// Without one, the run is made again from its beginning.
    pub checkpoint: Option<Saved>,
    /// The case with which it was last run.
    pub spec: Option<Spec>,
    summary: Option<Summary>,
    /// The step and the time of its last row of diagnostics.
    last_row: Option<(u64, f64)>,
    folder: String,
}

impl Earlier {
    pub fn find(folder: &Folder, launch: &Launch) -> Result<Option<Earlier>> {
        let ranks = &*launch.ranks;
        let checkpoint = checkpoint::newest(folder, ranks, &|text| launch.say(text))?;
        agree(ranks, Earlier::read(folder, checkpoint))
    }

    fn read(folder: &Folder, checkpoint: Option<Saved>) -> Result<Option<Earlier>> {
        let latest = folder.record();
        let spec = latest.as_ref().and_then(spec_of);
        let saved = checkpoint.as_ref().map(Saved::record);
        let Some(record) = joint_record(folder, saved, latest)? else { return Ok(None) };

        let rows = Series::read(&folder.path(Folder::DIAGNOSTICS)).unwrap_or_default();
        Ok(Some(Earlier {
            record,
            checkpoint,
            spec,
            summary: read_json(&folder.path(Folder::SUMMARY)).ok(),
            last_row: rows.last_step().zip(rows.column("time").next_back()),
            folder: folder.root().display().to_string(),
        }))
    }

    /// Some shipped cases once gave their data as a solution. A run of one keeps its start and its
    /// columns.
    pub fn case_as_it_began(&self, case: &Case) -> Option<Case> {
        let is_shipped = shipped::CASES.iter().any(|shipped| shipped.0 == case.name);
        let had_solution = self.record.identity.keys().any(|key| key.starts_with("solution."));
        let has_moved = is_shipped && had_solution && case.has("data") && !case.has("data.rates");
        has_moved.then(|| case.with_data_as_solution())
    }

    /// Refuses another run, or an end that has been passed. The time step stays what it was.
    pub fn go_on(&self, spec: &mut Spec, record: &mut Record, launch: &Launch) -> Result<()> {
        let differences = record.differences_in_tables(spec, &self.record);
        let differences = differences.unwrap_or_else(|| record.differences(&self.record));
        if !differences.is_empty() {
            return Err(Error::input(
                format!(
                    "`{}` holds another run, so this one cannot resume there: {differences}",
                    self.folder
                ),
                "resume with the case and the equations that wrote it, choose another `--out`, or \
                 replace that run with `--overwrite`",
            ));
        }
        record.continue_from(&self.record);

        self.keep_time_step(spec, launch);
        record.time_step = Some(spec.settings.step);
        self.check_end(spec)
    }

    fn keep_time_step(&self, spec: &mut Spec, launch: &Launch) {
        let saved = self.checkpoint.as_ref().map(Saved::time_step);
        let planned = self.spec.as_ref().map(|earlier| earlier.settings.step);
        let Some(step) = saved.or(self.record.time_step).or(planned) else { return };

        if step != spec.settings.step && step > 0.0 {
            launch.say(format!(
                "note: the earlier time step of {step:e} is kept in place of {:e}, so the run may \
                 end a fraction of a step after `time.end`",
                spec.settings.step
            ));
            spec.settings.step = step;
            spec.steps = ((spec.end - spec.settings.start) / step * (1.0 - 1e-12)).ceil() as u64;
        }
    }

    fn check_end(&self, spec: &Spec) -> Result<()> {
        // The initial-data solve may have taken a step.
        let last = spec.steps.max(spec.request.solve_initial.into());
        if let Some(saved) = &self.checkpoint
            && saved.steps() > last
        {
            let message = format!("the checkpoint is at step {}, past `time.end`", saved.steps());
            return Err(Error::input(message, "raise `time.end`"));
        }
        if let Some((step, time)) = self.last_row
            && step > last
        {
            return Err(Error::input(
                format!("the folder holds output up to t = {}, past `time.end`", rounded(time, 9)),
                "raise `time.end`, choose another `--out`, or use `--overwrite`",
            ));
        }
        Ok(())
    }

    /// Its summary, if it has reached the end and nothing in it needs making again.
    pub fn completed(&self, spec: &Spec) -> Option<&Summary> {
        let is_damaged = self.checkpoint.as_ref().is_some_and(|saved| saved.is_fallback);
        let summary = self.summary.as_ref()?;
        let is_done = summary.status == "completed" && summary.steps >= spec.steps;
        if is_done && !is_damaged { Some(summary) } else { None }
    }

    /// The step up to which it has rows.
    pub fn reached(&self) -> u64 {
        self.last_row.map_or(0, |row| row.0)
    }
}

fn spec_of(record: &Record) -> Option<Spec> {
    let case = Case::parse(&record.case).ok()?;
    Spec::new(&case).ok()
}

/// One record from that in the checkpoint and that in the folder, which must be of the same run.
fn joint_record(
    folder: &Folder,
    saved: Option<&Record>,
    latest: Option<Record>,
) -> Result<Option<Record>> {
    let name = folder.root().display();
    match (saved, latest) {
        (Some(saved), Some(mut latest)) => {
            let differences = latest.differences(saved);
            if !differences.is_empty() {
                return Err(Error::input(
                    format!(
                        "the checkpoint in `{name}` is from another run than its other files: {differences}"
                    ),
                    "move the checkpoint to a folder of its own, and resume there",
                ));
            }
            // Rows after the checkpoint may be of what was only added since.
            latest.continue_from(saved);
            Ok(Some(latest))
        }
        (Some(saved), None) => Ok(Some(saved.clone())),
        (None, Some(latest)) => Ok(Some(latest)),
        (None, None) if folder.holds_a_run() => Err(Error::input(
            format!(
                "`{name}` already holds a run, with no checkpoint and no `{}` to say which",
                Folder::RECORD
            ),
            "replace it with `--overwrite`, or choose another `--out`",
        )),
        (None, None) => Ok(None),
    }
}
