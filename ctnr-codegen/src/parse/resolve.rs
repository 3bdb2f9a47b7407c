//! Gathers a system's statements: follows `use`, applies `override`, and picks among options.

use crate::ast::{self, Item, Label, Module, Name, Statement};
use crate::diagnostic::{Diagnostic, Result, suggest};
use crate::source::{File, FileId, Sources};
use crate::{limits, parse};
use std::path::{Component, Path, PathBuf};

/// Where `use` finds other systems.
#[derive(Clone, Copy)]
pub struct Environment<'a> {
    /// The systems that need no path, as pairs of a name and the text that defines it.
    pub library: &'a [(&'a str, &'a str)],
    /// Reads the file named in `use NAME from "PATH"`, joined to the using file's folder.
    pub read: &'a (dyn Fn(&Path) -> std::result::Result<String, String> + Sync),
}

ctnr_ir::id! {
    /// Systems are numbered so that each comes after those that it uses.
    SystemId
}

ctnr_ir::id! {
    /// A position in [`Resolved::options`].
    OptionId
}

/// A statement, and where it came from.
#[derive(Clone, Debug)]
pub struct Entry {
    pub item: Item,
    pub system: SystemId,
    /// Its system, and all that this builds on.
    pub sees: Vec<SystemId>,
    /// The option that it belongs to.
    pub option: Option<OptionId>,
}

#[derive(Clone, Debug)]
pub struct Choices {
    pub name: String,
    pub choices: Vec<(String, Vec<Entry>)>,
}

/// A system with everything that it uses.
#[derive(Clone, Debug, Default)]
pub struct Resolved {
    pub name: String,
    pub entries: Vec<Entry>,
    pub options: Vec<Choices>,
    /// The names of the systems that it builds on.
    pub used: Vec<String>,
}

impl Resolved {
    /// The statements that hold for one choice of each option.
    pub fn select(&self, selection: &[usize], errors: &mut Vec<Diagnostic>) -> Vec<Entry> {
        let mut entries = self.entries.clone();
        for (option, &choice) in self.options.iter().zip(selection) {
            for entry in &option.choices[choice].1 {
                if let Err(error) = add(&mut entries, entry.clone()) {
                    errors.push(error);
                }
            }
        }
        entries
    }

    fn add_choice(
        &mut self,
        name: &Name,
        choice: &Name,
        item: &Item,
        mut entries: Vec<Entry>,
    ) -> Result<()> {
        let known = self.options.iter().position(|option| option.name == name.text);
        let option = known.unwrap_or_else(|| {
            self.options.push(Choices { name: name.text.clone(), choices: Vec::new() });
            self.options.len() - 1
        });
        for entry in &mut entries {
            entry.option = Some(OptionId(option));
            if matches!(entry.item.statement, Statement::Use { .. } | Statement::Option { .. }) {
                let message = "`use` and `option` cannot stand inside an option";
                return Err(Diagnostic::at(entry.item.span, message, "move it out"));
            }
        }
        let choices = &mut self.options[option].choices;
        match choices.iter_mut().find(|(known, _)| *known == choice.text) {
            Some(old) if item.overrides => old.1 = entries,
            Some(_) => {
                let message = format!("`{} = {}` is defined twice", name.text, choice.text);
                return Err(Diagnostic::at(
                    choice.span,
                    message,
                    "to replace it, write `override option`",
                ));
            }
            None => choices.push((choice.text.clone(), entries)),
        }
        Ok(())
    }
}

/// What an `override` must have in common with the statement that it replaces.
fn identity(statement: &Statement) -> Option<String> {
    let part = |tensor: &ast::Tensor| {
        let slots = tensor.indices.iter().map(|index| match &index.label {
            Label::Literal(value) => format!("{value},"),
            Label::Named(name) if ast::is_spatial(name) => "i".into(),
            Label::Named(_) => "a".into(),
        });
        format!("{} {}", tensor.name.text, slots.collect::<String>())
    };
    Some(match statement {
        Statement::Param(name, _) => name.text.clone(),
        Statement::Declare(declaration) => declaration.head.name.text.clone(),
        Statement::Solve(equation) => format!("solve {}", part(&equation.unknowns[0])),
        Statement::Constrain(equation) => format!("constrain {}", part(&equation.unknowns[0])),
        Statement::Assign(kind, target, _) => format!("{kind:?} {}", part(target)),
        Statement::Function(function) => format!("function {}", function.name.text),
        Statement::Limit(name, _) => format!("limit {}", name.text),
        Statement::Boundary { name, .. } => format!("boundary {}", name.text),
        _ => return None,
    })
}

pub(super) fn add(entries: &mut Vec<Entry>, entry: Entry) -> Result<()> {
    let item = &entry.item;
    let wanted = identity(&entry.item.statement);
    // The check finds repeated names and equations. Of these, only the first would ever be read.
    let must_be_single = matches!(
        item.statement,
        Statement::Assign(..) | Statement::Boundary { .. } | Statement::Limit(..)
    );
    let is_same = |old: &&mut Entry| wanted.is_some() && identity(&old.item.statement) == wanted;
    let old =
        if item.overrides || must_be_single { entries.iter_mut().find(is_same) } else { None };
    match old {
        Some(old) if item.overrides => *old = entry,
        Some(_) => {
            let help = "remove one, or write `override` before this to replace the other";
            return Err(Diagnostic::at(item.span, "an earlier statement already sets this", help));
        }
        None if item.overrides => {
            let help = "remove `override`, or `use` the system that has the original first";
            return Err(Diagnostic::at(item.span, "there is nothing to override", help));
        }
        None => entries.push(entry),
    }
    Ok(())
}

