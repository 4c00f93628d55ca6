//! Errors, all of which leave as RFC 9457 problem documents.

use std::fmt::Display;

use axum::extract::Request;
use axum::http::header::{ALLOW, CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use axum::{Json, body};
use cogload_study::Problem;
use serde::Serialize;
use utoipa::ToSchema;

pub(crate) const PROBLEM_JSON: &str = "application/problem+json";

pub(crate) type ApiResult<T> = Result<T, ApiError>;

#[derive(Debug)]
pub(crate) struct ApiError {
    status: StatusCode,
    detail: String,
    problems: Vec<Problem>,
    retry_after_s: Option<u64>,
}

/// An error, as RFC 9457 defines it.
#[derive(Serialize, ToSchema)]
pub(crate) struct ProblemDocument {
    /// Always `about:blank`: the status says what kind of error it is.
    #[schema(example = "about:blank")]
    r#type: &'static str,
    #[schema(example = "Not Found")]
    title: &'static str,
    #[schema(example = 404)]
    status: u16,
    /// What is wrong, where, and what to do.
    #[schema(example = "this lab has no model \"workload\"")]
    detail: String,
    /// Everything that validation found, when a dataset cannot be frozen.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    problems: Vec<Problem>,
}

impl ApiError {
    pub fn new(status: StatusCode, detail: impl Display) -> Self {
        Self { status, detail: detail.to_string(), problems: Vec::new(), retry_after_s: None }
    }

    pub fn detail(&self) -> &str {
        &self.detail
    }

    pub fn bad_request(detail: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, detail)
    }

    pub fn unauthorized(detail: impl Display) -> Self {
        Self::new(StatusCode::UNAUTHORIZED, detail)
    }

    pub fn forbidden(detail: impl Display) -> Self {
        Self::new(StatusCode::FORBIDDEN, detail)
    }

    pub fn not_found(detail: impl Display) -> Self {
        Self::new(StatusCode::NOT_FOUND, detail)
    }

    /// The same words whether the thing is another lab's or does not exist.
    pub fn no_such(kind: &str, id: &str) -> Self {
        Self::not_found(format!("this lab has no {kind} {id:?}"))
    }

    pub fn conflict(detail: impl Display) -> Self {
        Self::new(StatusCode::CONFLICT, detail)
    }

    pub fn too_large(detail: impl Display) -> Self {
        Self::new(StatusCode::PAYLOAD_TOO_LARGE, detail)
    }

    pub fn unprocessable(detail: impl Display) -> Self {
        Self::new(StatusCode::UNPROCESSABLE_ENTITY, detail)
    }

    /// The cause is logged and not sent: it may name the server's folders and hosts.
    pub fn unavailable(cause: impl Display) -> Self {
        tracing::error!("{cause}");
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "the server's storage failed; try again, or see its log")
            .retry_after(1)
    }

    pub fn internal(cause: impl Display) -> Self {
        tracing::error!("{cause}");
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, "a fault in cogload; the server's log has the cause")
    }

    pub fn status(&self) -> StatusCode {
        self.status
    }

    pub fn retry_after(self, seconds: u64) -> Self {
        Self { retry_after_s: Some(seconds), ..self }
    }

    pub fn with_problems(self, problems: Vec<Problem>) -> Self {
        Self { problems, ..self }
    }
}

impl From<cogload_store::Error> for ApiError {
    fn from(error: cogload_store::Error) -> Self {
        match error {
            cogload_store::Error::Quota(detail) => Self::forbidden(detail),
            cogload_store::Error::Gone(detail) => Self::conflict(detail),
            _ if error.is_disk_full() => Self::new(StatusCode::INSUFFICIENT_STORAGE, error.for_users()),
            _ => Self::unavailable(error),
        }
    }
}

impl From<std::io::Error> for ApiError {
    fn from(error: std::io::Error) -> Self {
        cogload_store::Error::from(error).into()
    }
}

impl From<cogload_study::Error> for ApiError {
    fn from(error: cogload_study::Error) -> Self {
        match error {
            cogload_study::Error::Invalid(detail) => Self::unprocessable(detail),
            other => Self::unavailable(other),
        }
    }
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        let Self { status, detail, problems, retry_after_s } = self;
        let title = status.canonical_reason().unwrap_or("Error");
        let document =
            ProblemDocument { r#type: "about:blank", title, status: status.as_u16(), detail, problems };
        let mut response = (status, [(CONTENT_TYPE, PROBLEM_JSON)], Json(document)).into_response();
        response.headers_mut().extend(retry_after_s.map(|seconds| (RETRY_AFTER, seconds.into())));
        if status == StatusCode::UNAUTHORIZED {
            response.headers_mut().insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}

/// Rewrites the errors that axum makes itself: unknown routes, wrong methods, unreadable paths and queries.
pub(crate) async fn as_problem_documents(request: Request, next: Next) -> Response {
    let (method, uri) = (request.method().clone(), request.uri().clone());
    let response = next.run(request).await;
    let status = response.status();
    let is_written = |kind: &HeaderValue| kind == PROBLEM_JSON || kind.as_bytes().starts_with(b"text/html");
    if status.as_u16() < 400 || response.headers().get(CONTENT_TYPE).is_some_and(is_written) {
        return response;
    }
    let allow = response.headers().get(ALLOW).cloned();
    let detail = match status {
        StatusCode::NOT_FOUND => format!("there is no route {}; /docs lists them", uri.path()),
        StatusCode::METHOD_NOT_ALLOWED => {
            format!("{} does not take {method}; the Allow header lists what it takes", uri.path())
        }
        _ => {
            String::from_utf8_lossy(&body::to_bytes(response.into_body(), 1 << 16).await.unwrap_or_default())
                .into_owned()
        }
    };
    let mut response = ApiError::new(status, detail).into_response();
    response.headers_mut().extend(allow.map(|methods| (ALLOW, methods)));
    response
}
