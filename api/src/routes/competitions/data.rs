//! A competition's truth, and the data that its teams download.

use axum::Json;
use axum::body::Body;
use axum::extract::State;
use axum::http::StatusCode;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS};
use axum::response::IntoResponse;
use cogload_jobs::{Errand, StoredSource};
use cogload_store::{Job, JobState, PageRequest, new_secret};
use cogload_study::Summary;
use cogload_study::competition::{Hiding, Split, Stage, Truth, check_hiding, is_for_teams};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::{CompetitionPath, Routes};
use crate::competitions::{Organiser, Participant, Visitor, marking};
use crate::document::FileContent;
use crate::error::{ApiError, ApiResult};
use crate::extract::{JsonBody, LimitedBody};
use crate::routes::jobs::{find_job, find_version};
use crate::state::App;
use crate::zip_stream;

/// Of a truth or a submission: some 100,000 rows of probabilities.
pub(super) const TABLE_BYTES: u64 = 16 << 20;
const EVERYTHING: PageRequest = PageRequest { cursor: None, limit: u32::MAX };

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(put_truth, get_truth))
        .routes(routes!(hide_session, download_competition_data))
}

#[derive(Serialize, ToSchema)]
struct TruthSummary {
    classes: Vec<String>,
    public_rows: usize,
    private_rows: usize,
    /// How many earlier submissions were scored against it.
    rescored: usize,
    /// How many no longer fit it, and so do not rank.
    unfit: usize,
    warnings: Vec<String>,
}

/// Set or correct the truth
///
/// A CSV with `id` and `label`, and optionally `subject`, `split` (`public` or `private`) and `block` (the
/// recording that a row comes from). Earlier submissions are scored again.
#[utoipa::path(
    put, path = "/v1/competitions/{id}/truth", tag = "competitions", security(("key" = ["owner", "member"])),
    params(CompetitionPath),
    request_body(content = String, content_type = "text/csv", example = "id,label\nw01,high\nw02,low\n"),
    responses((status = 200, description = "What was read", body = TruthSummary)),
)]
async fn put_truth(
    Organiser(visitor): Organiser,
    State(app): State<App>,
    body: Body,
) -> ApiResult<Json<TruthSummary>> {
    let content = LimitedBody::new(body, TABLE_BYTES)?.collect().await?;
    let (table, metric) = (content.clone(), visitor.metric);
    let truth = app.compute(move || Ok(Truth::parse(&table, metric)?)).await?;
    visitor.lab.set_truth(&visitor.competition, &visitor.lab.put_object(content).await?.hash).await?;
    let marked = marking::all_marked(&app, &visitor.reloaded().await?).await?;
    Ok(Json(TruthSummary {
        classes: truth.classes().to_vec(),
        public_rows: truth.size(Split::Public),
        private_rows: truth.size(Split::Private),
        rescored: marked.iter().filter(|own| own.mark.public_score.is_some()).count(),
        unfit: marked.iter().filter(|own| own.mark.error.is_some()).count(),
        warnings: truth.warnings().to_vec(),
    }))
}

/// Download the truth
#[utoipa::path(
    get, path = "/v1/competitions/{id}/truth", tag = "competitions", security(("key" = ["owner", "member"])),
    params(CompetitionPath),
    responses((status = 200, description = "As it was given or made", content_type = "text/csv", body = String)),
)]
async fn get_truth(Organiser(visitor): Organiser) -> ApiResult<impl IntoResponse> {
    let hash =
        visitor.competition.truth.ok_or_else(|| ApiError::not_found("the competition has no truth yet"))?;
    Ok(([(CONTENT_TYPE, "text/csv"), (X_CONTENT_TYPE_OPTIONS, "nosniff")], visitor.lab.object(&hash).await?))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"dataset": "0199c5a2-7c44-7d02-9b6a-51e0c3a8f402"})))]
