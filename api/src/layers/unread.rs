//! Deals with a request's body that its handler left unread, as it does on a refusal.
//!
//! Left alone, the connection would be closed without notice, and a client's next request on it be reset.

use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use axum::body::{self, Body};
use axum::extract::Request;
use axum::http::HeaderValue;
use axum::http::header::{CONNECTION, EXPECT};
use axum::middleware::Next;
use axum::response::Response;
use bytes::Bytes;
use http_body::{Body as HttpBody, Frame, SizeHint};
use tokio::sync::oneshot;

/// More than this costs more to read than a new connection does.
const MOST_BYTES: usize = 1 << 20;
const MOST_TIME: Duration = Duration::from_secs(1);

/// Reads the rest if that is cheap, and otherwise tells the client that the connection ends.
pub(crate) async fn settle(request: Request, next: Next) -> Response {
    // Reading would ask such a client for a body that has been refused.
    let awaits_consent = request.headers().contains_key(EXPECT);
    let (sender, mut unread) = oneshot::channel();
    let mut response = next.run(request.map(|body| Body::new(Watched { body, unread: Some(sender) }))).await;
    if let Ok(rest) = unread.try_recv() {
        let is_cheap = !awaits_consent && rest.size_hint().lower() <= MOST_BYTES as u64;
        let reading = tokio::time::timeout(MOST_TIME, body::to_bytes(rest, MOST_BYTES));
        if !(is_cheap && matches!(reading.await, Ok(Ok(_)))) {
            response.headers_mut().insert(CONNECTION, HeaderValue::from_static("close"));
        }
    }
    response
}

/// Hands its body back if it is dropped before the end.
struct Watched {
    body: Body,
    unread: Option<oneshot::Sender<Body>>,
}

impl HttpBody for Watched {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, axum::Error>>> {
        let frame = ready!(Pin::new(&mut self.body).poll_frame(context));
        if frame.is_none() {
            self.unread = None;
        }
        Poll::Ready(frame)
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}

impl Drop for Watched {
    fn drop(&mut self) {
        if let Some(sender) = self.unread.take().filter(|_| !self.body.is_end_stream()) {
            let _ = sender.send(std::mem::take(&mut self.body));
        }
    }
}
