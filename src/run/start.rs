//! Starts a run, or takes one up again.

use super::destination::{existing_folder, new_folder};
use super::earlier::Earlier;
use super::set_up::compile;
use super::{Launch, Run};
use crate::case::Spec;
use crate::error::{Error, Result};
use crate::output::{Folder, Reuse, Summary};
use crate::ranks::{agree, on_first};
use crate::{Case, System};
use ctnr_runtime::rounded;
use std::path::PathBuf;

pub enum Start {
    Ready(Box<Run>),
    /// The run that was to be resumed has reached its end, and is left as it is.
    Complete(Box<Summary>, PathBuf),
}

impl Start {
    /// Checks everything that can be checked before any file is touched, and then takes the folder.
    pub fn new(case: &Case, systems: &[&'static System], launch: &Launch) -> Result<Start> {
        let ranks = &*launch.ranks;
        let mut spec = agree(ranks, Spec::new(case))?;
        let mut folder = existing_folder(case, launch)?;
        let earlier = match &folder {
            Some(folder) if launch.reuse == Reuse::Resume => Earlier::find(folder, launch)?,
            _ => None,
        };
        let as_it_began = earlier.as_ref().and_then(|earlier| earlier.case_as_it_began(case));
        if let Some(case) = &as_it_began {
            launch.say("note: this run began when the case had `[solution]` for `[data]`, and it goes on so");
            spec = agree(ranks, Spec::new(case))?;
        }
        let case = as_it_began.as_ref().unwrap_or(case);
        spec.request.as_revision_0 =
            earlier.as_ref().is_some_and(|earlier| earlier.record.revision == 0);
        let (program, mut record) = compile(case, systems, &mut spec, launch)?;

        if let (Some(earlier), Some(folder)) = (&earlier, &folder) {
            agree(ranks, earlier.go_on(&mut spec, &mut record, launch))?;
            let summary = earlier.completed(&spec);
            if !ranks.any(summary.is_none())
                && let Some(summary) = summary
            {
                launch.say("the run has reached `time.end` already, so nothing is changed");
                let mut warnings = summary.warnings.clone();
                warnings.retain(|warning| !program.warnings.contains(warning));
                launch.warn(&warnings);
                return Ok(Start::Complete(Box::new(summary.clone()), folder.root().into()));
            }
        }

        let saved = earlier.as_ref().and_then(|earlier| earlier.checkpoint.as_ref());
        let mut run = Run::set_up(program, spec, record, launch, saved)?;

        if folder.is_none() {
            folder = new_folder(case, launch)?;
        }
        if let Some(folder) = folder {
            run.take_folder(folder, earlier.as_ref()).map_err(Error::into_input)?;
        }
        if launch.reuse == Reuse::Resume {
            run.say_where_it_starts(earlier.as_ref());
        }
        Ok(Start::Ready(Box::new(run)))
    }
}

impl Run {
    fn take_folder(&mut self, mut folder: Folder, earlier: Option<&Earlier>) -> Result<()> {
        let launch = &self.launch;
        // Another run may have come and gone since the folder was found empty.
        let is_fresh = launch.reuse == Reuse::Resume && earlier.is_none();
        let reuse = if is_fresh { Reuse::Refuse } else { launch.reuse };
        let earlier_spec = earlier.and_then(|earlier| earlier.spec.as_ref());

        on_first(&*launch.ranks, || {
            let mut files = Vec::new();
            for observer in &self.observers {
                files.extend(observer.files(&folder, self.spec.steps));
            }
            folder.claim(&self.record, reuse, &files)?;
            for table in &self.spec.table_keys {
                table.held.iter().try_for_each(|held| held.keep_in(folder.root()))?;
            }

            for observer in &mut self.observers {
                observer.open(&folder, earlier_spec)?;
            }
            Ok(())
        })?;
        self.folder = Some(folder);
        Ok(())
    }

    fn say_where_it_starts(&self, earlier: Option<&Earlier>) {
        let steps = self.simulation.progress().steps;
        let mut message = if self.is_resumed {
            format!("resuming from step {steps} (t = {})", rounded(self.simulation.time(), 9))
        } else {
            "no checkpoint yet: starting from the beginning".into()
        };

        let reached = earlier.map_or(0, Earlier::reached);
        if reached > steps {
            message += &format!("; the output up to step {reached} is kept");
        }
        self.launch.say(message);
    }
}
