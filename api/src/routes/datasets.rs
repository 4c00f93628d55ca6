use axum::Json;
use axum::extract::{Path, Query};
use axum::http::StatusCode;
use cogload_store::{Dataset, LabStore, Page, UsableDataset};
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::Routes;
use crate::auth::{Member, Reader};
use crate::error::{ApiError, ApiResult};
use crate::extract::{JsonBody, Paging};
use crate::names::check_name;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(create_dataset, list_datasets)).routes(routes!(get_dataset))
}

pub(super) async fn find_dataset(lab: &LabStore, id: &str) -> ApiResult<Dataset> {
    lab.dataset(id).await?.ok_or_else(|| ApiError::no_such("dataset", id))
}

/// The lab's own, or one that it was granted.
pub(super) async fn find_usable(lab: &LabStore, id: &str) -> ApiResult<UsableDataset> {
    lab.usable_dataset(id).await?.ok_or_else(|| ApiError::no_such("dataset", id))
}

pub(super) async fn find_readable(lab: &LabStore, id: &str) -> ApiResult<UsableDataset> {
    let usable = find_usable(lab, id).await?;
    if usable.restricted {
        return Err(ApiError::forbidden(
            "the dataset was granted only to compute on, so its files cannot be read",
        ));
    }
    Ok(usable)
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
pub(super) struct DatasetPath {
    /// The dataset's id.
    pub id: String,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"name": "n-back"})))]
struct NewDataset {
    name: String,
}

/// Make an empty dataset
#[utoipa::path(
    post, path = "/v1/datasets", tag = "datasets", security(("key" = ["owner", "member"])),
    request_body = NewDataset,
    responses((status = 201, description = "The dataset", body = Dataset)),
)]
async fn create_dataset(
    Member(lab): Member,
    JsonBody(new): JsonBody<NewDataset>,
) -> ApiResult<(StatusCode, Json<Dataset>)> {
    check_name(&new.name)?;
    Ok((StatusCode::CREATED, Json(lab.create_dataset(&new.name).await?)))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct DatasetFilter {
    /// Only datasets with exactly this name.
    name: Option<String>,
}

/// List the lab's own datasets
///
/// `GET /v1/grants` names those of other labs that it may use.
#[utoipa::path(
    get, path = "/v1/datasets", tag = "datasets", security(("key" = ["owner", "member", "viewer"])),
    params(DatasetFilter, Paging),
    responses((status = 200, description = "Newest first", body = Page<Dataset>)),
)]
async fn list_datasets(
    Reader(lab): Reader,
    Query(filter): Query<DatasetFilter>,
    Query(paging): Query<Paging>,
) -> ApiResult<Json<Page<Dataset>>> {
    Ok(Json(lab.datasets(filter.name.as_deref(), &paging.request()?).await?))
}

/// Get a dataset
#[utoipa::path(
    get, path = "/v1/datasets/{id}", tag = "datasets", security(("key" = ["owner", "member", "viewer"])),
    params(DatasetPath),
    responses((status = 200, description = "The dataset", body = Dataset)),
)]
async fn get_dataset(Reader(lab): Reader, Path(path): Path<DatasetPath>) -> ApiResult<Json<Dataset>> {
    Ok(Json(find_usable(&lab, &path.id).await?.dataset))
}
