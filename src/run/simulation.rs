//! A run that its caller steps.

use super::driver::Outcome;
use super::ending::Ending;
use super::{Launch, Run, fields};
use crate::error::{Error, Result};
use crate::observe::{Listed, alarms};
use crate::{Case, Field, Summary, System};

/// A case that you step yourself, with access to its fields. It writes no files, and it gives the
/// same bits as [`Case::run`].
///
/// ```
/// let case = ctnr::Case::load("plane_wave")?.set("grid.cells=[8, 8, 8]")?;
/// let mut run = ctnr::Simulation::new(&case, &[])?;
/// run.step(10)?;
/// let field = run.field("E_1")?;
/// let doubled: Vec<f64> = field.values.iter().map(|value| 2.0 * value).collect();
/// run.set_field("E_1", &doubled)?;
/// assert_eq!(run.field("E_1")?.values, doubled);
/// # Ok::<(), ctnr::Error>(())
/// ```
pub struct Simulation {
    run: Run,
    /// Why it cannot go on.
    ending: Option<Ending>,
    /// Whether a field was set, and the run has yet to accept that.
    is_edited: bool,
}

impl Simulation {
    /// Makes the initial data. The system is looked for as [`Case::run`] does.
    pub fn new(case: &Case, systems: &[&'static System]) -> Result<Simulation> {
        Simulation::launched(case, systems, &Launch::default())
    }

    pub(crate) fn launched(
        case: &Case,
        systems: &[&'static System],
        launch: &Launch,
    ) -> Result<Simulation> {
        let mut run = Run::new(case, systems, launch)?;
        run.spec.steps = u64::MAX;
        run.observers.iter_mut().for_each(|observer| observer.keep_rows());
        let mut simulation = Simulation { run, ending: None, is_edited: false };
        simulation.attempt(Run::start)?;
        Ok(simulation)
    }

    /// Takes so many steps, also beyond `time.end`. After a failure every later step gives that error.
    pub fn step(&mut self, count: u64) -> Result<()> {
        let last = self.steps().saturating_add(count);
        self.attempt(|run| {
            while run.steps() < last {
                run.advance_towards(last)?;
            }
            Ok(())
        })
    }

    /// The steps so far. An initial-data solve may have taken the first.
    pub fn steps(&self) -> u64 {
        self.run.steps()
    }

    /// The time reached.
    pub fn time(&self) -> f64 {
        self.run.simulation.time()
    }

    /// The length of a step. A whole number of them leads to `time.end`.
    pub fn time_step(&self) -> f64 {
        self.run.simulation.time_step()
    }

    /// The names of the components that [`Simulation::field`] has: those of the fields that are
    /// stored, and of `output.tensors`.
    pub fn field_names(&self) -> Vec<String> {
        fields::names(&self.run.simulation)
    }

    /// A copy of one component, such as `u` or `E_1`, on the whole grid. After a failure it is what the
    /// failed step left, and its time is not a number.
    pub fn field(&mut self, name: &str) -> Result<Field> {
        Ok(self.boxes(name, 0)?.swap_remove(0))
    }

    /// The same on each box of a level of refinement. Level 0 is the whole grid.
    pub fn boxes(&mut self, name: &str, level: usize) -> Result<Vec<Field>> {
        let mut fields = fields::read(&mut self.run.simulation, name, level)?;
        if self.has_failed() {
            fields.iter_mut().for_each(|field| field.time = f64::NAN);
        }
        Ok(fields)
    }

    /// Gives a solved component new values, in the order of [`Field::values`].
    ///
    /// If the scheme keeps earlier steps of it, they change by as much, so its rate half a step
    /// before stays. A refined run is refused, and so is a component that follows from others without a rate.
    /// Values that break a `require` give an error at each step, until others are set.
    pub fn set_field(&mut self, name: &str, values: &[f64]) -> Result<()> {
        if self.has_failed() {
            return self.attempt(|_| Ok(()));
        }
        if !fields::write(&mut self.run.simulation, name, values)? {
            return Ok(());
        }
        self.ending = self.run.simulation.follow_edits().err().map(Ending::from);
        self.is_edited = self.ending.is_none();
        self.error()
    }

    /// Measures the present state, and says what the run has come to.
    pub fn summary(&mut self) -> Summary {
        self.measure();
        self.run.summary(self.ending.as_ref())
    }

    /// The tables of what has been measured, up to the present step.
    pub(crate) fn tables(&mut self) -> Vec<Listed<'_>> {
        self.measure();
        self.run.observers.iter().flat_map(|observer| observer.tables()).collect()
    }

    /// The warnings of the system's own, as of the last row of the diagnostics.
    pub(crate) fn alarms(&self) -> Vec<String> {
        alarms(self.run.simulation.program(), self.run.diagnostics(), self.steps())
    }

    /// An error that came of an edit may still be mended by another.
    fn has_failed(&self) -> bool {
        self.ending.is_some() && !self.is_edited
    }

    /// A failure is kept, for the summary and the next step.
    fn measure(&mut self) {
        let _ = self.attempt(Run::observe_as_if_last);
    }

    fn attempt(&mut self, work: impl FnOnce(&mut Run) -> Outcome) -> Result<()> {
        if self.ending.is_none() {
            self.ending = self.take_in_edits().and_then(|()| work(&mut self.run)).err();
        }
        self.error()
    }

    fn error(&self) -> Result<()> {
        self.ending.as_ref().map_or(Ok(()), |ending| Err(Error::failed(self.run.explain(ending))))
    }

    /// This waits for the next step or measurement, since a state that is half set may break a requirement.
    fn take_in_edits(&mut self) -> Outcome {
        if !self.is_edited {
            return Ok(());
        }
        let (step, run) = (self.steps(), &mut self.run);
        run.simulation.check_requirements()?;
        self.is_edited = false;
        run.observers.iter_mut().try_for_each(|observer| observer.forget(step))?;
        run.observe_as_if_last()
    }
}