struct SessionToHide {
    /// A dataset's id, which means its latest version, or the id of a version.
    dataset: String,
    /// By default each subject's last.
    session: Option<String>,
    /// The length of a test window.
    #[schema(default = 4, minimum = 0.5, maximum = 600)]
    window_s: Option<f64>,
    /// The share of the test windows that is scored in private.
    #[schema(default = 0.5, minimum = 0, maximum = 0.9)]
    private_share: Option<f64>,
}

/// Make the truth and the teams' data from a dataset
///
/// A job cuts one session of each subject into unlabelled test windows, and keeps the others as training data.
/// The competition opens when it has succeeded. Once there are submissions this gives a 409.
#[utoipa::path(
    post, path = "/v1/competitions/{id}/data", tag = "competitions", security(("key" = ["owner", "member"])),
    params(CompetitionPath),
    request_body = SessionToHide,
    responses((status = 202, description = "The job, queued", body = Job)),
)]
async fn hide_session(
    Organiser(visitor): Organiser,
    State(app): State<App>,
    JsonBody(asked): JsonBody<SessionToHide>,
) -> ApiResult<(StatusCode, Json<Job>)> {
    let (lab, competition) = (&visitor.lab, &visitor.competition);
    if lab.submissions(competition, None, &EVERYTHING).await?.items.iter().any(|own| own.team.is_some()) {
        return Err(ApiError::conflict(
            "teams have submitted, and new data would have other ids; make a new competition",
        ));
    }
    let version = find_version(lab, &asked.dataset).await?;
    let hiding = Hiding {
        session: asked.session,
        window_s: asked.window_s.unwrap_or(4.0),
        private_share: asked.private_share.unwrap_or(0.5),
        secret: new_secret()?.replace("cog_", ""),
    };
    let source = StoredSource::new(lab, lab.version_files(&version).await?);
    let summary = Summary::deserialize(&version.summary).map_err(ApiError::internal)?;
    let hiding = app.compute(move || Ok(check_hiding(&hiding, &source, &summary).map(|()| hiding)?)).await?;
    let job = Errand::CompetitionData(hiding).submit(lab, &version).await?;
    lab.set_data_job(competition, &job.id).await?;
    Ok((StatusCode::ACCEPTED, Json(job)))
}

pub(super) async fn data_job(visitor: &Visitor) -> ApiResult<Job> {
    match (&visitor.competition.data_job_id, visitor.competition.data_job_state) {
        (Some(id), Some(JobState::Succeeded)) => find_job(&visitor.lab, id).await,
        (_, Some(JobState::Queued | JobState::Running)) => {
            Err(ApiError::conflict("the competition's data is still being made"))
        }
        _ => Err(ApiError::conflict(
            "the competition has no data on this server, so it takes only CSV submissions",
        )),
    }
}

/// Download the training data and the test windows
///
/// The zip holds `recordings.csv` with `train/`, `test.csv` with `test/`, and `sample_submission.csv`. Teams get it
/// from the start of the first phase.
#[utoipa::path(
    get, path = "/v1/competitions/{id}/data", tag = "competitions",
    security(("key" = ["owner", "member", "viewer", "team"])),
    params(CompetitionPath),
    responses((status = 200, description = "The data", content_type = "application/zip", body = FileContent)),
)]
async fn download_competition_data(Participant(visitor): Participant) -> ApiResult<impl IntoResponse> {
    if let Stage::Waiting(phase) = visitor.stage()
        && !visitor.is_organiser()
        && visitor.schedule.phases().first() == Some(phase)
    {
        return Err(ApiError::conflict(format!(
            "the data is out at {}",
            phase.starts_at.unwrap_or_default()
        )));
    }
    let mut files = visitor.lab.job_files(&data_job(&visitor).await?, &EVERYTHING).await?.items;
    files.retain(|file| is_for_teams(&file.path));
    if files.is_empty() {
        return Err(ApiError::not_found("the competition's data was erased with its dataset"));
    }
    let headers =
        [(CONTENT_TYPE, "application/zip"), (CONTENT_DISPOSITION, "attachment; filename=\"data.zip\"")];
    Ok((headers, zip_stream::body(visitor.lab, files)))
}
