//! Makes a competition's data from a dataset: one session of each subject becomes unlabelled test windows.

use cogload_eeg::windows::Grid;
use cogload_eeg::{Channel, ChannelKind, Recording, Segment, Signal};
use ndarray::s;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::TRUTH_FILE;
use crate::dataset::{Layout, MANIFEST};
use crate::error::{At, invalid, require};
use crate::export::Csv;
use crate::plan::{Input, Plan, Session};
use crate::stages::features::LEAST_QUALITY;
use crate::stages::{Montage, load};
use crate::text::{list, same_name};
use crate::{Host, JobKind, MemorySource, Outcome, Recipe, Result, Source, Summary};

pub(super) const TEST_LIST: &str = "test.csv";
/// What a recipe is checked against. Like the truth, it stays with the organiser.
pub(super) const DESCRIPTION: &str = "training.json";
const EXAMPLE: &str = "sample_submission.csv";
/// Left out between windows, or their first and last samples would show which ones are neighbours.
const GAP_S: f64 = 0.5;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Hiding {
    /// By default each subject's last.
    pub session: Option<String>,
    pub window_s: f64,
    pub private_share: f64,
    /// Decides the ids and the split, so that nobody can work them out from the dataset.
    pub secret: String,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Description {
    pub window_s: f64,
    pub summary: Summary,
}

/// Whether teams get this one of the job's files.
pub fn is_for_teams(path: &str) -> bool {
    [MANIFEST, TEST_LIST, EXAMPLE].contains(&path) || path.starts_with("train/") || path.starts_with("test/")
}

/// Refuses what cannot be hidden, without reading a signal.
pub fn check_hiding(hiding: &Hiding, source: &dyn Source, summary: &Summary) -> Result<()> {
    plan(hiding, source, summary).map(drop)
}

fn plan(hiding: &Hiding, source: &dyn Source, summary: &Summary) -> Result<(Plan, Montage, Vec<bool>)> {
    require!((0.5..=600.0).contains(&hiding.window_s), "window_s must be from 0.5 to 600");
    require!((0.0..=0.9).contains(&hiding.private_share), "private_share must be from 0 to 0.9");
    let no_signals =
        || invalid!("a feature table has no signals to cut windows from; put a truth CSV instead");
    if summary.layout == Layout::Features {
        return Err(no_signals());
    }
    let plan = Plan::new(JobKind::Clean, &Recipe::resolve(&json!({"clean": []}))?, source, summary)?;
    let Input::Signals(montage) = plan.input.clone() else { return Err(no_signals()) };
    let mut hidden = Vec::new();
    for own in plan.subjects() {
        hidden.extend(own.iter().enumerate().map(|(index, session)| match &hiding.session {
            Some(name) => same_name(name.trim_start_matches("ses-"), &session.entries[0].session),
            None => index > 0 && index + 1 == own.len(),
        }));
    }
    require!(
        hidden.contains(&true) && hidden.contains(&false),
        "there must be a session to hide and another to train on; the dataset's sessions are {}",
        list(&summary.sessions)
    );
    Ok((plan, montage, hidden))
}

#[derive(Default)]
struct Written {
    /// File, subject, session and label.
    training: Vec<[String; 4]>,
    summary: Summary,
    /// Id, label, subject, split and block.
    truth: Vec<[String; 5]>,
}

pub fn hide(hiding: &Hiding, summary: &Summary, host: &Host) -> Result<Outcome> {
    let (plan, montage, hidden) = plan(hiding, host.source, summary)?;
    let sessions: Vec<_> = plan.sessions.iter().enumerate().collect();
    let each = host.each("write", 0.0..0.95, &sessions, |&(index, session)| {
        let parts = load::load(host.source, &session.entries, &montage)?.parts;
        let write = if hidden[index] { write_test_windows } else { write_training };
        write(hiding, host, index, session, parts).at(session.title())
    })?;
    let mut all = Written::default();
    for own in each {
        all.training.extend(own.training);
        all.summary.recordings.extend(own.summary.recordings);
        all.truth.extend(own.truth);
    }
    require!(!all.truth.is_empty(), "the hidden sessions hold no whole window of {} s", hiding.window_s);
    all.truth.sort();

    let classes = &plan.classes.names;
    let tests = all.truth.iter().map(|[id, _, subject, ..]| [id.clone(), subject.clone(), test_file(id)]);
    host.write(TEST_LIST, table(["id", "subject", "file"], tests))?;
    host.write(
        EXAMPLE,
        table(["id", "label"], all.truth.iter().map(|[id, ..]| [id.clone(), classes[0].clone()])),
    )?;
    let result = json!({
        "kind": "competition-data",
        "simulated": plan.simulated,
        "classes": classes,
        "training_recordings": all.training.len(),
        "test_windows": all.truth.len(),
        "warnings": plan.warnings,
    });
    host.write(MANIFEST, table(["file", "subject", "session", "label"], all.training))?;
    host.write(TRUTH_FILE, table(["id", "label", "subject", "split", "block"], all.truth))?;
    let summary = Summary { layout: Layout::Manifest, simulated: plan.simulated, ..all.summary };
    host.write(DESCRIPTION, json!(Description { window_s: hiding.window_s, summary }).to_string())?;
    Ok(Outcome { result, model: None })
}

pub(super) fn test_file(id: &str) -> String {
    format!("test/{id}.edf")
}

fn write_training(
    _: &Hiding,
    host: &Host,
    index: usize,
    session: &Session,
    parts: Vec<load::Part>,
) -> Result<Written> {
    let mut written = Written::default();
    for (number, part) in parts.iter().enumerate() {
        let (entry, path) = (&session.entries[part.entry], format!("train/{}-{}.edf", index + 1, number + 1));
        let content = edf(&part.signal, 0..part.signal.samples(), false)?;
        let alone = MemorySource::new(vec![(path.clone(), content.clone().into())]);
        written.summary.recordings.extend(crate::validate(&alone)?.recordings);
        host.write(&path, content)?;
        written.training.push([path, entry.subject.clone(), entry.session.clone(), entry.label.clone()]);
    }
    Ok(written)
}

fn write_test_windows(
    hiding: &Hiding,
    host: &Host,
    index: usize,
    session: &Session,
    parts: Vec<load::Part>,
) -> Result<Written> {
    let key = blake3::derive_key("cogload competition 1", hiding.secret.as_bytes());
    let mut windows = Vec::new();
    for (number, load::Part { entry, signal, faults, .. }) in parts.iter().enumerate() {
        let grid = Grid::new(signal.rate_hz, hiding.window_s, hiding.window_s + GAP_S)?;
        for start in grid.starts(signal.samples()) {
            if faults.quality(signal.onset_s + start as f64 / signal.rate_hz, hiding.window_s) < LEAST_QUALITY
            {
                continue;
            }
            let hash = blake3::keyed_hash(&key, format!("{index} {number} {start}").as_bytes()).to_hex();
            // The letter keeps a spreadsheet from reading an id as a number.
            let id = format!("w{}", &hash[..16]);
            host.write(&test_file(&id), edf(signal, start..start + grid.length, true)?)?;
            windows.push((&session.entries[*entry].label, hash[16..].to_owned(), id, entry));
        }
    }
    // By label, then by a part of the hash that no id shows: each label gets its share of private windows.
    windows.sort();
    let private_before = |count: usize| (count as f64 * hiding.private_share).floor();
    let row = |(position, (label, _, id, entry)): (usize, (&String, String, String, &usize))| {
        let turn = index + position;
        let split = if private_before(turn + 1) > private_before(turn) { "private" } else { "public" };
        [id, label.clone(), session.subject.clone(), split.to_owned(), format!("r{}", entry + 1)]
    };
    Ok(Written { truth: windows.into_iter().enumerate().map(row).collect(), ..Written::default() })
}

/// With nothing but samples and channel names. An electrode's offset would tell which recording it came from.
fn edf(signal: &Signal, samples: std::ops::Range<usize>, without_offset: bool) -> Result<Vec<u8>> {
    let part = signal.data.slice(s![.., samples.clone()]);
    let channel = |(name, row): (&String, ndarray::ArrayView1<f32>)| {
        let offset = if without_offset { row.mean().unwrap_or(0.0) } else { 0.0 };
        Channel::new(name, ChannelKind::Eeg, signal.rate_hz, row.iter().map(|value| value - offset).collect())
    };
    Ok(cogload_eeg::formats::write_edf(&Recording {
        format: "edf+c",
        channels: signal.channels.iter().zip(part.outer_iter()).map(channel).collect(),
        segments: vec![Segment { onset_s: 0.0, duration_s: samples.len() as f64 / signal.rate_hz }],
        events: Vec::new(),
        start: None,
        ..Recording::default()
    })?)
}

fn table<const N: usize>(header: [&str; N], rows: impl IntoIterator<Item = [String; N]>) -> Vec<u8> {
    let mut csv = Csv::new(header);
    rows.into_iter().for_each(|row| csv.row(row, [0.0; 0]));
    csv.into_bytes()
}
