//! Finds a system by its name or its path.

use crate::error::{Error, Result};
use crate::{System, shipped};
use ctnr_codegen::{Environment, File, FileId, Unit, load, read_text, suggest};
use ctnr_runtime::native::Native;
use std::path::Path;

/// The systems that a name stands for: one, or all those of a file.
pub struct Found {
    pub units: Vec<Unit>,
    /// Its kernels, if they were compiled into this program.
    pub compiled: Option<&'static System>,
}

pub fn from_text(name: &str, text: &str) -> Result<Vec<Unit>> {
    Ok(load(
        File::new(name, text),
        Environment { library: ctnr_library::SYSTEMS, read: &read_text },
    )?)
}

pub fn embedded(system: &'static System) -> Result<Found> {
    let read = |path: &Path| {
        let file = system.files.iter().find(|file| Path::new(file.0) == path);
        file.map(|file| file.1.to_string())
            .ok_or_else(|| format!("`{}` was not compiled in", path.display()))
    };
    let mut units = load(
        File::new(system.files[0].0, system.files[0].1),
        Environment { library: ctnr_library::SYSTEMS, read: &read },
    )?;
    units.retain(|unit| unit.name() == system.name);
    Ok(Found { units, compiled: Some(system) })
}

/// Whether what stands in the place of a system's name is the system itself.
pub fn is_text(name: &str, folder: &Path) -> bool {
    let path = name.rsplit_once(".ctnr:").map_or(name.into(), |(stem, _)| format!("{stem}.ctnr"));
    name.contains('{') && !name.ends_with(".ctnr") && !folder.join(path).exists()
}

/// `name` is a system's name or its text, a path relative to `folder`, or `PATH:NAME`.
pub fn find(name: &str, folder: &Path, own: &[&'static System]) -> Result<Found> {
    if is_text(name, folder) {
        let units = from_text(&folder.join("<system>").to_string_lossy(), name)?;
        return Ok(Found { units, compiled: None });
    }
    let known = || own.iter().chain(shipped::compiled());
    if let Some(system) = known().find(|system| system.name == name) {
        return embedded(system);
    }
    if let Some((_, text)) = ctnr_library::SYSTEMS.iter().find(|system| system.0 == name) {
        let units = from_text(&format!("<{name}>"), text)?;
        // Stages are found by their content, so one that builds on a compiled system shares its code.
        let is_used = |system: &&&System| {
            units[0].sources().files.iter().any(|file| file.name == system.files[0].0)
        };
        return Ok(Found { compiled: shipped::compiled().iter().find(is_used).copied(), units });
    }
    let (path, wanted) = match name.rsplit_once(".ctnr:") {
        Some((stem, wanted)) => (folder.join(format!("{stem}.ctnr")), Some(wanted)),
        None => (folder.join(name), None),
    };
    if !path.exists() && !name.contains(['.', '/', '\\']) {
        let names = own
            .iter()
            .map(|system| system.name)
            .chain(ctnr_library::SYSTEMS.iter().map(|system| system.0));
        return Err(Error::input(format!("unknown system `{name}`"), suggest(name, names)));
    }
    let mut units = from_text(&path.to_string_lossy(), &read_text(&path).map_err(Error::refused)?)?;
    if let Some(wanted) = wanted {
        let help = suggest(wanted, units.iter().map(Unit::name));
        units.retain(|unit| unit.name() == wanted);
        if units.is_empty() {
            return Err(Error::input(
                format!("`{}` has no system `{wanted}`", path.display()),
                help,
            ));
        }
    }
    Ok(Found { units, compiled: None })
}

impl Found {
    /// Finds the errors of all its systems, with each choice of each option.
    pub fn check(&self) -> Result<()> {
        let failed = self.units.iter().filter_map(|unit| unit.check().err());
        let mut errors: Vec<String> =
            failed.map(|errors| Error::from(errors).to_string()).collect();
        errors.dedup();
        if errors.is_empty() { Ok(()) } else { Err(Error::refused(errors.join("\n\nerror: "))) }
    }

    /// The one system that is meant. Of several in a file, that is the one that `fits` and that no
    /// other builds on.
    pub fn one(&self, fits: impl Fn(&Unit) -> bool) -> Result<&Unit> {
        let mut candidates: Vec<&Unit> = self.units.iter().filter(|unit| fits(unit)).collect();
        let all = candidates.clone();
        candidates.retain(|unit| !all.iter().any(|other| other.uses(unit.name())));
        match candidates[..] {
            [only] => Ok(only),
            [] => self.units.last().ok_or_else(|| Error::refused("there is no system".into())),
            [first, ..] => {
                let names: Vec<&str> = candidates.iter().map(|unit| unit.name()).collect();
                let file = &first.sources().files[FileId::ROOT].name;
                Err(Error::input(
                    format!("`{file}` has several systems: {}", names.join(", ")),
                    format!("choose one, as in `{file}:{}`", names[0]),
                ))
            }
        }
    }

    /// The compiled stages for a dimensionality.
    pub fn native(&self, dimension: usize) -> Result<&'static [Native]> {
        match self.compiled {
            Some(system) if !system.dimensions.contains(&dimension) => Err(Error::input(
                format!("this binary has no {dimension}+1 kernels for `{}`", system.name),
                format!("build it with the cargo feature `dim{dimension}`"),
            )),
            compiled => Ok(compiled.map_or(&[], |system| system.stages)),
        }
    }
}
