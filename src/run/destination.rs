//! Chooses the folder of a run, the same on every rank.

use super::{Destination, Launch};
use crate::Case;
use crate::error::{Error, Result};
use crate::output::{Folder, Reuse, default_folder};
use crate::ranks::{agree, on_first};
use ctnr_runtime::Ranks;
use std::path::{Path, PathBuf};

/// The folder that was named, or that of the case's last run if that is to be reused. It is locked.
pub fn existing_folder(case: &Case, launch: &Launch) -> Result<Option<Folder>> {
    let ranks = &*launch.ranks;
    let path = match &launch.destination {
        Destination::Folder(path) => Some(path.clone()),
        Destination::Default if launch.reuse != Reuse::Refuse => {
            from_first(ranks, || Ok(default_folder::last_of(case, launch.reuse == Reuse::Resume)))?
        }
        _ => None,
    };
    let Some(path) = path else { return Ok(None) };

    let mut folder = Folder::new(&path);
    on_first(ranks, || folder.lock())?;
    Ok(Some(folder))
}

/// A folder that is named for the case, if the run is to have one.
pub fn new_folder(case: &Case, launch: &Launch) -> Result<Option<Folder>> {
    if !matches!(launch.destination, Destination::Default) {
        return Ok(None);
    }
    let made = from_first(&*launch.ranks, || default_folder::make_new(case).map(Some));
    let path = made.map_err(Error::into_input)?;
    Ok(path.as_deref().map(Folder::new))
}

/// Gives every rank the path that the first one finds.
fn from_first(
    ranks: &dyn Ranks,
    find: impl FnOnce() -> Result<Option<PathBuf>>,
) -> Result<Option<PathBuf>> {
    let path = agree(ranks, if ranks.rank() == 0 { find() } else { Ok(None) })?;
    let text = path.as_deref().map(Path::to_string_lossy);
    Ok(ranks.first_message(text.as_deref()).map(PathBuf::from))
}