/// The parsed files of a compilation.
pub struct Loader<'a> {
    pub sources: Sources,
    pub modules: Vec<Module>,
    pub errors: Vec<Diagnostic>,
    environment: Environment<'a>,
}

/// A system, as its file and its position there.
type Address = (FileId, usize);

#[derive(Default)]
struct Progress {
    resolved: Resolved,
    open: Vec<Address>,
    done: Vec<Address>,
    /// For each that is done, its number and those of all that it builds on.
    sees: Vec<Vec<SystemId>>,
}

impl<'a> Loader<'a> {
    pub fn new(root: File, environment: Environment<'a>) -> Self {
        let mut loader = Loader {
            sources: Sources::default(),
            modules: Vec::new(),
            errors: Vec::new(),
            environment,
        };
        loader.parse(root);
        loader
    }

    fn parse(&mut self, file: File) -> FileId {
        let file = self.sources.add(file);
        self.modules.push(parse::module(&self.sources, file, &mut self.errors));
        file
    }

    /// Resolves a system of the root file.
    pub fn resolve(&mut self, system: usize) -> Resolved {
        let mut progress = Progress::default();
        progress.resolved.name = self.modules[FileId::ROOT].systems[system].name.text.clone();
        self.include((FileId::ROOT, system), &mut progress);
        progress.resolved
    }

    fn include(&mut self, id: Address, progress: &mut Progress) {
        let items = self.modules[id.0].systems[id.1].items.clone();
        progress.open.push(id);
        let mut bases = Vec::new();
        for item in &items {
            if let Statement::Use { system, path } = &item.statement {
                match self.find(id, system, path.as_ref()) {
                    Ok(used) if progress.done.contains(&used) => bases.push(used),
                    Ok(used)
                        if progress.open.contains(&used)
                            || progress.open.len() > limits::NESTING =>
                    {
                        let message = format!("`{}` uses itself", system.text);
                        let help = "move what the systems share into one that both use";
                        self.errors.push(Diagnostic::at(system.span, message, help));
                    }
                    Ok(used) => {
                        progress.resolved.used.push(system.text.clone());
                        self.include(used, progress);
                        bases.push(used);
                    }
                    Err(error) => self.errors.push(error),
                }
            }
        }
        let system = SystemId(progress.done.len());
        let mut sees = vec![system];
        for (done, seen) in progress.done.iter().zip(&progress.sees) {
            if bases.contains(done) {
                sees.extend(seen);
            }
        }
        sees.sort_unstable();
        sees.dedup();

        let entry =
            |item: &Item| Entry { item: item.clone(), system, sees: sees.clone(), option: None };
        for item in &items {
            let added = match &item.statement {
                Statement::Use { .. } => Ok(()),
                Statement::Option { name, choice, items } => progress.resolved.add_choice(
                    name,
                    choice,
                    item,
                    items.iter().map(entry).collect(),
                ),
                _ => add(&mut progress.resolved.entries, entry(item)),
            };
            if let Err(error) = added {
                self.errors.push(error);
            }
        }
        progress.open.pop();
        progress.done.push(id);
        progress.sees.push(sees);
    }

    fn find(&mut self, from: Address, name: &Name, path: Option<&Name>) -> Result<Address> {
        let file = match path {
            Some(path) => {
                let folder = Path::new(&self.sources.files[from.0].name).parent();
                let joined = tidy(&folder.unwrap_or(Path::new("")).join(&path.text));
                let read = self.environment.read;
                let opened = self.open(&joined.to_string_lossy(), || read(&joined));
                let help = "the path is relative to this file's folder";
                opened.map_err(|cause| Diagnostic::at(path.span, cause, help))?
            }
            None => {
                let mut siblings = self.modules[from.0].systems.iter().enumerate();
                let is_sibling =
                    siblings.any(|(k, system)| k != from.1 && system.name.text == name.text);
                match self.environment.library.iter().find(|(known, _)| *known == name.text) {
                    Some((_, text)) if !is_sibling => self
                        .open(&format!("<{}>", name.text), || Ok(text.to_string()))
                        .unwrap_or(from.0),
                    _ => from.0,
                }
            }
        };
        let systems = &self.modules[file].systems;
        match systems.iter().position(|system| system.name.text == name.text) {
            Some(position) => Ok((file, position)),
            None => {
                let library = if path.is_none() { self.environment.library } else { &[] };
                let known =
                    systems.iter().map(|s| s.name.text.as_str()).chain(library.iter().map(|l| l.0));
                let message = format!("unknown system `{}`", name.text);
                Err(Diagnostic::at(name.span, message, suggest(&name.text, known)))
            }
        }
    }

    fn open(
        &mut self,
        name: &str,
        read: impl FnOnce() -> std::result::Result<String, String>,
    ) -> std::result::Result<FileId, String> {
        match self.sources.files.iter().position(|file| file.name == name) {
            Some(file) => Ok(FileId(file)),
            None => Ok(self.parse(File::new(name, read()?))),
        }
    }
}

/// Removes `.` and `name/..`, so that a file that is reached in two ways is included once.
fn tidy(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if tidy.file_name().is_some() => drop(tidy.pop()),
            other => tidy.push(other),
        }
    }
    tidy
}
