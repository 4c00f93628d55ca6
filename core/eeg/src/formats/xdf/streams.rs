//! The file's chunks, gathered by stream. A chunk is a length, a tag and content.

use std::collections::BTreeMap;

use chrono::NaiveDateTime;

use crate::error::unreadable;
use crate::formats::cursor::Cursor;
use crate::formats::numbers::{Kind, Numbers};
use crate::formats::{limits, xml};
use crate::{Result, text};

const FILE_HEADER: u64 = 1;
const STREAM_HEADER: u64 = 2;
const SAMPLES: u64 = 3;
const CLOCK_OFFSET: u64 = 4;

#[derive(Default)]
pub(super) struct Stream {
    pub name: String,
    /// Its `type`, such as `EEG` or `Markers`.
    pub content: String,
    /// The XML of its `desc`.
    pub description: String,
    pub width: usize,
    /// 0 for an irregular stream.
    pub rate_hz: f64,
    /// `None` for a stream of strings.
    pub kind: Option<Kind>,
    pub times_s: Vec<f64>,
    pub rows: Vec<Vec<f32>>,
    texts: Vec<String>,
    /// When each was measured, and what to add to reach the recorder's clock.
    pub clock_offsets: Vec<[f64; 2]>,
}

/// Gives the time at which the recorder started, and the streams.
pub(super) fn read(bytes: &[u8], warnings: &mut Vec<String>) -> Result<(Option<NaiveDateTime>, Vec<Stream>)> {
    let (mut file, mut start, mut damaged) = (Cursor::little(bytes), None, 0);
    let mut streams: BTreeMap<u32, Stream> = BTreeMap::new();
    while !file.rest.is_empty() {
        let Some(mut chunk) = counted(&mut file).map(Cursor::little) else {
            warnings.push("the file is cut short or damaged; what comes before the fault is read".into());
            break;
        };
        let tag = chunk.unsigned(2);
        if tag == Some(FILE_HEADER) {
            start = text::clock_time(&xml::text(&String::from_utf8_lossy(chunk.rest), "datetime"));
        }
        let Some((tag, id)) = tag.zip(chunk.u32()) else { continue };
        match (tag, streams.get_mut(&id)) {
            (STREAM_HEADER, None) => drop(streams.insert(id, Stream::new(&text::decode(chunk.rest).0)?)),
            (SAMPLES, Some(stream)) => damaged += usize::from(stream.append(chunk).is_none()),
            (CLOCK_OFFSET, Some(stream)) => {
                let offset = chunk.f64().zip(chunk.f64()).map(<[f64; 2]>::from);
                stream
                    .clock_offsets
                    .extend(offset.filter(|pair| pair.iter().all(|value| value.abs() < 1e12)));
            }
            _ => {}
        }
    }
    if damaged > 0 {
        warnings.push(format!("{damaged} chunk(s) of samples are damaged, and read only up to the fault"));
    }
    Ok((start, streams.into_values().collect()))
}

/// A number whose first byte says how many bytes it has.
fn count(cursor: &mut Cursor) -> Option<usize> {
    let width = cursor.unsigned(1).filter(|width| [1, 4, 8].contains(width))?;
    usize::try_from(cursor.unsigned(width as usize)?).ok()
}

fn counted<'a>(cursor: &mut Cursor<'a>) -> Option<&'a [u8]> {
    let length = count(cursor)?;
    cursor.take(length)
}

impl Stream {
    fn new(header: &str) -> Result<Self> {
        // The description has names and types of its own.
        let (before, rest) = header.split_once("<desc>").unwrap_or((header, ""));
        let (description, after) = rest.rsplit_once("</desc>").unwrap_or((rest, ""));
        let info = [before, after].concat();
        let number = |tag| text::number(&xml::text(&info, tag)).unwrap_or(0.0);
        let kind = match xml::text(&info, "channel_format").as_str() {
            "int8" => Some(Kind::I8),
            "int16" => Some(Kind::I16),
            "int32" => Some(Kind::I32),
            "int64" => Some(Kind::I64),
            "float32" => Some(Kind::F32),
            "double64" => Some(Kind::F64),
            "string" => None,
            other => return Err(unreadable!("a stream has the unknown format `{other}`")),
        };
        Ok(Self {
            name: xml::text(&info, "name"),
            content: xml::text(&info, "type"),
            description: description.to_owned(),
            width: (number("channel_count") as usize).max(1),
            rate_hz: number("nominal_srate"),
            kind,
            ..Self::default()
        })
    }

    fn append(&mut self, mut chunk: Cursor) -> Option<()> {
        // A stream that is too wide to be EEG, such as video, is passed over.
        if limits::check_size(self.width, self.width.saturating_mul(self.times_s.len())).is_err() {
            return Some(());
        }
        let mut frames = Vec::new();
        let whole = count(&mut chunk)
            .and_then(|count| (0..count).try_for_each(|_| self.sample(&mut chunk, &mut frames)));
        if let Some(kind) = self.kind.filter(|_| !frames.is_empty()) {
            self.rows.resize(self.width, Vec::new());
            Numbers { bytes: &frames, kind, big_endian: false }
                .append_frames(&vec![1.0; self.width], &mut self.rows);
        }
        whole
    }

    fn sample(&mut self, chunk: &mut Cursor, frames: &mut Vec<u8>) -> Option<()> {
        // A sample without a time stamp follows the last at the nominal rate.
        let step_s = if self.rate_hz > 0.0 { 1.0 / self.rate_hz } else { 0.0 };
        let time_s = match chunk.unsigned(1)? {
            0 => self.times_s.last().unwrap_or(&0.0) + step_s,
            8 => chunk.f64()?,
            _ => return None,
        };
        let time_s = Some(time_s).filter(|time_s| time_s.abs() < 1e12)?;
        match self.kind {
            Some(kind) => frames.extend(chunk.take(self.width * kind.width())?),
            None => {
                let texts = (0..self.width).map(|_| counted(chunk).map(String::from_utf8_lossy));
                self.texts.push(texts.collect::<Option<Vec<_>>>()?.join(" ").trim().to_owned());
            }
        }
        self.times_s.push(time_s);
        Some(())
    }

    /// A text for each sample of a stream of strings, or of irregular marker codes; none for a signal.
    pub fn markers(&self) -> Vec<String> {
        match &self.rows[..] {
            [codes] if self.rate_hz == 0.0 && self.content.to_lowercase().contains("marker") => {
                codes.iter().map(f32::to_string).collect()
            }
            _ => self.texts.clone(),
        }
    }
}
