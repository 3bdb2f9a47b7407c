//! `list` and `show`: what is built in.

use crate::System;
use crate::error::{Error, Result};
use crate::shipped::CASES;
use crate::templates::TEMPLATES;

/// Each entry's kind, name and text.
fn entries(own: &[&'static System]) -> Vec<(&'static str, &'static str, &'static str)> {
    let mut entries: Vec<_> = CASES.iter().map(|case| ("cases", case.0, case.1)).collect();
    entries.extend(own.iter().map(|system| ("systems", system.name, system.files[0].1)));
    entries.extend(ctnr_library::SYSTEMS.iter().map(|system| ("systems", system.0, system.1)));
    for block in ctnr_library::SOLUTIONS.split("\n\n") {
        let name = block.lines().find_map(|line| line.strip_prefix("solution ")?.split(' ').next());
        entries.extend(name.map(|name| ("solutions", name, block)));
    }
    entries.extend(TEMPLATES.iter().map(|template| ("templates", template.0, template.1)));
    entries
}

pub fn list(own: &[&'static System]) -> String {
    let mut listing = String::new();
    for group in entries(own).chunk_by(|a, b| a.0 == b.0) {
        listing += &format!("{}:\n", group[0].0);
        for &(kind, name, text) in group {
            let comment =
                text.lines().map_while(|line| line.strip_prefix("// ").or(line.strip_prefix("# ")));
            let comment = comment.filter(|_| kind != "templates").collect::<Vec<_>>().join(" ");
            let sentence = comment.split(". ").next().unwrap_or_default().trim_end_matches('.');
            listing += format!("  {name:26}{sentence}").trim_end();
            listing += "\n";
        }
    }
    listing
}

pub fn show(name: &str, own: &[&'static System]) -> Result<String> {
    let entries = entries(own);
    match entries
        .iter()
        .find(|(kind, known, _)| name == *known || name == format!("{kind}/{known}"))
    {
        Some(entry) => Ok(entry.2.into()),
        None => Err(Error::input(
            format!("nothing built in is called `{name}`"),
            ctnr_codegen::suggest(name, entries.iter().map(|entry| entry.1)),
        )),
    }
}
