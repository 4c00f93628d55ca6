//! From a session's files to its feature vectors: clean, features, align.
//!
//! Each stage is a plain function that training and serving both call. Labels are no part of what a stage
//! returns, so its output can be cached and shared between studies.

pub mod align;
mod cache;
pub mod clean;
pub mod families;
pub mod features;
pub mod load;
mod missing;
mod runner;
mod saturation;
mod sequences;

use serde::{Deserialize, Serialize};

pub use cache::{Artifact, Vectors};
pub use features::{Column, Window};
pub use load::Montage;
pub use runner::{CacheUse, Stages};

use crate::dataset::Entry;

/// A warning about one of a session's entries, or about all of them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Note {
    pub entry: Option<usize>,
    pub message: String,
}

impl Note {
    pub fn about(entry: usize, message: impl Into<String>) -> Self {
        Self { entry: Some(entry), message: message.into() }
    }

    pub fn text(&self, entries: &[Entry], whole: &str) -> String {
        format!("{}: {}", self.entry.map_or(whole, |entry| &entries[entry].file.path), self.message)
    }
}
