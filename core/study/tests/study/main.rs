//! Whole studies on simulated data, run in memory.

mod adaptation;
mod alternatives;
mod auto;
mod bad_input;
mod cache;
mod classical;
mod cleaning;
mod cleaning_real;
mod competition;
mod datasets;
mod eegmat;
mod evaluation;
mod exports;
mod import;
mod labels;
mod networks;
mod public_files;
mod quality;
mod recipes;
mod saved;
mod serving;
mod statistics;
mod support;
