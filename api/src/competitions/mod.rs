//! What the competition routes and pages share: who may see what, and the scores.

pub(crate) mod board;
pub(crate) mod marking;
mod visitor;

pub(crate) use visitor::{Organiser, Participant, Submitter, Visitor};
