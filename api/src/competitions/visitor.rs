//! Who has come to the competition whose `id` is in the path.

use std::collections::HashMap;

use axum::extract::{FromRequestParts, Path};
use axum::http::StatusCode;
use axum::http::header::AUTHORIZATION;
use axum::http::request::Parts;
use cogload_store::{Competition, LabStore, Role, Team};
use cogload_study::competition::{Metric, Phase, Schedule, Stage};

use crate::auth::{key_hash, lab_of_caller};
use crate::error::{ApiError, ApiResult};
use crate::state::App;

/// As an extractor: the organising lab, a team, or anybody if the leaderboard is public.
pub(crate) struct Visitor {
    /// The organiser's.
    pub lab: LabStore,
    pub competition: Competition,
    pub metric: Metric,
    pub schedule: Schedule,
    who: Who,
}

enum Who {
    Organiser,
    Team(Team),
    Anybody,
}

impl Visitor {
    pub async fn organiser(lab: LabStore, id: &str) -> ApiResult<Self> {
        Self::find(lab, id, Who::Organiser).await
    }

    /// `None` unless the leaderboard is public.
    pub async fn public(app: &App, id: &str) -> ApiResult<Option<Self>> {
        let Some(lab) = app.store.public_organiser(id).await? else { return Ok(None) };
        Self::find(lab, id, Who::Anybody).await.map(Some)
    }

    pub fn listed(lab: &LabStore, competition: Competition) -> ApiResult<Self> {
        Self::new(lab.clone(), competition, Who::Organiser)
    }

    async fn find(lab: LabStore, id: &str, who: Who) -> ApiResult<Self> {
        let competition = lab.competition(id).await?.ok_or_else(|| ApiError::no_such("competition", id))?;
        Self::new(lab, competition, who)
    }

    fn new(lab: LabStore, competition: Competition, who: Who) -> ApiResult<Self> {
        let metric =
            serde_json::from_value(competition.metric.as_str().into()).map_err(ApiError::internal)?;
        let phases = serde_json::from_value(competition.rules.phases.clone()).map_err(ApiError::internal)?;
        Ok(Self { lab, competition, metric, schedule: Schedule::new(phases)?, who })
    }

    /// After a change to the competition.
    pub async fn reloaded(self) -> ApiResult<Self> {
        Self::find(self.lab, &self.competition.id, self.who).await
    }

    pub fn team(&self) -> Option<&Team> {
        match &self.who {
            Who::Team(team) => Some(team),
            _ => None,
        }
    }

    pub fn is_organiser(&self) -> bool {
        matches!(self.who, Who::Organiser)
    }

    pub fn stage(&self) -> Stage<'_> {
        match self.competition.closed_at {
            Some(_) => Stage::Ended,
            None => self.schedule.stage(std::time::SystemTime::now().into()),
        }
    }

    /// The one that is open.
    pub fn phase(&self) -> Option<&Phase> {
        match self.stage() {
            Stage::Open(phase) => phase,
            _ => None,
        }
    }

    pub fn sees_private_scores(&self) -> bool {
        self.is_organiser() || matches!(self.stage(), Stage::Ended)
    }

    pub fn daily_limit(&self, phase: Option<&Phase>) -> Option<i64> {
        phase.and_then(|phase| phase.daily_limit).map(i64::from).or(self.competition.rules.daily_limit)
    }

    /// `None` if there is no limit.
    pub async fn remaining_today(&self) -> ApiResult<Option<i64>> {
        let Some(team) = self.team() else { return Ok(None) };
        let Stage::Open(phase) = self.stage() else { return Ok(Some(0)) };
        let Some(limit) = self.daily_limit(phase) else { return Ok(None) };
        let used = self.lab.submissions_today(team, phase.map(|phase| phase.name.as_str())).await?;
        Ok(Some((limit - used).max(0)))
    }

    async fn with_key(parts: &mut Parts, app: &App, roles: &[Role], teams_too: bool) -> ApiResult<Self> {
        let id = path_id(parts, app).await?;
        match app.store.team_with_hash(&key_hash(parts, app).await?).await? {
            None => Self::organiser(lab_of_caller(parts, app, roles).await?, &id).await,
            Some((team, _)) if team.competition != id => Err(ApiError::not_found(format!(
                "this team's key is for the competition {}",
                team.competition
            ))),
            Some((team, lab)) if teams_too => Self::find(lab, &id, Who::Team(team)).await,
            Some(_) => Err(ApiError::forbidden("this is a team's key, and the route is the organiser's")),
        }
    }
}

async fn path_id(parts: &mut Parts, app: &App) -> ApiResult<String> {
    let path = Path::<HashMap<String, String>>::from_request_parts(parts, app).await;
    Ok(path.map_err(ApiError::bad_request)?.0.remove("id").unwrap_or_default())
}

impl FromRequestParts<App> for Visitor {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> ApiResult<Self> {
        match Participant::from_request_parts(parts, app).await {
            Ok(Participant(visitor)) => Ok(visitor),
            // A wrong key is reported, since its sender expects more than the public sees.
            Err(refusal)
                if refusal.status() == StatusCode::UNAUTHORIZED
                    && parts.headers.contains_key(AUTHORIZATION) =>
            {
                Err(refusal)
            }
            Err(refusal) => Self::public(app, &path_id(parts, app).await?).await?.ok_or(refusal),
        }
    }
}

macro_rules! extractor {
    ($(#[$doc:meta])* $name:ident, teams: $teams:literal, $($role:ident),+) => {
        $(#[$doc])*
        pub(crate) struct $name(pub Visitor);

        impl FromRequestParts<App> for $name {
            type Rejection = ApiError;

            async fn from_request_parts(parts: &mut Parts, app: &App) -> ApiResult<Self> {
                Visitor::with_key(parts, app, &[$(Role::$role),+], $teams).await.map(Self)
            }
        }
    };
}

extractor!(
    /// Those who manage the competition.
    Organiser, teams: false, Owner, Member
);
extractor!(
    /// Those, or a team.
    Submitter, teams: true, Owner, Member
);
extractor!(
    /// Those, or a viewer of the organising lab.
    Participant, teams: true, Owner, Member, Viewer
);
