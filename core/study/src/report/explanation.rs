//! Says in words what a recipe's figure was tested on, and what it was allowed to see.

use crate::Recipe;
use crate::recipe::{Adapt, Baseline, Protocol, TestSessions};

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
        Self { protocol: protocol(&recipe.protocol), adaptation: adaptation(&recipe.adapt), caveats }
    }
}

/// Completes "tested on".
pub fn unseen(protocol: &Protocol) -> &'static str {
    match protocol {
        Protocol::CrossSession { .. } => "a session that the model had not been trained on",
        Protocol::CrossSubject { .. } | Protocol::Auto {} => "people that the model had not been trained on",
    }
}

fn protocol(protocol: &Protocol) -> String {
    match *protocol {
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
        Protocol::CrossSubject { folds: None } | Protocol::Auto {} => {
            "Each subject was tested by a model trained on all the others.".to_owned()
        }
    }
}

fn adaptation(adapt: &Adapt) -> String {
    const UNLABELLED: &str = "It saw all the windows of the test session, but none of their labels.";
    match adapt {
        Adapt::None {} => "There was no adaptation. The model saw nothing of the test session.".to_owned(),
        Adapt::Recenter { baseline: None } => {
            format!("Each session was re-centred on its own mean. {UNLABELLED}")
        }
        Adapt::Recenter { baseline: Some(Baseline { label, seconds }) } => {
            let length = seconds
                .map_or(format!("{} s (at most half)", Baseline::DEFAULT_SECONDS), |seconds| {
                    format!("{seconds} s")
                });
            format!(
                "Each session was re-centred on its first {length} of {}. It saw only that baseline of the test \
                 session; those windows, and any that overlap them, were not scored.",
                label.as_deref().unwrap_or("rest")
            )
        }
        Adapt::Sinkhorn(_) => {
            format!(
                "The test session was moved onto the training windows by entropic optimal transport. {UNLABELLED}"
            )
        }
    }
}
