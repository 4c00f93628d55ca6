//! Dataset versions.

use axum::Json;
use axum::extract::{Path, Query};
use axum::http::StatusCode;
use cogload_jobs::StoredSource;
use cogload_store::{Page, PageRequest};
use cogload_study::{Severity, Summary};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::Routes;
use super::datasets::{DatasetPath, find_dataset, find_usable};
use crate::auth::{Member, Reader};
use crate::error::{ApiError, ApiResult};
use crate::extract::{JsonBody, Paging};
use crate::state::blocking;

/// How many errors `detail` spells out. `problems` has them all.
const ERRORS_IN_DETAIL: usize = 3;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(freeze_dataset, list_dataset_versions))
}

#[derive(Serialize, ToSchema)]
struct DatasetVersion {
    /// As a job's `dataset`, it means exactly this version.
    id: String,
    /// The dataset's id.
    dataset: String,
    #[schema(example = 1)]
    version: i64,
    #[schema(format = DateTime)]
    created_at: String,
    summary: Summary,
}

impl TryFrom<cogload_store::DatasetVersion> for DatasetVersion {
    type Error = ApiError;

    fn try_from(stored: cogload_store::DatasetVersion) -> ApiResult<Self> {
        let cogload_store::DatasetVersion { id, dataset_id, version, created_at, summary } = stored;
        let summary = serde_json::from_value(summary).map_err(ApiError::internal)?;
        Ok(Self { id, dataset: dataset_id, version, created_at, summary })
    }
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({})))]
struct Freeze {}

/// Validate and freeze what was uploaded
///
/// If validation finds an error, the reply is a 422 whose `problems` name each file and cause. No version is
/// stored then, and the uploaded files stay, to be replaced or removed.
#[utoipa::path(
    post, path = "/v1/datasets/{id}/versions", tag = "datasets", security(("key" = ["owner", "member"])),
    params(DatasetPath),
    request_body = Freeze,
    responses(
        (status = 201, description = "The new version", body = DatasetVersion),
        (status = 200, description = "Nothing has changed since this, the latest version", body = DatasetVersion),
    ),
)]
async fn freeze_dataset(
    Member(lab): Member,
    Path(path): Path<DatasetPath>,
    JsonBody(Freeze {}): JsonBody<Freeze>,
) -> ApiResult<(StatusCode, Json<DatasetVersion>)> {
    let dataset = find_dataset(&lab, &path.id).await?;
    let files = lab.dataset_files(&dataset, &PageRequest::all()).await?.items;
    if files.is_empty() {
        let route = format!("PUT /v1/datasets/{}/files/PATH", dataset.id);
        return Err(ApiError::unprocessable(format!("the dataset has no files; upload them with {route}")));
    }
    if let Some(latest) = lab.version(&dataset.id).await?
        && lab.version_files(&latest).await? == files
    {
        return Ok((StatusCode::OK, Json(latest.try_into()?)));
    }

    let source = StoredSource::new(&lab, files.clone());
    let summary = blocking(move || Ok(cogload_study::validate(&source)?)).await?;
    if !summary.is_usable() {
        return Err(ApiError::unprocessable(describe_errors(&summary)).with_problems(summary.problems));
    }
    let summary = serde_json::to_value(summary).map_err(ApiError::internal)?;
    Ok((StatusCode::CREATED, Json(lab.create_version(&dataset, &files, summary).await?.try_into()?)))
}

fn describe_errors(summary: &Summary) -> String {
    let errors = summary.problems.iter().filter(|problem| matches!(problem.severity, Severity::Error));
    let mut lines: Vec<_> = errors.map(ToString::to_string).collect();
    let more = lines.len().saturating_sub(ERRORS_IN_DETAIL);
    lines.truncate(ERRORS_IN_DETAIL);
    lines.extend((more > 0).then(|| format!("and {more} more")));
    format!("the dataset cannot be used: {}", lines.join("; "))
}

/// List a dataset's versions
#[utoipa::path(
    get, path = "/v1/datasets/{id}/versions", tag = "datasets", security(("key" = ["owner", "member", "viewer"])),
    params(DatasetPath, Paging),
    responses((status = 200, description = "Newest first", body = Page<DatasetVersion>)),
)]
async fn list_dataset_versions(
    Reader(lab): Reader,
    Path(path): Path<DatasetPath>,
    Query(paging): Query<Paging>,
) -> ApiResult<Json<Page<DatasetVersion>>> {
    let usable = find_usable(&lab, &path.id).await?;
    let versions = usable.owner.versions(&usable.dataset, &paging.request()?).await?;
    Ok(Json(versions.try_map(DatasetVersion::try_from)?))
}
