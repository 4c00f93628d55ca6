//! A model version as one file, to move it between labs and servers.

use axum::Json;
use axum::body::Body;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use axum::response::IntoResponse;
use cogload_store::NewModel;
use cogload_study::Model;
use serde_json::json;
use utoipa_axum::routes;

use super::Routes;
use super::models::{ModelPath, ModelVersion, VersionPath};
use crate::auth::Member;
use crate::document::FileContent;
use crate::error::{ApiError, ApiResult};
use crate::extract::LimitedBody;
use crate::names::check_model_name;
use crate::state::App;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(export_model)).routes(routes!(import_model))
}

/// Export a model version
///
/// One safetensors file with the fitted pipeline, its recipe and its card. Nothing in it is executable.
#[utoipa::path(
    get, path = "/v1/models/{name}/versions/{v}/export", tag = "models", security(("key" = ["owner", "member"])),
    params(VersionPath),
    responses((status = 200, description = "The file", content_type = "application/octet-stream", body = FileContent)),
)]
async fn export_model(Member(lab): Member, Path(path): Path<VersionPath>) -> ApiResult<impl IntoResponse> {
    let version = path.find(&lab).await?;
    if !version.may_be_exported() {
        return Err(ApiError::forbidden(
            "this version was granted by another lab, or holds rows of data that was granted only to compute on; \
             it can be used here, but not exported",
        ));
    }
    let disposition = format!("attachment; filename=\"{}-{}.safetensors\"", version.model, version.version);
    let headers = [(CONTENT_TYPE, "application/octet-stream".to_owned()), (CONTENT_DISPOSITION, disposition)];
    Ok((headers, Body::from_stream(lab.object_stream(&version.hash, None).await?)))
}

/// Import a model version
///
/// The body is an exported file. It is checked and tried out, and becomes the next version under this name.
#[utoipa::path(
    post, path = "/v1/models/{name}/versions", tag = "models", security(("key" = ["owner", "member"])),
    params(ModelPath),
    request_body(content = FileContent, content_type = "application/octet-stream"),
    responses((status = 201, description = "The new version", body = ModelVersion)),
)]
async fn import_model(
    Member(lab): Member,
    State(app): State<App>,
    Path(ModelPath { name }): Path<ModelPath>,
    body: Body,
) -> ApiResult<(StatusCode, Json<ModelVersion>)> {
    check_model_name(&name)?;
    let content = LimitedBody::new(body, app.limits.posted_bytes)?.collect().await?;
    let (bundle, card, recipe) = app
        .compute(move || {
            let model = Model::import(&content)?;
            Ok((model.to_bytes(), json!(model.card()), json!(model.recipe())))
        })
        .await?;
    let new = NewModel { bundle: lab.put_object(bundle.into()).await?, card };
    let version = lab.import_model(&name, &new, &recipe).await?;
    Ok((StatusCode::CREATED, Json(ModelVersion::describe(&lab, version, &[]).await?)))
}
