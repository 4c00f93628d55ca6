use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::dataset::Entry;
use crate::error::require;
use crate::text::same_name;

const MAX_RULES: usize = 256;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Labels {
    /// The classes from least to most workload; inferred where it can be.
    pub order: Option<Vec<String>>,
    /// The labels to study; recordings with any other are left out.
    pub keep: Option<Vec<String>>,
    /// Takes subjects, sessions and labels from file names, as in `sub{subject}_{label}.edf`.
    pub pattern: Option<String>,
    /// Takes the labels from this column of a BIDS table, or with `event` from each recording's own events.
    pub column: Option<String>,
    /// Takes the labels from the stretches that markers enclose.
    pub markers: Vec<Markers>,
    /// New names for labels. Several may get the same one.
    pub rename: BTreeMap<String, String>,
    /// Classes by rating, from least to most workload. They apply only to what has a rating.
    pub ratings: Vec<RatingBin>,
    /// Labels that stay as they are although they are rated.
    pub except: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Markers {
    pub label: String,
    pub start: String,
    pub end: Option<String>,
    pub duration_s: Option<f64>,
}

/// Both ends are within the bin.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RatingBin {
    pub label: String,
    pub from: f64,
    pub to: f64,
}

impl Labels {
    pub fn uses_events(&self) -> bool {
        self.column.is_some() || !self.markers.is_empty()
    }

    pub fn is_exempt(&self, entry: &Entry) -> bool {
        self.except.iter().any(|label| same_name(label, &entry.condition))
    }

    pub fn bin(&self, entry: &Entry) -> Option<&RatingBin> {
        let rating = entry.rating.filter(|_| !self.is_exempt(entry))?;
        self.ratings.iter().find(|bin| (bin.from..=bin.to).contains(&rating))
    }

    pub(super) fn check_ranges(&self) -> Result<()> {
        require!(
            self.markers.len().max(self.ratings.len()) <= MAX_RULES,
            "at most {MAX_RULES} markers and bins"
        );
        require!(self.column.is_none() || self.markers.is_empty(), "give `column` or `markers`, not both");
        for Markers { label, end, duration_s, .. } in &self.markers {
            require!(
                end.is_some() != duration_s.is_some(),
                "markers: give `{label}` either `end` or `duration_s`"
            );
            require!(duration_s.is_none_or(|seconds| seconds > 0.0), "markers: `{label}` must last over 0 s");
        }
        for (index, bin) in self.ratings.iter().enumerate() {
            require!(
                bin.from <= bin.to,
                "ratings: `{}` runs from {} down to {}",
                bin.label,
                bin.from,
                bin.to
            );
            for other in &self.ratings[..index] {
                let are_apart = other.to < bin.from || bin.to < other.from;
                require!(
                    are_apart,
                    "ratings: `{}` and `{}` overlap; a bin holds both its ends",
                    other.label,
                    bin.label
                );
            }
        }
        let given = self.markers.iter().map(|markers| &markers.label).chain(self.rename.values());
        require!(
            given.chain(self.ratings.iter().map(|bin| &bin.label)).all(|label| !label.trim().is_empty()),
            "a label is empty"
        );
        Ok(())
    }
}
