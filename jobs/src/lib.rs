//! Workers: they take jobs from the apalis queue, run studies on stored data and publish what comes out.

mod attempt;
mod host;
mod progress;
mod worker;

pub use attempt::{Delivery, Runner};
pub use host::StoredSource;
pub use worker::run_workers;
