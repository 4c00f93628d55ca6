//! The style sheet and scripts, which are part of the binary.

use std::sync::LazyLock;

use axum::extract::Path;
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS};
use axum::response::IntoResponse;

use crate::error::{ApiError, ApiResult};

macro_rules! asset {
    ($name:literal) => {
        ($name, include_str!(concat!("assets/", $name)))
    };
}

const ASSETS: &[(&str, &str)] = &[
    ("report.css", cogload_study::REPORT_STYLE),
    asset!("pages.css"),
    asset!("icon.svg"),
    asset!("api.js"),
    asset!("dom.js"),
    asset!("drop.js"),
    asset!("forms.js"),
    asset!("job.js"),
    asset!("labels.js"),
    asset!("main.js"),
    asset!("score.js"),
    asset!("study.js"),
    asset!("upload.js"),
    asset!("zip.js"),
];

/// Changes with any asset, so that browsers may keep them for good.
static VERSION: LazyLock<String> = LazyLock::new(|| {
    let all: String = ASSETS.iter().map(|(_, content)| *content).collect();
    blake3::hash(all.as_bytes()).to_hex()[..12].to_owned()
});

pub fn url(name: &str) -> String {
    format!("/assets/{}/{name}", *VERSION)
}

pub async fn serve(Path((version, name)): Path<(String, String)>) -> ApiResult<impl IntoResponse> {
    let found = ASSETS.iter().find(|(known, _)| *known == name);
    let (_, content) = found.ok_or_else(|| ApiError::not_found(format!("there is no asset {name:?}")))?;
    let media_type = match name.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    // During an upgrade, a page of one build can ask a server of another.
    let keep = if version == *VERSION { "public, max-age=31536000, immutable" } else { "no-store" };
    Ok(([(CONTENT_TYPE, media_type), (CACHE_CONTROL, keep), (X_CONTENT_TYPE_OPTIONS, "nosniff")], *content))
}
