//! Finds out which file holds what: subjects, sessions and labels, without reading any signal.

mod bids;
mod feature_table;
mod mains;
mod manifest;
mod pattern;
mod pool;
mod summary;
mod validate;
mod withdraw;

use std::collections::BTreeMap;

use chrono::NaiveDateTime;
use cogload_eeg::{ChannelKind, Recording, channels};
use serde::Serialize;

pub use feature_table::{FeatureTable, read_columns};
pub use mains::line_frequency_hz;
pub use pool::{Pool, dataset_of};
pub use summary::{Layout, Problem, RecordingSummary, Severity, Summary, shared_channels};
pub use validate::validate;
pub use withdraw::{SubjectData, subject_data};

use crate::error::At;
use crate::recipe::Labels;
use crate::text::{natural_order, unify_spellings};
use crate::{FileInfo, Result, Source, host};

pub const MANIFEST: &str = "recordings.csv";
pub const FEATURE_TABLE: &str = "features.csv";
const SIGNAL_EXTENSIONS: [&str; 2] = ["edf", "bdf"];
/// The session of datasets that name none.
const ONLY_SESSION: &str = "1";

/// A file, or a part of one, that holds one subject at one level of workload.
#[derive(Debug, Clone)]
pub struct Entry {
    pub file: FileInfo,
    pub subject: String,
    pub session: String,
    pub label: String,
    pub span: Span,
    /// From a sidecar, which is trusted over the file's own header.
    pub acquired: Option<NaiveDateTime>,
    pub channel_notes: ChannelNotes,
}

/// In seconds of the recording; an open end is the recording's own.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Span {
    pub onset_s: Option<f64>,
    pub duration_s: Option<f64>,
}

/// What a sidecar says of each channel, by the name in the file.
#[derive(Debug, Clone, Default, Serialize)]
pub struct ChannelNotes(BTreeMap<String, ChannelNote>);

#[derive(Debug, Clone, Copy, Serialize)]
struct ChannelNote {
    kind: Option<ChannelKind>,
    bad: bool,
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
            span: Span::default(),
            acquired: None,
            channel_notes: ChannelNotes::default(),
        }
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

impl ChannelNotes {
    /// The index and standard name of each scalp channel that is not marked bad.
    pub fn usable_channels(&self, recording: &Recording) -> Vec<(usize, String)> {
        let mut usable: Vec<(usize, String)> = Vec::new();
        for (index, channel) in recording.channels.iter().enumerate() {
            let name = channels::standard_name(&channel.name);
            let note = self.0.get(&name);
            let kind = note.and_then(|note| note.kind).unwrap_or(channel.kind);
            let is_new = usable.iter().all(|(_, known)| *known != name);
            if kind == ChannelKind::Eeg && !note.is_some_and(|note| note.bad) && is_new {
                usable.push((index, name));
            }
        }
        usable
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
            (Layout::Files, pattern::entries(source, pattern, &mut warnings).at("recipe: labels.pattern")?)
        } else if let Some(file) = find(source, MANIFEST) {
            (Layout::Manifest, manifest::entries(source, file, &["file", "subject", "label"], &mut warnings)?)
        } else if let entries @ [_, ..] = bids::entries(source, &mut warnings)?.as_slice() {
            (Layout::Bids, entries.to_vec())
        } else if let Some(file) = find(source, FEATURE_TABLE) {
            let (features, entries) = FeatureTable::read(source, file, &mut warnings)?;
            table = Some(features);
            (Layout::Features, entries)
        } else {
            (Layout::Files, Vec::new())
        };
        if table.is_none() {
            bids::add_sidecars(source, &mut entries, &mut warnings)?;
        }
        let mut respelled = unify_spellings("subject", entries.iter_mut().map(|entry| &mut entry.subject));
        respelled.extend(unify_spellings("session", entries.iter_mut().map(|entry| &mut entry.session)));
        respelled.extend(unify_spellings("label", entries.iter_mut().map(|entry| &mut entry.label)));
        warnings.extend(respelled.into_iter().map(|message| Problem::warning(None, message)));
        entries.sort_by(|a, b| {
            natural_order(&a.subject, &b.subject).then_with(|| natural_order(&a.session, &b.session))
        });
        Ok(Self { layout, entries, table, warnings })
    }
}

/// The recordings in a request. They are unlabelled unless a manifest comes with them.
pub fn posted_entries(source: &dyn Source) -> Result<(Vec<Entry>, Vec<Problem>)> {
    let mut warnings = Vec::new();
    let mut entries = match (find(source, MANIFEST), source.files()) {
        (Some(file), _) => manifest::entries(source, file, &["file"], &mut warnings)?,
        (None, [only]) => vec![Entry::whole(only, "", None, "")],
        (None, _) => signal_files(source).into_iter().map(|file| Entry::whole(file, "", None, "")).collect(),
    };
    bids::add_sidecars(source, &mut entries, &mut warnings)?;
    Ok((entries, warnings))
}

pub fn read_recording(source: &dyn Source, file: &FileInfo) -> Result<Recording> {
    cogload_eeg::formats::read(&host::read(source, file)?).at(&file.path)
}

/// A file at the root, in any letter case.
fn find<'a>(source: &'a dyn Source, name: &str) -> Option<&'a FileInfo> {
    source.files().iter().find(|file| file.path.eq_ignore_ascii_case(name))
}

fn signal_files(source: &dyn Source) -> Vec<&FileInfo> {
    let is_signal = |file: &&FileInfo| {
        let extension = file.path.rsplit_once('.').map_or("", |(_, extension)| extension);
        SIGNAL_EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known))
    };
    let mut files: Vec<&FileInfo> = source.files().iter().filter(is_signal).collect();
    files.sort_by(|a, b| natural_order(&a.path, &b.path));
    files
}

fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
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
