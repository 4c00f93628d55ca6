//! Names such as `production`, which apps use in place of a version's number.

use axum::Json;
use axum::extract::{Path, Query};
use axum::http::StatusCode;
use cogload_store::{AliasChange, Page};
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::Routes;
use super::models::{ModelPath, find_model};
use crate::auth::{Member, Reader};
use crate::error::{ApiError, ApiResult};
use crate::extract::{JsonBody, Paging};
use crate::names::check_alias;

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_aliases))
        .routes(routes!(set_alias, delete_alias))
        .routes(routes!(get_alias_history))
        .routes(routes!(roll_back_alias))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
struct AliasPath {
    /// The model's name.
    #[param(example = "workload")]
    name: String,
    #[param(example = "production")]
    alias: String,
}

/// List a model's aliases
#[utoipa::path(
    get, path = "/v1/models/{name}/aliases", tag = "models", security(("key" = ["owner", "member", "viewer"])),
    params(ModelPath),
    responses((status = 200, description = "The latest change of each, by name", body = Page<AliasChange>)),
)]
async fn list_aliases(
    Reader(lab): Reader,
    Path(path): Path<ModelPath>,
) -> ApiResult<Json<Page<AliasChange>>> {
    Ok(Json(Page { items: lab.aliases(&find_model(&lab, &path.name).await?).await?, next_cursor: None }))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"version": 1})))]
struct AliasTarget {
    version: i64,
}

/// Point an alias at a version
#[utoipa::path(
    put, path = "/v1/models/{name}/aliases/{alias}", tag = "models", security(("key" = ["owner", "member"])),
    params(AliasPath),
    request_body = AliasTarget,
    responses((status = 200, description = "The alias", body = AliasChange)),
)]
async fn set_alias(
    Member(lab): Member,
    Path(AliasPath { name, alias }): Path<AliasPath>,
    JsonBody(AliasTarget { version }): JsonBody<AliasTarget>,
) -> ApiResult<Json<AliasChange>> {
    let model = find_model(&lab, &name).await?;
    check_alias(&alias)?;
    let target = lab.model_version(&model, version).await?.ok_or_else(|| {
        ApiError::unprocessable(format!("there is no version {version}; use 1 to {}", model.latest_version))
    })?;
    Ok(Json(lab.set_alias(&target, &alias).await?))
}

/// Delete an alias
#[utoipa::path(
    delete, path = "/v1/models/{name}/aliases/{alias}", tag = "models", security(("key" = ["owner", "member"])),
    params(AliasPath),
    responses((status = 204, description = "The alias is gone; its history stays, and a rollback restores it")),
)]
async fn delete_alias(
    Member(lab): Member,
    Path(AliasPath { name, alias }): Path<AliasPath>,
) -> ApiResult<StatusCode> {
    let existed = lab.delete_alias(&find_model(&lab, &name).await?, &alias).await?;
    existed.then_some(StatusCode::NO_CONTENT).ok_or_else(|| ApiError::no_such("alias", &alias))
}

/// List an alias's changes
#[utoipa::path(
    get, path = "/v1/models/{name}/aliases/{alias}/history", tag = "models",
    security(("key" = ["owner", "member", "viewer"])),
    params(AliasPath, Paging),
    responses((status = 200, description = "Newest first", body = Page<AliasChange>)),
)]
async fn get_alias_history(
    Reader(lab): Reader,
    Path(AliasPath { name, alias }): Path<AliasPath>,
    Query(paging): Query<Paging>,
) -> ApiResult<Json<Page<AliasChange>>> {
    let request = paging.request()?;
    let history = lab.alias_history(&find_model(&lab, &name).await?, &alias, &request).await?;
    if history.items.is_empty() && request.cursor.is_none() {
        return Err(ApiError::no_such("alias", &alias));
    }
    Ok(Json(history))
}

/// Undo an alias's latest change
///
/// Each call goes one step further back. With no step left it gives a 409.
#[utoipa::path(
    post, path = "/v1/models/{name}/aliases/{alias}/rollback", tag = "models",
    security(("key" = ["owner", "member"])),
    params(AliasPath),
    responses((status = 200, description = "The alias", body = AliasChange)),
)]
async fn roll_back_alias(
    Member(lab): Member,
    Path(AliasPath { name, alias }): Path<AliasPath>,
) -> ApiResult<Json<AliasChange>> {
    let model = find_model(&lab, &name).await?;
    match lab.roll_back_alias(&model, &alias).await? {
        Some(change) => Ok(Json(change)),
        None if lab.alias(&model, &alias).await?.is_none() => Err(ApiError::no_such("alias", &alias)),
        None => Err(ApiError::conflict(format!("{alias} has no earlier version to go back to"))),
    }
}
