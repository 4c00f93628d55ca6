//! EEG-BIDS: entities from file names, and the rule by which sidecars apply to recordings.

use std::collections::BTreeMap;

use serde_json::{Map, Value};

use super::{Entry, Problem, file_name, find, signal_files};
use crate::error::invalid;
use crate::text::decode_text;
use crate::{FileInfo, Result, Source, host};

/// Folders that BIDS keeps apart from the raw data.
const SIDE_FOLDERS: [&str; 4] = ["derivatives", "sourcedata", "code", "stimuli"];

/// `sub-01/eeg/sub-01_task-rest_eeg.edf` has the folder `sub-01/eeg/`, two entities and the ending `eeg.edf`.
pub struct Name<'a> {
    pub folder: &'a str,
    pub entities: BTreeMap<&'a str, &'a str>,
    pub ending: String,
}

impl<'a> Name<'a> {
    pub fn parse(path: &'a str) -> Self {
        let name = file_name(path);
        let (entities, ending) = name.rsplit_once('_').unwrap_or(("", name));
        // `day1_events.tsv` is the sidecar of no file but those of `day1`.
        let pairs = entities.split('_').filter(|pair| !pair.is_empty());
        let entities = pairs.map(|pair| pair.split_once('-').unwrap_or((pair, ""))).collect();
        Self { folder: &path[..path.len() - name.len()], entities, ending: ending.to_ascii_lowercase() }
    }

    /// The inheritance principle: a sidecar applies below its folder, to files that have all its entities. Only
    /// positions have a `space`.
    pub fn applies_to(&self, recording: &Name) -> bool {
        let is_shared =
            |(key, value): (&&str, &&str)| *key == "space" || recording.entities.get(key) == Some(value);
        recording.folder.starts_with(self.folder) && self.entities.iter().all(is_shared)
    }
}

pub fn entries(source: &dyn Source, warnings: &mut Vec<Problem>) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    let mut others = Vec::new();
    for file in signal_files(source) {
        let name = Name::parse(&file.path);
        if name.folder.split('/').any(|folder| SIDE_FOLDERS.contains(&folder)) {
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

/// A JSON sidecar's keys; none, with a warning, if it cannot be read.
pub fn read_json(
    source: &dyn Source,
    file: &FileInfo,
    warnings: &mut Vec<Problem>,
) -> Result<Map<String, Value>> {
    let text = decode_text(&host::read(source, file)?).unwrap_or_default();
    Ok(serde_json::from_str(&text).unwrap_or_else(|error| {
        warnings.push(Problem::warning(Some(&file.path), format!("not JSON, so not used: {error}")));
        Map::new()
    }))
}

/// Whether `dataset_description.json` has `"Simulated": true`.
pub fn is_simulated(source: &dyn Source, warnings: &mut Vec<Problem>) -> Result<bool> {
    let Some(file) = find(source, "dataset_description.json") else { return Ok(false) };
    Ok(read_json(source, file, warnings)?.get("Simulated") == Some(&Value::Bool(true)))
}
