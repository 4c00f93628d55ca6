//! The checks of a study's design: class balance, and what else the label goes along with.

use std::collections::{BTreeMap, BTreeSet};

use chrono::{NaiveDate, NaiveDateTime};

use super::{ClassShare, Kind, Quality};
use crate::Summary;
use crate::dataset::{Entry, Layout, place_in_protocol};
use crate::text::count;

/// The largest class may be this many times the smallest.
const IMBALANCE: f64 = 2.0;
/// A pattern is a confound if this share of sessions or subjects have it, and at least three.
const MOSTLY: f64 = 0.8;

pub fn check(entries: &[Entry], summary: &Summary, quality: &mut Quality) {
    balance(entries, summary, quality);
    if quality.classes.len() < 2 {
        return;
    }
    let subjects: Vec<&[Entry]> = entries.chunk_by(|a, b| a.subject == b.subject).collect();
    if subjects.iter().all(|own| labels(own).len() == 1) {
        let message = "Every subject has only one label, so a model can score by telling people apart.";
        quality.find(Kind::LabelFollowsSubject, message.into(), Vec::new());
    }
    let start = |entry: &Entry| entry.acquired.or_else(|| summary.recording(&entry.file.path)?.start);
    dates(entries, &subjects, &start, quality);
    // A feature table's rows may have been sorted.
    if summary.layout == Layout::Features {
        quality.unchecked.push("Order of recording: a feature table does not show it.".into());
    } else {
        order(entries, &start, quality);
    }
}

/// Gives a number that rises with the time at which a file was recorded.
type Clock<'a> = &'a dyn Fn(&Entry) -> Option<i64>;
type Start<'a> = &'a dyn Fn(&Entry) -> Option<NaiveDateTime>;

fn labels(entries: &[Entry]) -> BTreeSet<&String> {
    entries.iter().map(|entry| &entry.label).collect()
}

fn is_mostly(found: usize, of: usize) -> bool {
    found >= 3 && found as f64 >= MOSTLY * of as f64
}

fn balance(entries: &[Entry], summary: &Summary, quality: &mut Quality) {
    let amount = |entry: &Entry| {
        let end = summary.recording(&entry.file.path).map_or(f64::INFINITY, |recording| recording.duration_s);
        (entry.span.end_s().min(end) - entry.span.start_s()).max(0.0)
    };
    let total: f64 = entries.iter().map(amount).sum();
    for class in &summary.labels {
        let amount: f64 = entries.iter().filter(|entry| entry.label == class.label).map(amount).sum();
        quality.classes.push(ClassShare {
            label: class.label.clone(),
            subjects: class.subjects,
            amount,
            share: amount / total,
        });
    }
    let mut ranked: Vec<&ClassShare> = quality.classes.iter().collect();
    ranked.sort_by(|a, b| a.share.total_cmp(&b.share));
    if let [least, .., most] = ranked[..]
        && most.share > IMBALANCE * least.share
    {
        let message = format!(
            "The class {} has {:.0} % of the data, and {} {:.0} %. Judge models by balanced accuracy, not accuracy.",
            most.label,
            100.0 * most.share,
            least.label,
            100.0 * least.share
        );
        quality.find(Kind::ClassImbalance, message, Vec::new());
    }
}

fn order(entries: &[Entry], start: Start, quality: &mut Quality) {
    let sessions = entries.chunk_by(|a, b| (&a.subject, &a.session) == (&b.subject, &b.session));
    let sequences: Vec<Vec<&String>> =
        sessions.filter(|own| labels(own).len() > 1).filter_map(|own| sequence(own, start)).collect();
    if sequences.is_empty() {
        quality
            .unchecked
            .push("Order of recording: no session has two labels with distinct start times.".into());
    }
    // A label that returns after another, as in A B A, is spread over the session.
    let mut tally: BTreeMap<(&String, &String), usize> = BTreeMap::new();
    for sequence in &sequences {
        let last = |label: &String| sequence.iter().rposition(|other| *other == label);
        let first = |label: &String| sequence.iter().position(|other| *other == label);
        let present = BTreeSet::from_iter(sequence.iter().copied());
        for pair in present
            .iter()
            .flat_map(|&a| present.iter().map(move |&b| (a, b)))
            .filter(|(a, b)| last(a) < first(b))
        {
            *tally.entry(pair).or_default() += 1;
        }
    }
    let fixed = tally.into_iter().filter_map(|((early, late), found)| {
        let of = sequences.iter().filter(|own| own.contains(&early) && own.contains(&late)).count();
        // By chance, five sessions of five have one order one time in 16.
        (is_mostly(found, of) && (found == of || of >= 10))
            .then(|| format!("{early} before {late} in {found} of {}", count(of, "session")))
    });
    let fixed: Vec<String> = fixed.collect();
    if !fixed.is_empty() {
        let message = format!(
            "The labels follow the order of recording: {}. A model can score by drift, fatigue or drying gel.",
            crate::text::list(fixed)
        );
        quality.find(Kind::LabelFollowsOrder, message, Vec::new());
    }
}

