//! Whole studies on simulated data, run in memory.

mod adaptation;
mod bad_input;
mod cache;
mod evaluation;
mod exports;
mod recipes;
mod serving;
mod support;
