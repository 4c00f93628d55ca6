//! What happens around every request, from the outside in: `unread`, `observe`, `admit`, `idempotency`.

pub(crate) mod admit;
pub(crate) mod idempotency;
pub(crate) mod observe;
pub(crate) mod unread;

use axum::body::{self, Body};
use axum::response::Response;
use bytes::Bytes;

/// For replies that were made in memory, so that reading them cannot fail.
async fn read_reply(response: Response) -> (Response, Bytes) {
    let (parts, body) = response.into_parts();
    let content = body::to_bytes(body, usize::MAX).await.unwrap_or_default();
    (Response::from_parts(parts, Body::from(content.clone())), content)
}
