//! Runs a recipe's cleaning steps on a session.
//!
//! A step may first `learn` a lesson from the signals, and is then applied to each of them. A calibration keeps the
//! lessons, so that serving applies them without learning anything from a posted recording.

mod apply;
mod judge;
mod learn;
pub mod log;
mod montage;
mod rest;
mod weights;

use serde::{Deserialize, Serialize};

use self::learn::Lesson;
use self::log::Done;
pub use self::montage::montage_after;
pub use self::weights::IcLabel;
use super::load::Signals;
use super::{Montage, Note};
use crate::dataset::Entry;
use crate::error::{invalid, require};
use crate::recipe::{CleanStep, Fit, Unusable};
use crate::{Error, Recipe, Result, Source};

/// For each step, what it learnt from a whole session.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Lessons(Vec<Option<Lesson>>);

#[derive(Clone, Copy)]
pub enum Purpose<'a> {
    /// Some of a baseline's class must be left to score.
    Study,
    Calibration,
    Prediction(Option<&'a Lessons>),
}

pub struct Cleaner<'a> {
    pub recipe: &'a Recipe,
    pub montage: &'a Montage,
    pub source: &'a dyn Source,
    pub entries: &'a [Entry],
    pub iclabel: Option<&'a IcLabel>,
    pub purpose: Purpose<'a>,
}

/// Fails once the job has been cancelled.
type Checkpoint<'a> = &'a dyn Fn() -> Result<()>;

impl Cleaner<'_> {
    /// What decides the result, besides the signals.
    pub fn key(&self) -> Result<impl Serialize + use<>> {
        let steps = &self.recipe.clean;
        let rests = steps.iter().filter_map(|step| match step {
            CleanStep::SubtractRest(rest) => Some(self.resting_entries(rest)),
            _ => None,
        });
        let stated_hz = if steps.iter().any(CleanStep::seeks_mains) { self.stated_mains_hz() } else { None };
        Ok((steps.clone(), self.recipe.unusable, Vec::from_iter(rests), stated_hz))
    }

    pub fn run(&self, checkpoint: Checkpoint) -> Result<(Signals, Lessons)> {
        let mut signals = super::load::load_filling(
            self.source,
            self.entries,
            self.montage,
            !matches!(self.purpose, Purpose::Study),
        )?;
        let mut usable = vec![true; self.entries.len()];
        self.note_losses(&mut signals, &mut usable, "it has no samples, or none that are numbers")?;
        let mut montage = self.montage.clone();
        let mut lessons = Lessons::default();
        // Every session must end with the same channels.
        for (index, step) in self.recipe.clean.iter().chain([&CleanStep::Interpolate {}]).enumerate() {
            montage.advance(step)?;
            let mut lesson = None;
            for (entry, group) in self.groups(step, &signals) {
                match self.take_step(index, step, &montage, (entry, &group), &mut signals, checkpoint) {
                    Ok(learnt) => lesson = learnt.filter(|_| entry.is_none()),
                    Err(Error::Invalid(cause)) => {
                        let cause = format!("{}: {cause}", step.name());
                        group.iter().for_each(|&part| drop(signals.parts[part].clear()));
                        self.note_losses(&mut signals, &mut usable, &cause)?;
                    }
                    Err(other) => return Err(other),
                }
            }
            lessons.0.push(lesson);
            let cause = match step {
                CleanStep::Reject(_) => "reject: every sample is beyond the limits",
                _ => "every channel is flat",
            };
            self.note_losses(&mut signals, &mut usable, cause)?;
            signals.parts.retain(|part| part.signal.samples() > 0);
        }
        Ok((signals, lessons))
    }

    /// The parts that go through a step together: the whole session's, or those of one file with its first entry.
    fn groups(&self, step: &CleanStep, signals: &Signals) -> Vec<(Option<usize>, Vec<usize>)> {
        let is_joint = step.fit() == Some(Fit::Session) || step.seeks_mains();
        let mut groups: Vec<(Option<usize>, Vec<usize>)> = Vec::new();
        for (index, part) in signals.parts.iter().enumerate() {
            let path = &self.entries[part.entry].file.path;
            let is_own =
                |entry: Option<usize>| entry.is_none_or(|entry| self.entries[entry].file.path == *path);
            match groups.iter_mut().rfind(|(entry, _)| is_own(*entry)) {
                Some((_, parts)) => parts.push(index),
                None => groups.push(((!is_joint).then_some(part.entry), vec![index])),
            }
        }
        groups
    }

    fn take_step(
        &self,
        index: usize,
        step: &CleanStep,
        after: &Montage,
        (entry, group): (Option<usize>, &[usize]),
        signals: &mut Signals,
        checkpoint: Checkpoint,
    ) -> Result<Option<Lesson>> {
        let Signals { parts, notes, positions, log } = signals;
        let lesson = match (self.purpose, entry) {
            (Purpose::Prediction(Some(lessons)), None) => {
                let kept = lessons.0.get(index).cloned().flatten();
                Some(kept.ok_or_else(|| invalid!("the calibration was made for another model"))?)
            }
            _ => {
                let learnt = self.learn(
                    step,
                    &Vec::from_iter(group.iter().map(|&part| &parts[part])),
                    positions,
                    checkpoint,
                )?;
                let warn = |warning| Note { entry, message: format!("{}: {warning}", step.name()) };
                notes.extend(learnt.warnings.into_iter().map(warn));
                if let Some(done) = learnt.done {
                    log.add(index, entry, done);
                }
                learnt.lesson
            }
        };
        for &part in group {
            checkpoint()?;
            let part = &mut parts[part];
            if let Some(done) = apply::apply(step, lesson.as_ref(), after, positions, part)? {
                log.add(index, Some(part.entry), done);
            }
        }
        Ok(lesson)
    }

    /// Reports each entry that has just lost the last of its signal, or fails if the recipe says so.
    fn note_losses(&self, signals: &mut Signals, usable: &mut [bool], cause: &str) -> Result<()> {
        let mut is_left = vec![false; usable.len()];
        signals.parts.iter().for_each(|part| is_left[part.entry] |= part.signal.samples() > 0);
        for entry in (0..usable.len()).filter(|&entry| usable[entry] && !is_left[entry]) {
            require!(
                self.recipe.unusable == Unusable::LeaveOut,
                "{}: {cause}",
                self.entries[entry].file.path
            );
            signals.notes.push(Note::about(entry, format!("left out: {cause}")));
            signals.log.add(0, Some(entry), Done::LeftOut { cause: cause.to_owned() });
        }
        usable.copy_from_slice(&is_left);
        Ok(())
    }

    /// The first that a sidecar of the session gives.
    pub fn stated_mains_hz(&self) -> Option<f64> {
        self.entries.iter().find_map(|entry| entry.line_hz)
    }
}
