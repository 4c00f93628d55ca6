//! Says in words what a recipe's figure was tested on, and what it was allowed to see.

use crate::Recipe;
use crate::recipe::{Adapt, Baseline, Direction, Metric, Protocol, TestSessions};
use crate::text::count;

const NOT_SCORED: &str = "Those windows, and any that overlap them, were not scored.";

const LEAK: &str = "this split leaks: windows of one recording both train and test, so the figure says how well \
                    recordings are recognised, not workload";

pub struct Explanation {
    pub protocol: String,
    pub adaptation: String,
    /// Reasons to trust the figure less.
    pub caveats: Vec<String>,
}

impl Explanation {
    pub fn of(recipe: &Recipe) -> Self {
        let mut caveats = Vec::new();
        if let Some(label) = recipe.adapt.baseline().and_then(|baseline| baseline.label.as_ref()) {
            caveats.push(format!(
                "the scored {label} windows can come from the baseline's own recording, which makes them easy to \
                 recognise and flatters the figure"
            ));
        }
        if recipe.adapt.labelled_windows().is_some() {
            caveats.push(
                "the labelled windows can come from the same recordings as the scored ones, which makes each class \
                 easy to recognise and flatters the figure"
                    .to_owned(),
            );
        }
        if recipe.protocol.leaks() {
            caveats.push(LEAK.to_owned());
        }
        Self { protocol: protocol(recipe), adaptation: adaptation(&recipe.adapt), caveats }
    }
}

/// Completes "tested on".
pub fn unseen(protocol: &Protocol) -> &'static str {
    match protocol {
        Protocol::CrossDataset {} => "a dataset that the model had not been trained on",
        Protocol::CrossSession { .. } | Protocol::Sessions(_) => {
            "a session that the model had not been trained on"
        }
        Protocol::ShuffledWindows { .. } => {
            "recordings that the model had been trained on, a split that leaks"
        }
        Protocol::CrossSubject { .. } | Protocol::MonteCarlo { .. } | Protocol::Auto {} => {
            "people that the model had not been trained on"
        }
    }
}

fn protocol(recipe: &Recipe) -> String {
    match recipe.protocol {
        Protocol::Sessions(ref roles) => roles.describe(recipe.model.classifier.is_network()),
        Protocol::CrossDataset {} => {
            "Each dataset was tested by a model trained on all the others.".to_owned()
        }
        Protocol::CrossSession { pooled, test } => {
            let tested = match test {
                TestSessions::Last => "Each subject's last session was tested",
                TestSessions::Each => "Each session was tested in turn",
            };
            let trained =
                if pooled { "the other sessions of all subjects" } else { "that subject's other sessions" };
            format!("{tested}, by a model trained on {trained}.")
        }
        Protocol::CrossSubject { folds: Some(folds) } => {
            format!(
                "The subjects were split into {folds} groups, and each was tested by a model trained on the others."
            )
        }
        Protocol::MonteCarlo { splits, test_share } => format!(
            "In each of {splits} random splits, {:.0} % of the subjects were tested by a model trained on the others. \
             A window counts once for each split that tested it.",
            100.0 * test_share
        ),
        Protocol::ShuffledWindows { folds } => {
            format!(
                "All windows were shuffled into {folds} folds, each tested by a model trained on the others; {LEAK}."
            )
        }
        Protocol::CrossSubject { folds: None } | Protocol::Auto {} => {
            "Each subject was tested by a model trained on all the others.".to_owned()
        }
    }
}

fn adaptation(adapt: &Adapt) -> String {
    let saw = match (adapt.baseline(), adapt.labelled_windows()) {
        (Some(Baseline { label, seconds }), _) => format!(
            "It saw only the first {} of {} in the test session. {NOT_SCORED}",
            seconds.map_or(format!("{} s (at most half)", Baseline::DEFAULT_SECONDS), |seconds| format!(
                "{seconds} s"
            )),
            label.as_deref().unwrap_or("rest")
        ),
        (None, Some(windows)) => {
            format!(
                "It saw the first {} of each class in the test session, with their labels. {NOT_SCORED}",
                count(windows, "window")
            )
        }
        (None, None) => "It saw all the windows of the test session, but none of their labels.".to_owned(),
    };
    let solver = match adapt {
        Adapt::None {} => {
            return "There was no adaptation. The model saw nothing of the test session.".to_owned();
        }
        Adapt::Recenter { stretch: false, .. } => {
            return format!("Each session was re-centred on its own mean. {saw}");
        }
        Adapt::Recenter { .. } => {
            return format!("Each session was re-centred, and stretched to one dispersion. {saw}");
        }
        Adapt::Zscore { .. } => return format!("Each session's features were z-scored on their own. {saw}"),
        Adapt::MinMax {} => return format!("Each session's features were scaled to their own range. {saw}"),
        Adapt::Coral { .. } => {
            return format!(
                "The test session was given the training windows' mean and covariance (CORAL). {saw}"
            );
        }
        Adapt::Procrustes { .. } => {
            return format!(
                "Each session was re-centred and stretched, and the test session rotated onto the training classes. {saw}"
            );
        }
        Adapt::Sinkhorn(_) => "entropic",
        Adapt::Exact(_) => "exact",
        Adapt::Unbalanced(_) => "unbalanced entropic",
        Adapt::Lpl1(_) => "class-regularised (Lp-L1)",
        Adapt::GroupLasso(_) => "class-regularised (group lasso)",
    };
    let options = adapt.transport().cloned().unwrap_or_default();
    format!(
        "{}{} by {solver} optimal transport{}. {saw}",
        if options.recenter { "Each session was re-centred. " } else { "" },
        match options.direction {
            Direction::Backward => "The test session was moved onto the training windows",
            Direction::Forward =>
                "The model was fitted again, on training windows moved onto the test session",
        },
        if options.cost == Metric::Riemannian { " at a Riemannian cost" } else { "" },
    )
}
