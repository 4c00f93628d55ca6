//! Raw FIF, as MNE writes it: a chain of big-endian tags, some of which open and close blocks.

use chrono::{DateTime, NaiveDateTime, TimeDelta};

use super::cursor::Cursor;
use super::numbers::{Kind, Numbers};
use super::{Context, finish, limits, personal};
use crate::error::unreadable;
use crate::{Channel, ChannelKind, Event, Recording, Result, Segment, text};

mod tag {
    pub const BLOCK_START: i32 = 104;
    pub const BLOCK_END: i32 = 105;
    pub const REFERENCE_ROLE: i32 = 115;
    pub const RATE: i32 = 201;
    pub const CHANNEL: i32 = 203;
    pub const DATE: i32 = 204;
    pub const COMMENT: i32 = 206;
    pub const FIRST_SAMPLE: i32 = 208;
    pub const BUFFER: i32 = 300;
    pub const SKIPPED_BUFFERS: i32 = 301;
    pub const FIRST_NAME: i32 = 401;
    pub const LAST_NAME: i32 = 403;
    pub const BIRTHDAY: i32 = 404;
    pub const CHANNEL_NAMES: i32 = 3507;
    pub const ONSETS: i32 = 3568;
    pub const ENDS: i32 = 3569;
}

mod block {
    pub const INFO: i32 = 101;
    pub const RAW: [i32; 3] = [102, 112, 119];
    pub const SUBJECT: i32 = 106;
    pub const REFERENCE: i32 = 118;
    pub const BAD_CHANNELS: i32 = 359;
    pub const ANNOTATIONS: i32 = 3810;
}

const UNIT_VOLT: i32 = 107;
const ROLE_NEXT_FILE: i32 = 2;

struct Tag<'a> {
    /// The innermost block that holds it.
    block: i32,
    kind: i32,
    stored_as: i32,
    content: &'a [u8],
}

/// A file starts with its id: kind 100, type 31, 20 bytes.
pub(super) fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\0\0\0\x64\0\0\0\x1f\0\0\0\x14")
}

pub(super) fn read(bytes: &[u8], _: &Context) -> Result<Recording> {
    let mut recording = Recording { format: "fif", ..Recording::default() };
    let tags = tags(bytes, &mut recording.warnings);
    let all = |block, kind| tags.iter().filter(move |tag| (tag.block, tag.kind) == (block, kind));
    let find = |block, kind| all(block, kind).next().map(|tag| Cursor::big(tag.content));
    let words = |block, kind| find(block, kind).map(|tag| text::decode(tag.rest).0).unwrap_or_default();

    let rate_hz = find(block::INFO, tag::RATE).and_then(|mut tag| tag.f32());
    let rate_hz =
        limits::check_rate(rate_hz.ok_or_else(|| unreadable!("this FIF file holds no recording"))?)?;
    limits::check_size(all(block::INFO, tag::CHANNEL).count(), 0)?;
    let described: Option<Vec<_>> =
        all(block::INFO, tag::CHANNEL).map(|tag| channel(tag.content, rate_hz)).collect();
    let (channels, gains): (Vec<Channel>, Vec<f64>) =
        described.ok_or_else(|| unreadable!("a channel's description is cut short"))?.into_iter().unzip();
    recording.channels = channels;
    settle_kinds(&mut recording, &words(block::BAD_CHANNELS, tag::CHANNEL_NAMES));
    let first_s = read_samples(&tags, &gains, rate_hz, &mut recording)?;

    // Annotations count from the start of the measurement, which may lie before the first sample.
    let times = |kind| {
        let bytes = find(block::ANNOTATIONS, kind).map_or(&[][..], |tag| tag.rest);
        Numbers { bytes, kind: Kind::F32, big_endian: true }.to_vec()
    };
    let texts = words(block::ANNOTATIONS, tag::COMMENT);
    for ((onset_s, end_s), text) in times(tag::ONSETS).into_iter().zip(times(tag::ENDS)).zip(texts.split(':'))
    {
        let text = text.replace("{COLON}", ":");
        recording.events.push(Event { onset_s: onset_s - first_s, duration_s: end_s - onset_s, text });
    }
    recording.start = find(block::INFO, tag::DATE).and_then(|date| start(date, first_s));
    let name = [tag::FIRST_NAME, tag::LAST_NAME].map(|kind| words(block::SUBJECT, kind)).join(" ");
    recording.identifying.extend(personal::name(&name.replace("mne_anonymize", "")));
    recording.identifying.extend(find(block::SUBJECT, tag::BIRTHDAY).map(|_| personal::BIRTH_DATE));
    if all(block::REFERENCE, tag::REFERENCE_ROLE)
        .any(|role| Cursor::big(role.content).i32() == Some(ROLE_NEXT_FILE))
    {
        recording
            .warnings
            .push("the recording goes on in another file, which is read as one of its own".into());
    }
    Ok(recording)
}

