//! Scores recordings: a short one at once, a long one or a dataset in a job.

use axum::Json;
use axum::body::Body;
use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use cogload_jobs::{Errand, LongRecording, StoredSource};
use cogload_store::{Job, JobState, LabStore, ModelVersion, StoredFile, new_id};
use cogload_study::{CalibrationKind, MemorySource, Prediction, Summary};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::Routes;
use super::jobs::find_version;
use super::models::VersionPath;
use crate::auth::{AnyRole, Member, Predictor};
use crate::document::FileContent;
use crate::error::{ApiError, ApiResult};
use crate::extract::JsonBody;
use crate::posted::Posted;
use crate::samples::{Files, SampleQuery, Samples};
use crate::state::App;

/// Longer recordings would hold up other requests.
const AT_ONCE_S: f64 = 600.0;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(predict)).routes(routes!(get_prediction)).routes(routes!(predict_dataset))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct PredictionQuery {
    /// The id of a calibration of this model version. An adapted model needs it.
    calibration: Option<String>,
    /// Whose recording it is. A per-subject model needs it, unless the calibration names the subject.
    subject: Option<String>,
    /// Adds `smoothed_score`, in which a score's weight falls to 1/e after this many seconds.
    #[param(example = 10)]
    smooth: Option<f64>,
    /// Adds the recording to the lab's dataset `Posted recordings`.
    keep: Option<bool>,
}

#[derive(Serialize, ToSchema)]
struct PredictionReply {
    /// Reads the prediction back at `GET /v1/predictions/{id}`.
    id: String,
    #[schema(example = "workload")]
    model: String,
    #[schema(example = 1)]
    version: i64,
    /// The id of the calibration that was used.
    calibration: Option<String>,
    #[serde(flatten)]
    prediction: Prediction,
}

#[derive(Serialize, ToSchema)]
struct PendingPrediction {
    /// Of the prediction, and of the job that makes it.
    id: String,
    state: JobState,
    progress: f64,
}

/// Predict workload for a recording
///
/// The body is a recording, which is not kept unless `keep` says so. The model is never adapted on it. More than
/// 10 minutes of signal are scored by a job.
#[utoipa::path(
    post, path = "/v1/models/{name}/versions/{v}/predictions", tag = "models",
    security(("key" = ["owner", "member", "app"])),
    params(VersionPath, PredictionQuery, SampleQuery),
    request_body(content((FileContent = "application/octet-stream"), (Samples = "application/json"))),
    responses(
        (status = 200, description = "A label and probabilities for each window", body = PredictionReply),
        (status = 202, description = "Ask `GET /v1/predictions/{id}` for the prediction", body = PendingPrediction),
    ),
)]
async fn predict(
    Predictor(lab): Predictor,
    State(app): State<App>,
    Path(path): Path<VersionPath>,
    Query(query): Query<PredictionQuery>,
    Query(samples): Query<SampleQuery>,
    body: Body,
) -> ApiResult<Response> {
    let version = path.find(&lab).await?;
    let posted = Posted::read(body, app.limits).await?;
    let PredictionQuery { calibration: calibration_id, subject, smooth, keep } = query;
    if smooth.is_some_and(|seconds| !(seconds > 0.0 && seconds.is_finite())) {
        return Err(ApiError::bad_request("smooth must be a number of seconds above 0"));
    }
    let calibration = match &calibration_id {
        Some(id) => Some(app.calibrations.get(&lab, &calibration_hash(&lab, &version, id).await?).await?),
        None => None,
    };
    let model = app.models.get(&lab, &version.hash).await?;
    model.check_caller(subject.as_deref(), calibration.as_deref()).map_err(|error| {
        if calibration.is_some() || model.card().calibration == CalibrationKind::None {
            return error.into();
        }
        let route = route(&version.model, version.version);
        let subject = if model.card().subjects.is_empty() { "" } else { "?subject=SUBJECT" };
        ApiError::unprocessable(format!(
            "{error}. Make a calibration with POST {route}/calibrations{subject}, \
             then POST {route}/predictions?calibration=ID"
        ))
    })?;
    let whose = subject.clone();
    let (files, prediction) = app
        .compute(move || {
            let files = posted.into_files(&samples)?;
            let source = MemorySource::new(files.clone());
            let predict = || model.predict(whose.as_deref(), calibration.as_deref(), &source);
            Ok((files, (model.duration_s(&source)? <= AT_ONCE_S).then(predict).transpose()?))
        })
        .await?;

    let keep = keep == Some(true);
    let stored = if keep || prediction.is_none() { store(&lab, files).await? } else { Vec::new() };
    let (model, number, calibration) = (version.model.clone(), version.version, calibration_id);
    let (id, response) = match prediction {
        Some(mut prediction) => {
            smooth.into_iter().for_each(|seconds| prediction.smooth(seconds));
            let reply = PredictionReply { id: new_id(), model, version: number, calibration, prediction };
            let text = serde_json::to_string(&reply).map_err(ApiError::internal)?;
            lab.add_prediction(&reply.id, &version, &text).await?;
            (reply.id, as_json(text))
        }
        None => {
            let long =
                LongRecording { model, version: number, calibration, subject, smooth, files: stored.clone() };
            let job = queue(&lab, long).await?;
            (job.id.clone(), pending(job))
        }
    };
    if keep {
        let under_id = |file: StoredFile| StoredFile { path: format!("{id}/{}", file.path), ..file };
        lab.add_files(&lab.posted_recordings().await?, &Vec::from_iter(stored.into_iter().map(under_id)))
            .await?;
    }
    Ok(response)
}

