//! The leaderboard that a visitor may see.

use std::collections::BTreeMap;

use cogload_store::Submission;
use cogload_study::competition::{Entry, Leaderboard, Scored, Split};
use serde::Deserialize;
use utoipa::IntoParams;

use super::{Visitor, marking};
use crate::error::{ApiError, ApiResult};
use crate::state::App;

#[derive(Default, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(crate) struct BoardQuery {
    /// By default `public`. Only the organiser sees `private` before the end.
    #[param(inline)]
    pub split: Option<Split>,
    /// Counts only the submissions of this phase.
    pub phase: Option<String>,
}

pub(crate) async fn leaderboard(app: &App, visitor: &Visitor, query: &BoardQuery) -> ApiResult<Leaderboard> {
    let split = query.split.unwrap_or_default();
    if split == Split::Private && !visitor.sees_private_scores() {
        return Err(ApiError::forbidden("the private leaderboard is shown when the competition has ended"));
    }
    if let Some(name) = &query.phase
        && visitor.schedule.phases().iter().all(|phase| phase.name != *name)
    {
        return Err(ApiError::not_found(format!("the competition has no phase {name:?}")));
    }
    let mut teams: BTreeMap<String, Vec<(Submission, f64)>> = BTreeMap::new();
    for submission in marking::all_marked(app, visitor).await? {
        if let (Some(team), Some(score)) = (submission.team.clone(), submission.mark.public_score)
            && (query.phase.is_none() || query.phase == submission.phase)
        {
            teams.entry(team).or_default().push((submission, score));
        }
    }
    let mut entries = Vec::new();
    for (team, own) in teams {
        // By the public score on either board: the best private score would reward submitting often.
        let submissions = own.len();
        let Some(best) = visitor.metric.best(own.into_iter()) else { continue };
        let Some(standings) = visitor.lab.standings(&best).await? else { continue };
        let scored: Scored = serde_json::from_str(&standings).map_err(ApiError::internal)?;
        if let Some(standing) = if split == Split::Public { scored.public } else { scored.private } {
            entries.push(Entry {
                team,
                submission: best.id,
                submitted_at: best.created_at,
                submissions,
                standing,
            });
        }
    }
    let (name, metric) = (visitor.competition.rules.name.clone(), visitor.metric);
    app.compute(move || Ok(Leaderboard::new(name, metric, split, entries))).await
}
