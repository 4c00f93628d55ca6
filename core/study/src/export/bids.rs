//! The files of an EEG-BIDS tree.

use std::collections::{BTreeMap, BTreeSet};

use cogload_eeg::{Channel, ChannelKind, Recording, Segment, Signal, formats};
use serde_json::{Value, json};

use crate::Result;

/// `dataset_description.json`.
pub fn description(name: &str, derived: bool, simulated: bool) -> Vec<u8> {
    let mut description = json!({
        "Name": name,
        "BIDSVersion": "1.10.0",
        "DatasetType": if derived { "derivative" } else { "raw" },
        "GeneratedBy": [{ "Name": "cogload", "Version": env!("CARGO_PKG_VERSION") }],
    });
    if simulated {
        description["Simulated"] = true.into();
    }
    format!("{description:#}\n").into_bytes()
}

/// One recording and its sidecars, by the ending of their names. `extra` is laid over the JSON sidecar.
pub fn bids_recording(signals: &[&Signal], task: &str, extra: Value) -> Result<[(&'static str, Vec<u8>); 3]> {
    let first = signals[0];
    let channel = |(index, name): (usize, &String)| {
        let samples = signals.iter().flat_map(|signal| signal.data.row(index).to_vec()).collect();
        Channel::new(name, ChannelKind::Eeg, first.rate_hz, samples)
    };
    let segment = |signal: &&Signal| Segment {
        onset_s: signal.onset_s - first.onset_s,
        duration_s: signal.duration_s(),
    };
    let recording = Recording {
        format: "edf+",
        channels: first.channels.iter().enumerate().map(channel).collect(),
        segments: signals.iter().map(segment).collect(),
        events: Vec::new(),
        start: None,
        ..Recording::default()
    };
    let mut sidecar = json!({
        "TaskName": task,
        "SamplingFrequency": first.rate_hz,
        "EEGChannelCount": first.channels.len(),
        "EEGReference": "n/a",
        "PowerLineFrequency": "n/a",
        "SoftwareFilters": "n/a",
        "RecordingType": if signals.len() == 1 { "continuous" } else { "discontinuous" },
    });
    for (key, value) in extra.as_object().into_iter().flatten() {
        sidecar[key] = value.clone();
    }
    let rows: String = first.channels.iter().map(|name| format!("{name}\tEEG\tuV\n")).collect();
    Ok([
        ("eeg.edf", formats::write_edf(&recording)?),
        ("eeg.json", format!("{sidecar:#}\n").into_bytes()),
        ("channels.tsv", format!("name\ttype\tunits\n{rows}").into_bytes()),
    ])
}

/// Gives each name a spelling of its own in letters and digits.
pub fn bids_labels<'a>(names: impl Iterator<Item = &'a String>) -> BTreeMap<String, String> {
    let mut taken = BTreeSet::new();
    let mut spell = |name: &String| {
        let letters = name.replace(|character: char| !character.is_ascii_alphanumeric(), "");
        let mut candidates = (1..).map(|copy| {
            if copy == 1 && !letters.is_empty() { letters.clone() } else { format!("{letters}x{copy}") }
        });
        candidates.find(|candidate| taken.insert(candidate.to_lowercase())).expect("the candidates never end")
    };
    BTreeSet::from_iter(names).into_iter().map(|name| (name.clone(), spell(name))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_lose_characters_stay_apart() {
        let names = ["a-1", "a_1", "休息", "a-1"].map(String::from);
        assert_eq!(Vec::from_iter(bids_labels(names.iter()).into_values()), ["a1", "a1x2", "x1"]);
    }
}
