//! Quotas, usage and the audit log.

use axum::Json;
use axum::extract::{Path, Query, State};
use cogload_store::{AuditEntry, Page, Quotas, Usage};
use utoipa_axum::routes;

use super::Routes;
use crate::auth::{Admin, KeyManager, Reader};
use crate::error::{ApiError, ApiResult};
use crate::extract::{JsonBody, Paging};
use crate::state::App;

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(get_usage))
        .routes(routes!(get_lab_usage))
        .routes(routes!(set_quotas))
        .routes(routes!(get_audit_log))
        .routes(routes!(get_admin_audit_log))
}

/// Show what the caller's lab uses, and its quotas
#[utoipa::path(
    get, path = "/v1/usage", tag = "labs", security(("key" = ["owner", "member", "viewer"])),
    responses((status = 200, description = "The usage", body = Usage)),
)]
async fn get_usage(Reader(lab): Reader) -> ApiResult<Json<Usage>> {
    Ok(Json(lab.usage().await?))
}

/// Show what a lab uses, and its quotas
#[utoipa::path(
    get, path = "/v1/labs/{id}/usage", tag = "labs", security(("key" = ["admin", "owner"])),
    params(("id" = String, Path, description = "The lab's id")),
    responses((status = 200, description = "The usage", body = Usage)),
)]
async fn get_lab_usage(KeyManager(lab): KeyManager) -> ApiResult<Json<Usage>> {
    Ok(Json(lab.usage().await?))
}

/// Set a lab's quotas
///
/// Replaces them all. Nothing is deleted from a lab that is over its new quota.
#[utoipa::path(
    put, path = "/v1/labs/{id}/quotas", tag = "labs", security(("key" = ["admin"])),
    params(("id" = String, Path, description = "The lab's id")),
    request_body = Quotas,
    responses((status = 200, description = "The usage, with the new quotas", body = Usage)),
)]
async fn set_quotas(
    _: Admin,
    State(app): State<App>,
    Path(id): Path<String>,
    JsonBody(quotas): JsonBody<Quotas>,
) -> ApiResult<Json<Usage>> {
    let lab = app.store.lab(&id);
    lab.record().await?.ok_or_else(|| ApiError::not_found(format!("there is no lab {id:?}")))?;
    for (name, quota, least) in [
        ("storage_bytes", quotas.storage_bytes, 0),
        ("unfinished_jobs", quotas.unfinished_jobs, 0),
        ("jobs_per_day", quotas.jobs_per_day, 0),
        ("requests_per_minute", quotas.requests_per_minute, 1),
    ] {
        if quota.is_some_and(|quota| quota < least) {
            return Err(ApiError::unprocessable(format!(
                "{name} must be at least {least}, or null for no limit"
            )));
        }
    }
    lab.set_quotas(quotas).await?;
    Ok(Json(lab.usage().await?))
}

/// Read a lab's audit log
///
/// It holds the changes, downloads and refusals of the lab's keys, what the admin did to the lab, and other labs'
/// use of its datasets.
#[utoipa::path(
    get, path = "/v1/labs/{id}/audit", tag = "labs", security(("key" = ["admin", "owner"])),
    params(("id" = String, Path, description = "The lab's id"), Paging),
    responses((status = 200, description = "Newest first", body = Page<AuditEntry>)),
)]
async fn get_audit_log(
    KeyManager(lab): KeyManager,
    Query(paging): Query<Paging>,
) -> ApiResult<Json<Page<AuditEntry>>> {
    Ok(Json(lab.audit_log(&paging.request()?).await?))
}

/// Read what was done with the admin key
#[utoipa::path(
    get, path = "/v1/audit", tag = "labs", security(("key" = ["admin"])),
    params(Paging),
    responses((status = 200, description = "Newest first", body = Page<AuditEntry>)),
)]
async fn get_admin_audit_log(
    _: Admin,
    State(app): State<App>,
    Query(paging): Query<Paging>,
) -> ApiResult<Json<Page<AuditEntry>>> {
    Ok(Json(app.store.admin_audit_log(&paging.request()?).await?))
}
