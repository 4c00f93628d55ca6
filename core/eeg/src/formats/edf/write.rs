//! Writes EDF+.

use super::{
    annotations::{BEFORE_DURATION, END_OF_TEXT},
    layout::{self, Layout},
};
use crate::{Channel, ChannelKind, Error, Event, Recording, Result};

const DIGITAL_MIN: f64 = i16::MIN as f64;
const DIGITAL_SPAN: f64 = u16::MAX as f64;

/// EDF+C, or EDF+D if there are several segments, with events as annotations and a header that gives no
/// person and no date. Times count from the first sample, and names are cut to 16 ASCII characters.
///
/// Each channel's own range is spread over the 16 bits. Where no record duration divides a segment, its last
/// sample is repeated to fill the record.
pub fn write(recording: &Recording) -> Result<Vec<u8>> {
    let layout = layout::choose(recording)?;
    let ranges = recording.channels.iter().map(Range::of).collect::<Result<Vec<_>>>()?;
    let annotations = annotations(recording, &layout)?;
    let annotation_samples = annotations.iter().map(Vec::len).max().unwrap_or(0).div_ceil(2);
    let mut file = header(recording, &layout, &ranges, annotation_samples)?;

    let record_bytes = 2 * (layout.samples_per_record.iter().sum::<usize>() + annotation_samples);
    let header_bytes = file.len();
    let mut position = 0;
    file.resize(header_bytes + record_bytes * annotations.len(), 0);
    let data = &mut file[header_bytes..];
    for ((channel, range), &per_record) in
        recording.channels.iter().zip(&ranges).zip(&layout.samples_per_record)
    {
        let mut records = data.chunks_exact_mut(record_bytes);
        for (samples, &count) in recording.segment_samples(channel).zip(&layout.records) {
            let padding = range.encode(samples.last().copied().unwrap_or(0.0));
            let mut runs = samples.chunks(per_record);
            for record in records.by_ref().take(count) {
                let run = runs.next().unwrap_or_default();
                let slots = &mut record[position..].as_chunks_mut().0[..per_record];
                slots.iter_mut().zip(run).for_each(|(slot, &sample)| *slot = range.encode(sample));
                slots[run.len()..].fill(padding);
            }
        }
        position += 2 * per_record;
    }
    for (record, lists) in data.chunks_exact_mut(record_bytes).zip(&annotations) {
        record[position..][..lists.len()].copy_from_slice(lists);
    }
    Ok(file)
}

/// A channel's physical limits, as the header states them.
struct Range {
    unit: &'static str,
    microvolts: f64,
    min: f64,
    max: f64,
}

impl Range {
    fn of(channel: &Channel) -> Result<Range> {
        let unwritable =
            || Error::Unwritable(format!("{} holds infinite, undefined or huge values", channel.name));
        if !channel.samples.iter().all(|sample| sample.is_finite()) {
            return Err(unwritable());
        }
        let extreme = |pick: fn(f32, f32) -> f32| channel.samples.iter().copied().reduce(pick).unwrap_or(0.0);
        let (min, mut max) = (f64::from(extreme(f32::min)), f64::from(extreme(f32::max)));
        let is_trigger = channel.kind == ChannelKind::Trigger;
        if is_trigger {
            // One step per code keeps codes exact.
            max = max.max(min + DIGITAL_SPAN);
        } else if max == min {
            max += min.abs().max(1.0);
        }
        let units: &[_] = if is_trigger { &[("", 1.0)] } else { &[("uV", 1.0), ("mV", 1e3), ("V", 1e6)] };
        let in_unit = |&(unit, microvolts): &(&'static str, f64)| {
            let (min, max) =
                (printable(min / microvolts, f64::floor)?, printable(max / microvolts, f64::ceil)?);
            Some(Range { unit, microvolts, min, max })
        };
        units.iter().find_map(in_unit).ok_or_else(unwritable)
    }

    fn encode(&self, sample: f32) -> [u8; 2] {
        let steps_per_microvolt = DIGITAL_SPAN / ((self.max - self.min) * self.microvolts);
        let steps = (f64::from(sample) - self.min * self.microvolts) * steps_per_microvolt;
        ((steps + 0.5) as u16).wrapping_sub(1 << 15).to_le_bytes()
    }
}

