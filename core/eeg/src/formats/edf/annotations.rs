//! Time-stamped annotation lists: `+onset[<21>duration]<20>text<20>...<0>`.
//!
//! The first list of a record has an empty first text, and its onset is the record's own.

use super::{header::Header, number, text};
use crate::Event;

pub(super) const END_OF_TEXT: u8 = 20;
pub(super) const BEFORE_DURATION: u8 = 21;

/// Times are in seconds from the header's start time.
pub(super) struct Annotations {
    /// One for each record; `None` where it gives none.
    pub record_onsets_s: Vec<Option<f64>>,
    pub events: Vec<Event>,
}

pub(super) fn parse(header: &Header, warnings: &mut Vec<String>) -> Annotations {
    let signals: Vec<_> = header.signals.iter().filter(|signal| signal.holds_annotations()).collect();
    let (mut record_onsets_s, mut events, mut unreadable) = (Vec::new(), Vec::new(), 0);
    for record in &header.records {
        let lists = signals.iter().flat_map(|signal| record[signal.bytes.clone()].split(|&byte| byte == 0));
        let mut record_onset_s = None;
        for (index, list) in lists.filter(|list| !list.trim_ascii().is_empty()).enumerate() {
            let fields: Vec<&[u8]> = list.split(|&byte| byte == END_OF_TEXT).collect();
            let Some(time) = time_stamp(fields[0]) else {
                unreadable += 1;
                continue;
            };
            let keeps_time = index == 0 && fields.get(1).is_some_and(|text| text.is_empty());
            if keeps_time {
                record_onset_s = Some(time.0);
            }
            push_events(time, &fields[1..], keeps_time, &mut events);
        }
        record_onsets_s.push(record_onset_s);
    }
    if unreadable > 0 {
        warnings.push(format!("{unreadable} annotation(s) without a readable time are left out"));
    }
    Annotations { record_onsets_s, events }
}

fn push_events(mut time: (f64, f64), texts: &[&[u8]], keeps_time: bool, events: &mut Vec<Event>) {
    for (index, field) in texts.iter().enumerate() {
        // Nihon Kohden runs further lists on from the record's own, without the zero byte between them.
        let runs_on = keeps_time && texts.get(index + 1).is_some_and(|next| !next.is_empty());
        match time_stamp(field).filter(|_| runs_on) {
            Some(next) => time = next,
            None if field.trim_ascii().is_empty() => {}
            None => events.push(Event { onset_s: time.0, duration_s: time.1, text: text(field) }),
        }
    }
}

/// Onset and duration.
fn time_stamp(field: &[u8]) -> Option<(f64, f64)> {
    let mut parts = field.splitn(2, |&byte| byte == BEFORE_DURATION);
    let onset = parts.next().filter(|onset| matches!(onset.first(), Some(b'+' | b'-')))?;
    let duration_s = parts.next().and_then(number).unwrap_or(0.0).max(0.0);
    Some((number(onset).filter(|onset_s| onset_s.abs() < 1e10)?, duration_s))
}
