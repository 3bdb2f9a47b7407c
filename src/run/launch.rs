//! How a run is started.

use crate::machine::note;
use crate::output::Reuse;
use ctnr_runtime::{Alone, Ranks};
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, PoisonError};

/// Where a run writes.
#[derive(Clone, Debug)]
pub enum Destination {
    /// It writes no files.
    Nowhere,
    /// A folder that the user named.
    Folder(PathBuf),
    /// A folder that is named for the case.
    Default,
}

/// Who hears a run's warnings and progress.
#[derive(Clone)]
pub enum Audience {
    Nobody,
    Terminal,
    Caller(Arc<Relay>),
}

/// What a run has to say, for another thread to pick up.
#[derive(Default)]
pub struct Relay(Mutex<News>);

/// What a [`Relay`] holds.
#[derive(Default)]
pub struct News {
    /// The lines that the command would show.
    pub notes: Vec<String>,
    /// The share of the steps that is done, and a line about them.
    pub progress: Option<(f64, String)>,
}

impl Relay {
    pub(super) fn add(&self, change: impl FnOnce(&mut News)) {
        change(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner));
    }

    /// What has come since the last call.
    pub fn take(&self) -> News {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

#[derive(Clone)]
pub struct Launch {
    pub destination: Destination,
    pub reuse: Reuse,
    pub audience: Audience,
    pub ranks: Arc<dyn Ranks>,
    /// Set by a signal.
    pub stop: Arc<AtomicBool>,
}

impl Default for Launch {
    fn default() -> Self {
        Launch {
            destination: Destination::Nowhere,
            reuse: Reuse::Refuse,
            audience: Audience::Nobody,
            ranks: Arc::new(Alone),
            stop: Arc::default(),
        }
    }
}

impl Launch {
    /// Only the first rank has one.
    pub(super) fn audience(&self) -> &Audience {
        if self.ranks.rank() == 0 { &self.audience } else { &Audience::Nobody }
    }

    pub(super) fn say(&self, text: impl std::fmt::Display) {
        match self.audience() {
            Audience::Nobody => {}
            Audience::Terminal => note(text),
            Audience::Caller(relay) => relay.add(|news| news.notes.push(text.to_string())),
        }
    }

    pub fn warn(&self, warnings: &[String]) {
        for warning in warnings {
            self.say(format!("warning: {warning}"));
        }
    }
}
