//! Files for other programs to read.

mod bids;
mod csv;
pub mod graph;
mod parquet;

pub use self::bids::{bids_labels, bids_recording, description};
pub use self::csv::Csv;
pub use self::parquet::Parquet;
