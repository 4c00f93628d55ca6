//! Networks on burn.
//!
//! Burn's types stay inside this crate: arrays go in and come out as `ndarray`s.

pub mod iclabel;
