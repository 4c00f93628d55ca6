use axum::Json;
use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use cogload_store::{Key, Lab, Page, Role, now, parse_time};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::Routes;
use crate::auth::{Caller, KeyManager};
use crate::error::{ApiError, ApiResult};
use crate::extract::{JsonBody, Paging};
use crate::names::check_name;
use crate::state::App;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(create_key, list_keys)).routes(routes!(revoke_key)).routes(routes!(identify))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"name": "analysis laptop", "role": "member"})))]
struct NewKey {
    name: String,
    role: Role,
    /// When it stops working. By default never.
    #[schema(format = DateTime)]
    expires_at: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct CreatedKey {
    #[serde(flatten)]
    record: Key,
    /// The secret. It is shown only here, since the server keeps just its hash.
    #[schema(example = "cog_5f1c…")]
    key: String,
}

/// Make a key
#[utoipa::path(
    post, path = "/v1/labs/{id}/keys", tag = "labs", security(("key" = ["admin", "owner"])),
    params(("id" = String, Path, description = "The lab's id")),
    request_body = NewKey,
    responses((status = 201, description = "The key, with its secret", body = CreatedKey)),
)]
async fn create_key(
    KeyManager(lab): KeyManager,
    JsonBody(new): JsonBody<NewKey>,
) -> ApiResult<(StatusCode, Json<CreatedKey>)> {
    check_name(&new.name)?;
    let expiry = new.expires_at.map(|text| {
        let time = parse_time(&text).filter(|time| *time > now());
        time.ok_or_else(|| {
            ApiError::unprocessable("expires_at must be a future time such as 2040-01-31T12:00:00Z")
        })
    });
    let (record, key) = lab.create_key(&new.name, new.role, expiry.transpose()?.as_deref()).await?;
    Ok((StatusCode::CREATED, Json(CreatedKey { record, key })))
}

/// List a lab's keys
#[utoipa::path(
    get, path = "/v1/labs/{id}/keys", tag = "labs", security(("key" = ["admin", "owner"])),
    params(("id" = String, Path, description = "The lab's id"), Paging),
    responses((status = 200, description = "Newest first, without secrets", body = Page<Key>)),
)]
async fn list_keys(KeyManager(lab): KeyManager, Query(paging): Query<Paging>) -> ApiResult<Json<Page<Key>>> {
    Ok(Json(lab.keys(&paging.request()?).await?))
}

/// Revoke a key
#[utoipa::path(
    delete, path = "/v1/labs/{id}/keys/{key}", tag = "labs", security(("key" = ["admin", "owner"])),
    params(("id" = String, Path, description = "The lab's id"), ("key" = String, Path, description = "The key's id")),
    responses((status = 204, description = "The key no longer works")),
)]
async fn revoke_key(
    KeyManager(lab): KeyManager,
    Path((_, id)): Path<(String, String)>,
) -> ApiResult<StatusCode> {
    lab.revoke_key(&id).await?.then_some(StatusCode::NO_CONTENT).ok_or_else(|| ApiError::no_such("key", &id))
}

#[derive(Serialize, ToSchema)]
struct Identity {
    /// `admin`, or the key's role in its lab.
    #[schema(example = "member")]
    role: &'static str,
    /// Null for the admin key.
    key: Option<Key>,
    /// Null for the admin key.
    lab: Option<Lab>,
}

/// Say whose key this is
#[utoipa::path(
    get, path = "/v1/me", tag = "labs", security(("key" = ["admin", "owner", "member", "viewer", "app"])),
    responses((status = 200, description = "The caller", body = Identity)),
)]
async fn identify(caller: Caller, State(app): State<App>) -> ApiResult<Json<Identity>> {
    Ok(Json(match caller {
        Caller::Admin => Identity { role: "admin", key: None, lab: None },
        Caller::Lab(key) => {
            Identity { role: key.role.name(), lab: app.store.lab(&key.lab).record().await?, key: Some(key) }
        }
    }))
}
