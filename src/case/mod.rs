//! Case files: what to run, on which grid, and for how long.

mod edit;
mod exclude;
mod extract;
mod formulas;
pub(crate) mod gauge;
mod grid;
mod horizon;
mod probe;
mod refine;
mod resolved;
mod spec;
mod table;
mod tables;
mod text;
mod tree;

pub(crate) use extract::{Extract, Sphere};
pub(crate) use horizon::Horizon;
pub(crate) use probe::Probe;
pub(crate) use refine::Refine;
pub(crate) use resolved::resolved;
pub(crate) use spec::{Noise, Spec};
pub(crate) use table::Table;
pub(crate) use tables::{Column, TableKeys, read_tables};
pub(crate) use tree::{Node, quoted};

use crate::error::{Error, Result};
use crate::shipped;
use crate::tables::Held;
use ctnr_codegen::{Diagnostics, Subject};
use ctnr_ir::AXES;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use tree::Value;

/// What a case is called if it has no file.
const UNNAMED: &str = "case";

/// A case, as read from its TOML file.
///
/// ```
/// let case = ctnr::Case::load("gauge_wave")?.set("time.end=0.1")?.set("grid.cells=[40]")?;
/// let summary = case.run(&[])?;
/// assert!(summary.error < 1e-3);
/// # Ok::<(), ctnr::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Case {
    pub(crate) root: Node,
    /// What paths in it are relative to.
    pub(crate) folder: PathBuf,
    pub(crate) name: String,
    /// Tells it from other cases of its name: its path, or the name alone if it has no file.
    pub(crate) source: String,
    /// The tables that it was given in memory.
    pub(crate) arrays: Vec<Arc<Held>>,
}

impl Case {
    /// Reads a case file. If there is no such file, the name of a shipped case will do.
    pub fn load(path: impl AsRef<Path>) -> Result<Case> {
        let path = path.as_ref();
        let written = path.to_string_lossy();
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let text = read(path, &written, &stem)?;
        Ok(Case {
            root: Node::parse(&written, &text)?,
            folder: path.parent().unwrap_or(Path::new("")).into(),
            name: stem.into(),
            source: plain_path(path).unwrap_or(path.into()).to_string_lossy().into(),
            arrays: Vec::new(),
        })
    }

    /// Reads a case from text. Paths in it are relative to the working folder.
    pub fn parse(text: &str) -> Result<Case> {
        Ok(Case::unnamed(Node::parse(UNNAMED, text)?))
    }

    /// A case without any key.
    pub(crate) fn empty() -> Case {
        Case::unnamed(Node::new(Value::Table(Vec::new()), UNNAMED))
    }

    fn unnamed(root: Node) -> Case {
        Case {
            root,
            folder: PathBuf::new(),
            name: UNNAMED.into(),
            source: UNNAMED.into(),
            arrays: Vec::new(),
        }
    }

    /// Changes one key, as `--set KEY=VALUE` does.
    pub fn set(mut self, assignment: &str) -> Result<Case> {
        let key = self.key_to_set(assignment.split('=').next().unwrap_or_default());
        self.root.set(&key, assignment)?;
        Ok(self)
    }

    /// Gives the table `tables.NAME` its elements, in place of a file. The last index runs fastest.
    ///
    /// ```
    /// let case = ctnr::Case::parse(r#"
    ///     system = "system decay { field u; solve u from d(u, _0) = -averaged(u); }"
    ///     grid.cells = [8]
    ///     time.end = 1
    ///     data.fields.u = "level(x)"
    ///     tables.level = { lower = [0], upper = [1] }
    /// "#)?;
    /// let mut run = ctnr::Simulation::new(&case.with_table("level", &[3], vec![5.0; 3])?, &[])?;
    /// assert!((run.field("u")?.values[0] - 5.0).abs() < 1e-9);
    /// # Ok::<(), ctnr::Error>(())
    /// ```
    pub fn with_table(mut self, name: &str, shape: &[usize], values: Vec<f64>) -> Result<Case> {
        let held = Held::new(name, shape, values)
            .map_err(|problem| Error::refused(format!("`tables.{name}`: {problem}")))?;
        self.put(&format!("tables.{name}.file"), held.file.as_str())?;
        self.arrays.push(Arc::new(held));
        Ok(self)
    }

