//! Lets another lab use a dataset or a model.

use axum::Json;
use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use cogload_store::{Access, Grant, LabStore, Page};
use serde::Deserialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::Routes;
use super::datasets::find_dataset;
use super::models::VersionPath;
use crate::auth::{Owner, Reader};
use crate::error::{ApiError, ApiResult};
use crate::extract::{JsonBody, Paging};
use crate::names::granted_model_name;
use crate::state::App;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(create_grant, list_grants)).routes(routes!(revoke_grant))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({
    "to": "0199c5a2-6f10-7b3e-8a41-2d5c9e7f1a01", "access": "compute", "dataset": "0199c5a2-7c44-7d02-9b6a-51e0c3a8f402"
})))]
struct NewGrant {
    /// The id of the lab that receives.
    to: String,
    access: Access,
    /// For `read` and `compute`: a dataset's id. The grant covers all its versions, later ones too.
    dataset: Option<String>,
    /// For `predict`: a model's name.
    model: Option<String>,
    /// Which version of the model. By default the latest.
    version: Option<i64>,
}

/// Grant a dataset or a model
///
/// The other lab uses a dataset by its id. A model appears among its own, under the grant's `granted_as`.
#[utoipa::path(
    post, path = "/v1/grants", tag = "sharing", security(("key" = ["owner"])),
    request_body = NewGrant,
    responses((status = 201, description = "The grant", body = Grant)),
)]
async fn create_grant(
    Owner(lab): Owner,
    State(app): State<App>,
    JsonBody(new): JsonBody<NewGrant>,
) -> ApiResult<(StatusCode, Json<Grant>)> {
    let grantee = app.store.lab(&new.to);
    if new.to == lab.id() || grantee.record().await?.is_none() {
        return Err(ApiError::unprocessable(
            "`to` must be another lab's id, which GET /v1/me shows to that lab",
        ));
    }
    let grant = match (new.access, new.dataset, new.model, new.version) {
        (Access::Read | Access::Compute, Some(id), None, None) => {
            lab.grant_dataset(&grantee, &find_dataset(&lab, &id).await?, new.access).await?
        }
        (Access::Predict, None, Some(name), version) => {
            let v = version.map_or("latest".to_owned(), |number| number.to_string());
            grant_model(&lab, &grantee, VersionPath { name, v }).await?
        }
        _ => {
            return Err(ApiError::unprocessable(
                "give a `dataset` to read or compute on, or a `model` to predict with",
            ));
        }
    };
    Ok((StatusCode::CREATED, Json(grant)))
}

async fn grant_model(lab: &LabStore, grantee: &LabStore, path: VersionPath) -> ApiResult<Grant> {
    let model = path.find(lab).await?;
    if model.restricted {
        return Err(ApiError::forbidden(
            "the model comes from another lab's grant, so it cannot be granted onward",
        ));
    }
    Ok(lab.grant_model(grantee, &model, &granted_model_name(&model.model, lab.id())).await?)
}

/// List the grants given and received
#[utoipa::path(
    get, path = "/v1/grants", tag = "sharing", security(("key" = ["owner", "member", "viewer"])),
    params(Paging),
    responses((status = 200, description = "Newest first, revoked ones too", body = Page<Grant>)),
)]
async fn list_grants(Reader(lab): Reader, Query(paging): Query<Paging>) -> ApiResult<Json<Page<Grant>>> {
    Ok(Json(lab.grants(&paging.request()?).await?))
}

/// Revoke a grant
///
/// A granted model is retired. Of a dataset, the other lab's unfinished jobs are cancelled and its cache is
/// emptied; it keeps the results and models that it already has.
#[utoipa::path(
    delete, path = "/v1/grants/{id}", tag = "sharing", security(("key" = ["owner"])),
    params(("id" = String, Path, description = "The grant's id")),
    responses((status = 204, description = "The grant is revoked")),
)]
async fn revoke_grant(Owner(lab): Owner, Path(id): Path<String>) -> ApiResult<StatusCode> {
    lab.revoke_grant(&id)
        .await?
        .then_some(StatusCode::NO_CONTENT)
        .ok_or_else(|| ApiError::no_such("grant", &id))
}
