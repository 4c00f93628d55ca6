use axum::Json;
use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use cogload_jobs::StudyData;
use cogload_store::{DatasetVersion, Input, Job, JobState, LabStore, NewJob, Page};
use cogload_study::{Estimate, JobKind, Preset, Recipe};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::Routes;
use super::datasets::find_usable;
use crate::auth::{Member, Reader};
use crate::error::{ApiError, ApiResult};
use crate::extract::{JsonBody, Paging};
use crate::names::{check_model_name, default_model_name};
use crate::state::blocking;

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(submit_job, list_jobs))
        .routes(routes!(get_job))
        .routes(routes!(cancel_job))
        .routes(routes!(list_presets))
}

pub(super) async fn find_job(lab: &LabStore, id: &str) -> ApiResult<Job> {
    lab.job(id).await?.ok_or_else(|| ApiError::no_such("job", id))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
pub(super) struct JobPath {
    /// The job's id.
    pub id: String,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({
    "kind": "train", "dataset": "0199c5a2-7c44-7d02-9b6a-51e0c3a8f402", "recipe": "riemann", "model": "workload"
})))]
struct Submission {
    kind: JobKind,
    /// A dataset's id, which means its latest version, or the id of a version. A `statistics` job that
    /// compares jobs needs none.
    dataset: Option<String>,
    /// Further datasets or versions, studied together with `dataset` on the channels that all have.
    #[serde(default)]
    #[schema(max_items = 99)]
    pool: Vec<String>,
    /// A preset's name, or a recipe object.
    #[serde(default = "default_recipe")]
    #[schema(value_type = Value)]
    recipe: Value,
    /// The name under which a `train` job registers its model. By default `DATASET-PRESET`.
    model: Option<String>,
}

#[derive(Serialize, ToSchema)]
#[schema(as = SubmittedJob)]
struct Submitted {
    #[serde(flatten)]
    job: Job,
    estimate: Estimate,
}

fn default_recipe() -> Value {
    "riemann".into()
}

/// Submit a job
///
/// The recipe is checked against the dataset first, and refused with a 422 if it does not fit or would cost too much.
#[utoipa::path(
    post, path = "/v1/jobs", tag = "jobs", security(("key" = ["owner", "member"])),
    request_body = Submission,
    responses((status = 202, description = "The job, queued, and its estimated cost", body = Submitted)),
)]
async fn submit_job(
    Member(lab): Member,
    State(app): State<crate::state::App>,
    JsonBody(submission): JsonBody<Submission>,
) -> ApiResult<(StatusCode, Json<Submitted>)> {
    let (kind, recipe) = (submission.kind, Recipe::resolve(&submission.recipe)?);
    let inputs = find_inputs(&lab, &submission, &recipe).await?;
    let model = model_name(&submission, &inputs[0])?;
    let kind_name = serde_json::to_value(kind).map_err(ApiError::internal)?;
    let resolved = serde_json::to_value(&recipe).map_err(ApiError::internal)?;

    let StudyData { source, summary } = StudyData::of(&inputs).await?;
    let source = cogload_jobs::compared_results(&lab, kind, &recipe).await?.unwrap_or(source);
    if source.is_restricted() && !matches!(kind_name.as_str(), Some("train" | "statistics")) {
        return Err(ApiError::forbidden(format!(
            "the dataset was granted only to compute on, and a {kind_name} job would give out its signals or features"
        )));
    }
    let estimate =
        blocking(move || Ok(cogload_study::check(kind, &recipe, &*source, &summary, app.iclabel.as_ref())?))
            .await?;

    let kind = kind_name.as_str().unwrap_or_default();
    for Input { source, version } in &inputs {
        source
            .owner
            .audit_use(
                &lab,
                format!("submit a {kind} job on dataset {} version {}", version.dataset_id, version.version),
            )
            .await?;
    }
    let new = NewJob { kind, version: &inputs[0].version, recipe: &resolved, model: model.as_deref() };
    let pooled: Vec<_> = inputs[1..].iter().map(|input| &input.version).collect();
    Ok((StatusCode::ACCEPTED, Json(Submitted { job: lab.submit_pooled_job(new, &pooled).await?, estimate })))
}

