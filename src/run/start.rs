//! Starts a run, or takes one up again.

use super::earlier::Earlier;
use super::{Destination, Launch, Run, doubts, prepare};
use crate::case::Spec;
use crate::error::{Error, Result};
use crate::observe::observers;
use crate::output::{Folder, Record, Reuse, Summary, default_folder};
use crate::ranks::{agree, on_first};
use crate::{Case, System};
use ctnr_ir::Program;
use ctnr_runtime::{Ranks, Simulation, rounded};
use std::path::{Path, PathBuf};
use std::time::Duration;

pub enum Start<'a> {
    Ready(Box<Run<'a>>),
    /// The run that was to be resumed has reached its end, and is left as it is.
    Complete(Box<Summary>, PathBuf),
}

impl<'a> Start<'a> {
    /// Checks everything that can be checked before any file is touched, and then takes the folder.
    pub fn new(case: &Case, systems: &[&'static System], launch: &'a Launch) -> Result<Start<'a>> {
        let ranks = &*launch.ranks;
        let mut spec = agree(ranks, Spec::new(case))?;
        let folder = existing_folder(case, launch)?;
        let earlier = match &folder {
            Some(folder) if launch.reuse == Reuse::Resume => Earlier::find(folder, launch)?,
            _ => None,
        };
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
                return Ok(Start::Complete(Box::new(summary.clone()), folder.root().into()));
            }
        }

        let mut run = Run::set_up(program, spec, record, launch, earlier.as_ref())?;
        let folder = match (folder, &launch.destination) {
            (None, Destination::Default) => {
                let made = from_first(ranks, || default_folder::make_new(case).map(Some));
                made.map_err(Error::into_input)?.map(|path| Folder::new(&path))
            }
            (folder, _) => folder,
        };
        if let Some(folder) = folder {
            run.take_folder(folder, earlier.as_ref()).map_err(Error::into_input)?;
        }
        if launch.reuse == Reuse::Resume {
            run.say_where_it_starts(earlier.as_ref());
        }
        Ok(Start::Ready(Box::new(run)))
    }
}

fn compile(
    case: &Case,
    systems: &[&'static System],
    spec: &mut Spec,
    launch: &Launch,
) -> Result<(Program, Record)> {
    let ranks = &*launch.ranks;
    let program = agree(ranks, prepare::compile(case, systems, spec, launch))?;
    launch.warn(&program.warnings);
    let record = agree(ranks, Record::new(case, spec, &program))?;
    Ok((program, record))
}

/// The folder that was named, or that of the case's last run if that is to be reused. It is locked.
fn existing_folder(case: &Case, launch: &Launch) -> Result<Option<Folder>> {
    let path = match &launch.destination {
        Destination::Folder(path) => Some(path.clone()),
        Destination::Default if launch.reuse != Reuse::Refuse => {
            from_first(&*launch.ranks, || {
                Ok(default_folder::last_of(case, launch.reuse == Reuse::Resume))
            })?
        }
        _ => None,
    };
    let Some(mut folder) = path.map(|path| Folder::new(&path)) else { return Ok(None) };
    on_first(&*launch.ranks, || folder.lock())?;
    Ok(Some(folder))
}

/// Gives every rank the path that the first one finds.
fn from_first(
    ranks: &dyn Ranks,
    find: impl FnOnce() -> Result<Option<PathBuf>>,
) -> Result<Option<PathBuf>> {
    let path = agree(ranks, if ranks.rank() == 0 { find() } else { Ok(None) })?;
    let text = path.as_deref().map(Path::to_string_lossy);
    Ok(ranks.first_message(text.as_deref()).map(PathBuf::from))
}

impl<'a> Run<'a> {
    /// A run that writes no files.
    pub fn new(case: &Case, systems: &[&'static System], launch: &'a Launch) -> Result<Run<'a>> {
        let mut spec = Spec::new(case)?;
        let (program, record) = compile(case, systems, &mut spec, launch)?;
        Run::set_up(program, spec, record, launch, None)
    }

    fn set_up(
        mut program: Program,
        spec: Spec,
        record: Record,
        launch: &'a Launch,
        earlier: Option<&Earlier>,
    ) -> Result<Run<'a>> {
        let saved = earlier.and_then(|earlier| earlier.checkpoint.as_ref());
        if saved.is_some() {
            program.initial = None;
        }
        let mut settings = spec.settings.clone();
        let keeps_unit_speed = spec.request.as_revision_0
            && settings.radiation.speed.is_none()
            && settings.grid.has_outgoing_faces();
        if keeps_unit_speed {
            settings.radiation.speed = Some(1.0);
        }
        let mut simulation = Simulation::new(program, settings)?;
        if let Some(reason) = simulation.why_interpreted() {
            launch.say(format!("note: kernels that weren't compiled are interpreted: {reason}"));
        }
        let size = prepare::check(&mut simulation, &spec)?;

        let mut doubts = doubts::about_faces(&mut simulation, &spec)?;
        if keeps_unit_speed && simulation.speeds().is_some_and(|speeds| speeds != [1.0; 3]) {
            doubts.push(
                "this run began with a version of ctnr in which outgoing faces took the speed 1, and \
                 not the system's, and it goes on so"
                    .into(),
            );
        }
        launch.warn(&doubts);

        let mut observers = observers(&spec, &simulation, size);
        if let Some(saved) = saved {
            agree(&*launch.ranks, saved.restore(&mut simulation))?;
            observers.iter_mut().for_each(|observer| observer.restore(saved.notes()));
        }
        Ok(Run {
            warnings: [simulation.program().warnings.clone(), doubts].concat(),
            folder: None,
            is_resumed: saved.is_some(),
            stepping: (Duration::ZERO, 0),
            initial_residual: None,
            observers,
            simulation,
            spec,
            launch,
            record,
        })
    }

    fn take_folder(&mut self, mut folder: Folder, earlier: Option<&Earlier>) -> Result<()> {
        let launch = self.launch;
        // Another run may have come and gone since the folder was found empty.
        let is_fresh = launch.reuse == Reuse::Resume && earlier.is_none();
        let reuse = if is_fresh { Reuse::Refuse } else { launch.reuse };
        on_first(&*launch.ranks, || {
            let files =
                self.observers.iter().flat_map(|observer| observer.files(&folder, self.spec.steps));
            let files: Vec<PathBuf> = files.collect();
            folder.claim(&self.record, reuse, &files)?;
            let spec = earlier.and_then(|earlier| earlier.spec.as_ref());
            self.observers.iter_mut().try_for_each(|observer| observer.open(&folder, spec))
        })?;
        self.folder = Some(folder);
        Ok(())
    }

    fn say_where_it_starts(&self, earlier: Option<&Earlier>) {
        let steps = self.simulation.progress().steps;
        let mut message = match self.is_resumed {
            true => {
                format!("resuming from step {steps} (t = {})", rounded(self.simulation.time(), 9))
            }
            false => "no checkpoint yet: starting from the beginning".into(),
        };
        if let Some(reached) = earlier.map(Earlier::reached).filter(|&reached| reached > steps) {
            message += &format!("; the output up to step {reached} is kept");
        }
        self.launch.say(message);
    }
}
