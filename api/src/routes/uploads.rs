//! The files of a dataset, before they are frozen.

use axum::Json;
use axum::body::{Body, HttpBody};
use axum::extract::{Path, Query, State};
use axum::http::{HeaderMap, StatusCode};
use axum::response::Response;
use cogload_store::{LabStore, Page, StoredFile};
use serde::{Deserialize, Serialize};
use tokio::io::AsyncWriteExt;
use tokio::runtime::Handle;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::Routes;
use super::datasets::{DatasetPath, find_dataset, find_readable};
use crate::archive::Archive;
use crate::auth::{Member, Reader};
use crate::document::FileContent;
use crate::download::download;
use crate::error::{ApiError, ApiResult};
use crate::extract::{JsonBody, LimitedBody, Paging};
use crate::names::check_path;
use crate::state::{App, blocking};

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(upload_file, download_file, delete_file))
        .routes(routes!(list_dataset_files, reuse_files))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
struct FilePath {
    /// The dataset's id.
    id: String,
    /// The file's path in the dataset. It may hold slashes.
    #[param(example = "sub-01/eeg/sub-01_task-rest_eeg.edf")]
    path: String,
}

#[derive(Serialize, ToSchema)]
struct Uploaded {
    /// The file, or the entries of a zip.
    files: Vec<StoredFile>,
}

/// Upload a file or an archive
///
/// Replaces a file with the same path. A file whose name ends in `.zip`, `.tar.gz` or `.tgz` is unpacked into
/// its folder, without hidden files, macOS extras or a folder that wraps everything.
#[utoipa::path(
    put, path = "/v1/datasets/{id}/files/{*path}", tag = "datasets", security(("key" = ["owner", "member"])),
    params(FilePath),
    request_body(content = FileContent, content_type = "application/octet-stream"),
    responses((status = 201, description = "What was stored", body = Uploaded)),
)]
async fn upload_file(
    Member(lab): Member,
    State(app): State<App>,
    Path(FilePath { id, path }): Path<FilePath>,
    body: Body,
) -> ApiResult<(StatusCode, Json<Uploaded>)> {
    let dataset = find_dataset(&lab, &id).await?;
    check_path(&path)?;
    lab.expect_room(body.size_hint().lower()).await?;
    let files = store_body(&app, &lab, path, LimitedBody::new(body, app.limits.upload_bytes)?).await?;
    lab.add_files(&dataset, &files).await?;
    Ok((StatusCode::CREATED, Json(Uploaded { files })))
}

/// Stores a file, or an archive's entries, as objects that no dataset names yet.
pub(super) async fn store_body(
    app: &App,
    lab: &LabStore,
    path: String,
    mut body: LimitedBody,
) -> ApiResult<Vec<StoredFile>> {
    if crate::archive::is_archive_name(&path) {
        return store_archive(app, lab.clone(), path, body).await;
    }
    let mut writer = lab.object_writer();
    while let Some(piece) = body.next_piece().await? {
        writer.write(&piece).await?;
    }
    Ok(vec![writer.finish().await?.at(path)])
}

async fn store_archive(
    app: &App,
    lab: LabStore,
    path: String,
    mut body: LimitedBody,
) -> ApiResult<Vec<StoredFile>> {
    // A zip's index is at its end, so it goes to a nameless file first.
    let spool = tempfile::tempfile_in(app.store.temporary_folder())?;
    let mut spool = tokio::fs::File::from_std(spool);
    while let Some(piece) = body.next_piece().await? {
        spool.write_all(&piece).await?;
    }
    spool.flush().await?;
    let (spool, limits, runtime) = (spool.into_std().await, app.limits, Handle::current());

    blocking(move || {
        let folder = &path[..path.rfind('/').map_or(0, |slash| slash + 1)];
        let (mut archive, entries) = Archive::open(&path, spool, limits.zip_entries, limits.upload_bytes)?;
        let paths: Vec<_> = entries.iter().map(|entry| format!("{folder}{}", entry.path)).collect();
        paths.iter().try_for_each(|path| check_path(path))?;
        let (mut files, mut stored) = (Vec::new(), Default::default());
        for (entry, path) in entries.iter().zip(paths) {
            let mut writer = lab.object_writer();
            archive.read(entry, |piece| Ok(runtime.block_on(writer.write(piece))?))?;
            files.push(runtime.block_on(writer.finish_among(&mut stored))?.at(path));
        }
        Ok(files)
    })
    .await
}

