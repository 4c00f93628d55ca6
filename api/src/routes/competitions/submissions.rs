use axum::Json;
use axum::body::Body;
use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use bytes::Bytes;
use cogload_jobs::{Errand, competition_data};
use cogload_store::{Admission, JobState, NewSubmission, Page};
use cogload_study::Recipe;
use cogload_study::competition::{Answers, Phase, Stage, check_recipe};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::data::{TABLE_BYTES, data_job};
use super::{CompetitionPath, Routes};
use crate::competitions::{Participant, Submitter, Visitor, marking};
use crate::error::{ApiError, ApiResult};
use crate::extract::{LimitedBody, Paging, parse_json};
use crate::state::App;

const ENDED: &str = "the competition has ended";

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(submit_answers, list_submissions)).routes(routes!(get_submission))
}

#[derive(Serialize, ToSchema)]
#[schema(as = CompetitionSubmission)]
struct Submission {
    id: String,
    /// The team's name. Null for the organiser's own, which is not ranked.
    team: Option<String>,
    phase: Option<String>,
    state: SubmissionState,
    /// On the public rows.
    score: Option<f64>,
    /// Shown to the organiser, and to teams once the competition has ended.
    private_score: Option<f64>,
    /// Why it failed.
    error: Option<String>,
    /// The id of a recipe's job. Shown only to the organiser.
    job: Option<String>,
    /// What the calling team may still submit today. Null means no limit.
    remaining_today: Option<i64>,
    #[schema(format = DateTime)]
    created_at: String,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum SubmissionState {
    Pending,
    Scored,
    Failed,
}

impl Submission {
    fn new(stored: cogload_store::Submission, visitor: &Visitor, remaining_today: Option<i64>) -> Self {
        let cancelled =
            (stored.job_state == Some(JobState::Cancelled)).then(|| "its job was cancelled".to_owned());
        let error = stored.mark.error.or(stored.job_error).or(cancelled);
        Self {
            id: stored.id,
            team: stored.team,
            phase: stored.phase,
            state: match (&error, stored.mark.public_score) {
                (Some(_), _) => SubmissionState::Failed,
                (None, Some(_)) => SubmissionState::Scored,
                (None, None) => SubmissionState::Pending,
            },
            score: stored.mark.public_score,
            private_score: stored.mark.private_score.filter(|_| visitor.sees_private_scores()),
            error,
            job: stored.job_id.filter(|_| visitor.is_organiser()),
            remaining_today,
            created_at: stored.created_at,
        }
    }
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"recipe": "riemann"})))]
struct RecipeSubmission {
    /// A preset's name, or a recipe object.
    #[schema(value_type = Value)]
    recipe: Value,
}

/// Submit answers, or a recipe
///
/// A CSV has `id`, and `label` or a `p_CLASS` column for each class. A recipe is trained on the training data and
/// answers the test windows, in a job of the organiser's. What is refused costs nothing of the daily limit.
#[utoipa::path(
    post, path = "/v1/competitions/{id}/submissions", tag = "competitions",
    security(("key" = ["owner", "member", "team"])),
    params(CompetitionPath),
    request_body(content((String = "text/csv", example = "id,label\nw01,high\n"), (RecipeSubmission = "application/json"))),
    responses(
        (status = 201, description = "The CSV, scored", body = Submission),
        (status = 202, description = "The recipe, queued", body = Submission),
    ),
)]
async fn submit_answers(
    Submitter(visitor): Submitter,
    State(app): State<App>,
    body: Body,
) -> ApiResult<(StatusCode, Json<Submission>)> {
    let content = LimitedBody::new(body, TABLE_BYTES)?.collect().await?;
    // After the body, so that a slow upload cannot outlast the deadline.
    let visitor = visitor.reloaded().await?;
    let phase = open_phase(&visitor)?;
    if visitor.remaining_today().await? == Some(0) {
        return Err(over_limit(&visitor, phase));
    }
    let (status, id) = if content.trim_ascii_start().starts_with(b"{") {
        (StatusCode::ACCEPTED, admit_recipe(&app, &visitor, phase, parse_json(&content)?).await?)
    } else {
        (StatusCode::CREATED, admit_table(&app, &visitor, phase, content).await?)
    };
    Ok((status, Json(describe(&app, &visitor, &id).await?)))
}

fn open_phase(visitor: &Visitor) -> ApiResult<Option<&Phase>> {
    match visitor.stage() {
        Stage::Open(phase) => Ok(phase),
        _ if visitor.is_organiser() => Ok(None),
        Stage::Waiting(Phase { name, starts_at, .. }) => {
            Err(ApiError::conflict(format!("phase {name} starts at {}", starts_at.unwrap_or_default())))
        }
        Stage::Ended => Err(ApiError::conflict(ENDED)),
    }
}