async fn store(lab: &LabStore, files: Files) -> ApiResult<Vec<StoredFile>> {
    lab.expect_room(files.iter().map(|(_, content)| content.len() as u64).sum()).await?;
    let mut stored = Vec::new();
    for (path, content) in files {
        stored.push(lab.put_object(content).await?.at(path));
    }
    Ok(stored)
}

async fn queue(lab: &LabStore, long: LongRecording) -> ApiResult<Job> {
    let files = long.files.clone();
    let submit = async {
        // Every job has a dataset version. This one reads nothing from it.
        let dataset = lab.posted_recordings().await?;
        let version = match lab.version(&dataset.id).await? {
            Some(version) => version,
            None => lab.create_version(&dataset, &[], serde_json::json!(Summary::default())).await?,
        };
        Errand::Prediction(long).submit(lab, &version).await
    };
    let submitted = submit.await;
    match &submitted {
        Ok(job) => lab.lend_to_job(job, &files).await?,
        Err(_) => lab.discard_unused(&files).await?,
    }
    Ok(submitted?)
}

fn as_json(text: impl IntoResponse) -> Response {
    ([(CONTENT_TYPE, "application/json")], text).into_response()
}

fn pending(Job { id, state, progress, .. }: Job) -> Response {
    (StatusCode::ACCEPTED, Json(PendingPrediction { id, state, progress })).into_response()
}

fn route(model: &str, version: i64) -> String {
    format!("/v1/models/{model}/versions/{version}")
}

async fn calibration_hash(lab: &LabStore, version: &ModelVersion, id: &str) -> ApiResult<String> {
    let record = lab.calibration(id).await?.ok_or_else(|| ApiError::no_such("calibration", id))?;
    if (&record.model, record.version) != (&version.model, version.version) {
        return Err(ApiError::unprocessable(format!(
            "the calibration is for {}; predict there, or make one with POST {}/calibrations",
            route(&record.model, record.version),
            route(&version.model, version.version),
        )));
    }
    Ok(record.hash)
}

/// Read a prediction back
///
/// If the job of a long recording has failed, this gives a 422 with the cause.
#[utoipa::path(
    get, path = "/v1/predictions/{id}", tag = "models", security(("key" = ["owner", "member", "viewer", "app"])),
    params(("id" = String, Path, description = "The prediction's id")),
    responses(
        (status = 200, description = "The prediction, as it was answered", body = PredictionReply),
        (status = 202, description = "Its job has not ended yet", body = PendingPrediction),
    ),
)]
async fn get_prediction(AnyRole(lab): AnyRole, Path(id): Path<String>) -> ApiResult<Response> {
    if let Some(text) = lab.prediction(&id).await? {
        return Ok(as_json(text));
    }
    let unknown = || ApiError::no_such("prediction", &id);
    let job = lab.job(&id).await?.filter(|job| job.kind == "prediction").ok_or_else(unknown)?;
    match job.state {
        JobState::Queued | JobState::Running => Ok(pending(job)),
        JobState::Succeeded => {
            let file = lab.job_file(&job, LongRecording::REPLY_FILE).await?.ok_or_else(unknown)?;
            Ok(as_json(lab.object(&file.hash).await?))
        }
        _ => Err(ApiError::unprocessable(job.error.unwrap_or_else(|| "its job was cancelled".to_owned()))),
    }
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"dataset": "0199c5a2-7c44-7d02-9b6a-51e0c3a8f402"})))]
struct DatasetToScore {
    /// A dataset's id, which means its latest version, or the id of a version.
    dataset: String,
}

/// Score a whole dataset
///
/// The job writes `predictions.csv`, and each recording's summary in `result.json`. An adapted model is calibrated
/// on each session: on its baseline, or on all its windows.
#[utoipa::path(
    post, path = "/v1/models/{name}/versions/{v}/jobs", tag = "models", security(("key" = ["owner", "member"])),
    params(VersionPath),
    request_body = DatasetToScore,
    responses((status = 202, description = "The job, queued", body = Job)),
)]
async fn predict_dataset(
    Member(lab): Member,
    State(app): State<App>,
    Path(path): Path<VersionPath>,
    JsonBody(DatasetToScore { dataset }): JsonBody<DatasetToScore>,
) -> ApiResult<(StatusCode, Json<Job>)> {
    let (version, dataset) = (path.find(&lab).await?, find_version(&lab, &dataset).await?);
    let model = app.models.get(&lab, &version.hash).await?;
    let source = StoredSource::new(&lab, lab.version_files(&dataset).await?);
    app.compute(move || Ok(model.check_dataset(&source)?)).await?;
    let errand = Errand::Predict { model: version.model, version: version.version };
    Ok((StatusCode::ACCEPTED, Json(errand.submit(&lab, &dataset).await?)))
}
