//! The checks that read the recordings.

use std::collections::{BTreeMap, BTreeSet};

use cogload_eeg::quality::{Fingerprint, assess, copies};
use rayon::prelude::*;

use super::{Kind, Quality, RecordingQuality, distinct};
use crate::dataset::{Entry, read_recording};
use crate::text::count;
use crate::{Result, Source, Summary};

/// Scalp EEG is 5 to 50 µV. The range leaves room for that, but not for a slip of a thousand.
const PLAUSIBLE_UV: std::ops::Range<f64> = 0.5..1000.0;
/// Four times the power of the neighbouring frequencies.
const LINE_PEAK_DB: f64 = 6.0;

pub fn check(source: &dyn Source, entries: &[Entry], summary: &Summary, quality: &mut Quality) -> Result<()> {
    let mut by_file: BTreeMap<&str, Vec<&Entry>> = BTreeMap::new();
    entries.iter().for_each(|entry| by_file.entry(&entry.file.path).or_default().push(entry));
    let files: Vec<Vec<&Entry>> = by_file.into_values().collect();
    let derivation = derivation(&summary.channels);
    let measured: Vec<_> =
        files.par_iter().map(|parts| measure(source, parts, &derivation)).collect::<Result<_>>()?;
    let (recordings, prints): (Vec<RecordingQuality>, Vec<Fingerprint>) = measured.into_iter().unzip();

    for group in groups(copies(&prints)) {
        let parts = || group.iter().flat_map(|&index| &files[index]);
        let differ =
            |name: fn(&Entry) -> &String| BTreeSet::from_iter(parts().map(|entry| name(entry))).len() > 1;
        let place = if differ(|entry| &entry.subject) {
            format!("under subjects {}", distinct(parts().map(|entry| &entry.subject)))
        } else if differ(|entry| &entry.session) {
            format!(
                "under sessions {} of subject {}",
                distinct(parts().map(|entry| &entry.session)),
                files[group[0]][0].subject
            )
        } else {
            format!("in {} files", group.len())
        };
        let message = format!(
            "The same signal is filed {place}. A model can be tested on what it was trained on; keep one copy."
        );
        quality.find(
            Kind::DuplicateSignal,
            message,
            group.iter().map(|&index| recordings[index].file.clone()).collect(),
        );
    }
    report_faults(&recordings, quality);
    for line_hz in [50.0, 60.0] {
        let found = || recordings.iter().zip(&files).filter(move |(own, _)| own.line_hz == Some(line_hz));
        let Some(peak_db) = found().filter_map(|(own, _)| own.line_peak_db).reduce(f64::max) else {
            continue;
        };
        let stated_hz =
            found().find_map(|(_, parts)| parts[0].line_hz.filter(|stated_hz| *stated_hz != line_hz));
        let message = format!(
            "Line noise at {line_hz} Hz in {}, up to {peak_db:.0} dB above its neighbours. It matters if the recipe keeps that frequency.{}",
            count(found().count(), "recording"),
            stated_hz.map(|stated_hz| format!(" The sidecars say {stated_hz} Hz.")).unwrap_or_default()
        );
        quality.find(Kind::LineNoise, message, found().map(|(own, _)| own.file.clone()).collect());
    }
    quality.recordings = recordings;
    Ok(())
}

/// Two channels that every recording has. Their difference is the same under any reference. Those at the front
/// are avoided, as blinks make all recordings alike.
fn derivation(shared: &[String]) -> Vec<&String> {
    let mut names: Vec<&String> = shared.iter().collect();
    names.sort_by_key(|name| (name.starts_with(['F', 'A']), *name));
    let last = names.iter().rposition(|name| !name.starts_with(['F', 'A'])).unwrap_or(0).max(1);
    names.first().into_iter().chain(names.get(last)).copied().collect()
}

