//! Takes a request's recordings through the stages that training ran.

use super::Model;
use crate::dataset::{self, Entry};
use crate::error::require;
use crate::plan::Input;
use crate::stages::features::{self, Features};
use crate::stages::{clean, load};
use crate::{Result, Source};

pub struct Posted {
    pub entries: Vec<Entry>,
    pub features: Features,
    pub warnings: Vec<String>,
}

impl Model {
    pub(super) fn measure(&self, source: &dyn Source) -> Result<Posted> {
        let (entries, features, problems) = match &self.input {
            Input::Table { columns } => {
                let mut problems = Vec::new();
                let table = dataset::read_columns(source, columns, &mut problems)?;
                let entries = vec![Entry::whole(&source.files()[0], "", None, "")];
                let features = Features::from_table(&table, &entries);
                (entries, features, problems)
            }
            Input::Signals(montage) => {
                let (entries, problems) = dataset::posted_entries(source)?;
                require!(!entries.is_empty(), "the archive holds no recording");
                let raw = load::load(source, &entries, montage)?;
                let cleaned = clean::clean(&self.recipe.clean, raw, &entries, &|| Ok(()))?;
                let features = features::extract(&self.recipe, cleaned, &entries, &|| Ok(()))?;
                (entries, features, problems)
            }
        };
        let notes = features.index.notes.iter().map(|note| note.text(&entries, "the recordings"));
        let warnings = problems.iter().map(ToString::to_string).chain(notes).collect();
        Ok(Posted { entries, features, warnings })
    }
}

impl Posted {
    /// The content hash of each recording.
    pub fn hashes(&self) -> Vec<String> {
        let hashes = std::collections::BTreeSet::from_iter(self.entries.iter().map(|entry| &entry.file.hash));
        hashes.into_iter().cloned().collect()
    }
}
