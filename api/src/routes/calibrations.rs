use axum::Json;
use axum::body::Body;
use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use cogload_study::MemorySource;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::Routes;
use super::models::VersionPath;
use crate::auth::Predictor;
use crate::document::FileContent;
use crate::error::ApiResult;
use crate::posted::Posted;
use crate::samples::{SampleQuery, Samples};
use crate::state::App;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(calibrate))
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
    params(VersionPath, CalibrationQuery, SampleQuery),
    request_body(content((FileContent = "application/octet-stream"), (Samples = "application/json"))),
    responses((status = 201, description = "The calibration", body = CalibrationReply)),
)]
async fn calibrate(
    Predictor(lab): Predictor,
    State(app): State<App>,
    Path(path): Path<VersionPath>,
    Query(query): Query<CalibrationQuery>,
    Query(samples): Query<SampleQuery>,
    body: Body,
) -> ApiResult<(StatusCode, Json<CalibrationReply>)> {
    let version = path.find(&lab).await?;
    let posted = Posted::read(body, app.limits).await?;
    let model = app.models.get(&lab, &version.hash).await?;
    let calibration = app
        .compute(move || {
            Ok(model.calibrate(query.subject.as_deref(), &MemorySource::new(posted.into_files(&samples)?))?)
        })
        .await?;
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
