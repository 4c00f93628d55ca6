//! Resumable uploads: tus 1.0 with the creation, checksum, expiration and termination extensions.

mod headers;
mod receive;

use axum::body::Body;
use axum::extract::{Path, Query, State};
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE, LOCATION};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{AppendHeaders, IntoResponse};
use axum::{Json, middleware};
use cogload_store::{LabStore, NewUpload, Page, Upload};
use tracing::Instrument;
use utoipa_axum::routes;

use self::headers::{Checksum, Metadata, number, progress};
use super::Routes;
use super::datasets::{DatasetPath, find_dataset};
use crate::auth::{Member, Reader};
use crate::document::FileContent;
use crate::error::{ApiError, ApiResult};
use crate::extract::{Paging, check_size};
use crate::names::check_path;
use crate::state::App;

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(describe_tus, create_upload, list_uploads))
        .routes(routes!(get_upload_offset, continue_upload, abandon_upload))
        .layer(middleware::map_response(headers::add_version))
}

async fn find_upload(lab: &LabStore, id: &str, request: &HeaderMap) -> ApiResult<Upload> {
    let upload = lab.upload(id).await?.ok_or_else(|| ApiError::no_such("upload", id))?;
    headers::require_version(request).map(|()| upload)
}

/// Say what resumable uploads support
#[utoipa::path(
    options, path = "/v1/datasets/{id}/uploads", tag = "datasets", security(("key" = ["owner", "member"])),
    params(DatasetPath),
    responses((status = 204, description = "The `Tus-*` headers say it")),
)]
async fn describe_tus(
    Member(lab): Member,
    State(app): State<App>,
    Path(path): Path<DatasetPath>,
) -> ApiResult<impl IntoResponse> {
    find_dataset(&lab, &path.id).await?;
    let fixed = [
        ("tus-extension", "creation,checksum,expiration,termination"),
        ("tus-checksum-algorithm", "sha1,sha256"),
    ];
    Ok((StatusCode::NO_CONTENT, fixed, [("tus-max-size", app.limits.upload_bytes)]))
}

/// Begin a resumable upload
///
/// This is the endpoint to give a tus 1.0 client. The file joins the dataset with its last byte, as if it had
/// been sent with `PUT`.
#[utoipa::path(
    post, path = "/v1/datasets/{id}/uploads", tag = "datasets", security(("key" = ["owner", "member"])),
    params(
        DatasetPath,
        ("Tus-Resumable" = String, Header, example = "1.0.0"),
        ("Upload-Length" = u64, Header, description = "The file's size in bytes"),
        ("Upload-Metadata" = String, Header, example = "path UkVBRE1F",
         description = "Pairs of a key and a Base64 value: `path` or `filename`, and optionally `hash`, the \
                        whole file's BLAKE3 in hexadecimal"),
    ),
    responses((status = 201, description = "The upload, at `Location`", body = Upload)),
)]
async fn create_upload(
    Member(lab): Member,
    State(app): State<App>,
    Path(path): Path<DatasetPath>,
    request: HeaderMap,
) -> ApiResult<impl IntoResponse> {
    let dataset = find_dataset(&lab, &path.id).await?;
    headers::require_version(&request)?;
    let length = number(&request, "Upload-Length")?;
    check_size(length, app.limits.upload_bytes)?;
    let Metadata { text, path, hash } = Metadata::of(&request)?;
    check_path(&path)?;
    let upload = lab
        .create_upload(&dataset, NewUpload { path: &path, length, hash: hash.as_deref(), metadata: text })
        .await?;
    if length == 0 {
        receive::complete(&app, &lab, &upload, Vec::new()).await?;
    }
    Ok((
        StatusCode::CREATED,
        [(LOCATION, format!("/v1/uploads/{}", upload.id))],
        progress(&upload),
        Json(upload),
    ))
}