/// The value rounded to as many decimals as eight characters hold.
fn printable(value: f64, round: fn(f64) -> f64) -> Option<f64> {
    let rounded = [1e6, 1e5, 1e4, 1e3, 1e2, 1e1, 1.0].map(|scale| round(value * scale) / scale + 0.0);
    rounded.into_iter().find(|value| value.to_string().len() <= 8)
}

/// For each record, its own onset and an even share of the events: an event may be stored in any record, and
/// the fullest one sets the size of all.
fn annotations(recording: &Recording, layout: &Layout) -> Result<Vec<Vec<u8>>> {
    let first_s = recording.segments[0].onset_s;
    let list = |onset_s: f64, duration_s: f64, text: &str| {
        if !(onset_s - first_s + duration_s).is_finite() {
            return Err(Error::Unwritable("the time of an event or segment is not a number".into()));
        }
        let to_nanoseconds = |seconds: f64| (seconds * 1e9).round() / 1e9 + 0.0;
        let mut list = format!("{:+}", to_nanoseconds(onset_s - first_s)).into_bytes();
        if duration_s > 0.0 {
            list.push(BEFORE_DURATION);
            list.extend(to_nanoseconds(duration_s).to_string().bytes());
        }
        list.push(END_OF_TEXT);
        list.extend(text.bytes().map(|byte| if byte.is_ascii_control() { b' ' } else { byte }));
        list.extend([END_OF_TEXT, 0]);
        Ok(list)
    };
    let mut records = Vec::new();
    for (segment, &count) in recording.segments.iter().zip(&layout.records) {
        for index in 0..count {
            records.push(list(segment.onset_s + index as f64 * layout.record_s, 0.0, "")?);
        }
    }
    for (index, Event { onset_s, duration_s, text }) in recording.events.iter().enumerate() {
        let record = index * records.len() / recording.events.len();
        records[record].extend(list(*onset_s, *duration_s, text)?);
    }
    Ok(records)
}

fn header(
    recording: &Recording,
    layout: &Layout,
    ranges: &[Range],
    annotation_samples: usize,
) -> Result<Vec<u8>> {
    let (signals, records) = (ranges.len() + 1, layout.records.iter().sum::<usize>());
    if signals > 9999 || records.max(annotation_samples) > 99_999_999 {
        return Err(Error::Unwritable(
            "it has more channels, records or events than the header can count".into(),
        ));
    }
    let mut header = Vec::new();
    let mut put = |text: &str, width: usize| {
        let ascii = text.chars().map(|c| if c == ' ' || c.is_ascii_graphic() { c as u8 } else { b'_' });
        header.extend(ascii.chain(std::iter::repeat(b' ')).take(width));
    };
    put("0", 8);
    put("X X X X", 80);
    put("Startdate X X X X", 80);
    put("01.01.85", 8);
    put("00.00.00", 8);
    put(&(256 * (signals + 1)).to_string(), 8);
    put(if recording.segments.len() > 1 { "EDF+D" } else { "EDF+C" }, 44);
    put(&records.to_string(), 8);
    put(&layout.record_s.to_string(), 8);
    put(&signals.to_string(), 4);

    let fields = |label: &str, range: &Range, samples: usize| {
        let [min, max, digital_min, digital_max] =
            [range.min, range.max, DIGITAL_MIN, DIGITAL_MIN + DIGITAL_SPAN].map(|limit| limit.to_string());
        [label, "", range.unit, &min, &max, &digital_min, &digital_max, "", &samples.to_string(), ""]
            .map(String::from)
    };
    let channels = recording.channels.iter().zip(ranges).zip(&layout.samples_per_record);
    let mut table: Vec<_> =
        channels.map(|((channel, range), &samples)| fields(&channel.name, range, samples)).collect();
    table.push(fields(
        "EDF Annotations",
        &Range { unit: "", microvolts: 1.0, min: -1.0, max: 1.0 },
        annotation_samples,
    ));
    for (column, width) in [16, 80, 8, 8, 8, 8, 8, 80, 8, 32].into_iter().enumerate() {
        table.iter().for_each(|row| put(&row[column], width));
    }
    Ok(header)
}