/// A session's labels in the order in which they were recorded, if that is known.
fn sequence<'a>(session: &'a [Entry], start: Start) -> Option<Vec<&'a String>> {
    let by_clock = |entry: &Entry| Some(start(entry)?.and_utc().timestamp_millis());
    let by_protocol = |entry: &Entry| Some(place_in_protocol(&entry.file.path)? as i64);
    let files = BTreeSet::from_iter(session.iter().map(|entry| &entry.file.path)).len();
    // Anonymised files all start at one time.
    let tells_files_apart = |places: &Vec<i64>| BTreeSet::from_iter(places).len() == files;
    let clocks: [Clock; 3] = [&by_clock, &by_protocol, &|_| Some(0)];
    let places = clocks
        .iter()
        .find_map(|clock| session.iter().map(clock).collect::<Option<Vec<_>>>().filter(tells_files_apart))?;
    let mut timed: Vec<(i64, &Entry)> = places.into_iter().zip(session).collect();
    timed.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.span.start_s().total_cmp(&b.1.span.start_s())));
    let mut labels: Vec<&String> = timed.into_iter().map(|(_, entry)| &entry.label).collect();
    labels.dedup();
    Some(labels)
}

fn dates(entries: &[Entry], subjects: &[&[Entry]], start: Start, quality: &mut Quality) {
    let days: Option<Vec<NaiveDate>> = entries.iter().map(|entry| Some(start(entry)?.date())).collect();
    let days = days.filter(|days| days.iter().any(|day| *day != days[0]));
    if days.is_none() {
        quality.unchecked.push("Dates: some recordings have none, or all have the same.".into());
    }
    // Where dates are unknown, a session stands for a day.
    let sitting = |entry: &Entry| match days {
        Some(_) => format!("{:?}", start(entry).map(|start| start.date())),
        None => entry.session.clone(),
    };
    let several: Vec<&&[Entry]> = subjects.iter().filter(|own| labels(own).len() > 1).collect();
    let is_apart = |own: &&&[Entry]| {
        let pairs = BTreeSet::from_iter(own.iter().map(|entry| (sitting(entry), &entry.label)));
        pairs.len() == BTreeSet::from_iter(pairs.iter().map(|(sitting, _)| sitting)).len()
    };
    let apart = several.iter().copied().filter(is_apart).count();
    let mut ranges: BTreeMap<&String, (NaiveDate, NaiveDate)> = BTreeMap::new();
    for (entry, &day) in entries.iter().zip(days.iter().flatten()) {
        let range = ranges.entry(&entry.label).or_insert((day, day));
        *range = (range.0.min(day), range.1.max(day));
    }
    let earlier = ranges
        .iter()
        .find_map(|(early, own)| Some((early, ranges.iter().find(|(_, other)| own.1 < other.0)?.0)));
    let cause = match earlier {
        Some((early, late)) => format!("All of {early} was recorded on earlier days than any of {late}"),
        None if apart > 0 && (apart == several.len() || is_mostly(apart, several.len())) => format!(
            "In {apart} of {}, each {} holds only one label",
            count(several.len(), "subject"),
            if days.is_some() { "day" } else { "session" }
        ),
        None => return,
    };
    quality.find(
        Kind::LabelFollowsDate,
        format!("{cause}. A model can score by the placing of the cap or the state of the equipment."),
        Vec::new(),
    );
}
