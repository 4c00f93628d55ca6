//! Reads bodies and queries within their limits.

use std::str::FromStr;

use axum::body::{Body, HttpBody};
use axum::extract::{FromRequest, Request};
use axum::middleware::Next;
use axum::response::Response;
use bytes::Bytes;
use cogload_store::PageRequest;
use futures_util::stream::BoxStream;
use futures_util::{Stream, StreamExt, TryStreamExt};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use utoipa::IntoParams;

use crate::error::{ApiError, ApiResult};
use crate::state::App;

/// A body that is refused as soon as it is known to be too large.
pub(crate) struct LimitedBody {
    stream: BoxStream<'static, ApiResult<Bytes>>,
    limit_bytes: u64,
    read_bytes: u64,
}

impl LimitedBody {
    pub fn new(body: Body, limit_bytes: u64) -> ApiResult<Self> {
        check_size(body.size_hint().lower(), limit_bytes)?;
        let broke_off = |error| ApiError::bad_request(format!("the body broke off: {error}"));
        Ok(Self { limit_bytes, ..Self::of_pieces(body.into_data_stream().map_err(broke_off)) })
    }

    /// For bytes whose number has been checked already.
    pub fn of_pieces(pieces: impl Stream<Item = ApiResult<Bytes>> + Send + 'static) -> Self {
        Self { stream: pieces.boxed(), limit_bytes: u64::MAX, read_bytes: 0 }
    }

    pub async fn next_piece(&mut self) -> ApiResult<Option<Bytes>> {
        let piece = self.stream.try_next().await?;
        self.read_bytes += piece.as_ref().map_or(0, |piece| piece.len() as u64);
        check_size(self.read_bytes, self.limit_bytes)?;
        Ok(piece)
    }

    pub async fn collect(mut self) -> ApiResult<Bytes> {
        let mut content = Vec::new();
        while let Some(piece) = self.next_piece().await? {
            content.extend_from_slice(&piece);
        }
        Ok(content.into())
    }
}

pub(crate) fn check_size(bytes: u64, limit_bytes: u64) -> ApiResult<()> {
    if bytes > limit_bytes {
        return Err(ApiError::too_large(format!(
            "the body is larger than this route's limit of {limit_bytes} bytes"
        )));
    }
    Ok(())
}

/// A JSON object, whatever the `Content-Type` says, so that `curl -d` works. No body counts as `{}`.
pub(crate) struct JsonBody<T>(pub T);

impl<T: DeserializeOwned> FromRequest<App> for JsonBody<T> {
    type Rejection = ApiError;

    async fn from_request(request: Request, app: &App) -> ApiResult<Self> {
        let content = LimitedBody::new(request.into_body(), app.limits.json_bytes)?.collect().await?;
        parse_json(&content).map(Self)
    }
}

pub(crate) fn parse_json<T: DeserializeOwned>(content: &[u8]) -> ApiResult<T> {
    let value: Value = serde_json::from_slice(if content.is_empty() { b"{}" } else { content })
        .map_err(|error| ApiError::bad_request(format!("the body is not JSON: {error}")))?;
    if !value.is_object() {
        return Err(ApiError::unprocessable("the body must be a JSON object"));
    }
    if holds_nul(&value) {
        return Err(ApiError::unprocessable("the body has a NUL character in a string"));
    }
    serde_path_to_error::deserialize(value)
        .map_err(|error| ApiError::unprocessable(format!("in the body: {error}")))
}

fn holds_nul(value: &Value) -> bool {
    match value {
        Value::String(text) => text.contains('\0'),
        Value::Array(items) => items.iter().any(holds_nul),
        Value::Object(fields) => fields.values().any(holds_nul),
        _ => false,
    }
}

/// PostgreSQL cannot even compare text with a NUL in it, so none gets as far as a query.
pub(crate) async fn refuse_nul_in_url(request: Request, next: Next) -> ApiResult<Response> {
    if request.uri().path_and_query().is_some_and(|url| url.as_str().contains("%00")) {
        return Err(ApiError::bad_request("the URL has a NUL character (%00)"));
    }
    Ok(next.run(request).await)
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(crate) struct Paging {
    /// The `next_cursor` of the previous page.
    cursor: Option<String>,
    /// The most items to return.
    #[param(minimum = 1, maximum = 1000, default = 100)]
    limit: Option<u32>,
}

impl Paging {
    pub fn request<C: FromStr>(self) -> ApiResult<PageRequest<C>> {
        let limit = self.limit.unwrap_or(100);
        if !(1..=1000).contains(&limit) {
            return Err(ApiError::bad_request(format!("limit is {limit}, and must be from 1 to 1000")));
        }
        let cursor = self.cursor.filter(|cursor| !cursor.is_empty()).map(|cursor| cursor.parse()).transpose();
        let cursor =
            cursor.map_err(|_| ApiError::bad_request("cursor must be the next_cursor of this list"))?;
        Ok(PageRequest { cursor, limit })
    }
}
