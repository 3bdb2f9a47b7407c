//! Where a new crate takes ctnr from. Never the registry: the name there is not ours.

use super::git_url::without_credentials;
use crate::case::quoted;
use crate::error::{Error, Result};
use crate::machine::note;
use std::path::Path;

pub struct Dependency {
    /// The keys for `Cargo.toml`.
    pub keys: String,
    /// The lock file of that source, whose versions are the ones that were tested.
    pub lock: Option<String>,
}

/// What `build.rs` recorded. What it didn't know is empty.
struct Origin<'a> {
    checkout: &'a str,
    url: &'a str,
    revision: &'a str,
    lock: &'a str,
}

const BUILT_FROM: Origin = Origin {
    checkout: env!("CTNR_CHECKOUT"),
    url: env!("CTNR_GIT_URL"),
    revision: env!("CTNR_GIT_REVISION"),
    lock: include_str!(concat!(env!("OUT_DIR"), "/Cargo.lock")),
};

impl Dependency {
    /// What the flags say, or else what this binary was built from.
    pub fn choose(checkout: Option<&Path>, url: Option<&str>) -> Result<Dependency> {
        match (checkout, url) {
            (Some(checkout), _) => on_checkout(checkout).ok_or_else(|| {
                Error::input(
                    format!("`{}` is not a checkout of ctnr", checkout.display()),
                    "give `--ctnr-path` the folder with ctnr's own Cargo.toml and its other crates",
                )
            }),
            (None, Some(url)) => on_repository(url),
            (None, None) => on_origin(&BUILT_FROM),
        }
    }
}

fn on_checkout(folder: &Path) -> Option<Dependency> {
    let folder = folder.canonicalize().ok()?;
    let manifest = std::fs::read_to_string(folder.join("Cargo.toml")).ok()?;
    // An unpacked package has none of the other crates, and would take them from the registry.
    if !manifest.contains("name = \"ctnr\"") || !folder.join("ctnr-codegen/Cargo.toml").is_file() {
        return None;
    }
    Some(Dependency {
        keys: format!("path = {}", quoted(folder.to_str()?)),
        lock: std::fs::read_to_string(folder.join("Cargo.lock")).ok(),
    })
}

fn on_repository(given: &str) -> Result<Dependency> {
    // The message leaves out what was given, which may hold a password.
    let Some(url) = without_credentials(given) else {
        return Err(Error::input(
            "`--ctnr-git` needs a URL that cargo can fetch from",
            "write https://HOST/PATH, ssh://USER@HOST/PATH or file:///PATH",
        ));
    };
    if !url.eq_ignore_ascii_case(given) {
        note(
            "note: the URL is written without its login or query; git's credential helper can give those",
        );
    }
    Ok(Dependency { keys: format!("git = {}", quoted(&url)), lock: None })
}

fn on_origin(origin: &Origin) -> Result<Dependency> {
    let ask = |why: String| {
        Error::input(
            format!("the new crate needs ctnr's source, but {why}"),
            "give `--ctnr-path CHECKOUT` or `--ctnr-git URL`",
        )
    };
    let gone = |place: &str| ask(format!("`{place}`, which this binary was built from, is gone"));

    if !origin.checkout.is_empty() {
        return on_checkout(Path::new(origin.checkout)).ok_or_else(|| gone(origin.checkout));
    }
    if origin.url.is_empty() {
        return Err(ask("this binary was built from no known checkout or git URL".into()));
    }
    if let Some(path) = origin.url.strip_prefix("file://")
        && !Path::new(&unescaped(path)).exists()
    {
        return Err(gone(origin.url));
    }
    Ok(Dependency {
        keys: format!("git = {}, rev = {}", quoted(origin.url), quoted(origin.revision)),
        lock: if origin.lock.is_empty() { None } else { Some(origin.lock.into()) },
    })
}

/// The path of a URL, with `%20` and the like as the characters that they stand for.
fn unescaped(path: &str) -> String {
    let mut pieces = path.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        match piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => {
                bytes.push(byte);
                bytes.extend(piece[2..].bytes());
            }
            None => bytes.extend(format!("%{piece}").bytes()),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    const UNKNOWN: Origin = Origin { checkout: "", url: "", revision: "", lock: "" };

    #[test]
    fn an_origin_that_is_unknown_or_gone_is_asked_for() {
        let folder = tempfile::tempdir().unwrap();
        let emptied = folder.path().to_str().unwrap();
        let url = format!("file://{emptied}/deleted");
        for origin in
            [UNKNOWN, Origin { checkout: emptied, ..UNKNOWN }, Origin { url: &url, ..UNKNOWN }]
        {
            let error = on_origin(&origin).err().unwrap();
            let message = error.to_string();
            assert_eq!(error.status(), 2);
            assert!(message.contains("--ctnr-path") && message.contains("--ctnr-git"), "{message}");
        }
    }

    #[test]
    fn a_git_origin_keeps_its_commit_and_versions() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::create_dir(folder.path().join("my é")).unwrap();
        let url = format!("file://{}/my%20%C3%A9", folder.path().display());
        let found =
            on_origin(&Origin { url: &url, revision: "abc", lock: "#", ..UNKNOWN }).unwrap();
        assert_eq!(found.keys, format!("git = \"{url}\", rev = \"abc\""));
        assert_eq!(found.lock.unwrap(), "#");
    }
}
