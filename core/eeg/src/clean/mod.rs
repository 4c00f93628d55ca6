//! Cleaning. A step changes a signal in place; one that learns from data is first fitted on several signals,
//! which have the same channels and rate.

pub mod amplitude;
pub mod asr;
pub mod bad_channels;
mod butterworth;
mod convolve;
mod fir;
pub mod ica;
pub mod mains;
mod matrix;
mod passband;
mod reference;
mod resample;
mod sections;
mod sinc;
mod spectrum;
mod spline;

pub use butterworth::butterworth;
pub(crate) use butterworth::design as butterworth_design;
pub use fir::{fir, fir_eeglab, fir_eeglab_taps, fir_notch, fir_taps};
pub use reference::{reference_average, reference_to};
pub(crate) use resample::Resampler;
pub use resample::resample;
pub use spectrum::{Spectrum, mean_spectrum};
pub use spline::interpolate;

macro_rules! cannot_fit {
    ($($message:tt)*) => { $crate::Error::CannotFit(format!($($message)*)) };
}
use cannot_fit;