/// List unfinished uploads
#[utoipa::path(
    get, path = "/v1/datasets/{id}/uploads", tag = "datasets", security(("key" = ["owner", "member", "viewer"])),
    params(DatasetPath, Paging),
    responses((status = 200, description = "Newest first", body = Page<Upload>)),
)]
async fn list_uploads(
    Reader(lab): Reader,
    Path(path): Path<DatasetPath>,
    Query(paging): Query<Paging>,
) -> ApiResult<Json<Page<Upload>>> {
    Ok(Json(lab.unfinished_uploads(&find_dataset(&lab, &path.id).await?, &paging.request()?).await?))
}

/// Ask how much of an upload has arrived
#[utoipa::path(
    head, path = "/v1/uploads/{id}", tag = "datasets", security(("key" = ["owner", "member"])),
    params(("id" = String, Path, description = "The upload's id"), ("Tus-Resumable" = String, Header, example = "1.0.0")),
    responses((status = 200, description = "`Upload-Offset` says it")),
)]
async fn get_upload_offset(
    Member(lab): Member,
    Path(id): Path<String>,
    request: HeaderMap,
) -> ApiResult<impl IntoResponse> {
    let upload = find_upload(&lab, &id, &request).await?;
    let described =
        [("upload-length", upload.length.to_string()), ("upload-metadata", upload.metadata.clone())];
    Ok((progress(&upload), AppendHeaders(described), [(CACHE_CONTROL, "no-store")]))
}

/// Send more of an upload
///
/// If the connection breaks, what arrived is kept, unless it came with a checksum.
#[utoipa::path(
    patch, path = "/v1/uploads/{id}", tag = "datasets", security(("key" = ["owner", "member"])),
    params(
        ("id" = String, Path, description = "The upload's id"),
        ("Tus-Resumable" = String, Header, example = "1.0.0"),
        ("Upload-Offset" = u64, Header, description = "Where these bytes begin"),
        ("Upload-Checksum" = Option<String>, Header, description = "`sha1` or `sha256`, a space, and this body's digest in Base64"),
    ),
    request_body(content = FileContent, content_type = "application/offset+octet-stream"),
    responses((status = 204, description = "The bytes are stored, up to `Upload-Offset`")),
)]
async fn continue_upload(
    Member(lab): Member,
    State(app): State<App>,
    Path(id): Path<String>,
    request: HeaderMap,
    body: Body,
) -> ApiResult<impl IntoResponse> {
    const MEDIA_TYPE: &str = "application/offset+octet-stream";
    let upload = find_upload(&lab, &id, &request).await?;
    if request.get(CONTENT_TYPE).is_none_or(|kind| kind != MEDIA_TYPE) {
        return Err(ApiError::new(
            StatusCode::UNSUPPORTED_MEDIA_TYPE,
            format!("Content-Type must be {MEDIA_TYPE}"),
        ));
    }
    if number(&request, "Upload-Offset")? != upload.offset {
        return Err(ApiError::conflict(format!("the upload goes on from byte {}", upload.offset)));
    }
    let checksum = Checksum::of(&request)?;
    // In a task of its own, it can still store what has arrived when the connection breaks.
    let receiving = async move { receive::receive(&app, &lab, upload, body, checksum).await };
    let upload = tokio::spawn(receiving.in_current_span()).await.map_err(ApiError::internal)??;
    Ok((StatusCode::NO_CONTENT, progress(&upload)))
}

/// Abandon an upload
#[utoipa::path(
    delete, path = "/v1/uploads/{id}", tag = "datasets", security(("key" = ["owner", "member"])),
    params(("id" = String, Path, description = "The upload's id"), ("Tus-Resumable" = String, Header, example = "1.0.0")),
    responses((status = 204, description = "Its parts are deleted. A file that was complete stays in its dataset")),
)]
async fn abandon_upload(
    Member(lab): Member,
    Path(id): Path<String>,
    request: HeaderMap,
) -> ApiResult<StatusCode> {
    lab.delete_upload(&find_upload(&lab, &id, &request).await?.id).await?;
    Ok(StatusCode::NO_CONTENT)
}
