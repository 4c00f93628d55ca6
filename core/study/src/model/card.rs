use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Pipelines;
use crate::job::TrainResult;
use crate::plan::{Input, Plan};

/// What a model needs, and how well its recipe did on data that it had not seen.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = ModelCard)]
pub struct Card {
    #[schema(example = json!(["rest", "arithmetic"]))]
    pub classes: Vec<String>,
    /// Whether the classes run from least to most workload. If not, predictions have no score.
    pub ordered: bool,
    /// A recording must have these, in any order and spelling.
    #[schema(example = json!(["Fz", "Cz", "Pz"]))]
    pub channels: Vec<String>,
    /// Recordings at another rate are converted.
    #[schema(example = 500)]
    pub rate_hz: Option<f64>,
    #[schema(example = 4)]
    pub window_s: Option<f64>,
    /// The columns to post as CSV, if the model was trained on a feature table.
    pub features: Vec<String>,
    pub calibration: CalibrationKind,
    /// Who has a model of their own. Empty if one model serves everybody.
    pub subjects: Vec<String>,
    pub evaluation: Evaluation,
    /// Trained on simulated data, so its figures say nothing about people.
    pub simulated: bool,
    /// Whether the fitted pipeline keeps feature vectors of its training windows, as transport does.
    pub holds_training_rows: bool,
}

/// What must be seen of a new session before it is scored, from least to most.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CalibrationKind {
    None,
    /// A short recording at rest.
    Baseline,
    /// Unlabelled recordings that cover the levels of workload, as the training sessions did.
    Session,
    /// A few windows of each class, with their labels.
    Labelled,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Evaluation {
    #[schema(example = "cross-subject")]
    pub protocol: String,
    /// Whether windows of one recording both trained and tested, which makes the figures far too good.
    pub leaks: bool,
    /// The mean over subjects.
    #[schema(example = 0.838)]
    pub balanced_accuracy: f64,
    /// 95 %, from resampling subjects.
    pub interval: Option<[f64; 2]>,
    pub chance_limit: f64,
    pub unadapted_balanced_accuracy: Option<f64>,
    pub subjects: usize,
    pub windows: usize,
}

impl Card {
    pub(super) fn new(plan: &Plan, pipelines: &Pipelines, result: &TrainResult) -> Self {
        let (channels, rate_hz, features) = match &plan.input {
            Input::Signals(montage) => (montage.channels.clone(), Some(montage.rate_hz), Vec::new()),
            Input::Table { columns } => (Vec::new(), None, columns.clone()),
        };
        let scores = &result.scores;
        Self {
            classes: plan.classes.names.clone(),
            ordered: plan.classes.ordered,
            channels,
            rate_hz,
            window_s: rate_hz.map(|_| plan.recipe.windows.length_s),
            features,
            calibration: plan.input.calibration(&plan.recipe),
            subjects: pipelines.subjects(),
            evaluation: Evaluation {
                protocol: result.protocol.name.to_owned(),
                leaks: result.protocol.leaks,
                balanced_accuracy: scores.overall.metrics.balanced_accuracy,
                interval: scores.overall.interval,
                chance_limit: scores.chance.limit,
                unadapted_balanced_accuracy: scores
                    .baselines
                    .unadapted
                    .as_ref()
                    .map(|twin| twin.metrics.balanced_accuracy),
                subjects: scores.subjects.len(),
                windows: scores.overall.metrics.windows,
            },
            simulated: plan.simulated,
            holds_training_rows: pipelines.hold_training_rows(),
        }
    }
}
