//! Reads every file of a dataset once, and says what it holds and what is wrong with it.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::files::is_certain_signal;
use super::reading::read_outline;
use super::summary::{EntrySummary, LabelSummary, SubjectSummary};
use super::{
    Catalog, Entry, Problem, RecordingSummary, Severity, Summary, bare_entries, bids, shared_channels,
};
use crate::recipe::Labels;
use crate::text::{list, natural_order};
use crate::{Error, Result, Source};

/// Below this even the alpha band is not in the signal.
const LEAST_RATE_HZ: f64 = 30.0;

/// Faults of the data come back as the summary's problems; only a storage failure is an `Err`.
pub fn validate(source: &dyn Source) -> Result<Summary> {
    let Catalog { layout, entries, table, warnings } = match Catalog::read(source, &Labels::default()) {
        Ok(catalog) => catalog,
        Err(Error::Invalid(message)) => {
            let file = source.files().iter().find_map(|file| {
                Some((file.path.as_str(), message.strip_prefix(&file.path)?.strip_prefix(": ")?))
            });
            let problem = file
                .map_or(Problem::error(None, &message), |(file, cause)| Problem::error(Some(file), cause));
            return Ok(Summary { problems: vec![problem], ..Summary::default() });
        }
        Err(other) => return Err(other),
    };
    let mut summary = Summary { layout, problems: warnings, ..Summary::default() };
    summary.simulated = bids::is_simulated(source, &mut summary.problems)?;
    describe_design(&entries, &mut summary);
    match table {
        Some(table) => summary.features = table.columns,
        None if entries.is_empty() => describe_bare_files(source, &mut summary)?,
        None => {
            describe_recordings(source, &entries, &mut summary)?;
            summary.problems.extend(identical_files(&entries));
        }
    }
    Ok(summary)
}

fn describe_design(entries: &[Entry], summary: &mut Summary) {
    let distinct = |entries: &[Entry], name: fn(&Entry) -> &String| {
        let mut names: Vec<String> = entries.iter().map(name).cloned().collect();
        names.sort_by(|a, b| natural_order(a, b));
        names.dedup();
        names
    };
    summary.entries = entries
        .iter()
        .map(|Entry { file, subject, session, label, .. }| EntrySummary {
            file: file.path.clone(),
            subject: subject.clone(),
            session: session.clone(),
            label: label.clone(),
        })
        .collect();
    summary.sessions = distinct(entries, |entry| &entry.session);
    summary.subjects = entries
        .chunk_by(|a, b| a.subject == b.subject)
        .map(|own| SubjectSummary {
            subject: own[0].subject.clone(),
            sessions: distinct(own, |entry| &entry.session),
        })
        .collect();
    for label in distinct(entries, |entry| &entry.label) {
        let subjects: Vec<&String> =
            entries.iter().filter(|entry| entry.label == label).map(|entry| &entry.subject).collect();
        let (recordings, subjects) = (subjects.len(), BTreeSet::from_iter(subjects).len());
        summary.labels.push(LabelSummary { label, subjects, recordings });
    }
    if let [only] = &summary.labels[..] {
        let message = format!(
            "every recording has the label {}; training needs at least two classes, which a recipe can take from events with labels.column or labels.markers",
            only.label
        );
        summary.problems.push(Problem::warning(None, message));
    }
}

fn describe_bare_files(source: &dyn Source, summary: &mut Summary) -> Result<()> {
    let entries = match bare_entries(source, &mut summary.problems) {
        Err(Error::Invalid(message)) => {
            summary.problems.push(Problem::error(None, message));
            return Ok(());
        }
        entries => entries?,
    };
    describe_recordings(source, &entries, summary)?;
    let are_certain = entries.iter().any(|entry| is_certain_signal(&entry.file));
    if !are_certain && summary.recordings.is_empty() && crate::statistics::tables(source).next().is_some() {
        summary.problems = vec![Problem::warning(
            None,
            "found no recordings and no features.csv, so only a statistics job can use this dataset; if its \
             tables are signals, list them in a recordings.csv with their `rate`",
        )];
        return Ok(());
    }
    if !are_certain && !summary.recordings.is_empty() {
        // Among tables that are recordings, one that is not is probably notes.
        let of_files = summary.problems.iter_mut().filter(|problem| problem.file.is_some());
        of_files.for_each(|problem| problem.severity = Severity::Warning);
    }
    summary.problems.insert(0, if are_certain || !summary.recordings.is_empty() {
        Problem::warning(None, "nothing names the subjects and labels: add a recordings.csv, or give the recipe a labels.pattern")
    } else {
        Problem::error(None, "found no recordings: upload an EEG-BIDS tree, recordings with a recordings.csv, or a features.csv")
    });
    Ok(())
}

