//! Matrices: scaling, classifiers, adaptation and metrics.
//!
//! Rows are windows and labels are class indexes. Everything runs on the calling thread, and what a
//! fitted model says of a row does not depend on the rows that come with it.

pub mod coral;
mod error;
mod linalg;
pub mod logistic;
pub mod metrics;
pub mod platt;
pub mod scale;
pub mod som;
pub mod spd;
pub mod stats;
pub mod transport;

pub use error::{Error, Result};
