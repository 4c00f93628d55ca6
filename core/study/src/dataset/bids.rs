//! EEG-BIDS: entities from file names, and the sidecars that apply to each recording.

use std::collections::BTreeMap;

use chrono::NaiveDateTime;
use cogload_eeg::{ChannelKind, channels};
use serde_json::Value;

use super::{ChannelNote, ChannelNotes, Entry, Problem, file_name, find, read_table, signal_files};
use crate::error::{At, invalid};
use crate::text::{Table, decode_text};
use crate::{FileInfo, Result, Source, host};

/// Top-level folders that BIDS keeps apart from the raw data.
const SIDE_FOLDERS: [&str; 4] = ["derivatives/", "sourcedata/", "code/", "stimuli/"];

/// `sub-01/eeg/sub-01_task-rest_eeg.edf` has the folder `sub-01/eeg/`, two entities and the ending `eeg.edf`.
struct Name<'a> {
    folder: &'a str,
    entities: BTreeMap<&'a str, &'a str>,
    ending: &'a str,
}

impl<'a> Name<'a> {
    fn parse(path: &'a str) -> Self {
        let name = file_name(path);
        let (entities, ending) = name.rsplit_once('_').unwrap_or(("", name));
        let entities = entities.split('_').filter_map(|pair| pair.split_once('-')).collect();
        Self { folder: &path[..path.len() - name.len()], entities, ending }
    }

    /// The inheritance principle: a sidecar applies below its folder, to files that have all its entities.
    fn applies_to(&self, recording: &Name) -> bool {
        recording.folder.starts_with(self.folder)
            && self.entities.iter().all(|(key, value)| recording.entities.get(key) == Some(value))
    }
}

pub fn entries(source: &dyn Source, warnings: &mut Vec<Problem>) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    let mut others = Vec::new();
    for file in signal_files(source) {
        let name = Name::parse(&file.path);
        if SIDE_FOLDERS.iter().any(|folder| file.path.starts_with(folder)) {
            continue;
        }
        match name.entities.get("sub").filter(|_| name.ending.starts_with("eeg.")) {
            Some(subject) => {
                let task = name.entities.get("task");
                let task = task
                    .ok_or_else(|| invalid!("{}: the name has no `task-`, which is the label", file.path))?;
                entries.push(Entry::whole(file, subject, name.entities.get("ses").copied(), task));
            }
            None => others.push(file),
        }
    }
    if !entries.is_empty() {
        warnings.extend(
            others.iter().map(|file| Problem::warning(Some(&file.path), "not a BIDS name, so not used")),
        );
    }
    Ok(entries)
}

/// Adds channel types, bad marks and acquisition times. A manifest replaces only a tree's labels, so this is
/// done for every layout.
pub fn add_sidecars(source: &dyn Source, entries: &mut [Entry], warnings: &mut Vec<Problem>) -> Result<()> {
    let named: Vec<(&FileInfo, Name)> =
        source.files().iter().map(|file| (file, Name::parse(&file.path))).collect();
    let ending = |ending: &str| named.iter().filter(|(_, name)| name.ending == ending).collect::<Vec<_>>();
    let mut acquired = BTreeMap::new();
    for (file, name) in ending("scans.tsv") {
        let table = read_table(source, file, &["filename"], warnings)?;
        for row in &table.rows {
            let (Some(scan), Some(time)) = (table.text(row, "filename"), table.text(row, "acq_time")) else {
                continue;
            };
            match parse_time(time) {
                Some(time) => {
                    acquired.insert(format!("{}{}", name.folder, scan.replace('\\', "/")), time);
                }
                None => warnings.push(Problem::warning(
                    Some(&file.path),
                    format!(
                        "line {}: `{time}` is not a time like 2024-01-31T09:30:00, and is not used",
                        row.line
                    ),
                )),
            }
        }
    }
    let channel_tables = ending("channels.tsv");
    // A study's tables are mostly copies of one.
    let mut notes_by_hash: BTreeMap<&str, ChannelNotes> = BTreeMap::new();
    for entry in entries {
        entry.acquired = acquired.get(&entry.file.path).copied();
        let recording = Name::parse(&entry.file.path);
        let applying = channel_tables.iter().filter(|(_, name)| name.applies_to(&recording));
        if let Some((file, _)) = applying.max_by_key(|(_, name)| (name.folder.len(), name.entities.len())) {
            if !notes_by_hash.contains_key(file.hash.as_str()) {
                let table = read_table(source, file, &["name"], warnings)?;
                notes_by_hash.insert(&file.hash, channel_notes(&table).at(&file.path)?);
            }
            entry.channel_notes = notes_by_hash[file.hash.as_str()].clone();
        }
    }
    Ok(())
}

fn channel_notes(table: &Table) -> Result<ChannelNotes> {
    let notes = table.rows.iter().map(|row| {
        let kind = table.text(row, "type").map(|kind| match kind.to_ascii_uppercase().as_str() {
            "EEG" => ChannelKind::Eeg,
            "EOG" | "HEOG" | "VEOG" => ChannelKind::Eog,
            "ECG" => ChannelKind::Ecg,
            "EMG" => ChannelKind::Emg,
            "TRIG" => ChannelKind::Trigger,
            _ => ChannelKind::Misc,
        });
        let bad = table.text(row, "status").is_some_and(|status| status.eq_ignore_ascii_case("bad"));
        Ok((channels::standard_name(&table.required_text(row, "name")?), ChannelNote { kind, bad }))
    });
    notes.collect::<Result<_>>().map(ChannelNotes)
}

/// Seconds are enough to order sessions, so fractions and the zone are left unread.
fn parse_time(text: &str) -> Option<NaiveDateTime> {
    NaiveDateTime::parse_and_remainder(&text.replacen(' ', "T", 1), "%Y-%m-%dT%H:%M:%S")
        .ok()
        .map(|(time, _)| time)
}

/// Whether `dataset_description.json` has `"Simulated": true`.
pub fn is_simulated(source: &dyn Source, warnings: &mut Vec<Problem>) -> Result<bool> {
    let Some(file) = find(source, "dataset_description.json") else { return Ok(false) };
    let text = decode_text(&host::read(source, file)?).unwrap_or_default();
    Ok(serde_json::from_str::<Value>(&text).map_or_else(
        |error| {
            warnings.push(Problem::warning(Some(&file.path), format!("not JSON, so not used: {error}")));
            false
        },
        |description| description["Simulated"] == true,
    ))
}

/// The files with this ending that apply to a recording, the nearest first.
pub fn sidecars<'a>(source: &'a dyn Source, path: &str, ending: &str) -> Vec<&'a FileInfo> {
    let recording = Name::parse(path);
    let candidates = source.files().iter().filter(|file| file.path.ends_with(ending));
    let mut found: Vec<_> = candidates.map(|file| (file, Name::parse(&file.path))).collect();
    found.retain(|(_, name)| name.ending == ending && name.applies_to(&recording));
    found.sort_by_key(|(_, name)| (name.folder.len(), name.entities.len()));
    found.into_iter().rev().map(|(file, _)| file).collect()
}
