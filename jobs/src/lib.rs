//! Workers: they take jobs from the apalis queue, run studies on stored data and publish what comes out.

mod assist;
mod attempt;
mod data;
mod errands;
mod host;
mod progress;
mod results;
mod sweeper;
mod team;
mod worker;

pub use attempt::{Delivery, Runner};
pub use data::StudyData;
pub use errands::{Errand, LongRecording, competition_data};
pub use host::{StageCache, StoredSource};
pub use results::compared_results;
pub use sweeper::sweep_regularly;
pub use worker::run_workers;
