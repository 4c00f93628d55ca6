//! Takes a request's recordings through the stages that training ran.

use std::borrow::Cow;

use super::Model;
use super::overview::Overview;
use crate::dataset::{self, Entry, FeatureTable};
use crate::error::require;
use crate::plan::Input;
use crate::stages::clean::{Cleaner, Lessons, Purpose};
use crate::stages::features::{self, Features};
use crate::{Result, Source};

/// The recordings to calibrate on or to score.
pub struct Request<'a> {
    pub source: &'a dyn Source,
    entries: Vec<Entry>,
    /// Of a model that was trained on one.
    table: Option<Cow<'a, FeatureTable>>,
    warnings: Vec<String>,
}

pub struct Posted {
    pub entries: Vec<Entry>,
    pub features: Features,
    pub lessons: Lessons,
    /// Empty for a calibration.
    pub overview: Overview,
    pub warnings: Vec<String>,
}

impl<'a> Request<'a> {
    /// Part of a dataset.
    pub fn of(source: &'a dyn Source, entries: &[Entry], table: Option<&'a FeatureTable>) -> Self {
        Self { source, entries: entries.to_vec(), table: table.map(Cow::Borrowed), warnings: Vec::new() }
    }
}

impl Model {
    /// All that was posted.
    pub(super) fn request<'a>(&self, source: &'a dyn Source) -> Result<Request<'a>> {
        let (entries, table, problems) = match &self.input {
            Input::Table { columns } => {
                let mut problems = Vec::new();
                let table = dataset::read_columns(source, columns, &mut problems)?;
                (vec![Entry::whole(&source.files()[0], "", None, "")], Some(Cow::Owned(table)), problems)
            }
            Input::Signals(montage) => {
                let (entries, problems) = dataset::posted_entries(source, montage)?;
                require!(!entries.is_empty(), "the archive holds no recording");
                (entries, None, problems)
            }
        };
        Ok(Request { source, entries, table, warnings: problems.iter().map(ToString::to_string).collect() })
    }

    /// How much signal was posted. Where the format allows, no sample is read for this.
    pub fn duration_s(&self, source: &dyn Source) -> Result<f64> {
        let Input::Signals(_) = self.input else { return Ok(0.0) };
        let entries = self.request(source)?.entries;
        let each = entries.chunk_by(|a, b| a.file.path == b.file.path).map(|own| {
            let outline = dataset::read_outline(source, &own[0])?;
            Ok(outline.segments.iter().map(|segment| segment.duration_s).sum::<f64>())
        });
        each.sum()
    }

    pub(super) fn measure(&self, request: &Request, purpose: Purpose) -> Result<Posted> {
        let (mut lessons, mut overview) = Default::default();
        let entries = request.entries.clone();
        let features = match (&self.input, &request.table) {
            (Input::Signals(montage), _) => {
                let (recipe, source, iclabel) = (&self.recipe, request.source, self.iclabel.as_ref());
                let cleaner = Cleaner { recipe, montage, source, entries: &entries, iclabel, purpose };
                let cleaned;
                (cleaned, lessons) = cleaner.run(&|| Ok(()))?;
                if matches!(purpose, Purpose::Prediction(_)) {
                    overview = Overview::of(&cleaned, recipe.windows)?;
                }
                features::extract(&self.recipe, cleaned, &entries, &|| Ok(()))?
            }
            (_, Some(table)) => Features::from_table(table, &entries),
            (_, None) => unreachable!("a request to a model of a table has one"),
        };
        let notes = features.index.notes.iter().map(|note| note.text(&entries, "the recordings"));
        let warnings = request.warnings.iter().cloned().chain(notes).collect();
        Ok(Posted { entries, features, lessons, overview, warnings })
    }
}

impl Posted {
    /// The content hash of each recording.
    pub fn hashes(&self) -> Vec<String> {
        let hashes = std::collections::BTreeSet::from_iter(self.entries.iter().map(Entry::signal_hash));
        hashes.into_iter().map(str::to_owned).collect()
    }
}