fn describe_recordings(source: &dyn Source, entries: &[Entry], summary: &mut Summary) -> Result<()> {
    let mut by_file: BTreeMap<&str, Vec<&Entry>> = BTreeMap::new();
    for entry in entries {
        by_file.entry(&entry.file.path).or_default().push(entry);
    }
    let described: Vec<_> =
        by_file.par_iter().map(|(_, parts)| describe_file(source, parts)).collect::<Result<_>>()?;
    for (recording, problems) in described {
        summary.recordings.extend(recording);
        summary.problems.extend(problems);
    }
    let (shared, partial) = shared_channels(summary.recordings.iter());
    if !partial.is_empty() {
        let lacking = summary
            .recordings
            .iter()
            .filter(|recording| recording.channels.len() < shared.len() + partial.len());
        let lacking = list(lacking.map(|recording| &recording.file));
        summary.problems.push(if shared.is_empty() {
            Problem::error(
                None,
                format!("no scalp channel is in every recording; compare the channels of {lacking}"),
            )
        } else {
            Problem::warning(
                None,
                format!(
                    "channels {} are absent or bad in some recordings ({lacking}), so studies leave them out",
                    list(partial)
                ),
            )
        });
    }
    summary.channels = shared;
    Ok(())
}

fn describe_file(source: &dyn Source, parts: &[&Entry]) -> Result<(Option<RecordingSummary>, Vec<Problem>)> {
    let Entry { file, channel_notes, sidecars, .. } = parts[0];
    let path = Some(file.path.as_str());
    let recording = match read_outline(source, parts[0]) {
        Err(Error::Invalid(cause)) => return Ok((None, vec![Problem::error(path, cause)])),
        recording => recording?,
    };
    let mut problems: Vec<Problem> =
        recording.warnings.iter().map(|message| Problem::warning(path, message)).collect();
    let (picks, channels): (Vec<usize>, Vec<String>) =
        channel_notes.usable_channels(&recording).into_iter().unzip();
    let Some(rate_hz) = picks.iter().map(|&pick| recording.channels[pick].rate_hz).reduce(f64::min) else {
        let names = list(recording.channels.iter().map(|channel| &channel.name));
        problems.push(Problem::error(path, format!("it has no usable scalp EEG channel among {names}")));
        return Ok((None, problems));
    };
    if rate_hz < LEAST_RATE_HZ {
        let remedy = recording.warnings.last().filter(|_| recording.format == "muse");
        let remedy = remedy.map(|remedy| format!(": {remedy}")).unwrap_or_default();
        let cause =
            format!("it has {rate_hz} samples a second, and EEG needs at least {LEAST_RATE_HZ}{remedy}");
        problems.push(Problem::error(path, cause));
        return Ok((None, problems));
    }
    if let Some(stated_hz) = sidecars.rate_hz.filter(|stated_hz| (stated_hz / rate_hz - 1.0).abs() > 1e-3) {
        let doubt = format!("its sidecar gives {stated_hz} Hz, but its header {rate_hz} Hz, which is used");
        problems.push(Problem::warning(path, doubt));
    }
    problems.extend(channel_notes.misfit(&recording).map(|misfit| Problem::warning(path, misfit)));
    let duration_s = recording.duration_s();
    for span in parts.iter().map(|part| part.span) {
        let past_end = |what, at_s| {
            format!("a listed part {what} at {at_s} s, but the recording ends at {duration_s} s")
        };
        if span.start_s() >= duration_s {
            problems.push(Problem::error(path, past_end("starts", span.start_s())));
        } else if span.duration_s.is_some() && span.end_s() > duration_s + 1.0 / rate_hz {
            problems.push(Problem::warning(path, past_end("ends", span.end_s())));
        }
    }
    let (file, format) = (file.path.clone(), recording.format.to_owned());
    let first_s = recording.segments[0].duration_s;
    let is_epoched = recording.segments.iter().all(|segment| (segment.duration_s - first_s).abs() < 1e-6);
    let epoch_s = (is_epoched && recording.segments.len() > 1).then_some(first_s);
    let start = recording.start;
    Ok((Some(RecordingSummary { file, format, rate_hz, duration_s, epoch_s, channels, start }), problems))
}

/// One file under two subjects or sessions would stand on both sides of a split.
fn identical_files(entries: &[Entry]) -> Vec<Problem> {
    let mut by_hash: BTreeMap<Vec<&str>, BTreeSet<&str>> = BTreeMap::new();
    for entry in entries {
        by_hash
            .entry(entry.files().map(|file| file.hash.as_str()).collect())
            .or_default()
            .insert(&entry.file.path);
    }
    let copies = by_hash.values().filter(|paths| paths.len() > 1);
    copies
        .map(|paths| {
            Problem::warning(None, format!("{} are identical, which can inflate results", list(paths)))
        })
        .collect()
}
