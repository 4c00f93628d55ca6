//! Why a recording could not be read, written or processed.

pub type Result<T> = std::result::Result<T, Error>;

/// Messages name the cause; the caller adds the file's name.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Error {
    #[error("the file is empty")]
    EmptyFile,
    #[error(
        "the content is in no known format: EDF, BDF, BrainVision (the .vhdr), EEGLAB (the .set), XDF, FIF, \
         g.tec HDF5, or a matrix in .mat, .npy or text"
    )]
    UnknownFormat,
    #[error("{0}")]
    Unreadable(String),
    #[error("its samples are in another file, {0}, which is missing; send both, to a model as a zip")]
    MissingCompanion(String),
    #[error("the file states no sampling rate; give it in the `rate` column of a recordings.csv")]
    NoRate,
    #[error("it has {found} {what}, over the limit of {limit}")]
    OverLimit { what: &'static str, found: u64, limit: u64 },
    #[error("the file ends inside its header, after {found} of {needed} bytes; copy it again")]
    CutHeader { found: usize, needed: usize },
    #[error("the header gives {text:?} as the {field}, which must be {expected}")]
    HeaderField { field: String, text: String, expected: &'static str },
    #[error(
        "the file holds no whole data record: {found} bytes follow the header and a record needs {needed}; \
         copy it again"
    )]
    NoWholeRecord { found: usize, needed: usize },
    #[error("the recording cannot be written as EDF: {0}")]
    Unwritable(String),

    #[error("no channel was picked")]
    NoChannels,
    #[error("{picks} channels were picked but {names} names were given")]
    NameCount { picks: usize, names: usize },
    #[error("channel index {index} is out of range: the recording has {channels} channels")]
    NoSuchChannel { index: usize, channels: usize },

    #[error("the {name} must be a number above 0, not {value}")]
    NotPositive { name: &'static str, value: f64 },
    #[error(
        "a signal sampled at {rate_hz} Hz only holds frequencies below {} Hz (Nyquist); lower the edge at \
         {edge_hz} Hz",
        rate_hz / 2.0
    )]
    AboveNyquist { edge_hz: f64, rate_hz: f64 },
    #[error("{low_hz} to {high_hz} Hz is not a band: the low edge must lie between 0 and the high edge")]
    NotABand { low_hz: f64, high_hz: f64 },
    #[error(
        "a transition band of {width_hz} Hz at {rate_hz} Hz needs a filter of more than {limit} taps; move the \
         edge away from 0 Hz and Nyquist, or resample first"
    )]
    FilterTooLong { width_hz: f64, rate_hz: f64, limit: usize },
    #[error("the Butterworth order must be between 1 and {limit}, not {order}")]
    FilterOrder { order: usize, limit: usize },
    /// Why a cleaning step cannot learn from these signals.
    #[error("{0}")]
    CannotFit(String),
    #[error("{from_hz} Hz and {to_hz} Hz are too far apart to resample from one to the other")]
    RatesTooFarApart { from_hz: f64, to_hz: f64 },
    #[error("a {name} of {seconds} s is under {least} sample(s) at {rate_hz} Hz; lengthen it")]
    TooFewSamples { name: &'static str, seconds: f64, rate_hz: f64, least: usize },
    #[error(
        "the band {low_hz} to {high_hz} Hz holds no frequency bin, as bins are {spacing_hz} Hz apart; widen \
         the band or lengthen the segment"
    )]
    BandWithoutBin { low_hz: f64, high_hz: f64, spacing_hz: f64 },
    #[error("the index {index} needs at least one of the channels {cluster}")]
    NoClusterChannel { index: &'static str, cluster: String },
    #[error("a series of {found} values is too short to describe; lengthen the windows to {least} s or more")]
    ShortSeries { found: usize, least: usize },
    #[error("a frame has {samples} samples; it needs at least {least}, and at most the window's {most}")]
    FrameLength { samples: usize, least: usize, most: usize },
    #[error(
        "an autoregressive model of {channels} channels needs windows of at least {least} samples, not \
         {samples}; lengthen them or pick fewer channels"
    )]
    ShortForMvar { samples: usize, channels: usize, least: usize },
}

pub(crate) fn positive(name: &'static str, value: f64) -> Result<f64> {
    if value.is_finite() && value > 0.0 { Ok(value) } else { Err(Error::NotPositive { name, value }) }
}

macro_rules! unreadable {
    ($($message:tt)*) => { $crate::Error::Unreadable(format!($($message)*)) };
}

pub(crate) use unreadable;
