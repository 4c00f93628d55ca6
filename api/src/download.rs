//! Sends a stored file, or one range of it (RFC 9110, section 14).

use std::ops::Range;

use axum::body::Body;
use axum::http::header::{
    ACCEPT_RANGES, CONTENT_LENGTH, CONTENT_RANGE, CONTENT_SECURITY_POLICY, CONTENT_TYPE, ETAG, IF_RANGE,
    RANGE, X_CONTENT_TYPE_OPTIONS,
};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{AppendHeaders, IntoResponse, Response};
use cogload_store::{LabStore, StoredFile};

use crate::error::{ApiError, ApiResult};

/// A report quotes users' labels and file names, so it runs no script and loads nothing.
const FILE_POLICY: &str =
    "sandbox allow-downloads; default-src 'none'; style-src 'unsafe-inline'; img-src data:";

pub(crate) async fn download(lab: &LabStore, file: &StoredFile, request: &HeaderMap) -> ApiResult<Response> {
    let (size, tag) = (file.size, format!("\"{}\"", file.hash));
    let asked = request.get(RANGE).filter(|_| request.get(IF_RANGE).is_none_or(|known| *known == tag));
    let range = asked.and_then(|value| byte_range(value.to_str().ok()?, size));
    if range.as_ref().is_some_and(Range::is_empty) {
        let error = ApiError::new(StatusCode::RANGE_NOT_SATISFIABLE, format!("the file has {size} bytes"));
        return Ok(([(CONTENT_RANGE, format!("bytes */{size}"))], error).into_response());
    }
    let headers = [
        (CONTENT_TYPE, media_type(&file.path).to_owned()),
        (CONTENT_LENGTH, range.as_ref().map_or(size, |range| range.end - range.start).to_string()),
        (ETAG, tag),
        (ACCEPT_RANGES, "bytes".to_owned()),
        (CONTENT_SECURITY_POLICY, FILE_POLICY.to_owned()),
        (X_CONTENT_TYPE_OPTIONS, "nosniff".to_owned()),
    ];
    let part = range
        .as_ref()
        .map(|range| (CONTENT_RANGE, format!("bytes {}-{}/{size}", range.start, range.end - 1)));
    let status = if part.is_some() { StatusCode::PARTIAL_CONTENT } else { StatusCode::OK };
    let body = Body::from_stream(lab.object_stream(&file.hash, range).await?);
    Ok((status, headers, AppendHeaders(part), body).into_response())
}

/// Empty if it lies outside the file. Nothing for several ranges or a malformed one, which may be ignored.
fn byte_range(header: &str, size: u64) -> Option<Range<u64>> {
    match header.strip_prefix("bytes=")?.trim().split_once('-')? {
        ("", count) => Some(size.saturating_sub(count.parse().ok()?)..size),
        (first, "") => Some(first.parse().ok()?..size),
        (first, last) => {
            let (first, last): (u64, u64) = (first.parse().ok()?, last.parse().ok()?);
            (first <= last).then(|| first..size.min(last.saturating_add(1)))
        }
    }
}

fn media_type(name: &str) -> &'static str {
    match name.rsplit('.').next() {
        Some("csv") => "text/csv; charset=utf-8",
        Some("html") => "text/html; charset=utf-8",
        Some("json") => "application/json",
        Some("svg") => "image/svg+xml",
        Some("tsv") => "text/tab-separated-values; charset=utf-8",
        _ => "application/octet-stream",
    }
}
