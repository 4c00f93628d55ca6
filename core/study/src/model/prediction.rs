//! Scores a posted recording. Nothing is ever fitted on it.

use std::collections::BTreeMap;

use ndarray::{Array2, ArrayView1, Axis};
use serde::Serialize;
use utoipa::ToSchema;

use super::drift::FAR;
use super::overview::WorkloadIndexes;
use super::posted::Request;
use super::{Calibration, CalibrationKind, Model};
use crate::error::{invalid, require};
use crate::pipeline::{Pipeline, most_probable};
use crate::stages::clean::Purpose;
use crate::stages::features::LEAST_QUALITY;
use crate::stages::{Window, align};
use crate::text::{count, list, same_name};
use crate::{Result, Source};

#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
pub struct Prediction {
    pub windows: Vec<WindowPrediction>,
    pub summary: PredictionSummary,
    pub warnings: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
pub struct WindowPrediction {
    /// Given when several recordings were posted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// In seconds from the start of the recording.
    #[schema(example = 2.0)]
    pub onset: f64,
    #[serde(flatten)]
    pub answer: Answer,
    /// The mean of this and the earlier scores, with weights that fade. Given when `smooth` was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub smoothed_score: Option<f64>,
    /// The share of channels that were measured, and not flat, saturated or disconnected. Below 0.5 the window gets no answer.
    #[schema(example = 1.0)]
    pub quality: f64,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, ToSchema)]
pub struct Answer {
    #[schema(example = "arithmetic")]
    pub label: Option<String>,
    #[schema(example = json!({"rest": 0.18, "arithmetic": 0.82}))]
    pub probabilities: Option<BTreeMap<String, f64>>,
    /// The expected class, from 0 for the lowest to 100 for the highest. Null if the classes have no order.
    #[schema(example = 82.0)]
    pub score: Option<f64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, ToSchema)]
pub struct PredictionSummary {
    pub windows: usize,
    /// The windows that got an answer.
    pub scored: usize,
    /// From their mean probabilities.
    #[serde(flatten)]
    pub answer: Answer,
    /// The windows' median distance from the training data, where 95 % of the training windows are within 1.
    /// Beyond 2 there is a warning.
    #[schema(example = 0.8)]
    pub drift: Option<f64>,
    pub indexes: WorkloadIndexes,
}

impl Prediction {
    /// A score's weight falls to 1/e after `time_constant_s`. No window is changed by a later one.
    pub fn smooth(&mut self, time_constant_s: f64) {
        for recording in self.windows.chunk_by_mut(|a, b| a.file == b.file && a.onset <= b.onset) {
            let (mut sum, mut weight, mut last_s) = (0.0, 0.0, recording[0].onset);
            for window in recording {
                let Some(score) = window.answer.score else { continue };
                let kept = ((last_s - window.onset) / time_constant_s).exp();
                (sum, weight, last_s) = (sum * kept + score, weight * kept + 1.0, window.onset);
                window.smoothed_score = Some(sum / weight);
            }
        }
    }
}

impl Model {
    pub fn predict(
        &self,
        subject: Option<&str>,
        calibration: Option<&Calibration>,
        source: &dyn Source,
    ) -> Result<Prediction> {
        self.guarded(|| self.predict_on(subject, calibration, &self.request(source)?))
    }

