//! What a job gives out: events, a log and files.

use std::convert::Infallible;
use std::time::Duration;

use axum::Json;
use axum::extract::{Path, Query, State};
use axum::http::HeaderMap;
use axum::response::IntoResponse;
use axum::response::sse::{Event, KeepAlive, Sse};
use cogload_store::{Job, JobState, LabStore, LogLine, Page, StoredFile};
use futures_util::{StreamExt, stream};
use serde::Deserialize;
use tokio::sync::watch;
use utoipa::IntoParams;
use utoipa_axum::routes;

use super::Routes;
use super::jobs::{JobPath, find_job};
use crate::auth::Reader;
use crate::download::download;
use crate::error::{ApiError, ApiResult};
use crate::extract::Paging;
use crate::state::App;

/// How often an event stream looks for changes that another process made.
const POLL_INTERVAL: Duration = Duration::from_millis(250);

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(follow_job))
        .routes(routes!(get_job_log))
        .routes(routes!(list_job_files))
        .routes(routes!(download_job_file))
}

/// One server-sent event.
#[derive(utoipa::ToSchema)]
#[expect(dead_code, reason = "only its schema is used")]
struct JobEvent {
    /// The job, as JSON.
    #[schema(example = r#"{"state":"running","progress":0.4}"#)]
    data: String,
}

/// Follow a job with server-sent events
///
/// Each event's data is the job, as `GET /v1/jobs/{id}` gives it: once at the start and then at each change.
/// The stream ends with the job. If it ends earlier, connect again.
#[utoipa::path(
    get, path = "/v1/jobs/{id}/events", tag = "jobs", security(("key" = ["owner", "member", "viewer"])),
    params(JobPath),
    responses((
        status = 200, description = "The events", content_type = "text/event-stream", body = JobEvent,
    )),
)]
async fn follow_job(
    Reader(lab): Reader,
    State(app): State<App>,
    Path(path): Path<JobPath>,
) -> ApiResult<impl IntoResponse> {
    let changes = app.store.job_changes();
    let first = find_job(&lab, &path.id).await?;
    let later = stream::unfold((lab, changes, first.clone()), |(lab, mut changes, last)| async move {
        let job = next_change(&lab, &mut changes, &last).await?;
        Some((job.clone(), (lab, changes, job)))
    });
    let events = stream::iter([first]).chain(later.take_until(app.shutdown.cancelled_owned()));
    let events =
        events.map(|job| Ok::<_, Infallible>(Event::default().data(serde_json::json!(job).to_string())));
    Ok(Sse::new(events).keep_alive(KeepAlive::default()))
}

async fn next_change(lab: &LabStore, changes: &mut watch::Receiver<()>, last: &Job) -> Option<Job> {
    while !last.state.is_final() {
        let _ = tokio::time::timeout(POLL_INTERVAL, changes.changed()).await;
        let job = find_job(lab, &last.id).await.ok()?;
        if job != *last {
            return Some(job);
        }
    }
    None
}

/// Read a job's log
#[utoipa::path(
    get, path = "/v1/jobs/{id}/log", tag = "jobs", security(("key" = ["owner", "member", "viewer"])),
    params(JobPath, Paging),
    responses((status = 200, description = "Oldest first", body = Page<LogLine>)),
)]
async fn get_job_log(
    Reader(lab): Reader,
    Path(path): Path<JobPath>,
    Query(paging): Query<Paging>,
) -> ApiResult<Json<Page<LogLine>>> {
    Ok(Json(lab.job_log(&find_job(&lab, &path.id).await?, &paging.request()?).await?))
}

/// List a job's files
#[utoipa::path(
    get, path = "/v1/jobs/{id}/files", tag = "jobs", security(("key" = ["owner", "member", "viewer"])),
    params(JobPath, Paging),
    responses((status = 200, description = "By path; none until the job has succeeded", body = Page<StoredFile>)),
)]
async fn list_job_files(
    Reader(lab): Reader,
    Path(path): Path<JobPath>,
    Query(paging): Query<Paging>,
) -> ApiResult<Json<Page<StoredFile>>> {
    Ok(Json(lab.job_files(&find_job(&lab, &path.id).await?, &paging.request()?).await?))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
struct JobFilePath {
    /// The job's id.
    id: String,
    /// The file's path, which may hold slashes.
    #[param(example = "result.json")]
    name: String,
}

/// Download one of a job's files
#[utoipa::path(
    get, path = "/v1/jobs/{id}/files/{*name}", tag = "jobs", security(("key" = ["owner", "member", "viewer"])),
    params(JobFilePath),
    responses(
        (status = 200, description = "The file, typed by its extension", content(("*/*"))),
        (status = 206, description = "The bytes that `Range` asked for", content(("*/*"))),
    ),
)]
async fn download_job_file(
    Reader(lab): Reader,
    Path(JobFilePath { id, name }): Path<JobFilePath>,
    request: HeaderMap,
) -> ApiResult<impl IntoResponse> {
    let job = find_job(&lab, &id).await?;
    let file = lab.job_file(&job, &name).await?.ok_or_else(|| match job.state {
        JobState::Succeeded => {
            ApiError::not_found(format!("the job has no file {name:?}; GET /v1/jobs/{id}/files lists them"))
        }
        _ => ApiError::not_found("the job has no files, because it has not succeeded"),
    })?;
    download(&lab, &file, &request).await
}
