//! Finds out which file holds what: subjects, sessions and labels, without reading any signal.

mod bids;
mod channel_notes;
mod electrodes;
mod events;
mod feature_table;
mod files;
mod layouts;
mod manifest;
mod pattern;
mod pool;
mod ratings;
mod reading;
mod sidecars;
mod spans;
mod summary;
mod traits;
mod triggers;
mod validate;
mod withdraw;

use chrono::NaiveDateTime;
use serde::Serialize;

pub use channel_notes::ChannelNotes;
pub use events::event_table;
pub use feature_table::{FeatureTable, read_columns};
pub use layouts::place_in_protocol;
pub use pool::{Pool, dataset_of};
pub use reading::{Reading, read_outline, read_recording};
pub use spans::refuse_overlaps;
pub use summary::{Layout, Problem, RecordingSummary, Severity, Summary, shared_channels};
pub use validate::validate;
pub use withdraw::{SubjectData, subject_data};

use self::files::{file_name, find, signal_files};
use self::reading::Origin;
use crate::error::At;
use crate::recipe::Labels;
use crate::stages::Montage;
use crate::text::{natural_order, unify_spellings};
use crate::{FileInfo, Result, Source, host};

pub const MANIFEST: &str = "recordings.csv";
pub const FEATURE_TABLE: &str = "features.csv";
/// The session of datasets that name none.
const ONLY_SESSION: &str = "1";

/// A file, or a part of one, that holds one subject at one level of workload.
#[derive(Debug, Clone)]
pub struct Entry {
    pub file: FileInfo,
    pub subject: String,
    pub session: String,
    pub label: String,
    /// The label as the dataset gives it, before the recipe renames it or bins its rating.
    pub condition: String,
    pub rating: Option<f64>,
    pub span: Span,
    /// From a sidecar, which is trusted over the file's own header.
    pub acquired: Option<NaiveDateTime>,
    /// The mains frequency, where a sidecar states it.
    pub line_hz: Option<f64>,
    pub channel_notes: ChannelNotes,
    pub reading: Reading,
    pub sidecars: sidecars::Sidecars,
    /// The markers that the span is measured from, until they have been found.
    pub marks: Option<spans::Marks>,
}

/// In seconds of the recording; an open end is the recording's own.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Span {
    pub onset_s: Option<f64>,
    pub duration_s: Option<f64>,
}

pub struct Catalog {
    pub layout: Layout,
    /// By subject, then session; within a session, as the dataset lists them.
    pub entries: Vec<Entry>,
    /// Of a feature table, whose entries are its runs of rows with one label.
    pub table: Option<FeatureTable>,
    pub warnings: Vec<Problem>,
}

impl Entry {
    pub fn whole(file: &FileInfo, subject: &str, session: Option<&str>, label: &str) -> Self {
        Self {
            file: file.clone(),
            subject: subject.to_owned(),
            session: session.unwrap_or(ONLY_SESSION).to_owned(),
            label: label.to_owned(),
            condition: String::new(),
            rating: None,
            span: Span::default(),
            acquired: None,
            line_hz: None,
            channel_notes: ChannelNotes::default(),
            reading: Reading::default(),
            sidecars: Default::default(),
            marks: None,
        }
    }

    /// A file by itself, with whatever its name and its neighbours say about how to read it.
    pub fn described(source: &dyn Source, file: &FileInfo, warnings: &mut Vec<Problem>) -> Result<Self> {
        let mut entries = [Self::whole(file, "", None, "")];
        describe(source, &mut entries, warnings)?;
        let [entry] = entries;
        Ok(entry)
    }
}

impl Span {
    pub fn start_s(&self) -> f64 {
        self.onset_s.unwrap_or(0.0)
    }

    pub fn end_s(&self) -> f64 {
        self.start_s() + self.duration_s.unwrap_or(f64::INFINITY)
    }
}

