//! What validation found. It is stored with the dataset version, so that a recipe is checked without the signals.

use std::fmt;

use chrono::NaiveDateTime;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = DatasetSummary)]
pub struct Summary {
    pub layout: Layout,
    /// True if `dataset_description.json` says `"Simulated": true`. Results and models inherit the mark.
    pub simulated: bool,
    pub subjects: Vec<SubjectSummary>,
    /// Every session name in use.
    #[schema(example = json!(["1", "2"]))]
    pub sessions: Vec<String>,
    pub labels: Vec<LabelSummary>,
    /// Whose each file, listed part of a file or run of rows is, and its label.
    #[serde(default)]
    pub entries: Vec<EntrySummary>,
    /// The scalp channels that every recording has, under their standard names.
    #[schema(example = json!(["Fz", "Cz", "Pz"]))]
    pub channels: Vec<String>,
    /// The columns of a feature table.
    pub features: Vec<String>,
    pub recordings: Vec<RecordingSummary>,
    pub problems: Vec<Problem>,
}

/// How a dataset says which file holds what.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Layout {
    Bids,
    /// A `recordings.csv`.
    Manifest,
    /// A `features.csv`.
    Features,
    /// STEW: `sub01_lo.txt`.
    Stew,
    /// The passive BCI competition of 2021: `alldata_sbj01_sess1_MATBeasy.set`.
    PassiveBci,
    /// COG-BCI: `sub-01/ses-S1/eeg/MATBeasy.set`.
    CogBci,
    /// PhysioNet's mental arithmetic set: `Subject00_1.edf`.
    MentalArithmetic,
    /// SAM 40: `Relax_sub_1_trial1.mat`.
    Sam40,
    /// Bare recordings, for which the recipe gives `labels.pattern`.
    #[default]
    Files,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct SubjectSummary {
    #[schema(example = "01")]
    pub subject: String,
    pub sessions: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct EntrySummary {
    pub file: String,
    pub subject: String,
    pub session: String,
    pub label: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct LabelSummary {
    #[schema(example = "rest")]
    pub label: String,
    pub subjects: usize,
    /// Files, listed parts of files, or runs of rows.
    pub recordings: usize,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct RecordingSummary {
    pub file: String,
    #[schema(example = "edf+c")]
    pub format: String,
    /// Of the slowest scalp channel.
    pub rate_hz: f64,
    /// From the first sample to the last, gaps included.
    pub duration_s: f64,
    /// The length of each epoch, where the recording is cut into several of one length.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub epoch_s: Option<f64>,
    /// Scalp channels that are not marked bad.
    pub channels: Vec<String>,
    /// The header's clock time.
    #[schema(value_type = Option<String>)]
    pub start: Option<NaiveDateTime>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = DatasetProblem)]
pub struct Problem {
    pub severity: Severity,
    pub file: Option<String>,
    pub message: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Severity {
    /// The dataset cannot be used until this is mended.
    Error,
    Warning,
}

impl Summary {
    pub(crate) fn recording(&self, file: &str) -> Option<&RecordingSummary> {
        self.recordings.iter().find(|recording| recording.file == file)
    }

    pub fn is_usable(&self) -> bool {
        self.problems.iter().all(|problem| problem.severity == Severity::Warning)
    }
}

impl Problem {
    pub(crate) fn warning(file: Option<&str>, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, file: file.map(str::to_owned), message: message.into() }
    }

    pub(crate) fn error(file: Option<&str>, message: impl Into<String>) -> Self {
        Self { severity: Severity::Error, ..Self::warning(file, message) }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.file {
            Some(file) => write!(f, "{file}: {}", self.message),
            None => f.write_str(&self.message),
        }
    }
}

/// The channels that all the recordings have, in the first one's order, and those that only some have.
pub fn shared_channels<'a>(
    recordings: impl Iterator<Item = &'a RecordingSummary> + Clone,
) -> (Vec<String>, Vec<String>) {
    let mut seen = std::collections::BTreeSet::new();
    let all = recordings.clone().flat_map(|recording| &recording.channels).filter(|name| seen.insert(*name));
    all.cloned().partition(|name| recordings.clone().all(|recording| recording.channels.contains(name)))
}