    pub(super) fn predict_on(
        &self,
        subject: Option<&str>,
        calibration: Option<&Calibration>,
        request: &Request,
    ) -> Result<Prediction> {
        let pipeline = self.pipeline_for(subject, calibration)?;
        let posted = self.measure(request, Purpose::Prediction(calibration.map(|own| &own.cleaning)))?;
        let (index, mut warnings) = (&posted.features.index, posted.warnings.clone());
        require!(
            index.windows.len() + index.rejected.len() > 0,
            "there is no window to score. {}",
            list(&warnings)
        );
        if self.recipe.adapt.needs() == CalibrationKind::Session
            && calibration.is_some_and(|calibration| {
                calibration.recordings.len() == 1 && calibration.recordings == posted.hashes()
            })
        {
            warnings.push(
                "the calibration was made from this recording alone, which erases its level of workload"
                    .into(),
            );
        }
        if self.card.simulated {
            warnings.push("the model was trained on simulated data".into());
        }

        let mut distances = Vec::new();
        let probabilities = if index.windows.is_empty() {
            Array2::zeros((0, self.card.classes.len()))
        } else {
            let vectors = align::vectors(
                &posted.features,
                calibration.and_then(|calibration| calibration.frame.as_ref()),
            )?;
            let vectors = vectors.mapv(f64::from);
            distances = self.spread.distances(vectors.view());
            let unadapted = pipeline.unadapted(self.blended_subject(subject, &mut warnings));
            pipeline.probabilities(vectors, calibration.map_or(&unadapted, |own| &own.adaptation))
        };
        let drift = cogload_learn::stats::quantile(distances.clone(), 0.5);
        if let Some(drift) = drift.filter(|drift| *drift > FAR) {
            let remedy = if calibration.is_some() { ", or calibrate again" } else { "" };
            warnings.push(format!(
                "drift: the recording is {drift:.1} times as far from the training data as is usual, so its scores \
                 may mean little; check the units, the reference and the electrodes{remedy}"
            ));
        }
        let (mut scored, mut rows, mut rejected) = (Vec::new(), Vec::new(), index.rejected.clone());
        for (row, mut window) in index.windows.iter().copied().enumerate() {
            // Size alone would refuse everything to a model that was trained on data in other units.
            if distances[row] > FAR {
                window.quality = window.quality.min(1.0 - posted.overview.loud_share(&window));
            }
            if window.quality < LEAST_QUALITY {
                rejected.push(window);
            } else {
                scored.push(window);
                rows.push(row);
            }
        }
        if rows.len() < index.windows.len() {
            let lost = count(index.windows.len() - rows.len(), "window");
            warnings.push(format!("most channels are too large to be EEG in {lost}, left out"));
        }
        let probabilities = probabilities.select(Axis(0), &rows);
        let answered =
            scored.iter().zip(probabilities.rows()).map(|(window, row)| (window, self.answer(row)));
        let mut all: Vec<(&Window, Answer)> =
            answered.chain(rejected.iter().map(|window| (window, Answer::default()))).collect();
        all.sort_by(|(a, _), (b, _)| a.part.cmp(&b.part).then(a.onset_s.total_cmp(&b.onset_s)));
        let describe = |(window, answer): (&Window, Answer)| WindowPrediction {
            file: (posted.entries.len() > 1).then(|| posted.entries[window.entry].file.path.clone()),
            onset: window.onset_s,
            answer,
            smoothed_score: None,
            quality: window.quality,
        };
        let answer =
            probabilities.mean_axis(Axis(0)).map(|mean| self.answer(mean.view())).unwrap_or_default();
        let indexes = posted.overview.indexes(&scored);
        let summary = PredictionSummary { windows: all.len(), scored: scored.len(), answer, drift, indexes };
        Ok(Prediction { windows: all.into_iter().map(describe).collect(), summary, warnings })
    }

    /// Refuses a subject or a calibration that [`predict`](Self::predict) would, without a recording.
    pub fn check_caller(&self, subject: Option<&str>, calibration: Option<&Calibration>) -> Result<()> {
        self.pipeline_for(subject, calibration).map(drop)
    }

    fn pipeline_for<'a>(
        &'a self,
        subject: Option<&'a str>,
        calibration: Option<&'a Calibration>,
    ) -> Result<&'a Pipeline> {
        let calibrated = calibration.and_then(Calibration::subject);
        let (subject, pipeline) = self.pipeline(subject.or(calibrated))?;
        if let Some((asked, calibrated)) = subject.zip(calibrated) {
            require!(same_name(asked, calibrated), "the calibration is of subject {calibrated}, not {asked}");
        }
        if calibration.is_none() {
            self.refuse_without_calibration()?;
        }
        Ok(pipeline)
    }

    fn refuse_without_calibration(&self) -> Result<()> {
        let needed = match self.card.calibration {
            CalibrationKind::None => return Ok(()),
            CalibrationKind::Labelled => {
                "a zip with a recording of each class, and a recordings.csv of file and label"
            }
            CalibrationKind::Baseline => "a recording at rest from the same session",
            CalibrationKind::Session => "a zip of the session's recordings, covering every level of workload",
        };
        Err(invalid!("this model adapts to each session, so it needs a calibration: {needed}"))
    }

    fn answer(&self, probabilities: ArrayView1<f64>) -> Answer {
        let classes = &self.card.classes;
        let expected: f64 = probabilities.iter().enumerate().map(|(rank, share)| rank as f64 * share).sum();
        Answer {
            label: Some(classes[most_probable(probabilities.iter().copied())].clone()),
            probabilities: Some(classes.iter().cloned().zip(probabilities.iter().copied()).collect()),
            score: self
                .card
                .ordered
                .then(|| (100.0 * expected / (classes.len() - 1) as f64).clamp(0.0, 100.0)),
        }
    }
}
