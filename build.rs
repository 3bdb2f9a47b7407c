//! Records where this source came from, so that `ctnr new` can depend on the same.

#[path = "src/cli/git_url.rs"]
mod git_url;

use std::fs::read_to_string;
use std::path::{Path, PathBuf};

/// Where a copy of the source came from. What isn't known is empty.
#[derive(Debug, Default, PartialEq)]
pub struct Origin {
    /// A folder that the user keeps.
    pub checkout: String,
    /// The repository that cargo fetched it from.
    pub url: String,
    /// The commit in that repository.
    pub revision: String,
}

fn main() {
    let folder = |name: &str| PathBuf::from(std::env::var_os(name).expect("cargo sets it"));
    let source = folder("CARGO_MANIFEST_DIR");
    let origin = origin(&source);
    println!("cargo::rustc-env=CTNR_CHECKOUT={}", origin.checkout);
    println!("cargo::rustc-env=CTNR_GIT_URL={}", origin.url);
    println!("cargo::rustc-env=CTNR_GIT_REVISION={}", origin.revision);

    // Cargo may clean its own checkout away, so the binary carries that one's lock file.
    let mut lock = String::new();
    if !origin.url.is_empty() {
        lock = read_to_string(source.join("Cargo.lock")).unwrap_or_default();
    }
    std::fs::write(folder("OUT_DIR").join("Cargo.lock"), lock).expect("OUT_DIR is writable");

    // With the whole path, this runs again when the checkout moves, and not after an edit.
    let script = Path::new(&origin.checkout).join("build.rs");
    println!("cargo::rerun-if-changed={}", script.display());
}

/// The origin of the source in a folder.
pub fn origin(source: &Path) -> Origin {
    // An unpacked package has none of the other crates, and would take them from the registry.
    if !source.join("ctnr-codegen/Cargo.toml").is_file() {
        return Origin::default();
    }
    if source.join(".cargo-ok").exists() {
        return fetched_by_cargo(source).unwrap_or_default();
    }
    match source.to_str() {
        Some(path) if !path.contains('\n') => Origin { checkout: path.into(), ..Origin::default() },
        _ => Origin::default(),
    }
}

/// Cargo fetches into `git/db/NAME`, and checks a commit out in `git/checkouts/NAME/SHORT_HASH`.
fn fetched_by_cargo(source: &Path) -> Option<Origin> {
    let name = source.parent()?.file_name()?;
    let database = source.ancestors().nth(3)?.join("db").join(name);

    // A line is `HASH <tab> FLAG <tab> URL`, with perhaps `branch 'main' of ` before the URL.
    let fetched = read_to_string(database.join("FETCH_HEAD")).ok()?;
    let description = fetched.lines().next()?.splitn(3, '\t').nth(2)?;
    let url = description.split_once("' of ").map_or(description, |(_, url)| url);
    let url = git_url::without_credentials(url)?;

    let short_hash = source.file_name()?.to_str()?;
    let revision = head(&source.join(".git")).filter(|hash| hash.starts_with(short_hash));
    Some(Origin { url, revision: revision.unwrap_or(short_hash.into()), ..Origin::default() })
}

fn head(git: &Path) -> Option<String> {
    let mut head = read_to_string(git.join("HEAD")).ok()?;
    if let Some(branch) = head.trim().strip_prefix("ref: ") {
        head = read_to_string(git.join(branch)).ok()?;
    }
    Some(head.trim().into())
}
