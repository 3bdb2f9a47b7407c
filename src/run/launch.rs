//! How a run is started.

use crate::machine::note;
use crate::output::Reuse;
use ctnr_runtime::{Alone, Ranks};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// Where a run writes.
#[derive(Clone, Debug)]
pub enum Destination {
    Nowhere,
    Folder(PathBuf),
    /// A folder that is named for the case.
    Default,
}

pub struct Launch {
    pub destination: Destination,
    pub reuse: Reuse,
    /// Whether to show warnings and progress.
    pub talks: bool,
    pub ranks: Arc<dyn Ranks>,
    /// Set by a signal.
    pub stop: Arc<AtomicBool>,
}

impl Default for Launch {
    fn default() -> Self {
        Launch {
            destination: Destination::Nowhere,
            reuse: Reuse::Refuse,
            talks: false,
            ranks: Arc::new(Alone),
            stop: Arc::default(),
        }
    }
}

impl Launch {
    pub(super) fn is_heard(&self) -> bool {
        self.talks && self.ranks.rank() == 0
    }

    pub(super) fn say(&self, text: impl std::fmt::Display) {
        if self.is_heard() {
            note(text);
        }
    }

    pub(super) fn warn(&self, warnings: &[String]) {
        for warning in warnings {
            self.say(format!("warning: {warning}"));
        }
    }
}
