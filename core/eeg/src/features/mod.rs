//! What is measured in each window of a signal.

mod approximate_entropy;
mod bins;
mod connectivity;
mod covariance;
pub(crate) mod fourier;
mod indexes;
mod measures;
mod series;
mod welch;

pub use approximate_entropy::approximate_entropy;
pub use connectivity::{Checks, Connectivity, Fit, connectivity};
pub use covariance::band_covariances;
pub use indexes::{Index, workload_indexes};
pub use measures::Measures;
pub use series::Catalogue;
pub use welch::band_powers;
