//! Whole studies on simulated data, run in memory.

mod adaptation;
mod bad_input;
mod cache;
mod cleaning;
mod cleaning_real;
mod competition;
mod evaluation;
mod exports;
mod import;
mod recipes;
mod serving;
mod support;
