//! The kinds of job, and what each one writes.

mod alternatives;
mod clean;
mod features;
mod findings;
mod fitting;
mod graph;
mod record;
mod statistics;
mod train;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;

pub use self::findings::{Findings, MvarSummary};
pub use self::record::Record;
pub use self::train::TrainResult;
use crate::plan::{Estimate, Plan, Session};
use crate::recipe::Adapt;
use crate::stages::{Note, Stages, Vectors};
use crate::text::count;
use crate::{Host, IcLabel, Model, Recipe, Result, Source, Summary};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum JobKind {
    /// Writes the cleaned signals as a BIDS derivative.
    Clean,
    /// Writes one row of features for each window.
    Features,
    /// Writes the electrode graph, and each window's node features.
    Graph,
    /// Evaluates a recipe, then fits the model to serve.
    Train,
    /// Tests the differences between other jobs, between classes, or in a table.
    Statistics,
}

pub struct Outcome {
    /// The content of `result.json`. The host adds the timings, since a study has no clock.
    pub result: Value,
    pub model: Option<Trained>,
}

pub struct Trained {
    pub model: Model,
    /// Its [`Model::to_bytes`].
    pub bundle: Vec<u8>,
}

/// Refuses a recipe that does not fit the dataset, or that costs too much, without reading a signal.
pub fn check(
    kind: JobKind,
    recipe: &Recipe,
    source: &dyn Source,
    summary: &Summary,
    iclabel: Option<&IcLabel>,
) -> Result<Estimate> {
    match kind {
        JobKind::Statistics => {
            statistics::check(recipe, source, summary, iclabel).map(|()| Estimate::default())
        }
        JobKind::Train if recipe.alternatives.is_some() => {
            alternatives::plans(&recipe.alternatives()?, source, summary, iclabel)
                .and_then(|plans| Estimate::of_alternatives(&plans))
        }
        _ => {
            let mut plan = Plan::new(kind, recipe, source, summary)?;
            plan.resolve_cleaning(kind, iclabel)?;
            Ok(plan.estimate)
        }
    }
}

/// Runs on the current rayon pool. The result does not depend on its size.
pub fn run(kind: JobKind, recipe: &Recipe, summary: &Summary, host: &Host) -> Result<Outcome> {
    match kind {
        JobKind::Statistics => return statistics::run(recipe, summary, host),
        JobKind::Train if recipe.alternatives.is_some() => {
            return alternatives::run(&recipe.alternatives()?, summary, host);
        }
        _ => {}
    }
    let mut plan = Plan::new(kind, recipe, host.source, summary)?;
    plan.resolve_cleaning(kind, host.iclabel)?;
    host.monitor.log(&format!(
        "{}, {}, classes {}",
        count(plan.subjects().count(), "subject"),
        count(plan.sessions.len(), "session"),
        plan.classes.names.join(", ")
    ));
    let stages = Stages::new(&plan, host);
    match kind {
        JobKind::Clean => clean::run(&plan, &stages, host),
        JobKind::Features => features::run(&plan, &stages, host),
        JobKind::Graph => graph::run(&plan, &stages, host),
        JobKind::Train => train::run(&plan, &stages, host, None),
        JobKind::Statistics => unreachable!("it has returned above"),
    }
}

/// Every session's vectors, and the stages' warnings.
fn measure(
    plan: &Plan,
    stages: &Stages,
    host: &Host,
    adapt: &Adapt,
    until: f64,
) -> Result<(Vec<Vectors>, Vec<String>)> {
    let sessions =
        host.share("features", 0.0..until, &plan.sessions, |session| stages.vectors(session, adapt))?;
    let texts =
        plan.sessions.iter().zip(&sessions).flat_map(|(session, own)| note_texts(session, &own.index.notes));
    let warnings: Vec<String> = texts.collect();
    let windows: usize = sessions.iter().map(|session| session.index.windows.len()).sum();
    crate::error::require!(windows > 0, "there is no usable window. {}", crate::text::list(&warnings));
    host.monitor.log(&format!("{} of {}", count(windows, "window"), count(plan.columns.len(), "feature")));
    Ok((sessions, warnings))
}

fn note_texts<'a>(session: &'a Session, notes: &'a [Note]) -> impl Iterator<Item = String> + 'a {
    notes.iter().map(|note| note.text(&session.entries, &session.title()))
}