fn tags<'a>(bytes: &'a [u8], warnings: &mut Vec<String>) -> Vec<Tag<'a>> {
    let (mut cursor, mut blocks, mut tags) = (Cursor::big(bytes), Vec::new(), Vec::new());
    while !cursor.rest.is_empty() {
        let mut read = || {
            let [kind, stored_as, size, next] = [cursor.i32()?, cursor.i32()?, cursor.i32()?, cursor.i32()?];
            Some((kind, stored_as, cursor.take(usize::try_from(size).ok()?)?, next))
        };
        let Some((kind, stored_as, content, next)) = read() else {
            warnings.push("the file is cut short; what it holds whole is read".into());
            break;
        };
        match kind {
            tag::BLOCK_START => blocks.push(Cursor::big(content).i32().unwrap_or(0)),
            tag::BLOCK_END => drop(blocks.pop()),
            _ => tags.push(Tag { block: blocks.last().copied().unwrap_or(0), kind, stored_as, content }),
        }
        // Only jumps forward are followed, so that no file can make a loop.
        match usize::try_from(next).ok().map(|next| bytes.get(next..)) {
            None => break,
            Some(Some(rest)) if rest.len() < cursor.rest.len() => cursor.rest = rest,
            Some(_) => {}
        }
    }
    tags
}

/// The channel without its samples, and the µV in one stored unit.
fn channel(content: &[u8], rate_hz: f64) -> Option<(Channel, f64)> {
    let mut fields = Cursor::big(content.get(8..)?);
    let kind = match fields.i32()? {
        2 => ChannelKind::Eeg,
        3 => ChannelKind::Trigger,
        202 => ChannelKind::Eog,
        302 => ChannelKind::Emg,
        402 => ChannelKind::Ecg,
        _ => ChannelKind::Misc,
    };
    let gain = fields.f32()? * fields.f32()?;
    let _coil = fields.i32()?;
    let position = [fields.f32()?, fields.f32()?, fields.f32()?];
    let _orientation = fields.take(36)?;
    let is_voltage = fields.i32()? == UNIT_VOLT && kind != ChannelKind::Trigger;
    let _unused_multiplier = fields.i32()?;
    let name = text::decode(fields.take(16)?.split(|&byte| byte == 0).next()?).0;
    let position = Some(position).filter(|_| kind == ChannelKind::Eeg);
    let channel = Channel { position, ..Channel::new(name, kind, rate_hz, Vec::new()) };
    Some((channel, if is_voltage { gain * 1e6 } else { gain }))
}

/// MNE calls every channel EEG that nobody told it about, so the names count too.
fn settle_kinds(recording: &mut Recording, bad_names: &str) {
    let stated = recording.channels.iter().map(|channel| (channel.name.clone(), "EEG".into())).collect();
    let mut bad = Vec::new();
    for (channel, (name, kind)) in
        recording.channels.iter_mut().zip(finish::name_and_kind(stated, &mut vec![]))
    {
        channel.name = name;
        if channel.kind == ChannelKind::Eeg {
            let is_bad = bad_names.split(':').any(|name| name == channel.name);
            channel.kind = if is_bad { ChannelKind::Misc } else { kind };
            bad.extend(is_bad.then(|| channel.name.clone()));
        }
    }
    if !bad.is_empty() {
        recording.warnings.push(format!("marked as bad, so not taken as EEG: {}", bad.join(", ")));
    }
}

/// Gives the time of the first sample within the measurement.
fn read_samples(tags: &[Tag], gains: &[f64], rate_hz: f64, recording: &mut Recording) -> Result<f64> {
    let mut rows = vec![Vec::new(); gains.len()];
    // Runs of samples as start and length, counted from the start of the measurement.
    let mut runs: Vec<(f64, f64)> = Vec::new();
    let (mut next, mut skipped_buffers) = (0.0, 0.0);
    for tag in tags.iter().filter(|tag| block::RAW.contains(&tag.block) && !gains.is_empty()) {
        let number = f64::from(Cursor::big(tag.content).i32().unwrap_or(0));
        match tag.kind {
            tag::FIRST_SAMPLE if runs.is_empty() => next = number,
            tag::SKIPPED_BUFFERS => skipped_buffers += number.max(0.0),
            tag::BUFFER => {
                let kind = match tag.stored_as {
                    2 | 16 => Kind::I16,
                    3 => Kind::I32,
                    4 => Kind::F32,
                    5 => Kind::F64,
                    _ => return Err(unreadable!("its samples are not real numbers")),
                };
                let values = Numbers { bytes: tag.content, kind, big_endian: true };
                if !values.len().is_multiple_of(gains.len()) {
                    return Err(unreadable!("a buffer of samples does not fit the {} channels", gains.len()));
                }
                limits::check_size(gains.len(), rows[0].len() * gains.len() + values.len())?;
                values.append_frames(gains, &mut rows);
                let length = (values.len() / gains.len()) as f64;
                next += std::mem::take(&mut skipped_buffers) * length;
                match runs.last_mut() {
                    Some((start, before)) if *start + *before == next => *before += length,
                    _ if length > 0.0 => runs.push((next, length)),
                    _ => {}
                }
                next += length;
            }
            _ => {}
        }
    }
    let no_samples =
        || unreadable!("this FIF file holds no raw samples; save the Raw, not epochs or averages");
    let (first, _) = *runs.first().ok_or_else(no_samples)?;
    let segment =
        |(start, length)| Segment { onset_s: (start - first) / rate_hz, duration_s: length / rate_hz };
    recording.segments = runs.into_iter().map(segment).collect();
    recording.channels.iter_mut().zip(rows).for_each(|(channel, samples)| channel.samples = samples);
    Ok(first / rate_hz)
}

fn start(mut date: Cursor, first_s: f64) -> Option<NaiveDateTime> {
    let (seconds, microseconds) = (date.i32().filter(|&seconds| seconds > 0)?, date.i32()?);
    let offset = TimeDelta::microseconds((f64::from(microseconds) + first_s * 1e6) as i64);
    DateTime::from_timestamp(seconds.into(), 0)?.naive_utc().checked_add_signed(offset)
}
