//! Filters, resampling and referencing. Each step changes a signal in place.

mod butterworth;
mod convolve;
mod fir;
mod passband;
mod reference;
mod resample;
mod sections;
mod sinc;

pub use butterworth::butterworth;
pub(crate) use butterworth::design as butterworth_design;
pub use fir::{fir, fir_taps};
pub use reference::{reference_average, reference_to};
pub(crate) use resample::Resampler;
pub use resample::resample;