    /// Gives a dotted key a number, a flag, a text, or a list of those.
    pub(crate) fn put(&mut self, key: &str, value: impl Into<Value>) -> Result<()> {
        self.root.put(key, value.into())
    }

    /// The same, unless the case has that key.
    pub(crate) fn put_default(&mut self, key: &str, value: impl Into<Value>) -> Result<()> {
        if self.has(key) { Ok(()) } else { self.put(key, value) }
    }

    pub(crate) fn has(&self, key: &str) -> bool {
        self.root.find(key).is_some()
    }

    /// Adds the key and the line to the compiler's complaints about what the case asked for.
    pub(crate) fn locate(&self, mut errors: Diagnostics) -> Error {
        for error in &mut errors.list {
            if let Some(node) = error.subject.as_ref().and_then(|subject| self.node_of(subject)) {
                error.message = format!("{}: `{}`: {}", node.place(), node.key, error.message);
            }
        }
        errors.into()
    }

    /// Where the case gives a part of its request.
    fn node_of(&self, subject: &Subject) -> Option<&Node> {
        let entries = |table: &str| {
            self.root.find(table).and_then(|node| node.entries().ok()).unwrap_or_default().iter()
        };
        let entry = match subject {
            Subject::Option(name) => {
                entries("gauge").chain(entries("options")).find(|entry| entry.0 == *name)
            }
            Subject::Parameter(name) => entries("parameters").find(|entry| entry.0 == *name),
            Subject::Solution => entries(self.formulas()).find(|entry| entry.0 == "name"),
            Subject::InSolution(name) => entries(self.formulas()).find(|entry| entry.0 == *name),
            Subject::Face(axis) => entries("boundary").find(|entry| entry.0 == AXES[axis + 1]),
            Subject::Surface => return self.root.find("horizon"),
            Subject::Tensor(name) => entries("output")
                .chain(entries("extract"))
                .chain(self.probe_tensors())
                .find(|entry| entry.1.list(Node::text).is_ok_and(|names| names.contains(name))),
        };
        entry.map(|entry| &entry.1)
    }

    fn probe_tensors(&self) -> impl Iterator<Item = &(String, Node)> {
        let lists =
            ["probe", "refine"].map(|list| self.root.find(list).map_or(&[][..], Node::items));
        let entries =
            lists.into_iter().flatten().flat_map(|table| table.entries().unwrap_or_default());
        entries.filter(|entry| entry.0 == "tensor" || entry.0 == "follow")
    }
}

/// The text of a case file, or else of the shipped case of that name.
fn read(path: &Path, written: &str, stem: &str) -> Result<String> {
    if !path.is_file()
        && let Some((_, text)) = shipped::CASES.iter().find(|case| case.0 == written)
    {
        return Ok(text.to_string());
    }
    match ctnr_codegen::read_text(path) {
        Ok(text) => Ok(text),
        Err(cause) if path.exists() => Err(Error::refused(cause)),
        Err(cause) => {
            let nearest = ctnr_codegen::suggest(stem, shipped::CASES.iter().map(|case| case.0));
            Err(Error::input(cause, format!("shipped cases go by their bare name; {nearest}")))
        }
    }
}

/// One spelling for each file. It is relative where it can be, so that a project can be moved.
fn plain_path(path: &Path) -> Option<PathBuf> {
    let whole = path.canonicalize().ok()?;
    let here = Path::new(".").canonicalize().ok()?;
    Some(whole.strip_prefix(here).unwrap_or(&whole).into())
}
