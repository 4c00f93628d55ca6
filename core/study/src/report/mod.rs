//! Results for people: a self-contained page, and a table for the terminal.

pub mod blend;
mod checklist;
mod cleaning;
mod connectivity;
pub mod differences;
mod explanation;
pub mod figure;
mod findings;
pub mod graph;
mod methods;
mod page;
mod quality;
pub mod scalp;
mod scores;
pub mod shift;
mod statistics;
mod terminal;
mod training;
pub mod trials;

pub use cleaning::{SessionSection, cleaning};
pub use connectivity::connectivity;
pub use explanation::Explanation;
pub use findings::findings;
pub use page::REPORT_STYLE;
pub use quality::quality;
pub use statistics::statistics;
pub use terminal::result_table;
pub use training::training;

/// A fraction as `83.8`.
fn percent(fraction: f64) -> String {
    format!("{:.1}", 100.0 * fraction)
}