fn over_limit(visitor: &Visitor, phase: Option<&Phase>) -> ApiError {
    let limit = visitor.daily_limit(phase).unwrap_or_default();
    ApiError::new(
        StatusCode::TOO_MANY_REQUESTS,
        format!("the team has used its daily limit of {limit}; the count starts again at 00:00 UTC"),
    )
}

async fn admit_table(
    app: &App,
    visitor: &Visitor,
    phase: Option<&Phase>,
    content: Bytes,
) -> ApiResult<String> {
    let ((truth, _), metric, table) = (marking::truth(app, visitor).await?, visitor.metric, content.clone());
    app.compute(move || Ok(Answers::parse(&table, &truth, metric).map(drop)?)).await?;
    admit(visitor, phase, Some(&visitor.lab.put_object(content).await?.hash)).await
}

async fn admit_recipe(
    app: &App,
    visitor: &Visitor,
    phase: Option<&Phase>,
    RecipeSubmission { recipe }: RecipeSubmission,
) -> ApiResult<String> {
    let (lab, recipe, data_job) = (&visitor.lab, Recipe::resolve(&recipe)?, data_job(visitor).await?);
    let version = lab.version(&data_job.dataset_version).await?;
    let version = version.ok_or_else(|| ApiError::conflict("the competition's dataset no longer exists"))?;
    let data = competition_data(lab, &data_job).await?;
    let iclabel = app.iclabel.clone();
    let recipe = app
        .compute(move || Ok(check_recipe(&recipe, &data, iclabel.as_ref()).map(|()| Box::new(recipe))?))
        .await?;

    let (errand, id) =
        (Errand::Submission { data_job: data_job.id, recipe }, admit(visitor, phase, None).await?);
    match errand.submit(lab, &version).await {
        Ok(job) => lab.set_submission_job(&id, &job.id).await?,
        Err(error) => {
            lab.delete_submission(&id).await?;
            return Err(error.into());
        }
    }
    Ok(id)
}

async fn admit(visitor: &Visitor, phase: Option<&Phase>, hash: Option<&str>) -> ApiResult<String> {
    let name = phase.map(|phase| phase.name.as_str());
    let new =
        NewSubmission { team: visitor.team(), phase: name, daily_limit: visitor.daily_limit(phase), hash };
    match visitor.lab.admit(&visitor.competition, new).await? {
        Admission::Admitted(id) => Ok(id),
        Admission::OverLimit => Err(over_limit(visitor, phase)),
        Admission::Closed => Err(ApiError::conflict(ENDED)),
    }
}

async fn describe(app: &App, visitor: &Visitor, id: &str) -> ApiResult<Submission> {
    let is_visible = |found: &cogload_store::Submission| {
        visitor.team().is_none_or(|team| found.team_id.as_ref() == Some(&team.id))
    };
    let found = visitor.lab.submission(&visitor.competition, id).await?.filter(is_visible);
    let mut stored = found.ok_or_else(|| ApiError::not_found(format!("there is no submission {id:?}")))?;
    marking::bring_up_to_date(app, visitor, std::slice::from_mut(&mut stored)).await?;
    Ok(Submission::new(stored, visitor, visitor.remaining_today().await?))
}

/// List submissions
///
/// A team sees its own, and the organiser everybody's.
#[utoipa::path(
    get, path = "/v1/competitions/{id}/submissions", tag = "competitions",
    security(("key" = ["owner", "member", "viewer", "team"])),
    params(CompetitionPath, Paging),
    responses((status = 200, description = "Newest first", body = Page<Submission>)),
)]
async fn list_submissions(
    Participant(visitor): Participant,
    State(app): State<App>,
    Query(paging): Query<Paging>,
) -> ApiResult<Json<Page<Submission>>> {
    let mut page = visitor.lab.submissions(&visitor.competition, visitor.team(), &paging.request()?).await?;
    marking::bring_up_to_date(&app, &visitor, &mut page.items).await?;
    let remaining = visitor.remaining_today().await?;
    Ok(Json(page.try_map(|stored| ApiResult::Ok(Submission::new(stored, &visitor, remaining)))?))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
struct SubmissionPath {
    /// The submission's id.
    submission: String,
}

/// Get a submission
#[utoipa::path(
    get, path = "/v1/competitions/{id}/submissions/{submission}", tag = "competitions",
    security(("key" = ["owner", "member", "viewer", "team"])),
    params(CompetitionPath, SubmissionPath),
    responses((status = 200, description = "The submission", body = Submission)),
)]
async fn get_submission(
    Participant(visitor): Participant,
    State(app): State<App>,
    Path(path): Path<SubmissionPath>,
) -> ApiResult<Json<Submission>> {
    Ok(Json(describe(&app, &visitor, &path.submission).await?))
}
