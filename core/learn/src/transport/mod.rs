//! Entropic optimal transport between two sets of points.

mod cost;
mod map;
mod sinkhorn;

pub use map::Map;
pub use sinkhorn::Sinkhorn;
