//! A score is a function of two stored files, and is worked out again whenever the truth is another one.
//! So a corrected truth, a finished job and a crash halfway all need the same thing: the next reader.

use std::sync::Arc;

use cogload_store::{Mark, PageRequest, Submission};
use cogload_study::competition::{Answers, Truth};

use super::Visitor;
use crate::error::{ApiError, ApiResult};
use crate::state::App;

/// The current truth, and its hash.
pub(crate) async fn truth<'a>(app: &App, visitor: &'a Visitor) -> ApiResult<(Arc<Truth>, &'a str)> {
    let hash = visitor.competition.truth.as_deref();
    let hash =
        hash.ok_or_else(|| ApiError::conflict("the organiser has not given the competition its truth yet"))?;
    let (content, metric) = (visitor.lab.object(hash).await?, visitor.metric);
    Ok((app.compute(move || Ok(Arc::new(Truth::parse(&content, metric)?))).await?, hash))
}

pub(crate) async fn bring_up_to_date(
    app: &App,
    visitor: &Visitor,
    submissions: &mut [Submission],
) -> ApiResult<()> {
    let current = &visitor.competition.truth;
    let is_stale = |own: &Submission| own.answers.is_some() && own.mark.scored_against != *current;
    if current.is_none() || !submissions.iter().any(is_stale) {
        return Ok(());
    }
    let (truth, hash) = truth(app, visitor).await?;
    for submission in submissions {
        let Some(answers) = submission.answers.as_ref().filter(|_| is_stale(submission)) else { continue };
        let (content, truth, metric) = (visitor.lab.object(answers).await?, truth.clone(), visitor.metric);
        let score =
            move || Answers::parse_accepted(&content, &truth, metric).map(|own| truth.score(&own, metric));
        let scored = app.compute(move || Ok(score())).await?;
        let standings = scored.as_ref().ok().map(|scored| serde_json::json!(scored).to_string());
        let mark = match scored {
            Ok(scored) => Mark {
                public_score: scored.public.map(|standing| standing.score),
                private_score: scored.private.map(|standing| standing.score),
                ..Mark::default()
            },
            Err(error) => {
                Mark { error: Some(format!("it does not fit the present truth: {error}")), ..Mark::default() }
            }
        };
        submission.mark = Mark { scored_against: Some(hash.to_owned()), ..mark };
        visitor.lab.mark_submission(&submission.id, &submission.mark, standings.as_deref()).await?;
    }
    Ok(())
}

/// Every submission with its present score, oldest first.
pub(crate) async fn all_marked(app: &App, visitor: &Visitor) -> ApiResult<Vec<Submission>> {
    let everything = PageRequest { cursor: None, limit: u32::MAX };
    let mut submissions = visitor.lab.submissions(&visitor.competition, None, &everything).await?.items;
    submissions.reverse();
    bring_up_to_date(app, visitor, &mut submissions).await?;
    Ok(submissions)
}
