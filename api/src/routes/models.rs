use axum::Json;
use axum::extract::{Path, Query};
use axum::http::StatusCode;
use cogload_store::{AliasChange, LabStore, Model, Page};
use cogload_study::Card;
use serde::{Deserialize, Serialize};
use serde_json::Value;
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

pub(super) async fn find_model(lab: &LabStore, name: &str) -> ApiResult<Model> {
    lab.model(name).await?.ok_or_else(|| ApiError::no_such("model", name))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
pub(super) struct ModelPath {
    /// The model's name.
    #[param(example = "workload")]
    pub name: String,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
pub(super) struct VersionPath {
    /// The model's name.
    #[param(example = "workload")]
    pub name: String,
    /// A version's number, `latest`, or an alias.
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
        let number = match self.v.parse() {
            Ok(number) => Some(number),
            Err(_) if self.v == "latest" => Some(latest),
            Err(_) => lab.alias(&model, &self.v).await?,
        };
        let version = match number {
            Some(number) => lab.model_version(&model, number).await?,
            None => None,
        };
        let Self { name, v } = self;
        version.ok_or_else(|| {
            ApiError::not_found(format!(
                "the model {name:?} has no version {v:?}; use 1 to {latest}, latest, or an alias"
            ))
        })
    }
}

#[derive(Serialize, ToSchema)]
pub(super) struct ModelVersion {
    #[schema(example = "workload")]
    model: String,
    #[schema(example = 1)]
    version: i64,
    /// The id of the job that trained it.
    job: Option<String>,
    #[schema(format = DateTime)]
    created_at: String,
    /// Those that stand for it now.
    #[schema(example = json!(["production"]))]
    aliases: Vec<String>,
    lineage: Lineage,
    card: Card,
    /// False for a granted model, and for one that holds rows of data which was granted only to compute on.
    exportable: bool,
    /// Why it no longer serves, if it does not.
    retired: Option<String>,
}

/// Where a version came from.
#[derive(Serialize, ToSchema)]
struct Lineage {
    /// The id of the dataset version that it was trained on.
    dataset_version: Option<String>,
    #[schema(value_type = Option<Object>)]
    recipe: Option<Value>,
    /// If so, the figures on its card are the file's own claim.
    imported: bool,
}

impl ModelVersion {
    pub async fn describe(
        lab: &LabStore,
        stored: cogload_store::ModelVersion,
        aliases: &[AliasChange],
    ) -> ApiResult<Self> {
        let exportable = stored.may_be_exported();
        let cogload_store::ModelVersion {
            retired,
            model,
            version,
            job_id,
            card,
            imported_recipe,
            created_at,
            ..
        } = stored;
        let job = match &job_id {
            Some(id) => lab.job(id).await?,
            None => None,
        };
        let (dataset_version, recipe) = job.map(|job| (job.dataset_version, job.recipe)).unzip();
        let imported = imported_recipe
            .map(|text| serde_json::from_str(&text))
            .transpose()
            .map_err(ApiError::internal)?;
        let own = aliases.iter().filter(|alias| alias.version == Some(version));
        Ok(Self {
            model,
            version,
            job: job_id,
            created_at,
            exportable,
            retired,
            aliases: own.map(|alias| alias.alias.clone()).collect(),
            lineage: Lineage { dataset_version, imported: imported.is_some(), recipe: recipe.or(imported) },
            card: serde_json::from_value(card).map_err(ApiError::internal)?,
        })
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
    params(ModelPath, Paging),
    responses((status = 200, description = "Newest first", body = Page<ModelVersion>)),
)]
async fn list_model_versions(
    Reader(lab): Reader,
    Path(ModelPath { name }): Path<ModelPath>,
    Query(paging): Query<Paging>,
) -> ApiResult<Json<Page<ModelVersion>>> {
    let model = find_model(&lab, &name).await?;
    let (stored, aliases) =
        (lab.model_versions(&model, &paging.request()?).await?, lab.aliases(&model).await?);
    let mut items = Vec::new();
    for version in stored.items {
        items.push(ModelVersion::describe(&lab, version, &aliases).await?);
    }
    Ok(Json(Page { items, next_cursor: stored.next_cursor }))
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
    let (version, model) = (path.find_even_if_retired(&lab).await?, find_model(&lab, &path.name).await?);
    Ok(Json(ModelVersion::describe(&lab, version, &lab.aliases(&model).await?).await?))
}
