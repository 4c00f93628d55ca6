//! EEG recordings: formats, cleaning, windows and features.
//!
//! Everything here runs on the caller's thread. Vector instructions are chosen at run time.

pub mod channels;
pub mod clean;
mod describe;
mod error;
pub mod features;
pub mod formats;
pub mod graph;
pub mod positions;
pub mod quality;
mod recording;
mod signal;
mod sums;
pub mod text;
pub mod windows;

pub use error::{Error, Result};
pub use recording::{Channel, ChannelKind, Event, Recording, Segment};
pub use signal::Signal;
