//! `report`.

use super::console::print;
use crate::error::Result;
use crate::output::{Folder, is_report, write_named};
use crate::report::page;
use std::path::{Path, PathBuf};

pub fn report(dirs: &[PathBuf], out: Option<PathBuf>) -> Result<()> {
    let page = page(dirs)?;
    // A page that the user names is meant to be replaced. Any other kind of file is a slip.
    let may_replace = |target: &Path, old: &str| {
        let is_page = target.extension().is_some_and(|kind| kind == "html" || kind == "htm");
        is_report(old) || (out.is_some() && is_page)
    };
    let path = out.clone().unwrap_or(Folder::new(&dirs[0]).path(Folder::REPORT));
    write_named(&path, &page, may_replace)?;
    print(format!("wrote {}", path.display()))
}
