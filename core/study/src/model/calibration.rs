//! What a model learns about a new session. It is kept apart from the model, which never changes.

use serde::{Deserialize, Serialize};

use super::posted::{Posted, Request};
use super::{CalibrationKind, Model};
use crate::error::require;
use crate::pack::{self, Format};
use crate::pipeline::{Adaptation, Context, NewSession};
use crate::plan::Input;
use crate::recipe::Baseline;
use crate::stages::align::{self, BaselineRows, Frame};
use crate::stages::clean::{Lessons, Purpose};
use crate::text::{count, list, same_name};
use crate::{Result, Source};

const FORMAT: Format = Format { name: "calibration", version: 1 };
/// A mean of fewer windows is mostly noise.
const FEW_WINDOWS: usize = 5;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Calibration {
    subject: Option<String>,
    windows: usize,
    warnings: Vec<String>,
    /// The content hashes of its recordings.
    pub(super) recordings: Vec<String>,
    pub(super) cleaning: Lessons,
    pub(super) frame: Option<Frame>,
    pub(super) adaptation: Adaptation,
}

impl Model {
    pub fn calibrate(&self, subject: Option<&str>, source: &dyn Source) -> Result<Calibration> {
        self.guarded(|| self.calibrate_on(subject, &self.request(source)?))
    }

    pub(super) fn calibrate_on(&self, subject: Option<&str>, request: &Request) -> Result<Calibration> {
        require!(
            self.card.calibration != CalibrationKind::None,
            "this model needs no calibration; predict without one"
        );
        let (subject, pipeline) = self.pipeline(subject)?;
        let posted = self.measure(request, Purpose::Calibration)?;
        let mut warnings = posted.warnings.clone();
        let available = posted.features.index.windows.len();
        require!(available > 0, "there is no usable window to calibrate on. {}", list(&warnings));

        let baseline =
            self.recipe.adapt.baseline().map(|baseline| self.baseline_rows(baseline, &posted)).transpose()?;
        let labelled = self
            .recipe
            .adapt
            .labelled_windows()
            .map(|wanted| self.labelled_rows(wanted, &posted, request.source));
        let (labelled, labels) = labelled.transpose()?.unzip();
        let rows = baseline.or(labelled);
        let windows = rows.as_ref().map_or(available, Vec::len);
        if windows < FEW_WINDOWS {
            warnings.push(format!(
                "the calibration has only {}, so predictions will be noisy",
                count(windows, "window")
            ));
        }
        if self.recipe.adapt.needs() == CalibrationKind::Session
            && posted.entries.len() == 1
            && self.card.rate_hz.is_some()
        {
            warnings.push(
                "this model expects a calibration that covers every level of workload. If this one recording holds \
                 one level, that level becomes the middle of the scale; post a zip of the session's recordings"
                    .to_owned(),
            );
        }
        let (frame, vectors) = match self.recipe.adapt.alignment() {
            Some(alignment) => Frame::fit(&posted.features, rows.as_deref(), alignment)
                .map(|(frame, vectors)| (Some(frame), vectors))?,
            None => (None, align::vectors(&posted.features, None)?),
        };
        let x = rows
            .map_or_else(|| vectors.clone(), |rows| vectors.select(ndarray::Axis(0), &rows))
            .mapv(f64::from);
        let columns = self.input.columns(&self.recipe)?;
        let context = Context {
            recipe: &self.recipe,
            classes: &self.card.classes,
            ordered: self.card.ordered,
            columns: &columns,
            keep_going: &|| true,
            job: None,
        };
        let adaptation = pipeline.adapt(
            &context,
            NewSession { subject: self.blended_subject(subject, &mut warnings), x, labels },
        )?;
        Ok(Calibration {
            subject: subject.map(str::to_owned),
            windows,
            warnings,
            recordings: posted.hashes(),
            cleaning: posted.lessons,
            frame,
            adaptation,
        })
    }

    fn baseline_rows(&self, baseline: &Baseline, posted: &Posted) -> Result<Vec<usize>> {
        let label = baseline.label.as_deref().unwrap_or_default();
        let is_baseline: Vec<bool> = posted
            .entries
            .iter()
            .map(|entry| entry.label.is_empty() || same_name(&entry.label, label))
            .collect();
        require!(
            is_baseline.contains(&true),
            "recordings.csv lists no recording with the baseline's label, {label}"
        );
        let seconds = match self.input {
            Input::Signals(_) => baseline.seconds.unwrap_or(Baseline::DEFAULT_SECONDS),
            Input::Table { .. } => f64::INFINITY,
        };
        Ok(BaselineRows::in_calibration(&posted.features.index, &is_baseline, seconds)?.inside)
    }
}

impl Calibration {
    pub fn to_bytes(&self) -> Vec<u8> {
        pack::to_bytes(FORMAT, self)
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        pack::from_bytes(FORMAT, bytes)
    }

    pub fn subject(&self) -> Option<&str> {
        self.subject.as_deref()
    }

    /// How many it was fitted on.
    pub fn windows(&self) -> usize {
        self.windows
    }

    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
