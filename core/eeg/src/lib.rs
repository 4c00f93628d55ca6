//! EEG recordings: formats, cleaning, windows and features.

mod recording;

pub use recording::{Channel, ChannelKind, Event, Recording, Segment};
