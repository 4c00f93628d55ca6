//! Making, changing and ending a competition.

use axum::Json;
use axum::extract::Query;
use axum::http::StatusCode;
use cogload_store::{Page, Rules};
use cogload_study::competition::{Metric, Phase, Schedule, Stage};
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::json;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::{CompetitionPath, Routes};
use crate::auth::{Member, Reader};
use crate::competitions::{Organiser, Participant, Visitor};
use crate::error::{ApiError, ApiResult};
use crate::extract::{JsonBody, Paging};
use crate::names::check_name;

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(create_competition, list_competitions))
        .routes(routes!(get_competition, change_competition))
        .routes(routes!(close_competition))
}

#[derive(Serialize, ToSchema)]
struct Competition {
    id: String,
    #[schema(example = "Cross-session workload")]
    name: String,
    metric: Metric,
    /// Whether the leaderboard can be seen without a key.
    public: bool,
    /// Valid submissions for each team and UTC day. Null means no limit.
    daily_limit: Option<i64>,
    phases: Vec<Phase>,
    state: CompetitionState,
    /// The phase that is open.
    phase: Option<String>,
    /// What the calling team may still submit today. Null means no limit.
    remaining_today: Option<i64>,
    /// The id of the job that hid a session. Shown only to the organiser.
    data_job: Option<String>,
    #[schema(format = DateTime)]
    created_at: String,
}

/// `preparing` until there is a truth, and `waiting` before a phase starts.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum CompetitionState {
    Preparing,
    Waiting,
    Open,
    Ended,
}

impl From<&Visitor> for Competition {
    fn from(visitor: &Visitor) -> Self {
        let stored = visitor.competition.clone();
        Self {
            id: stored.id,
            name: stored.rules.name,
            metric: visitor.metric,
            public: stored.rules.is_public,
            daily_limit: stored.rules.daily_limit,
            phases: visitor.schedule.phases().to_vec(),
            state: match visitor.stage() {
                Stage::Ended => CompetitionState::Ended,
                _ if stored.truth.is_none() => CompetitionState::Preparing,
                Stage::Waiting(_) => CompetitionState::Waiting,
                Stage::Open(_) => CompetitionState::Open,
            },
            phase: visitor.phase().map(|phase| phase.name.clone()),
            remaining_today: None,
            data_job: stored.data_job_id.filter(|_| visitor.is_organiser()),
            created_at: stored.created_at,
        }
    }
}

fn checked(name: String, is_public: bool, daily_limit: Option<i64>, phases: Vec<Phase>) -> ApiResult<Rules> {
    check_name(&name)?;
    phases.iter().try_for_each(|phase| check_name(&phase.name))?;
    if daily_limit.is_some_and(|limit| limit < 1) {
        return Err(ApiError::unprocessable("daily_limit must be at least 1, or null for no limit"));
    }
    Ok(Rules { name, is_public, daily_limit, phases: json!(Schedule::new(phases)?.phases()) })
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"name": "Cross-session workload", "metric": "balanced_accuracy", "daily_limit": 5})))]
struct NewCompetition {
    name: String,
    #[serde(default)]
    metric: Metric,
    /// Lets anybody who has the id see the leaderboard.
    #[serde(default)]
    public: bool,
    #[schema(minimum = 1)]
    daily_limit: Option<i64>,
    /// In order. Without any, the competition is open until it is closed.
    #[serde(default)]
    phases: Vec<Phase>,
}

/// Make a competition
#[utoipa::path(
    post, path = "/v1/competitions", tag = "competitions", security(("key" = ["owner", "member"])),
    request_body = NewCompetition,
    responses((status = 201, description = "The competition", body = Competition)),
)]
async fn create_competition(
    Member(lab): Member,
    JsonBody(new): JsonBody<NewCompetition>,
) -> ApiResult<(StatusCode, Json<Competition>)> {
    let rules = checked(new.name, new.public, new.daily_limit, new.phases)?;
    let id = lab.create_competition(json!(new.metric).as_str().unwrap_or_default(), &rules).await?;
    Ok((StatusCode::CREATED, Json((&Visitor::organiser(lab, &id).await?).into())))
}

/// List the lab's competitions
#[utoipa::path(
    get, path = "/v1/competitions", tag = "competitions", security(("key" = ["owner", "member", "viewer"])),
    params(Paging),
    responses((status = 200, description = "Newest first", body = Page<Competition>)),
)]
async fn list_competitions(
    Reader(lab): Reader,
    Query(paging): Query<Paging>,
) -> ApiResult<Json<Page<Competition>>> {
    let page = lab.competitions(&paging.request()?).await?;
    Ok(Json(page.try_map(|stored| Visitor::listed(&lab, stored).map(|visitor| (&visitor).into()))?))
}

/// Get a competition's rules and state
#[utoipa::path(
    get, path = "/v1/competitions/{id}", tag = "competitions",
    security(("key" = ["owner", "member", "viewer", "team"])),
    params(CompetitionPath),
    responses((status = 200, description = "The competition", body = Competition)),
)]
async fn get_competition(Participant(visitor): Participant) -> ApiResult<Json<Competition>> {
    Ok(Json(Competition { remaining_today: visitor.remaining_today().await?, ..(&visitor).into() }))
}

/// What is left out stays as it is.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"public": true})))]
struct CompetitionChange {
    name: Option<String>,
    public: Option<bool>,
    /// Null removes the limit.
    #[serde(default, deserialize_with = "given")]
    #[schema(value_type = Option<i64>, minimum = 1)]
    daily_limit: Option<Option<i64>>,
    phases: Option<Vec<Phase>>,
}

fn given<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Option<i64>>, D::Error> {
    Deserialize::deserialize(deserializer).map(Some)
}

/// Change a competition's rules
///
/// Once it has ended and private scores are out, it cannot be opened again: new phases give a 409.
#[utoipa::path(
    patch, path = "/v1/competitions/{id}", tag = "competitions", security(("key" = ["owner", "member"])),
    params(CompetitionPath),
    request_body = CompetitionChange,
    responses((status = 200, description = "The competition", body = Competition)),
)]
async fn change_competition(
    Organiser(visitor): Organiser,
    JsonBody(change): JsonBody<CompetitionChange>,
) -> ApiResult<Json<Competition>> {
    if change.phases.is_some() && matches!(visitor.stage(), Stage::Ended) {
        return Err(ApiError::conflict(
            "the competition has ended and its private scores are out; make a new one",
        ));
    }
    let before = visitor.competition.rules.clone();
    let rules = checked(
        change.name.unwrap_or(before.name),
        change.public.unwrap_or(before.is_public),
        change.daily_limit.unwrap_or(before.daily_limit),
        change.phases.unwrap_or_else(|| visitor.schedule.phases().to_vec()),
    )?;
    visitor.lab.set_rules(&visitor.competition, &rules).await?;
    Ok(Json((&visitor.reloaded().await?).into()))
}

/// End a competition now
///
/// Teams can submit no more, and see the private scores. This cannot be undone.
#[utoipa::path(
    post, path = "/v1/competitions/{id}/close", tag = "competitions", security(("key" = ["owner", "member"])),
    params(CompetitionPath),
    responses((status = 200, description = "The competition", body = Competition)),
)]
async fn close_competition(Organiser(visitor): Organiser) -> ApiResult<Json<Competition>> {
    visitor.lab.close_competition(&visitor.competition).await?;
    Ok(Json((&visitor.reloaded().await?).into()))
}
