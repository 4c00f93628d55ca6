//! Gives each request an id, a line in the log and its place in the metrics.

use std::time::Instant;

use axum::extract::{Request, State};
use axum::http::HeaderValue;
use axum::middleware::Next;
use axum::response::Response;
use tracing::Instrument;

use crate::state::App;

const REQUEST_ID: &str = "x-request-id";

#[derive(Clone)]
pub(crate) struct RequestId(pub String);

pub(crate) async fn observe(State(app): State<App>, mut request: Request, next: Next) -> Response {
    // A proxy's id is kept, so that one search finds the request in both logs.
    let given = request.headers().get(REQUEST_ID).and_then(|value| value.to_str().ok());
    let given =
        given.filter(|id| (1..=128).contains(&id.len()) && id.bytes().all(|byte| byte.is_ascii_graphic()));
    let id = given.map_or_else(cogload_store::new_id, str::to_owned);
    request.extensions_mut().insert(RequestId(id.clone()));
    // The query is left out: it may name a subject.
    let (method, path, start) = (request.method().clone(), request.uri().path().to_owned(), Instant::now());

    let span = tracing::error_span!("request", id);
    let mut response = next.run(request).instrument(span.clone()).await;
    let (status, seconds) = (response.status().as_u16(), start.elapsed().as_secs_f64());
    app.metrics.count_request(&method, &path, status, seconds);
    if status >= 400 || !matches!(path.as_str(), "/healthz" | "/readyz" | "/metrics") {
        tracing::info!(parent: &span, method = method.as_str(), path, status, seconds, "answered");
    }
    response.headers_mut().insert(REQUEST_ID, HeaderValue::try_from(id).expect("it is printable ASCII"));
    response
}
