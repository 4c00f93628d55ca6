//! The quality report of a dataset version. It reads every signal, so it is made when first asked for.

use axum::Json;
use axum::extract::{Path, State};
use axum::http::header::CONTENT_SECURITY_POLICY;
use axum::response::{Html, IntoResponse};
use cogload_jobs::StoredSource;
use cogload_store::{LabStore, PageRequest, UsableDataset};
use cogload_study::{Quality, Summary};
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_axum::routes;

use super::Routes;
use super::datasets::find_readable;
use crate::auth::Reader;
use crate::error::{ApiError, ApiResult};
use crate::state::App;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(get_dataset_quality)).routes(routes!(get_dataset_quality_page))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
struct VersionPath {
    /// The dataset's id.
    id: String,
    /// The version's number, or `latest`.
    #[param(example = "latest")]
    v: String,
}

/// Read a dataset version's quality report
///
/// The first request reads every recording; the report is then kept.
#[utoipa::path(
    get, path = "/v1/datasets/{id}/versions/{v}/quality", tag = "datasets",
    security(("key" = ["owner", "member", "viewer"])),
    params(VersionPath),
    responses((status = 200, description = "The report", body = Quality)),
)]
async fn get_dataset_quality(
    Reader(lab): Reader,
    State(app): State<App>,
    Path(path): Path<VersionPath>,
) -> ApiResult<Json<Quality>> {
    Ok(Json(report(&app, lab, &path).await?.1))
}

/// Read a dataset version's quality report as a page
#[utoipa::path(
    get, path = "/v1/datasets/{id}/versions/{v}/quality.html", tag = "datasets",
    security(("key" = ["owner", "member", "viewer"])),
    params(VersionPath),
    responses((status = 200, description = "A self-contained page", content_type = "text/html", body = String, example = "<!DOCTYPE html>")),
)]
async fn get_dataset_quality_page(
    Reader(lab): Reader,
    State(app): State<App>,
    Path(path): Path<VersionPath>,
) -> ApiResult<impl IntoResponse> {
    let (title, quality) = report(&app, lab, &path).await?;
    let page = app.compute(move || Ok(quality.html(&title))).await?;
    Ok((
        [(CONTENT_SECURITY_POLICY, "default-src 'none'; style-src 'unsafe-inline'; img-src data:")],
        Html(page),
    ))
}

/// Also gives the version's title.
async fn report(
    app: &App,
    lab: LabStore,
    VersionPath { id, v }: &VersionPath,
) -> ApiResult<(String, Quality)> {
    let UsableDataset { owner: lab, dataset, .. } = find_readable(&lab, id).await?;
    let missing = || ApiError::not_found(format!("the dataset has no version {v}"));
    let number = (v != "latest").then(|| v.parse::<u32>().map_err(|_| missing())).transpose()?;
    let page = PageRequest { cursor: number.map(|number| i64::from(number) + 1), limit: 1 };
    let version = lab.versions(&dataset, &page).await?.items.pop();
    let version = version
        .filter(|found| number.is_none_or(|number| found.version == i64::from(number)))
        .ok_or_else(missing)?;
    let title = format!("{}, version {}", dataset.name, version.version);

    let key = blake3::hash(format!("quality {} {}", Quality::VERSION, version.id).as_bytes()).to_string();
    if let Some(kept) = lab.cached(&key).await?.and_then(|kept| serde_json::from_slice(&kept).ok()) {
        return Ok((title, kept));
    }
    let source = StoredSource::new(&lab, lab.version_files(&version).await?);
    let summary: Summary = serde_json::from_value(version.summary).map_err(ApiError::internal)?;
    let runtime = tokio::runtime::Handle::current();
    // It is kept from within the work, which goes on if the client gives up.
    let assess = move || {
        let quality = Quality::assess(&source, &summary)?;
        runtime.block_on(lab.put_cached(&key, serde_json::to_vec(&quality).map_err(ApiError::internal)?))?;
        Ok(quality)
    };
    Ok((title, app.compute(assess).await?))
}
