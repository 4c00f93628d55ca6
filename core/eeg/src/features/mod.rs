//! What is measured in each window of a signal.

mod covariance;
mod welch;

pub use covariance::band_covariances;
pub use welch::band_powers;
