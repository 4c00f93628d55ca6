//! Measures of a raw recording's faults.

mod channels;
mod fingerprint;

pub use channels::{Quality, assess};
pub use fingerprint::{Fingerprint, copies};
