//! Competitions: the truth, submissions, their scores and the order of a leaderboard.

mod answers;
mod entrant;
mod faults;
mod hide;
mod metric;
mod names;
mod ranking;
mod schedule;
mod standing;
mod truth;

pub use self::answers::Answers;
pub use self::entrant::{check_recipe, run_recipe};
pub use self::hide::{Hiding, check_hiding, hide, is_for_teams};
pub use self::metric::Metric;
pub use self::ranking::{Entry, Leaderboard, Place};
pub use self::schedule::{Phase, Schedule, Stage};
pub use self::standing::{Scored, Standing};
pub use self::truth::{Split, Truth};

/// The file in which a job that hides a session leaves the truth.
pub const TRUTH_FILE: &str = "truth.csv";
/// The file in which a job that runs a team's recipe leaves its answers.
pub const SUBMISSION_FILE: &str = "submission.csv";
