//! `list` and `show`: what is built in.

use crate::System;
use crate::error::{Error, Result};
use crate::shipped::CASES;
use crate::templates::TEMPLATES;

struct Entry {
    kind: &'static str,
    name: &'static str,
    text: &'static str,
}

fn entries(own: &[&'static System]) -> Vec<Entry> {
    let mut entries = Vec::new();
    for &(name, text) in CASES {
        entries.push(Entry { kind: "cases", name, text });
    }
    for system in own {
        entries.push(Entry { kind: "systems", name: system.name, text: system.files[0].1 });
    }
    for &(name, text) in ctnr_library::SYSTEMS {
        entries.push(Entry { kind: "systems", name, text });
    }
    for text in ctnr_library::SOLUTIONS.split("\n\n") {
        let name = text.lines().find_map(|line| line.strip_prefix("solution ")?.split(' ').next());
        if let Some(name) = name {
            entries.push(Entry { kind: "solutions", name, text });
        }
    }
    for &(name, text) in TEMPLATES {
        entries.push(Entry { kind: "templates", name, text });
    }
    entries
}

/// The first sentence of the comment with which it begins.
fn description(entry: &Entry) -> String {
    if entry.kind == "templates" {
        return String::new();
    }
    let lines =
        entry.text.lines().map_while(|line| line.strip_prefix("// ").or(line.strip_prefix("# ")));
    let comment = lines.collect::<Vec<_>>().join(" ");
    comment.split(". ").next().unwrap_or_default().trim_end_matches('.').into()
}

pub fn list(own: &[&'static System]) -> String {
    let mut listing = String::new();
    for group in entries(own).chunk_by(|a, b| a.kind == b.kind) {
        listing += &format!("{}:\n", group[0].kind);
        for entry in group {
            listing += format!("  {:26}{}", entry.name, description(entry)).trim_end();
            listing += "\n";
        }
    }
    listing
}

pub fn show(name: &str, own: &[&'static System]) -> Result<String> {
    let entries = entries(own);
    for entry in &entries {
        if name == entry.name || name == format!("{}/{}", entry.kind, entry.name) {
            return Ok(entry.text.into());
        }
    }
    Err(Error::input(
        format!("nothing built in is called `{name}`"),
        ctnr_codegen::suggest(name, entries.iter().map(|entry| entry.name)),
    ))
}
