//! XDF, which LabRecorder writes: several streams, each with time stamps from its own clock.
//!
//! One stream gives the channels, and those of markers give the events.

mod clock;
mod streams;
mod timeline;

use self::streams::Stream;
use self::timeline::Timeline;
use super::doubts::Doubts;
use super::{Context, finish, limits, xml};
use crate::error::unreadable;
use crate::text::number;
use crate::{Channel, Event, Recording, Result};

const MAGIC: &[u8] = b"XDF:";

pub(super) fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC)
}

pub(super) fn read(bytes: &[u8], _: &Context) -> Result<Recording> {
    let mut warnings = Vec::new();
    let (start, mut streams) = streams::read(&bytes[MAGIC.len()..], &mut warnings)?;
    for stream in &mut streams {
        clock::synchronise(&mut stream.times_s, &stream.clock_offsets);
    }
    let signal = streams.swap_remove(main_stream(&streams, &mut warnings)?);
    let timeline = Timeline::new(&signal.times_s, limits::check_rate(signal.rate_hz)?, &mut warnings)?;
    let mut events = Vec::new();
    for stream in &streams {
        let texts = stream.markers().into_iter().zip(&stream.times_s);
        events.extend(texts.map(|(text, &time_s)| Event::instant(timeline.onset_s(time_s), text)));
    }
    let channels = channels(signal, &mut warnings);
    Ok(Recording {
        format: "xdf",
        channels,
        segments: timeline.segments,
        events,
        start,
        warnings,
        identifying: vec![],
    })
}

/// The stream of type EEG, or failing that any signal; of several, the one with the most values.
fn main_stream(streams: &[Stream], warnings: &mut Vec<String>) -> Result<usize> {
    let is_signal =
        |stream: &Stream| stream.kind.is_some() && stream.rate_hz > 0.0 && !stream.times_s.is_empty();
    let is_eeg = |stream: &Stream| stream.content.eq_ignore_ascii_case("EEG");
    let signals = || streams.iter().enumerate().filter(|(_, stream)| is_signal(stream));
    let (index, chosen) = signals()
        .max_by_key(|(_, stream)| (is_eeg(stream), stream.width * stream.times_s.len()))
        .ok_or_else(|| unreadable!("it has no stream of numbers with a regular rate"))?;
    if !is_eeg(chosen) {
        warnings.push(format!("no stream has the type EEG; `{}`, the largest signal, is read", chosen.name));
    } else if signals().filter(|(_, stream)| is_eeg(stream)).count() > 1 {
        warnings
            .push(format!("several streams have the type EEG; only `{}`, the largest, is read", chosen.name));
    }
    Ok(index)
}

fn channels(stream: Stream, warnings: &mut Vec<String>) -> Vec<Channel> {
    let mut described = xml::elements(&stream.description, "channel");
    described.resize(stream.width, "");
    let stated = described.iter().map(|own| (xml::text(own, "label"), xml::text(own, "type")));
    let named = finish::name_and_kind(stated.collect(), warnings);
    let mut doubts = Doubts::default();
    let channel = |(((name, mut kind), own), mut samples): (((String, _), &str), Vec<f32>)| {
        let gain = doubts.settle_unit(&name, &xml::text(own, "unit"), &mut kind);
        samples.iter_mut().for_each(|sample| *sample = (f64::from(*sample) * gain) as f32);
        let [x, y, z] = ["X", "Y", "Z"].map(|axis| number(&xml::text(own, axis)));
        let position = x.zip(y).zip(z).map(|((x, y), z)| [x, y, z]);
        Channel { position, ..Channel::new(name, kind, stream.rate_hz, samples) }
    };
    let channels = named.into_iter().zip(described).zip(stream.rows).map(channel).collect();
    warnings.extend(doubts.into_warnings());
    channels
}
