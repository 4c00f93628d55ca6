//! Lets pages of other origins call the API with a key. Cookies are never allowed along.

use std::io;
use std::time::Duration;

use axum::http::{HeaderValue, Uri};
use tower_http::cors::{AllowHeaders, AllowMethods, AllowOrigin, Any, CorsLayer};

/// `None` if no origin is allowed.
pub(crate) fn layer(origins: &[String]) -> io::Result<Option<CorsLayer>> {
    let origins: Vec<&str> =
        origins.iter().map(|origin| origin.trim()).filter(|origin| !origin.is_empty()).collect();
    let allowed = match origins[..] {
        [] => return Ok(None),
        _ if origins.contains(&"*") => AllowOrigin::any(),
        _ => AllowOrigin::list(origins.into_iter().map(parse).collect::<io::Result<Vec<_>>>()?),
    };
    // Mirrored, because `*` does not cover Authorization.
    let layer = CorsLayer::new()
        .allow_origin(allowed)
        .allow_methods(AllowMethods::mirror_request())
        .allow_headers(AllowHeaders::mirror_request())
        .expose_headers(Any)
        .max_age(Duration::from_secs(3600));
    Ok(Some(layer))
}

/// As a browser sends it: in lower case, without a path.
fn parse(origin: &str) -> io::Result<HeaderValue> {
    let plain = origin.trim_end_matches('/').to_ascii_lowercase();
    let is_origin = |uri: Uri| uri.scheme().is_some() && uri.path_and_query().is_none_or(|path| path == "/");
    let header = HeaderValue::from_str(&plain)
        .ok()
        .filter(|_| plain.parse().is_ok_and(is_origin) && !plain.contains('*'));
    header.ok_or_else(|| {
        io::Error::other(format!("the CORS origin {origin} must be * or look like https://app.example"))
    })
}