fn measure(
    source: &dyn Source,
    parts: &[&Entry],
    derivation: &[&String],
) -> Result<(RecordingQuality, Fingerprint)> {
    let recording = read_recording(source, parts[0])?;
    let usable: BTreeMap<usize, String> =
        parts[0].channel_notes.usable_channels(&recording).into_iter().collect();
    let seen = assess(&recording, &usable.keys().copied().collect::<Vec<_>>());
    let names = |picks: &[usize]| picks.iter().map(|pick| usable[pick].clone()).collect();
    let place = |name: &&String| {
        usable.iter().find(|(_, known)| known == name).map(|(&at, _)| &recording.channels[at])
    };
    let print = Fingerprint::new(&derivation.iter().filter_map(place).collect::<Vec<_>>());
    let tenths = |value: f64| (value * 10.0).round() / 10.0;
    let quality = RecordingQuality {
        file: parts[0].file.path.clone(),
        labels: Vec::from_iter(BTreeSet::from_iter(
            parts.iter().map(|part| part.label.clone()).filter(|label| !label.is_empty()),
        )),
        flat: names(&seen.flat),
        noisy: names(&seen.noisy),
        clipped: names(&seen.clipped),
        amplitude_uv: seen.amplitude_uv,
        line_hz: seen.line_peak.filter(|(_, peak_db)| *peak_db >= LINE_PEAK_DB).map(|(line_hz, _)| line_hz),
        line_peak_db: seen.line_peak.map(|(_, peak_db)| tenths(peak_db)),
        spectrum_db: seen.spectrum_db.into_iter().map(tenths).collect(),
        identifying: recording.identifying.iter().map(|&field| field.to_owned()).collect(),
    };
    Ok((quality, print))
}

/// Joins pairs that have a member in common.
fn groups(pairs: BTreeSet<(usize, usize)>) -> Vec<Vec<usize>> {
    let mut groups: Vec<BTreeSet<usize>> = Vec::new();
    for (first, second) in pairs {
        let touched = groups.extract_if(.., |group| group.contains(&first) || group.contains(&second));
        let joined = touched.flatten().chain([first, second]).collect();
        groups.push(joined);
    }
    groups.into_iter().map(Vec::from_iter).collect()
}

fn report_faults(recordings: &[RecordingQuality], quality: &mut Quality) {
    type Names = fn(&RecordingQuality) -> &Vec<String>;
    let kinds: [(Kind, Names, &str, &str); 4] = [
        (Kind::FlatChannels, |own| &own.flat, "Flat channels", "Mark them as bad, or interpolate them."),
        (Kind::NoisyChannels, |own| &own.noisy, "Noisy channels", "Mark them as bad, or interpolate them."),
        (
            Kind::ClippedChannels,
            |own| &own.clipped,
            "Clipped channels",
            "The amplifier or the file's range was exceeded.",
        ),
        (
            Kind::IdentifyingText,
            |own| &own.identifying,
            "Personal header fields",
            "No report or export holds them, but the uploaded files do; anonymise those before you share them.",
        ),
    ];
    for (kind, names, what, advice) in kinds {
        let files: Vec<String> =
            recordings.iter().filter(|own| !names(own).is_empty()).map(|own| own.file.clone()).collect();
        if !files.is_empty() {
            let (extent, names) =
                (count(files.len(), "recording"), distinct(recordings.iter().flat_map(names)));
            quality.find(kind, format!("{what} in {extent}: {names}. {advice}"), files);
        }
    }
    for is_small in [true, false] {
        let is_odd =
            |size_uv: f64| size_uv > 0.0 && !PLAUSIBLE_UV.contains(&size_uv) && (size_uv < 1.0) == is_small;
        let odd: Vec<&RecordingQuality> = recordings.iter().filter(|own| is_odd(own.amplitude_uv)).collect();
        if let Some(first) = odd.first() {
            let cause = if is_small {
                "volts or millivolts stored as microvolts"
            } else {
                "raw counts or nanovolts, or microvolts stored as millivolts"
            };
            let message = format!(
                "The size of {} is about {:.1e} µV, where scalp EEG has 5 to 50 µV. The values may be {cause}.",
                count(odd.len(), "recording"),
                first.amplitude_uv
            );
            quality.find(Kind::ImplausibleUnits, message, odd.iter().map(|own| own.file.clone()).collect());
        }
    }
}
