use axum::Json;
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::Routes;
use crate::auth::Admin;
use crate::error::ApiResult;
use crate::state::App;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(health)).routes(routes!(readiness)).routes(routes!(metrics))
}

#[derive(Serialize, ToSchema)]
struct Health {
    #[schema(example = "ok")]
    status: &'static str,
    /// The server's version.
    #[schema(example = "0.1.0")]
    version: &'static str,
}

const HEALTHY: Health = Health { status: "ok", version: env!("CARGO_PKG_VERSION") };

/// Check that the process is up
#[utoipa::path(get, path = "/healthz", tag = "health", responses((status = 200, description = "It is up", body = Health)))]
async fn health() -> Json<Health> {
    Json(HEALTHY)
}

/// Check the database and the object storage
#[utoipa::path(
    get, path = "/readyz", tag = "health",
    responses((status = 200, description = "Both answer; otherwise the status is 503", body = Health)),
)]
async fn readiness(State(app): State<App>) -> ApiResult<Json<Health>> {
    app.store.check().await?;
    Ok(Json(HEALTHY))
}

/// Metrics for Prometheus
#[utoipa::path(
    get, path = "/metrics", tag = "health", security(("key" = ["admin"])),
    responses((status = 200, description = "This process's requests, and all jobs", content_type = "application/openmetrics-text", body = String)),
)]
async fn metrics(_: Admin, State(app): State<App>) -> ApiResult<impl IntoResponse> {
    let media_type = "application/openmetrics-text; version=1.0.0; charset=utf-8";
    Ok(([(CONTENT_TYPE, media_type)], app.metrics.encode(&app.store).await?))
}
