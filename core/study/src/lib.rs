//! Studies: from a dataset's bytes and a recipe to honest figures, a report and a servable model.
//!
//! The crate does no I/O. Whoever runs a job lends it files, a cache and a place for its output
//! through a [`Host`].

pub mod competition;
mod dataset;
mod error;
mod evaluate;
mod export;
mod graph;
mod host;
mod inspect;
mod job;
mod matb;
mod model;
mod pack;
mod pipeline;
mod plan;
mod quality;
mod recipe;
mod report;
mod simulate;
mod stages;
mod statistics;
mod team;
mod text;
mod traces;

pub use dataset::{Pool, Problem, Severity, SubjectData, Summary, subject_data, validate};
pub use error::{Error, Result};
pub use host::{Cache, FileInfo, Host, MemorySource, Monitor, Sink, Source};
pub use inspect::{inspect, inspect_dataset};
pub use job::{JobKind, Outcome, Trained, check, run};
pub use matb::{MatbDesign, MatbSchedule};
pub use model::{Calibration, CalibrationKind, Card, Model, Prediction};
pub use plan::Estimate;
pub use quality::Quality;
pub use recipe::{Preset, Recipe, presets};
pub use report::{REPORT_STYLE, figure, result_table};
pub use simulate::{Simulation, simulate};
pub use stages::clean::IcLabel;
pub use statistics::{PairedComparison, compare};
pub use team::Team;
pub use text::decode_text;
pub use traces::{Trace, Traces, traces};
