//! One request for a page, and its way to the API.

use axum::body::{self, Body};
use axum::extract::Request;
use axum::http::header::COOKIE;
use axum::http::request::Builder;
use axum::http::{HeaderMap, StatusCode, Uri};
use axum::response::Response;
use axum::{Extension, Router};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value;
use tower::ServiceExt;

use super::json::Fields;
use crate::error::{ApiError, ApiResult};

/// How many rows a list shows at once.
pub const PAGE_ROWS: usize = 50;

pub type Visiting = Extension<Visit>;

#[derive(Clone)]
pub struct Visit {
    api: Router,
    pub headers: HeaderMap,
    pub uri: Uri,
    /// As `GET /v1/me` gives it; null without a session.
    pub me: Value,
}

impl Visit {
    pub fn anonymous(api: Router, request: &Request) -> Self {
        Self { api, headers: request.headers().clone(), uri: request.uri().clone(), me: Value::Null }
    }

    /// Calls a route within this process, with the visitor's session.
    pub async fn get(&self, route: &str) -> ApiResult<Value> {
        self.send(self.with_session(Request::get(route))).await
    }

    fn with_session(&self, request: Builder) -> Builder {
        self.headers.get_all(COOKIE).iter().fold(request, |request, line| request.header(COOKIE, line))
    }

    /// `None` for what does not exist, or is not the visitor's to see.
    pub async fn find(&self, route: &str) -> ApiResult<Option<Value>> {
        unless_absent(self.get(route).await)
    }

    /// Without reading it.
    pub async fn exists(&self, route: &str) -> ApiResult<bool> {
        Ok(unless_absent(self.send(self.with_session(Request::head(route))).await)?.is_some())
    }

    /// The part of a list that the page's own `cursor` asks for.
    pub async fn list(&self, route: &str) -> ApiResult<Value> {
        let cursor = encode(&self.query("cursor").unwrap_or_default());
        self.get(&format!("{route}?limit={PAGE_ROWS}&cursor={cursor}")).await
    }

    /// Every item of a list.
    pub async fn all(&self, route: &str) -> ApiResult<Vec<Value>> {
        let (mut items, mut cursor) = (Vec::new(), String::new());
        loop {
            let page = self.get(&format!("{route}?limit=1000&cursor={cursor}")).await?;
            items.extend_from_slice(page.list("items"));
            cursor = encode(page.text("next_cursor"));
            if cursor.is_empty() {
                return Ok(items);
            }
        }
    }

    pub async fn send(&self, request: Builder) -> ApiResult<Value> {
        let request = request.body(Body::empty()).map_err(ApiError::bad_request)?;
        let Ok(response) = self.api.clone().oneshot(request).await;
        let (status, reply) = (response.status(), read_json(response).await?);
        if status.is_success() { Ok(reply) } else { Err(ApiError::new(status, reply.text("detail"))) }
    }

    pub fn query_pairs(&self) -> Vec<(String, String)> {
        serde_urlencoded::from_str(self.uri.query().unwrap_or_default()).unwrap_or_default()
    }

    /// A blank value counts as none.
    pub fn query(&self, name: &str) -> Option<String> {
        self.query_pairs()
            .into_iter()
            .find(|(key, value)| key == name && !value.is_empty())
            .map(|pair| pair.1)
    }

    /// This page's address, with one parameter changed.
    pub fn url_with(&self, name: &str, value: impl ToString) -> String {
        let mut pairs = self.query_pairs();
        pairs.retain(|(key, _)| key != name);
        pairs.push((name.to_owned(), value.to_string()));
        format!("{}?{}", self.uri.path(), serde_urlencoded::to_string(pairs).unwrap_or_default())
    }

    pub fn role(&self) -> &str {
        self.me.text("role")
    }

    /// Decides only which controls are shown. The routes behind them do the checking.
    pub fn may_change(&self) -> bool {
        matches!(self.role(), "owner" | "member")
    }
}

fn unless_absent(reply: ApiResult<Value>) -> ApiResult<Option<Value>> {
    const ABSENT: [StatusCode; 5] = [
        StatusCode::UNAUTHORIZED,
        StatusCode::FORBIDDEN,
        StatusCode::NOT_FOUND,
        StatusCode::CONFLICT,
        StatusCode::GONE,
    ];
    match reply {
        Err(error) if ABSENT.contains(&error.status()) => Ok(None),
        other => other.map(Some),
    }
}

/// Null if the body is not JSON.
pub async fn read_json(response: Response) -> ApiResult<Value> {
    let content = body::to_bytes(response.into_body(), usize::MAX).await.map_err(ApiError::unavailable)?;
    Ok(serde_json::from_slice(&content).unwrap_or_default())
}

/// As one part of a path, or as a value in a query.
pub fn encode(text: &str) -> String {
    const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');
    utf8_percent_encode(text, RESERVED).to_string()
}

pub fn encode_path(path: &str) -> String {
    path.split('/').map(encode).collect::<Vec<_>>().join("/")
}
