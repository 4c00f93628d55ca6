use axum::Json;
use axum::extract::{Query, State};
use axum::http::StatusCode;
use cogload_store::{Lab, Page};
use serde::Deserialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::Routes;
use crate::auth::Admin;
use crate::error::ApiResult;
use crate::extract::{JsonBody, Paging};
use crate::names::check_name;
use crate::state::App;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(create_lab, list_labs))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"name": "Human factors"})))]
struct NewLab {
    name: String,
}

/// Make a lab
#[utoipa::path(
    post, path = "/v1/labs", tag = "labs", security(("key" = ["admin"])),
    request_body = NewLab,
    responses((status = 201, description = "The lab", body = Lab)),
)]
async fn create_lab(
    _: Admin,
    State(app): State<App>,
    JsonBody(new): JsonBody<NewLab>,
) -> ApiResult<(StatusCode, Json<Lab>)> {
    check_name(&new.name)?;
    Ok((StatusCode::CREATED, Json(app.store.create_lab(&new.name).await?)))
}

/// List labs
#[utoipa::path(
    get, path = "/v1/labs", tag = "labs", security(("key" = ["admin"])),
    params(Paging),
    responses((status = 200, description = "Newest first", body = Page<Lab>)),
)]
async fn list_labs(
    _: Admin,
    State(app): State<App>,
    Query(paging): Query<Paging>,
) -> ApiResult<Json<Page<Lab>>> {
    Ok(Json(app.store.labs(&paging.request()?).await?))
}