impl Catalog {
    pub fn read(source: &dyn Source, labels: &Labels) -> Result<Self> {
        if let Some(pool) = source.as_pool() {
            return pool.catalog(labels);
        }
        let mut warnings = Vec::new();
        let mut table = None;
        let (layout, mut entries) = if let Some(pattern) = &labels.pattern {
            let entries = pattern::entries(source, pattern, !labels.uses_events(), &mut warnings);
            (Layout::Files, entries.at("recipe: labels.pattern")?)
        } else if let Some(file) = find(source, MANIFEST) {
            (Layout::Manifest, manifest::entries(source, file, &["file", "subject", "label"], &mut warnings)?)
        } else if let entries @ [_, ..] = bids::entries(source, &mut warnings)?.as_slice() {
            (Layout::Bids, entries.to_vec())
        } else if let Some(file) = find(source, FEATURE_TABLE) {
            let (features, entries) = FeatureTable::read(source, file, &mut warnings)?;
            table = Some(features);
            (Layout::Features, entries)
        } else {
            layouts::entries(source, &mut warnings).unwrap_or_default()
        };
        if table.is_none() {
            describe(source, &mut entries, &mut warnings)?;
            layouts::add_ratings(source, &mut entries)?;
            spans::find_marks(source, &mut entries, &mut warnings).at(MANIFEST)?;
            let is_labelled = traits::add(source, &mut entries, labels.column.as_deref(), &mut warnings)?;
            if labels.uses_events() && !is_labelled {
                entries = spans::cut(source, &entries, labels, &mut warnings)?;
            }
        } else {
            crate::error::require!(
                !labels.uses_events(),
                "recipe: a feature table has no events for labels.column or labels.markers"
            );
        }
        let mut respelled = unify_spellings("subject", entries.iter_mut().map(|entry| &mut entry.subject));
        respelled.extend(unify_spellings("session", entries.iter_mut().map(|entry| &mut entry.session)));
        respelled.extend(unify_spellings("label", entries.iter_mut().map(|entry| &mut entry.label)));
        warnings.extend(respelled.into_iter().map(|message| Problem::warning(None, message)));
        entries.iter_mut().for_each(|entry| entry.condition = entry.label.clone());
        ratings::rename(&mut entries, labels).at("recipe: labels.rename")?;
        ratings::bin(&mut entries, labels, &mut warnings).at("recipe: labels.ratings")?;
        entries.sort_by(|a, b| {
            natural_order(&a.subject, &b.subject).then_with(|| natural_order(&a.session, &b.session))
        });
        Ok(Self { layout, entries, table, warnings })
    }
}

/// The recordings in a request. They are unlabelled unless a manifest comes with them. A bare matrix is taken
/// to have the model's rate and channels.
pub fn posted_entries(source: &dyn Source, montage: &Montage) -> Result<(Vec<Entry>, Vec<Problem>)> {
    let mut warnings = Vec::new();
    let mut entries = match (find(source, MANIFEST), source.files()) {
        (Some(file), _) => manifest::entries(source, file, &["file"], &mut warnings)?,
        (None, [only]) => vec![Entry::whole(only, "", None, "")],
        (None, _) => unlabelled(source),
    };
    describe(source, &mut entries, &mut warnings)?;
    for entry in &mut entries {
        entry.reading.suggest(Origin::Model, montage.rate_hz, &montage.channels);
    }
    spans::find_marks(source, &mut entries, &mut warnings).at(MANIFEST)?;
    Ok((entries, warnings))
}

/// The entries of a dataset in which nothing names subjects and labels.
pub fn bare_entries(source: &dyn Source, warnings: &mut Vec<Problem>) -> Result<Vec<Entry>> {
    let mut entries = unlabelled(source);
    describe(source, &mut entries, warnings)?;
    Ok(entries)
}

/// Tables and matrices count only where there is nothing else, as most are notes.
fn unlabelled(source: &dyn Source) -> Vec<Entry> {
    let files = Some(signal_files(source)).filter(|files| !files.is_empty());
    let files = files.unwrap_or_else(|| files::possible_signal_files(source));
    files.into_iter().map(|file| Entry::whole(file, "", None, "")).collect()
}

/// A manifest or a pattern replaces only the labels, so this is done for every layout.
fn describe(source: &dyn Source, entries: &mut [Entry], warnings: &mut Vec<Problem>) -> Result<()> {
    for entry in entries.iter_mut() {
        entry.reading.companions = files::companions(source, &entry.file);
        layouts::suggest_montage(entry);
    }
    sidecars::add(source, entries, warnings)
}

fn read_table(
    source: &dyn Source,
    file: &FileInfo,
    required: &[&str],
    warnings: &mut Vec<Problem>,
) -> Result<crate::text::Table> {
    let table = crate::text::Table::parse(&host::read(source, file)?, required).at(&file.path)?;
    warnings.extend(table.warnings.iter().map(|message| Problem::warning(Some(&file.path), message)));
    Ok(table)
}
