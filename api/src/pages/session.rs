//! Browser sessions. The cookie holds a random token that stands for a key, so the key itself is kept
//! nowhere, and a session ends when its key does.

use std::time::Duration;

use axum::http::HeaderMap;
use axum::http::header::{COOKIE, HOST, ORIGIN};
use axum::http::request::Parts;
use cogload_store::hash_key;

use crate::error::{ApiError, ApiResult};
use crate::state::App;

const COOKIE_NAME: &str = "cogload_session";
const CSRF_HEADER: &str = "x-csrf-token";
pub(super) const LIFETIME: Duration = Duration::from_secs(12 * 3600);

/// The hash of the key that the request's session stands for; `None` without a session that is still open.
pub(crate) async fn key_hash(parts: &Parts, app: &App) -> ApiResult<Option<String>> {
    let hash = stored_key_hash(&parts.headers, app).await?;
    if let Some(token) = token(&parts.headers).filter(|_| hash.is_some() && !parts.method.is_safe()) {
        require_csrf_token(&parts.headers, token)?;
    }
    Ok(hash)
}

pub(super) async fn stored_key_hash(headers: &HeaderMap, app: &App) -> ApiResult<Option<String>> {
    let Some(token) = token(headers) else { return Ok(None) };
    Ok(app.store.session_key_hash(&hash_key(token)).await?)
}

pub(super) fn token(headers: &HeaderMap) -> Option<&str> {
    let cookies = headers.get_all(COOKIE).iter().filter_map(|line| line.to_str().ok());
    let mut pairs = cookies.flat_map(|line| line.split(';')).filter_map(|pair| pair.trim().split_once('='));
    pairs.find(|(name, _)| *name == COOKIE_NAME).map(|(_, token)| token)
}

/// Only the session's own pages know it: it cannot be made without the cookie, nor the cookie from it.
pub(super) fn csrf_token(token: &str) -> blake3::Hash {
    blake3::derive_key("cogload CSRF token 1", token.as_bytes()).into()
}

pub(super) fn require_csrf_token(headers: &HeaderMap, token: &str) -> ApiResult<()> {
    let sent = headers.get(CSRF_HEADER).and_then(|sent| blake3::Hash::from_hex(sent).ok());
    // `Hash` compares in constant time.
    if sent == Some(csrf_token(token)) {
        return Ok(());
    }
    Err(ApiError::forbidden(
        "the request lacks this session's CSRF token; reload the page, or send `Authorization: Bearer KEY`",
    ))
}

/// For signing in, when there is no token yet. Browsers send `Sec-Fetch-Site` only to HTTPS and to localhost.
pub(super) fn require_same_origin(headers: &HeaderMap) -> ApiResult<()> {
    let header = |name: &str| headers.get(name).map(|value| value.to_str().unwrap_or_default());
    let is_same = match (header("sec-fetch-site"), header(ORIGIN.as_str())) {
        (Some(site), _) => matches!(site, "same-origin" | "none"),
        (None, Some(origin)) => origin.split_once("://").map(|(_, host)| host) == header(HOST.as_str()),
        (None, None) => true,
    };
    is_same
        .then_some(())
        .ok_or_else(|| ApiError::forbidden("another site sent this form; sign in here instead"))
}

/// `headers` are the request's. Behind a proxy, only its origin tells that the browser uses HTTPS.
pub(super) fn cookie(token: &str, lifetime: Duration, headers: &HeaderMap) -> String {
    let is_https = headers.get(ORIGIN).is_some_and(|origin| origin.as_bytes().starts_with(b"https:"));
    let secure = if is_https { "; Secure" } else { "" };
    format!("{COOKIE_NAME}={token}; Path=/; Max-Age={}; HttpOnly; SameSite=Lax{secure}", lifetime.as_secs())
}
