//! One continuous stretch of several channels at one rate.

use std::{borrow::Cow, ops::Range};

use ndarray::{Array2, s};

use crate::{Channel, Error, Recording, Result, Segment, clean::Resampler};

/// What cleaning and features work on. It never spans a gap.
#[derive(Debug, Clone, PartialEq)]
pub struct Signal {
    pub channels: Vec<String>,
    pub rate_hz: f64,
    /// Time of the first sample within the recording.
    pub onset_s: f64,
    /// Channels x samples, in µV and in standard layout.
    pub data: Array2<f32>,
}

const STANDARD_LAYOUT: &str = "a signal's data is in standard layout";

impl Signal {
    pub fn samples(&self) -> usize {
        self.data.ncols()
    }

    pub fn duration_s(&self) -> f64 {
        self.samples() as f64 / self.rate_hz
    }

    /// The part within a span of recording time, to the nearest sample; `None` if there is none.
    pub fn crop(&self, onset_s: f64, duration_s: f64) -> Option<Signal> {
        let index =
            |time_s: f64| (((time_s - self.onset_s) * self.rate_hz).round() as usize).min(self.samples());
        let (start, end) = (index(onset_s), index(onset_s + duration_s));
        (start < end).then(|| self.part(start, end))
    }

    /// Cuts the leading and trailing runs in which no channel changes, keeping the innermost sample of
    /// each; `None` if nothing ever changes.
    pub fn trim_flat_padding(mut self) -> Option<Signal> {
        let changes = |&index: &usize| self.data.column(index - 1) != self.data.column(index);
        let start = (1..self.samples()).find(changes)? - 1;
        let end = (1..self.samples()).rfind(changes)? + 1;
        if end - start < self.samples() {
            self.onset_s += start as f64 / self.rate_hz;
            self.shorten_rows(end - start, |values, row, to| {
                values.copy_within(row.start + start..row.start + end, to.start)
            });
        }
        Some(self)
    }

    /// Gives each row fewer samples within the same memory, as fresh pages cost more than most steps do.
    /// `rewrite` gets all values, with the row's old and new places among them.
    pub(crate) fn shorten_rows(
        &mut self,
        samples: usize,
        mut rewrite: impl FnMut(&mut [f32], Range<usize>, Range<usize>),
    ) {
        let (rows, before) = self.data.dim();
        assert!(self.data.is_standard_layout(), "{STANDARD_LAYOUT}");
        let (mut values, first) = std::mem::take(&mut self.data).into_raw_vec_and_offset();
        for row in 0..rows {
            let start = first.unwrap_or(0) + row * before;
            rewrite(&mut values, start..start + before, row * samples..(row + 1) * samples);
        }
        values.truncate(rows * samples);
        self.data = Array2::from_shape_vec((rows, samples), values).expect("the values fill the shape");
    }

    pub(crate) fn part(&self, start: usize, end: usize) -> Signal {
        Signal {
            channels: self.channels.clone(),
            rate_hz: self.rate_hz,
            onset_s: self.onset_s + start as f64 / self.rate_hz,
            data: stack(self.rows().map(|row| &row[start..end]), end - start),
        }
    }

    pub(crate) fn rows(&self) -> impl ExactSizeIterator<Item = &[f32]> {
        (0..self.data.nrows()).map(|row| self.data.slice(s![row, ..]).to_slice().expect(STANDARD_LAYOUT))
    }

    pub(crate) fn rows_mut(&mut self) -> impl Iterator<Item = &mut [f32]> {
        self.data.outer_iter_mut().map(|row| row.into_slice().expect(STANDARD_LAYOUT))
    }
}

/// The first `samples` of each row, as a matrix.
fn stack<'a>(rows: impl ExactSizeIterator<Item = &'a [f32]>, samples: usize) -> Array2<f32> {
    let shape = (rows.len(), samples);
    let mut values = Vec::with_capacity(shape.0 * shape.1);
    rows.for_each(|row| values.extend_from_slice(&row[..samples]));
    Array2::from_shape_vec(shape, values).expect("every row has the same length")
}

impl Recording {
    /// The picked channels under the given names, one signal per segment. Channels at differing rates are
    /// resampled to the lowest of them.
    pub fn signals(&self, picks: &[usize], names: &[String]) -> Result<Vec<Signal>> {
        if picks.len() != names.len() {
            return Err(Error::NameCount { picks: picks.len(), names: names.len() });
        }
        let channels = self.channels.len();
        let pick = |&index: &usize| self.channels.get(index).ok_or(Error::NoSuchChannel { index, channels });
        let picked = picks.iter().map(pick).collect::<Result<Vec<_>>>()?;
        let rate_hz =
            picked.iter().map(|channel| channel.rate_hz).reduce(f64::min).ok_or(Error::NoChannels)?;

        let mut rows = vec![Vec::new(); self.segments.len()];
        for channel in picked {
            let resampler = Resampler::new(channel.rate_hz, rate_hz)?;
            for (rows, part) in rows.iter_mut().zip(self.segment_samples(channel)) {
                rows.push(match &resampler {
                    None => Cow::Borrowed(part),
                    Some(resampler) => Cow::Owned(resampler.apply(part)),
                });
            }
        }
        let signal = |(rows, segment): (Vec<Cow<[f32]>>, &Segment)| Signal {
            channels: names.to_vec(),
            rate_hz,
            onset_s: segment.onset_s,
            data: stack(rows.iter().map(|row| &**row), rows.iter().map(|row| row.len()).min().unwrap_or(0)),
        };
        Ok(rows.into_iter().zip(&self.segments).map(signal).collect())
    }

    /// A channel's samples, cut into one part per segment.
    pub(crate) fn segment_samples<'a>(&self, channel: &'a Channel) -> impl Iterator<Item = &'a [f32]> {
        let (mut elapsed_s, mut start) = (0.0, 0);
        self.segments.iter().map(move |segment| {
            elapsed_s += segment.duration_s;
            let end = ((elapsed_s * channel.rate_hz).round() as usize).clamp(start, channel.samples.len());
            &channel.samples[std::mem::replace(&mut start, end)..end]
        })
    }
}
