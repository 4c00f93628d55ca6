//! What cleaning found and did, for reports and `result.json`.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use cogload_eeg::clean::bad_channels::Fault;
use serde::{Deserialize, Serialize};

use crate::recipe::Judge;
use crate::text::{count, list};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Log(pub Vec<Action>);

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Action {
    /// The position in the recipe's `clean`.
    step: usize,
    /// `None` stands for the whole session.
    pub entry: Option<usize>,
    pub done: Done,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "action", rename_all = "snake_case")]
pub enum Done {
    Trimmed(Share),
    Referenced {
        to: String,
    },
    Mains {
        hz: Option<f64>,
        from_sidecar: bool,
    },
    BadChannels {
        channels: Vec<BadChannel>,
    },
    Interpolated {
        channels: Vec<String>,
    },
    Ica(Decomposition),
    /// ASR's two halves.
    Calibrated {
        clean_s: f64,
    },
    Rebuilt(Share),
    /// An envelope was subtracted; the time is the mean over channels.
    Levelled(Share),
    Dropped(Share),
    /// The entries and times that the resting mean came from.
    Baseline {
        seconds: f64,
        spans_s: Vec<(usize, [f64; 2])>,
    },
    LeftOut {
        cause: String,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Share {
    pub seconds: f64,
    pub of_s: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct BadChannel {
    pub name: String,
    #[serde(flatten)]
    pub fault: Fault,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Decomposition {
    pub judge: Judge,
    pub components: usize,
    pub iterations: usize,
    pub converged: bool,
    /// Those of each map.
    pub channels: Vec<String>,
    pub removed: Vec<Component>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Component {
    /// From 0, by falling variance.
    pub index: usize,
    pub variance_share: f64,
    /// The scores that passed the threshold.
    pub reasons: Vec<String>,
    /// FASTER's z-scores, or ICLabel's probabilities.
    pub scores: BTreeMap<String, f64>,
    pub map: Vec<f32>,
}

impl Log {
    /// What one step did to the parts of one entry makes one action.
    pub(super) fn add(&mut self, step: usize, entry: Option<usize>, done: Done) {
        let last = self.0.last_mut().filter(|last| (last.step, last.entry) == (step, entry));
        match (last.map(|last| &mut last.done), done) {
            (Some(Done::Rebuilt(sum)), Done::Rebuilt(more))
            | (Some(Done::Trimmed(sum)), Done::Trimmed(more))
            | (Some(Done::Levelled(sum)), Done::Levelled(more))
            | (Some(Done::Dropped(sum)), Done::Dropped(more)) => {
                *sum = Share { seconds: sum.seconds + more.seconds, of_s: sum.of_s + more.of_s }
            }
            (Some(last), done) if *last == done => {}
            (_, done) => self.0.push(Action { step, entry, done }),
        }
    }

    /// What was taken out on the data's own evidence.
    pub fn findings(&self) -> impl Iterator<Item = &Done> {
        self.0
            .iter()
            .map(|action| &action.done)
            .filter(|done| matches!(done, Done::BadChannels { .. } | Done::Ica(_)))
    }

    /// What was done to an entry, alone or with its session.
    pub fn about(&self, entry: usize) -> impl DoubleEndedIterator<Item = &Done> {
        let own = self.0.iter().filter(move |action| action.entry.is_none_or(|own| own == entry));
        own.map(|action| &action.done)
    }
}

impl Display for Done {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Trimmed(share) => write!(out, "cut {:.2} s of flat padding", share.seconds),
            Self::Referenced { to } => write!(out, "referenced to {to}"),
            Self::Mains { hz: Some(hz), from_sidecar: true } => {
                write!(out, "removed hum at {hz} Hz, as the sidecar says")
            }
            Self::Mains { hz: Some(hz), .. } => write!(out, "removed hum at {hz} Hz, as the spectrum shows"),
            Self::Mains { hz: None, .. } => write!(out, "found no mains hum below Nyquist to remove"),
            Self::BadChannels { channels } if channels.is_empty() => write!(out, "found no bad channel"),
            Self::BadChannels { channels } => {
                write!(out, "rejected {}", list(channels.iter().map(ToString::to_string)))
            }
            Self::Interpolated { channels } => write!(out, "interpolated {}", list(channels)),
            Self::Ica(Decomposition { judge, components, iterations, converged, removed, .. }) => {
                let end = if *converged { "converged" } else { "had not converged" };
                let (iterations, judge) = (count(*iterations, "iteration"), judge.title());
                write!(
                    out,
                    "ICA {end} after {iterations}; {judge} removed {} of {components} components",
                    removed.len()
                )
            }
            Self::Calibrated { clean_s } => write!(out, "calibrated ASR on {clean_s:.0} s of clean signal"),
            Self::Rebuilt(share) => write!(out, "ASR changed {share}"),
            Self::Levelled(share) => {
                write!(out, "subtracted the envelope from {share} of the average channel")
            }
            Self::Dropped(share) => write!(out, "dropped {share}"),
            Self::Baseline { seconds, .. } => {
                write!(out, "subtracted the mean of the first {seconds:.1} s of rest")
            }
            Self::LeftOut { cause } => write!(out, "left out: {cause}"),
        }
    }
}

impl Display for Share {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{:.1} s ({:.1} %)", self.seconds, 100.0 * self.seconds / self.of_s)
    }
}

impl Display for BadChannel {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.fault {
            Fault::Flat => write!(out, "{} (flat)", self.name),
            Fault::Amplitude { z } => write!(out, "{} (amplitude, z = {z:.1})", self.name),
            Fault::Uncorrelated { r } => write!(out, "{} (uncorrelated, r = {r:.2})", self.name),
        }
    }
}
