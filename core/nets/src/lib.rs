//! Networks on burn.
//!
//! Burn's types stay inside this crate: arrays go in and come out as `ndarray`s. All randomness comes from the
//! search's seed, so a result does not depend on what else the process is doing.

mod adam;
mod error;
pub mod iclabel;
mod kernels;
mod layers;
mod models;
mod network;
#[cfg(test)]
mod peer_tests;
mod search;
mod tape;
mod train;
mod weights;

pub use error::{Error, Result};
pub use layers::activation::Activation;
pub use layers::graph::{Convolution, Edge};
pub use models::{Architecture, Eegnet, GraphNetwork, Lstm, Problem};
pub use network::Network;
pub use search::{Found, Host, Search, Space, Trial};
pub use train::{Criterion, Ending, Examples, Run, Settings, Task};
pub use weights::Block;
