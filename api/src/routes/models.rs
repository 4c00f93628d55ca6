use axum::Json;
use axum::extract::{Path, Query};
use axum::http::StatusCode;
use cogload_store::{LabStore, Model, Page};
use cogload_study::Card;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::Routes;
use crate::auth::Reader;
use crate::error::{ApiError, ApiResult};
use crate::extract::Paging;

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_models))
        .routes(routes!(list_model_versions))
        .routes(routes!(get_model_version))
}

async fn find_model(lab: &LabStore, name: &str) -> ApiResult<Model> {
    lab.model(name).await?.ok_or_else(|| ApiError::no_such("model", name))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
pub(super) struct VersionPath {
    /// The model's name.
    #[param(example = "workload")]
    pub name: String,
    /// A version's number, or `latest`.
    #[param(example = "latest")]
    pub v: String,
}

impl VersionPath {
    /// A version that can still be used.
    pub async fn find(&self, lab: &LabStore) -> ApiResult<cogload_store::ModelVersion> {
        let version = self.find_even_if_retired(lab).await?;
        match &version.retired {
            Some(reason) => {
                Err(ApiError::new(StatusCode::GONE, format!("this model version is retired: {reason}")))
            }
            None => Ok(version),
        }
    }

    async fn find_even_if_retired(&self, lab: &LabStore) -> ApiResult<cogload_store::ModelVersion> {
        let model = find_model(lab, &self.name).await?;
        let latest = model.latest_version;
        let version = match if self.v == "latest" { Ok(latest) } else { self.v.parse() } {
            Ok(number) => lab.model_version(&model, number).await?,
            Err(_) => None,
        };
        let Self { name, v } = self;
        version.ok_or_else(|| {
            ApiError::not_found(format!(
                "the model {name:?} has no version {v:?}; use 1 to {latest}, or latest"
            ))
        })
    }
}

#[derive(Serialize, ToSchema)]
struct ModelVersion {
    #[schema(example = "workload")]
    model: String,
    #[schema(example = 1)]
    version: i64,
    /// The id of the job that trained it.
    job: Option<String>,
    #[schema(format = DateTime)]
    created_at: String,
    card: Card,
    /// False for a granted model, and for one that holds rows of data which was granted only to compute on.
    exportable: bool,
    /// Why it no longer serves, if it does not.
    retired: Option<String>,
}

impl TryFrom<cogload_store::ModelVersion> for ModelVersion {
    type Error = ApiError;

    fn try_from(stored: cogload_store::ModelVersion) -> ApiResult<Self> {
        let exportable = stored.may_be_exported();
        let cogload_store::ModelVersion { model, version, job_id, card, created_at, retired, .. } = stored;
        let card = serde_json::from_value(card).map_err(ApiError::internal)?;
        Ok(Self { model, version, job: job_id, created_at, card, exportable, retired })
    }
}

/// List models
#[utoipa::path(
    get, path = "/v1/models", tag = "models", security(("key" = ["owner", "member", "viewer"])),
    params(Paging),
    responses((status = 200, description = "By name", body = Page<Model>)),
)]
async fn list_models(Reader(lab): Reader, Query(paging): Query<Paging>) -> ApiResult<Json<Page<Model>>> {
    Ok(Json(lab.models(&paging.request()?).await?))
}

/// List a model's versions
#[utoipa::path(
    get, path = "/v1/models/{name}/versions", tag = "models", security(("key" = ["owner", "member", "viewer"])),
    params(("name" = String, Path, description = "The model's name", example = "workload"), Paging),
    responses((status = 200, description = "Newest first", body = Page<ModelVersion>)),
)]
async fn list_model_versions(
    Reader(lab): Reader,
    Path(name): Path<String>,
    Query(paging): Query<Paging>,
) -> ApiResult<Json<Page<ModelVersion>>> {
    let versions = lab.model_versions(&find_model(&lab, &name).await?, &paging.request()?).await?;
    Ok(Json(versions.try_map(ModelVersion::try_from)?))
}

/// Get a model version and its card
#[utoipa::path(
    get, path = "/v1/models/{name}/versions/{v}", tag = "models", security(("key" = ["owner", "member", "viewer"])),
    params(VersionPath),
    responses((status = 200, description = "The version", body = ModelVersion)),
)]
async fn get_model_version(
    Reader(lab): Reader,
    Path(path): Path<VersionPath>,
) -> ApiResult<Json<ModelVersion>> {
    Ok(Json(path.find_even_if_retired(&lab).await?.try_into()?))
}
