use axum::Json;
use axum::extract::{Path, Query};
use axum::http::StatusCode;
use cogload_store::{Page, Team};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::{CompetitionPath, Routes};
use crate::competitions::Organiser;
use crate::error::{ApiError, ApiResult};
use crate::extract::{JsonBody, Paging};
use crate::names::check_name;

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(invite_team, list_teams))
        .routes(routes!(renew_team_key))
        .routes(routes!(remove_team))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"name": "Tangent Space Cadets"})))]
struct NewTeam {
    name: String,
}

#[derive(Serialize, ToSchema)]
struct Invitation {
    #[serde(flatten)]
    team: Team,
    /// For the team to send as its bearer key. It is shown only here.
    #[schema(example = "cog_5f1c…")]
    key: String,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
struct TeamPath {
    /// The team's id.
    team: String,
}

/// Invite a team
///
/// Its key opens this competition's routes for teams, and nothing else.
#[utoipa::path(
    post, path = "/v1/competitions/{id}/teams", tag = "competitions", security(("key" = ["owner", "member"])),
    params(CompetitionPath),
    request_body = NewTeam,
    responses((status = 201, description = "The team, with its key", body = Invitation)),
)]
async fn invite_team(
    Organiser(visitor): Organiser,
    JsonBody(NewTeam { name }): JsonBody<NewTeam>,
) -> ApiResult<(StatusCode, Json<Invitation>)> {
    check_name(&name)?;
    let created = visitor.lab.create_team(&visitor.competition, name.trim()).await?;
    let (team, key) =
        created.ok_or_else(|| ApiError::conflict(format!("there is a team named {name:?} already")))?;
    Ok((StatusCode::CREATED, Json(Invitation { team, key })))
}

/// List a competition's teams
#[utoipa::path(
    get, path = "/v1/competitions/{id}/teams", tag = "competitions", security(("key" = ["owner", "member"])),
    params(CompetitionPath, Paging),
    responses((status = 200, description = "Newest first, without keys", body = Page<Team>)),
)]
async fn list_teams(
    Organiser(visitor): Organiser,
    Query(paging): Query<Paging>,
) -> ApiResult<Json<Page<Team>>> {
    Ok(Json(visitor.lab.teams(&visitor.competition, &paging.request()?).await?))
}

/// Replace a team's key
#[utoipa::path(
    post, path = "/v1/competitions/{id}/teams/{team}/key", tag = "competitions",
    security(("key" = ["owner", "member"])),
    params(CompetitionPath, TeamPath),
    responses((status = 200, description = "The team, with its new key", body = Invitation)),
)]
async fn renew_team_key(
    Organiser(visitor): Organiser,
    Path(path): Path<TeamPath>,
) -> ApiResult<Json<Invitation>> {
    let renewed = visitor.lab.renew_team_key(&visitor.competition, &path.team).await?;
    let (team, key) = renewed.ok_or_else(|| ApiError::no_such("team", &path.team))?;
    Ok(Json(Invitation { team, key }))
}

/// Remove a team and its submissions
#[utoipa::path(
    delete, path = "/v1/competitions/{id}/teams/{team}", tag = "competitions",
    security(("key" = ["owner", "member"])),
    params(CompetitionPath, TeamPath),
    responses((status = 204, description = "The team is off the leaderboard, and its key no longer works")),
)]
async fn remove_team(Organiser(visitor): Organiser, Path(path): Path<TeamPath>) -> ApiResult<StatusCode> {
    let existed = visitor.lab.delete_team(&visitor.competition, &path.team).await?;
    existed.then_some(StatusCode::NO_CONTENT).ok_or_else(|| ApiError::no_such("team", &path.team))
}