/// A comparison of jobs is filed under the first one's dataset.
async fn dataset_id(lab: &LabStore, submission: &Submission, recipe: &Recipe) -> ApiResult<String> {
    match (&submission.dataset, submission.kind, recipe.compared_jobs()) {
        (Some(id), ..) => Ok(id.clone()),
        (None, JobKind::Statistics, [first, ..]) => Ok(find_job(lab, first).await?.dataset_version),
        _ => Err(ApiError::unprocessable("give `dataset`, the id of a dataset or of a version")),
    }
}

async fn find_inputs(lab: &LabStore, submission: &Submission, recipe: &Recipe) -> ApiResult<Vec<Input>> {
    let most = if submission.kind == JobKind::Clean { 0 } else { 99 };
    if submission.pool.len() > most {
        return Err(ApiError::unprocessable(format!(
            "a job of this kind can have {most} datasets in `pool`"
        )));
    }
    let mut inputs = vec![find_input(lab, &dataset_id(lab, submission, recipe).await?).await?];
    for id in &submission.pool {
        inputs.push(find_input(lab, id).await?);
    }
    Ok(inputs)
}

async fn find_input(lab: &LabStore, id: &str) -> ApiResult<Input> {
    if let Some(input) = lab.input(id).await? {
        return Ok(input);
    }
    find_usable(lab, id).await?;
    Err(ApiError::unprocessable(format!(
        "the dataset has no version yet; freeze one with POST /v1/datasets/{id}/versions"
    )))
}

/// For uses that no grant covers.
pub(super) async fn find_version(lab: &LabStore, id: &str) -> ApiResult<DatasetVersion> {
    let Input { version, .. } = find_input(lab, id).await?;
    lab.version(&version.id)
        .await?
        .ok_or_else(|| ApiError::forbidden("this needs one of the lab's own datasets"))
}

/// Only a `train` job makes a model.
fn model_name(submission: &Submission, input: &Input) -> ApiResult<Option<String>> {
    if !matches!(submission.kind, JobKind::Train) {
        return Ok(None);
    }
    if let Some(name) = &submission.model {
        return check_model_name(name).map(|()| Some(name.clone()));
    }
    let preset = submission.recipe.as_str().or(submission.recipe["extends"].as_str());
    Ok(Some(default_model_name(&input.source.dataset.name, preset)))
}

/// List jobs
#[utoipa::path(
    get, path = "/v1/jobs", tag = "jobs", security(("key" = ["owner", "member", "viewer"])),
    params(Paging),
    responses((status = 200, description = "Newest first", body = Page<Job>)),
)]
async fn list_jobs(Reader(lab): Reader, Query(paging): Query<Paging>) -> ApiResult<Json<Page<Job>>> {
    Ok(Json(lab.jobs(&paging.request()?).await?))
}

/// Get a job's state and progress
#[utoipa::path(
    get, path = "/v1/jobs/{id}", tag = "jobs", security(("key" = ["owner", "member", "viewer"])),
    params(JobPath),
    responses((status = 200, description = "The job", body = Job)),
)]
async fn get_job(Reader(lab): Reader, Path(path): Path<JobPath>) -> ApiResult<Json<Job>> {
    Ok(Json(find_job(&lab, &path.id).await?))
}

/// Cancel a job
///
/// A cancelled job publishes nothing. One that has already succeeded or failed gives a 409.
#[utoipa::path(
    post, path = "/v1/jobs/{id}/cancel", tag = "jobs", security(("key" = ["owner", "member"])),
    params(JobPath),
    responses((status = 200, description = "The job, cancelled", body = Job)),
)]
async fn cancel_job(Member(lab): Member, Path(path): Path<JobPath>) -> ApiResult<Json<Job>> {
    lab.cancel_job(&path.id).await?;
    let job = find_job(&lab, &path.id).await?;
    if job.state != JobState::Cancelled {
        return Err(ApiError::conflict("the job has already ended, so it cannot be cancelled"));
    }
    Ok(Json(job))
}

/// List the recipe presets
#[utoipa::path(
    get, path = "/v1/presets", tag = "jobs", security(("key" = ["owner", "member", "viewer"])),
    responses((status = 200, description = "All of them", body = Page<Preset>)),
)]
async fn list_presets(_: Reader) -> Json<Page<Preset>> {
    Json(Page { items: cogload_study::presets(), next_cursor: None })
}
