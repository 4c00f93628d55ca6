//! What is wrong with a dataset, found before anyone trains on it.

mod design;
mod signals;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::dataset::{Catalog, bare_entries};
use crate::text::list;
use crate::{Result, Source, Summary};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = DatasetQuality)]
pub struct Quality {
    pub simulated: bool,
    /// Those that can inflate a result come first.
    pub findings: Vec<Finding>,
    /// The checks that this dataset does not allow, and why.
    pub unchecked: Vec<String>,
    pub classes: Vec<ClassShare>,
    /// None for a feature table.
    pub recordings: Vec<RecordingQuality>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = QualityFinding)]
pub struct Finding {
    pub kind: Kind,
    pub message: String,
    pub files: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = QualityFindingKind)]
pub enum Kind {
    DuplicateSignal,
    LabelFollowsSubject,
    LabelFollowsDate,
    LabelFollowsOrder,
    ClassImbalance,
    IdentifyingText,
    ImplausibleUnits,
    FlatChannels,
    NoisyChannels,
    ClippedChannels,
    LineNoise,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct ClassShare {
    pub label: String,
    pub subjects: usize,
    /// Seconds of signal, or rows of a feature table.
    pub amount: f64,
    pub share: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct RecordingQuality {
    pub file: String,
    pub labels: Vec<String>,
    pub flat: Vec<String>,
    pub noisy: Vec<String>,
    pub clipped: Vec<String>,
    /// The median channel's root mean square from 2 to 40 Hz.
    pub amplitude_uv: f64,
    /// The mains frequency, if its peak stands out.
    pub line_hz: Option<f64>,
    /// How far the higher of 50 and 60 Hz stands above its neighbours.
    pub line_peak_db: Option<f64>,
    /// The median channel's density at 1, 2, 3 ... Hz, in dB of µV²/Hz.
    pub spectrum_db: Vec<f64>,
    /// The header fields that hold personal text. The text itself is never read out.
    #[schema(example = json!(["birth date"]))]
    pub identifying: Vec<String>,
}

impl Quality {
    /// Part of the key under which a report is kept. Raise it when a check changes.
    pub const VERSION: u32 = 1;

    /// Reads every recording.
    pub fn assess(source: &dyn Source, summary: &Summary) -> Result<Self> {
        let Catalog { entries, table, .. } = Catalog::read(source, &Default::default())?;
        let (findings, unchecked, classes, recordings) = Default::default();
        let mut quality = Self { simulated: summary.simulated, findings, unchecked, classes, recordings };
        if entries.is_empty() {
            quality
                .unchecked
                .push("Classes and confounds: nothing in the dataset names subjects and labels.".into());
            let mut entries = bare_entries(source, &mut Vec::new())?;
            entries.retain(|entry| summary.recording(&entry.file.path).is_some());
            signals::check(source, &entries, summary, &mut quality)?;
        } else {
            design::check(&entries, summary, &mut quality);
            match table {
                Some(_) => quality.unchecked.push("Signals: a feature table has none.".into()),
                None => signals::check(source, &entries, summary, &mut quality)?,
            }
        }
        quality.findings.sort_by_key(|finding| finding.kind);
        Ok(quality)
    }

    /// A self-contained page.
    pub fn html(&self, dataset: &str) -> String {
        crate::report::quality(dataset, self)
    }

    fn find(&mut self, kind: Kind, message: String, files: Vec<String>) {
        self.findings.push(Finding { kind, message, files });
    }
}

/// Each name once, for a message.
fn distinct<'a>(names: impl IntoIterator<Item = &'a String>) -> String {
    list(std::collections::BTreeSet::from_iter(names))
}
