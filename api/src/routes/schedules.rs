use axum::Json;
use cogload_study::{MatbDesign, MatbSchedule};
use utoipa_axum::routes;

use super::Routes;
use crate::auth::Reader;
use crate::error::ApiResult;
use crate::extract::JsonBody;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(make_matb_schedule))
}

/// Make a MATB-II event schedule
///
/// The same design and seed give the same schedule. Nothing is stored.
#[utoipa::path(
    post, path = "/v1/schedules/matb", tag = "datasets", security(("key" = ["owner", "member", "viewer"])),
    request_body = MatbDesign,
    responses((status = 200, description = "The script for MATB-II, and the labels for the recording", body = MatbSchedule)),
)]
async fn make_matb_schedule(
    _: Reader,
    JsonBody(design): JsonBody<MatbDesign>,
) -> ApiResult<Json<MatbSchedule>> {
    Ok(Json(design.schedule()?))
}
