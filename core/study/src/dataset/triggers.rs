//! Events that another device recorded, brought to a recording's time by the two clocks.

use chrono::{NaiveDateTime, TimeDelta};
use cogload_eeg::text::clock_time;
use cogload_eeg::{Event, Recording};
use serde_json::Value;

use super::files::{ends_in, file_name, folder};
use super::{Entry, Problem, read_table};
use crate::error::{invalid, require};
use crate::text::{decode_text, list};
use crate::{FileInfo, Result, Source, host};

/// How OpenSignals, the program of biosignalsplux, starts a file.
const OPENSIGNALS: &str = "# OpenSignals";
/// The text of a trigger that has none.
const TRIGGER: &str = "trigger";
/// Time zones lie whole half hours apart, and at most this many.
const ZONE_STEPS: i32 = 28;
const ZONE_STEP_S: f64 = 1800.0;

/// The one that the manifest names, or else the only OpenSignals file beside the recording.
pub fn file(source: &dyn Source, entry: &Entry) -> Result<Option<FileInfo>> {
    let is_opensignals = |file: &&FileInfo| {
        folder(&file.path) == folder(&entry.file.path)
            && ends_in(file, &["txt"])
            && file_name(&file.path).to_lowercase().starts_with("opensignals")
            && !file.path.ends_with("EventsAnnotation.txt")
    };
    match (&entry.sidecars.triggers, &source.files().iter().filter(is_opensignals).collect::<Vec<_>>()[..]) {
        (Some(named), _) => Ok(Some(named.clone())),
        (None, []) => Ok(None),
        (None, [only]) => Ok(Some((*only).clone())),
        (None, several) => Err(invalid!(
            "{}: its triggers could be in any of {}; name one in the `triggers` column of recordings.csv",
            entry.file.path,
            list(several.iter().map(|file| &file.path))
        )),
    }
}

pub fn aligned(
    source: &dyn Source,
    file: &FileInfo,
    entry: &Entry,
    recording: &Recording,
    warnings: &mut Vec<Problem>,
) -> Result<Vec<Event>> {
    let path = &entry.file.path;
    let start = recording.start.or(entry.acquired);
    let start = start
        .ok_or_else(|| invalid!("{path} does not say when it began, so nothing can be aligned with it"))?;
    let text = decode_text(&host::read(source, file)?)?;
    let triggers = if text.starts_with(OPENSIGNALS) {
        opensignals(&text)?
    } else {
        table(source, file, start, warnings)?
    };
    require!(!triggers.is_empty(), "it holds no trigger");
    let onsets_s: Vec<f64> = triggers.iter().map(|(time, _)| (*time - start).as_seconds_f64()).collect();

    let inside = |steps: i32| {
        let shifted = onsets_s.iter().map(|onset_s| onset_s + f64::from(steps) * ZONE_STEP_S);
        shifted.filter(|onset_s| (0.0..=recording.duration_s()).contains(onset_s)).count()
    };
    let fitting: Vec<i32> =
        (-ZONE_STEPS..=ZONE_STEPS).filter(|&steps| inside(steps) == onsets_s.len()).collect();
    let mut warn = |message: String| warnings.push(Problem::warning(Some(&file.path), message));
    let steps = match fitting[..] {
        _ if fitting.contains(&0) => 0,
        [only] => {
            warn(format!(
                "its times are moved by {} h to fit {path}, as the clocks seem to be in different zones",
                f64::from(only) / 2.0
            ));
            only
        }
        [] if inside(0) > 0 => {
            warn(format!(
                "{} of its {} triggers lie outside {path}",
                onsets_s.len() - inside(0),
                onsets_s.len()
            ));
            0
        }
        [] => return Err(invalid!("its first trigger is at {}, but {path} began at {start}", triggers[0].0)),
        _ => {
            return Err(invalid!(
                "its clock is in another time zone than that of {path}, and several zones fit; give the times in the recording's zone"
            ));
        }
    };
    let event = |(onset_s, (_, text)): (&f64, (_, String))| {
        Event::instant(onset_s + f64::from(steps) * ZONE_STEP_S, text)
    };
    Ok(onsets_s.iter().zip(triggers).map(event).collect())
}

/// Each rise of the digital input. The second line describes the device in JSON.
fn opensignals(text: &str) -> Result<Vec<(NaiveDateTime, String)>> {
    let header =
        text.lines().nth(1).and_then(|line| serde_json::from_str::<Value>(line.trim_start_matches('#')).ok());
    let describe = || {
        let devices = header.as_ref()?.as_object()?.values();
        let device = devices.min_by_key(|device| device["position"].as_u64())?;
        let start = clock_time(&format!("{} {}", device["date"].as_str()?, device["time"].as_str()?))?;
        let column = device["column"].as_array()?.iter().position(|name| name == "DI" || name == "I1")?;
        Some((start, device["sampling rate"].as_f64().filter(|rate_hz| *rate_hz >= 1.0)?, column))
    };
    let (start, rate_hz, column) =
        describe().ok_or_else(|| invalid!("its header lacks the date, time, sampling rate or DI column"))?;
    let levels = text
        .lines()
        .filter(|line| !line.starts_with('#'))
        .filter_map(|line| line.split_whitespace().nth(column));
    let (mut triggers, mut was_high) = (Vec::new(), true);
    for (sample, is_high) in
        levels.map(|level| level.parse::<f64>().is_ok_and(|level| level > 0.5)).enumerate()
    {
        if is_high && !was_high {
            triggers.push((
                start + TimeDelta::microseconds((sample as f64 / rate_hz * 1e6) as i64),
                TRIGGER.to_owned(),
            ));
        }
        was_high = is_high;
    }
    Ok(triggers)
}

/// A `time` and optionally an `event` for each trigger. A time without a date is on the recording's day.
fn table(
    source: &dyn Source,
    file: &FileInfo,
    start: NaiveDateTime,
    warnings: &mut Vec<Problem>,
) -> Result<Vec<(NaiveDateTime, String)>> {
    let table = read_table(source, file, &["time"], warnings)?;
    let triggers = table.rows.iter().map(|row| {
        let written = table.required_text(row, "time")?;
        let time = clock_time(&written).or_else(|| {
            let time = clock_time(&format!("{} {written}", start.date()))?;
            Some(if (start - time).num_hours() >= 15 { time + TimeDelta::days(1) } else { time })
        });
        let time = time.ok_or_else(|| {
            invalid!("line {}: `{written}` is not a time like 09:30:00.250 or 2024-01-31T09:30:00", row.line)
        })?;
        Ok((time, table.text(row, "event").unwrap_or(TRIGGER).to_owned()))
    });
    triggers.collect()
}
