use axum::Json;
use axum::extract::{Query, State};
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use cogload_study::competition::Leaderboard;
use utoipa_axum::routes;

use super::{CompetitionPath, Routes};
use crate::competitions::Visitor;
use crate::competitions::board::{BoardQuery, leaderboard};
use crate::error::ApiResult;
use crate::state::App;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(get_leaderboard)).routes(routes!(export_leaderboard))
}

/// Get the leaderboard
///
/// It needs no key if the competition is `public`.
#[utoipa::path(
    get, path = "/v1/competitions/{id}/leaderboard", tag = "competitions",
    security(("key" = ["owner", "member", "viewer", "team"]), ()),
    params(CompetitionPath, BoardQuery),
    responses((status = 200, description = "Every team that has a score", body = Leaderboard)),
)]
async fn get_leaderboard(
    visitor: Visitor,
    State(app): State<App>,
    Query(query): Query<BoardQuery>,
) -> ApiResult<Json<Leaderboard>> {
    Ok(Json(leaderboard(&app, &visitor, &query).await?))
}

/// Get the leaderboard as CSV
#[utoipa::path(
    get, path = "/v1/competitions/{id}/leaderboard.csv", tag = "competitions",
    security(("key" = ["owner", "member", "viewer", "team"]), ()),
    params(CompetitionPath, BoardQuery),
    responses((status = 200, description = "A row for each team", content_type = "text/csv", body = String)),
)]
async fn export_leaderboard(
    visitor: Visitor,
    State(app): State<App>,
    Query(query): Query<BoardQuery>,
) -> ApiResult<impl IntoResponse> {
    Ok(([(CONTENT_TYPE, "text/csv; charset=utf-8")], leaderboard(&app, &visitor, &query).await?.to_csv()))
}
