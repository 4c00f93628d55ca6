//! Fused layers. Each is one step of burn's tape, with its derivative written out.
//!
//! The batch is the last axis of their tensors, so that narrow layers still fill the vector lanes.

pub mod activation;
pub mod dense;
pub mod graph;
pub mod loss;
pub mod lstm;
pub mod norm;
