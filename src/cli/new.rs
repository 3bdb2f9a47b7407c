//! `new`: a crate with a system, a case and tests.

use super::console::print;
use super::dependency::Dependency;
use crate::error::{Error, Result};
use crate::output::write_atomically;
use crate::templates::render;
use crate::{generate, systems};
use std::path::Path;

/// Names that Rust or cargo keep for themselves.
const RESERVED: &str = "abstract alloc as async await become box break build const continue convergence core crate ctnr deps do dyn \
    else enum examples extern false final fn for gen if impl in incremental insta let loop macro match mod move mut override priv \
    proc_macro pub ref return self snapshot static std struct super test trait true try type typeof unsafe unsized use virtual \
    where while yield";

/// A name that is good for a crate, a module and a system.
fn identifier(folder: &str) -> String {
    let name: String = folder
        .chars()
        .map(|c| if c.is_ascii_alphanumeric() { c.to_ascii_lowercase() } else { '_' })
        .collect();
    let name = name.split('_').filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_");
    let is_usable = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && !RESERVED.split(' ').any(|word| word == name);
    if is_usable { name } else { format!("my_{}", if name.is_empty() { "system" } else { &name }) }
}

pub fn new(folder: &Path, checkout: Option<&Path>, url: Option<&str>) -> Result<()> {
    if folder.is_file() || folder.read_dir().is_ok_and(|mut entries| entries.next().is_some()) {
        return Err(Error::input(
            format!("`{}` is not empty", folder.display()),
            "choose a new folder",
        ));
    }
    let dependency = Dependency::choose(checkout, url)?;

    let whole = std::path::absolute(folder).unwrap_or_default();
    let written = whole.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let system = identifier(&written);
    let package = if written.replace('-', "_") == system { written } else { system.clone() };

    let mut files = files(&package, &system, &dependency.keys)?;
    if let Some(lock) = dependency.lock {
        files.push(("Cargo.lock".into(), lock));
    }
    for (place, text) in files {
        write_atomically(&folder.join(place), |file| file.write_all(text.as_bytes()))
            .map_err(Error::into_input)?;
    }

    print(format!(
        "made {0}, which takes ctnr from {1}; next:\n  cd {0}\n  cargo run --release -- run cases/{system}.toml\n  cargo test --release",
        folder.display(),
        dependency.keys
    ))
}

/// Each file's place in the crate, and its text.
fn files(package: &str, system: &str, dependency: &str) -> Result<Vec<(String, String)>> {
    let values =
        serde_json::json!({"package": package, "system": system, "dependency": dependency});
    let places = [
        ("Cargo.toml", "Cargo.toml"),
        ("system.ctnr", &format!("{system}.ctnr")),
        ("case.toml", &format!("cases/{system}.toml")),
        ("lib.rs", "src/lib.rs"),
        ("main.rs", "src/main.rs"),
        ("snapshot.rs", "tests/snapshot.rs"),
        ("convergence.rs", "tests/convergence.rs"),
        ("README.md", "README.md"),
        ("gitignore", ".gitignore"),
    ];
    let mut files = Vec::new();
    for (template, place) in places {
        files.push((place.to_string(), render(&format!("new/{template}"), &values)?));
    }

    let (name, equations) = &files[1];
    let unit = systems::from_text(name, equations)?.remove(0);
    for dimension in 1..=3 {
        let listing = generate::listing_of(&unit, dimension)?;
        let snapshot =
            format!("---\nsource: tests/snapshot.rs\nexpression: listing\n---\n{listing}");
        files.push((format!("tests/snapshots/snapshot__{system}_{dimension}+1.snap"), snapshot));
    }
    Ok(files)
}