/// Download an uploaded file
#[utoipa::path(
    get, path = "/v1/datasets/{id}/files/{*path}", tag = "datasets", security(("key" = ["owner", "member", "viewer"])),
    params(FilePath),
    responses(
        (status = 200, description = "The file, typed by its extension", content(("*/*"))),
        (status = 206, description = "The bytes that `Range` asked for", content(("*/*"))),
    ),
)]
async fn download_file(
    Reader(lab): Reader,
    Path(FilePath { id, path }): Path<FilePath>,
    request: HeaderMap,
) -> ApiResult<Response> {
    let usable = find_readable(&lab, &id).await?;
    let file = usable.owner.dataset_file(&usable.dataset, &path).await?.ok_or_else(|| no_file(&path))?;
    usable.owner.audit_use(&lab, format!("GET /v1/datasets/{id}/files/{path}")).await?;
    download(&usable.owner, &file, &request).await
}

fn no_file(path: &str) -> ApiError {
    ApiError::not_found(format!("the dataset has no file {path:?}"))
}

/// Remove an uploaded file
#[utoipa::path(
    delete, path = "/v1/datasets/{id}/files/{*path}", tag = "datasets", security(("key" = ["owner", "member"])),
    params(FilePath),
    responses((status = 204, description = "The next version will not have it; earlier ones keep it")),
)]
async fn delete_file(
    Member(lab): Member,
    Path(FilePath { id, path }): Path<FilePath>,
) -> ApiResult<StatusCode> {
    let removed = lab.remove_file(&find_dataset(&lab, &id).await?, &path).await?;
    removed.then_some(StatusCode::NO_CONTENT).ok_or_else(|| no_file(&path))
}

/// List the uploaded files
#[utoipa::path(
    get, path = "/v1/datasets/{id}/files", tag = "datasets", security(("key" = ["owner", "member", "viewer"])),
    params(DatasetPath, Paging),
    responses((status = 200, description = "By path", body = Page<StoredFile>)),
)]
async fn list_dataset_files(
    Reader(lab): Reader,
    Path(path): Path<DatasetPath>,
    Query(paging): Query<Paging>,
) -> ApiResult<Json<Page<StoredFile>>> {
    let usable = find_readable(&lab, &path.id).await?;
    Ok(Json(usable.owner.dataset_files(&usable.dataset, &paging.request()?).await?))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"files": [
    {"path": "README", "hash": "af1349b9f5f9a1a6a0404dea36dcc9499bcb25c9adc112b7cc9a93cae41f3262"}
]})))]
struct Offer {
    files: Vec<OfferedFile>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct OfferedFile {
    path: String,
    /// The BLAKE3 hash of the content, in hexadecimal.
    hash: String,
}

#[derive(Serialize, ToSchema)]
struct Missing {
    /// The paths that still have to be uploaded.
    missing: Vec<String>,
}

/// Add files that the lab already has
///
/// Adds each file whose content is in any of the lab's datasets, so that it need not be sent again.
#[utoipa::path(
    post, path = "/v1/datasets/{id}/files", tag = "datasets", security(("key" = ["owner", "member"])),
    params(DatasetPath),
    request_body = Offer,
    responses((status = 200, description = "The files that the lab lacks", body = Missing)),
)]
async fn reuse_files(
    Member(lab): Member,
    Path(path): Path<DatasetPath>,
    JsonBody(offer): JsonBody<Offer>,
) -> ApiResult<Json<Missing>> {
    let dataset = find_dataset(&lab, &path.id).await?;
    let (mut known, mut missing) = (Vec::new(), Vec::new());
    for OfferedFile { path, hash } in offer.files {
        check_path(&path)?;
        match lab.uploaded_object(&hash).await? {
            Some(object) => known.push(object.at(path)),
            None => missing.push(path),
        }
    }
    lab.add_files(&dataset, &known).await?;
    Ok(Json(Missing { missing }))
}
