//! A stretch of one recording for people to look at, before and after cleaning.

use std::io;
use std::ops::Range;

use crate::dataset::{Catalog, Entry};
use crate::error::invalid;
use crate::plan::{Input, Plan};
use crate::stages::load::{Part, load};
use crate::stages::{Montage, Stages};
use crate::{Cache, Error, Host, IcLabel, JobKind, Monitor, Recipe, Result, Sink, Source, Summary};

pub struct Traces {
    pub raw: Vec<Trace>,
    /// Exactly what a study with this recipe measures. Empty, with a note, if the recipe does not fit.
    pub cleaned: Vec<Trace>,
    pub notes: Vec<String>,
}

pub struct Trace {
    pub channel: String,
    pub rate_hz: f64,
    /// Seconds of the recording, and µV. Gaps and rejected stretches have no points.
    pub points: Vec<(f64, f64)>,
}

pub fn traces(
    recipe: &Recipe,
    summary: &Summary,
    source: &dyn Source,
    cache: &dyn Cache,
    iclabel: Option<&IcLabel>,
    file: &str,
    span_s: Range<f64>,
) -> Result<Traces> {
    let absent = || invalid!("the dataset has no recording {file}");
    let recording = summary.recording(file).ok_or_else(absent)?;
    let entry =
        match Catalog::read(source, &recipe.labels)?.entries.into_iter().find(|own| own.file.path == file) {
            Some(entry) => Entry { span: Default::default(), ..entry },
            None => {
                let file = source.files().iter().find(|own| own.path == file).ok_or_else(absent)?;
                Entry::described(source, file, &mut Vec::new())?
            }
        };
    let montage = Montage { channels: recording.channels.clone(), rate_hz: recording.rate_hz };
    let raw = cut(load(source, &[entry], &montage)?.parts.iter(), &span_s);

    let host = Host { source, cache, sink: &Unattended, monitor: &Unattended, iclabel };
    let (cleaned, notes) = match cleaned(recipe, summary, &host, file, &span_s) {
        Err(Error::Invalid(cause)) => (Vec::new(), vec![format!("There is no cleaned trace: {cause}")]),
        other => other?,
    };
    Ok(Traces { raw, cleaned, notes })
}

/// Some steps are fitted on a whole session, so the session is cleaned, and cached for the next stretch.
fn cleaned(
    recipe: &Recipe,
    summary: &Summary,
    host: &Host,
    file: &str,
    span_s: &Range<f64>,
) -> Result<(Vec<Trace>, Vec<String>)> {
    let mut plan = Plan::new(JobKind::Clean, recipe, host.source, summary)?;
    plan.resolve_cleaning(JobKind::Clean, host.iclabel)?;
    let session = plan.sessions.iter().find(|own| own.entries.iter().any(|entry| entry.file.path == file));
    let (Some(session), Input::Signals(montage)) = (session, &plan.input) else {
        return Err(invalid!("the recipe leaves this recording out"));
    };
    let signals = Stages::new(&plan, host).cleaned(session, montage)?;
    let is_own = |entry: usize| session.entries[entry].file.path == file;
    let notes = signals.notes.iter().filter(|note| note.entry.is_none_or(is_own));
    let parts = signals.parts.iter().filter(|part| is_own(part.entry));
    Ok((cut(parts, span_s), notes.map(|note| note.message.clone()).collect()))
}

fn cut<'a>(parts: impl Iterator<Item = &'a Part>, span_s: &Range<f64>) -> Vec<Trace> {
    let mut traces: Vec<Trace> = Vec::new();
    for part in parts {
        let signal = &part.signal;
        if traces.is_empty() {
            let empty =
                |name: &String| Trace { channel: name.clone(), rate_hz: signal.rate_hz, points: Vec::new() };
            traces.extend(signal.channels.iter().map(empty));
        }
        let times = (0..signal.samples()).map(|sample| (sample, part.time_s(sample)));
        let shown: Vec<(usize, f64)> = times.filter(|(_, time_s)| span_s.contains(time_s)).collect();
        for (trace, row) in traces.iter_mut().zip(signal.data.outer_iter()) {
            trace.points.extend(shown.iter().map(|&(sample, time_s)| (time_s, f64::from(row[sample]))));
        }
    }
    traces
}

/// There is no job to report to, and no file to write.
struct Unattended;

impl Monitor for Unattended {
    fn progress(&self, _: &str, _: f64) {}

    fn log(&self, _: &str) {}

    fn is_cancelled(&self) -> bool {
        false
    }
}

impl Sink for Unattended {
    fn write(&self, _: &str, _: Vec<u8>) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
