//! Serves a model: calibrations and predictions.

use axum::Json;
use axum::body::Body;
use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use cogload_jobs::{Errand, StoredSource};
use cogload_store::{Job, LabStore, ModelVersion, new_id};
use cogload_study::{CalibrationKind, Error, Prediction};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::Routes;
use super::jobs::find_version;
use super::models::VersionPath;
use crate::auth::{Member, Predictor, Reader};
use crate::document::FileContent;
use crate::error::{ApiError, ApiResult};
use crate::extract::JsonBody;
use crate::posted::Posted;
use crate::state::App;

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(calibrate))
        .routes(routes!(predict))
        .routes(routes!(get_prediction))
        .routes(routes!(predict_dataset))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct CalibrationQuery {
    /// Whose recording it is. A per-subject model needs it.
    subject: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct CalibrationReply {
    /// Pass this as `calibration` to predict with the same model version.
    id: String,
    #[schema(example = "workload")]
    model: String,
    #[schema(example = 1)]
    version: i64,
    subject: Option<String>,
    /// How many windows it was fitted on.
    #[schema(example = 87)]
    windows: usize,
    warnings: Vec<String>,
}

/// Calibrate a model to a session
///
/// The body is a recording, or a zip of several. The model's card says what they must hold. They are not kept.
#[utoipa::path(
    post, path = "/v1/models/{name}/versions/{v}/calibrations", tag = "models",
    security(("key" = ["owner", "member", "app"])),
    params(VersionPath, CalibrationQuery),
    request_body(content = FileContent, content_type = "application/octet-stream"),
    responses((status = 201, description = "The calibration", body = CalibrationReply)),
)]
async fn calibrate(
    Predictor(lab): Predictor,
    State(app): State<App>,
    Path(path): Path<VersionPath>,
    Query(query): Query<CalibrationQuery>,
    body: Body,
) -> ApiResult<(StatusCode, Json<CalibrationReply>)> {
    let version = path.find(&lab).await?;
    let posted = Posted::read(body, app.limits).await?;
    let model = app.models.get(&lab, &version.hash).await?;
    let calibration =
        app.compute(move || Ok(model.calibrate(query.subject.as_deref(), &posted.into_source()?)?)).await?;
    let content = lab.put_object(calibration.to_bytes().into()).await?;
    let reply = CalibrationReply {
        id: lab.add_calibration(&version, &content).await?,
        model: version.model,
        version: version.version,
        subject: calibration.subject().map(str::to_owned),
        windows: calibration.windows(),
        warnings: calibration.warnings().to_vec(),
    };
    Ok((StatusCode::CREATED, Json(reply)))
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

/// Predict workload for a recording
///
/// The body is a recording, which is not kept. The model is never adapted on it.
#[utoipa::path(
    post, path = "/v1/models/{name}/versions/{v}/predictions", tag = "models",
    security(("key" = ["owner", "member", "app"])),
    params(VersionPath, PredictionQuery),
    request_body(content = FileContent, content_type = "application/octet-stream"),
    responses((status = 200, description = "A label and probabilities for each window", body = PredictionReply)),
)]
async fn predict(
    Predictor(lab): Predictor,
    State(app): State<App>,
    Path(path): Path<VersionPath>,
    Query(query): Query<PredictionQuery>,
    body: Body,
) -> ApiResult<impl IntoResponse> {
    let version = path.find(&lab).await?;
    let posted = Posted::read(body, app.limits).await?;
    if query.smooth.is_some_and(|seconds| !(seconds > 0.0 && seconds.is_finite())) {
        return Err(ApiError::bad_request("smooth must be a number of seconds above 0"));
    }
    let calibration = match &query.calibration {
        Some(id) => Some(app.calibrations.get(&lab, &calibration_hash(&lab, &version, id).await?).await?),
        None => None,
    };
    let (model, route) = (app.models.get(&lab, &version.hash).await?, route(&version.model, version.version));
    let mut prediction = app
        .compute(move || {
            match model.predict(query.subject.as_deref(), calibration.as_deref(), &posted.into_source()?) {
                Err(Error::Invalid(cause))
                    if calibration.is_none() && model.card().calibration != CalibrationKind::None =>
                {
                    let subject = if query.subject.is_some() { "?subject=SUBJECT" } else { "" };
                    Err(ApiError::unprocessable(format!(
                        "{cause}. Make a calibration with POST {route}/calibrations{subject}, \
                         then POST {route}/predictions?calibration=ID"
                    )))
                }
                other => Ok(other?),
            }
        })
        .await?;

    query.smooth.into_iter().for_each(|seconds| prediction.smooth(seconds));
    let (id, model) = (new_id(), version.model.clone());
    let reply =
        PredictionReply { id, model, version: version.version, calibration: query.calibration, prediction };
    let text = serde_json::to_string(&reply).map_err(ApiError::internal)?;
    lab.add_prediction(&reply.id, &version, &text).await?;
    Ok(([(CONTENT_TYPE, "application/json")], text))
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
#[utoipa::path(
    get, path = "/v1/predictions/{id}", tag = "models", security(("key" = ["owner", "member", "viewer"])),
    params(("id" = String, Path, description = "The prediction's id")),
    responses((status = 200, description = "The prediction, as it was answered", body = PredictionReply)),
)]
async fn get_prediction(Reader(lab): Reader, Path(id): Path<String>) -> ApiResult<impl IntoResponse> {
    let text = lab.prediction(&id).await?.ok_or_else(|| ApiError::no_such("prediction", &id))?;
    Ok(([(CONTENT_TYPE, "application/json")], text))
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
