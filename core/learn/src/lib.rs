//! Matrices: scaling, classifiers, adaptation and metrics.
//!
//! Rows are windows and labels are class indexes. Everything runs on the calling thread, and what a
//! fitted model says of a row does not depend on the rows that come with it.

pub mod classify;
pub mod coral;
mod error;
pub mod hypothesis;
mod linalg;
pub mod logistic;
pub mod metrics;
pub mod ordinal;
pub mod platt;
mod ranks;
pub mod reduce;
pub mod refine;
pub mod scale;
pub mod select;
pub mod som;
pub mod spd;
pub mod spread;
pub mod stack;
pub mod stats;
mod sweep;
pub mod synthesise;
pub mod transport;

pub use error::{Error, Result};
