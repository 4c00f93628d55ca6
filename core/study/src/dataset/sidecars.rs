//! The BIDS sidecars that apply to each recording.

use std::collections::BTreeMap;

use serde_json::{Map, Value};

use super::bids::{Name, read_json};
use super::electrodes::Electrodes;
use super::{ChannelNotes, Entry, Problem, read_table};
use crate::error::At;
use crate::{FileInfo, Result, Source};

const ENDINGS: [&str; 5] = ["eeg.json", "channels.tsv", "events.tsv", "electrodes.tsv", "coordsystem.json"];

#[derive(Debug, Clone, Default)]
pub struct Sidecars {
    /// All that are used.
    pub paths: Vec<String>,
    pub events: Option<FileInfo>,
    /// A file of events from another device, which a manifest names.
    pub(super) triggers: Option<FileInfo>,
    /// `SamplingFrequency`, which is only compared with the header's.
    pub rate_hz: Option<f64>,
}

/// A study's sidecars are mostly copies of a few, so each content is read once.
struct Reader<'a> {
    source: &'a dyn Source,
    objects: BTreeMap<&'a str, Map<String, Value>>,
    notes: BTreeMap<&'a str, ChannelNotes>,
    warnings: &'a mut Vec<Problem>,
}

pub fn add(source: &dyn Source, entries: &mut [Entry], warnings: &mut Vec<Problem>) -> Result<()> {
    let mut by_folder: BTreeMap<&str, Vec<(&FileInfo, Name)>> = BTreeMap::new();
    for file in source.files() {
        let name = Name::parse(&file.path);
        if ENDINGS.contains(&name.ending.as_str()) {
            by_folder.entry(name.folder).or_default().push((file, name));
        }
    }
    by_folder.values_mut().for_each(|files| files.sort_by_key(|(_, name)| name.entities.len()));
    let mut reader = Reader { source, objects: BTreeMap::new(), notes: BTreeMap::new(), warnings };
    for entry in entries {
        let path = entry.file.path.clone();
        // Outside BIDS, `day1.edf` has the sidecars that `day1_eeg.edf` would.
        let renamed = format!("{}_eeg.", path.rsplit_once('.').map_or(&path[..], |(stem, _)| stem));
        let recording = Some(Name::parse(&path)).filter(|name| name.ending.starts_with("eeg."));
        let recording = recording.unwrap_or_else(|| Name::parse(&renamed));
        let folders = [""].into_iter().chain(path.match_indices('/').map(|(at, _)| &path[..=at]));
        let nearby = folders.filter_map(|folder| by_folder.get(folder)).flatten();
        reader.apply(&nearby.filter(|(_, name)| name.applies_to(&recording)).collect::<Vec<_>>(), entry)?;
    }
    Ok(())
}

impl<'a> Reader<'a> {
    /// `sidecars` run from the most general to the most specific. JSON is merged, and of tables the last counts.
    fn apply(&mut self, sidecars: &[&(&'a FileInfo, Name)], entry: &mut Entry) -> Result<()> {
        let all = |ending: &'static str| sidecars.iter().filter(move |(_, name)| name.ending == ending);
        let mut used: Vec<&FileInfo> = all("eeg.json").map(|(file, _)| *file).collect();
        let mut setting = |key: &str| self.setting(&used, key);
        let number = |value: Option<Value>| {
            value.and_then(|value| value.as_f64().or_else(|| value.as_str()?.parse().ok()))
        };
        entry.sidecars.rate_hz = number(setting("SamplingFrequency")?);
        entry.line_hz =
            number(setting("PowerLineFrequency")?).filter(|line_hz| (5.0..=1000.0).contains(line_hz));
        if setting("RecordingType")?.is_some_and(|kind| kind == "epoched") {
            entry.reading.epoch_s = number(setting("EpochLength")?);
        }
        if let Some((file, _)) = all("channels.tsv").next_back() {
            if !self.notes.contains_key(file.hash.as_str()) {
                let table = read_table(self.source, file, &["name"], self.warnings)?;
                self.notes.insert(&file.hash, ChannelNotes::read(&table).at(&file.path)?);
            }
            entry.channel_notes = self.notes[file.hash.as_str()].clone();
            used.push(file);
        }
        if let Some((file, _)) = all("events.tsv").next_back() {
            entry.sidecars.events = Some((*file).clone());
            used.push(file);
        }
        if let Some((file, name)) = all("electrodes.tsv").next_back() {
            let space = name.entities.get("space");
            let systems = all("coordsystem.json").filter(|(_, system)| system.entities.get("space") == space);
            let systems: Vec<&FileInfo> = systems.map(|(file, _)| *file).collect();
            let system = self.setting(&systems, "EEGCoordinateSystem")?.unwrap_or_default();
            entry.reading.electrodes =
                Some(Electrodes::new(file, system.as_str().or(space.copied()).unwrap_or_default()));
            used.extend([*file].into_iter().chain(systems));
        }
        entry.sidecars.paths = used.into_iter().map(|file| file.path.clone()).collect();
        Ok(())
    }

    /// The value in the last of the files that has the key.
    fn setting(&mut self, files: &[&'a FileInfo], key: &str) -> Result<Option<Value>> {
        for file in files.iter().rev() {
            if !self.objects.contains_key(file.hash.as_str()) {
                self.objects.insert(&file.hash, read_json(self.source, file, self.warnings)?);
            }
            if let Some(value) = self.objects[file.hash.as_str()].get(key) {
                return Ok(Some(value.clone()));
            }
        }
        Ok(None)
    }
}
