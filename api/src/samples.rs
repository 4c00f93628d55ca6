//! Samples that come without a file around them. They are given the simplest one, so that they take the same
//! path as any recording, and can be stored as one.

use bytes::Bytes;
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};

use crate::error::{ApiError, ApiResult};

pub(crate) type Files = Vec<(String, Bytes)>;

const MAX_CHANNELS: usize = 1024;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(crate) struct SampleQuery {
    /// `float32` for raw little-endian samples in µV: each channel's first sample, then each one's second, and so on.
    #[param(inline)]
    format: Option<RawFormat>,
    /// In Hz, of raw samples or a bare matrix.
    rate: Option<f64>,
    /// Their channels' names, with commas between.
    channels: Option<String>,
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum RawFormat {
    Float32,
}

/// A recording as JSON.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"rate": 250, "channels": ["Fz", "Pz"], "samples": [[1.5, -2.0, 0.5], [4.0, 3.5, 1.0]]})))]
pub(crate) struct Samples {
    /// In Hz.
    #[serde(alias = "rate_hz")]
    rate: f64,
    channels: Vec<String>,
    /// One list for each channel, in µV. Null marks a lost sample.
    samples: Vec<Vec<Option<f32>>>,
}

impl SampleQuery {
    /// The files that stand for a body which is not an archive.
    pub fn files(&self, content: Bytes) -> ApiResult<Files> {
        let names: Option<Vec<&str>> =
            self.channels.as_ref().map(|names| names.split(',').map(str::trim).collect());
        match (&self.format, self.rate, names) {
            (Some(RawFormat::Float32), Some(rate), Some(names)) => {
                brainvision(rate, &names, "MULTIPLEXED", content)
            }
            (Some(_), ..) => Err(ApiError::unprocessable("format=float32 needs `rate` and `channels` too")),
            _ if without_mark(&content).trim_ascii_start().starts_with(b"{") => from_json(&content),
            (None, None, None) => Ok(vec![("recording".to_owned(), content)]),
            (None, rate, names) => {
                let rate = rate.map(|rate| rate.to_string()).unwrap_or_default();
                let names = names.unwrap_or_default().join(",").replace('"', "\"\"");
                let manifest = format!("file,rate,channels\nrecording,{rate},\"{names}\"\n");
                Ok(vec![("recording".to_owned(), content), ("recordings.csv".to_owned(), manifest.into())])
            }
        }
    }

    /// Raw samples can begin with any bytes, those of an archive included.
    pub fn is_raw(&self) -> bool {
        self.format.is_some()
    }
}

fn without_mark(content: &[u8]) -> &[u8] {
    content.strip_prefix("\u{feff}".as_bytes()).unwrap_or(content)
}

fn from_json(content: &[u8]) -> ApiResult<Files> {
    let Samples { rate, channels, samples } = serde_json::from_slice(without_mark(content))
        .map_err(|error| ApiError::unprocessable(format!("in the body: {error}")))?;
    if samples.len() != channels.len() {
        return Err(ApiError::unprocessable(format!(
            "`samples` must hold one list for each of the {} channels, and holds {}",
            channels.len(),
            samples.len()
        )));
    }
    if let Some((name, own)) = channels.iter().zip(&samples).find(|(_, own)| own.len() != samples[0].len()) {
        let (first, expected) = (&channels[0], samples[0].len());
        return Err(ApiError::unprocessable(format!(
            "{name} has {} samples and {first} {expected}",
            own.len()
        )));
    }
    let values = samples.iter().flatten().flat_map(|value| value.unwrap_or(f32::NAN).to_le_bytes());
    let names: Vec<&str> = channels.iter().map(|name| name.trim()).collect();
    brainvision(rate, &names, "VECTORIZED", values.collect())
}

fn brainvision(rate_hz: f64, names: &[&str], orientation: &str, values: Bytes) -> ApiResult<Files> {
    let is_name = |name: &&str| !name.is_empty() && !name.contains(char::is_control);
    let fault = if !(1.0..=100_000.0).contains(&rate_hz) {
        format!("`rate` is {rate_hz}, and must be from 1 to 100000 Hz")
    } else if !(1..=MAX_CHANNELS).contains(&names.len()) || !names.iter().all(is_name) {
        format!("`channels` must list 1 to {MAX_CHANNELS} names, none of them empty")
    } else if values.is_empty() || !values.len().is_multiple_of(4 * names.len()) {
        format!(
            "{} bytes are not a whole number of float32 samples of {} channels",
            values.len(),
            names.len()
        )
    } else {
        let channel =
            |(number, name): (usize, &&str)| format!("Ch{number}={},,1,µV\n", name.replace(',', "\\1"));
        let header = format!(
            "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n\
             DataFile=recording.eeg\nDataFormat=BINARY\nDataOrientation={orientation}\nNumberOfChannels={}\n\
             SamplingInterval={}\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n{}",
            names.len(),
            1e6 / rate_hz,
            (1..).zip(names).map(channel).collect::<String>()
        );
        return Ok(vec![("recording.eeg".to_owned(), values), ("recording.vhdr".to_owned(), header.into())]);
    };
    Err(ApiError::unprocessable(fault))
}
