//! Holds a lab to its rate limit, and writes what its keys do to the audit log.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use axum::extract::{FromRequestParts, Request, State};
use axum::http::{Method, StatusCode};
use axum::middleware::Next;
use axum::response::Response;
use cogload_store::AuditEvent;
use serde_json::Value;

use super::observe::RequestId;
use super::read_reply;
use crate::auth::Caller;
use crate::error::{ApiError, ApiResult};
use crate::state::App;

/// A bucket of tokens for each lab, which holds a minute's worth.
#[derive(Default)]
pub(crate) struct RateLimits(Mutex<HashMap<String, (f64, Instant)>>);

impl RateLimits {
    /// Takes a token, or says in how many seconds there will be one.
    fn take(&self, lab: &str, per_minute: f64, now: Instant) -> Result<(), u64> {
        let mut buckets = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let (tokens, counted_at) = buckets.entry(lab.to_owned()).or_insert((per_minute, now));
        *tokens = (*tokens + (now - *counted_at).as_secs_f64() * per_minute / 60.0).min(per_minute);
        *counted_at = now.max(*counted_at);
        if *tokens < 1.0 {
            return Err(((1.0 - *tokens) * 60.0 / per_minute).ceil() as u64);
        }
        *tokens -= 1.0;
        Ok(())
    }
}

pub(crate) async fn admit(State(app): State<App>, request: Request, next: Next) -> ApiResult<Response> {
    if !request.uri().path().starts_with("/v1/") {
        return Ok(next.run(request).await);
    }
    limit_and_audit(State(app), request, next).await
}

/// The pages call this themselves, to show a refusal as a page.
pub(crate) async fn limit_and_audit(
    State(app): State<App>,
    request: Request,
    next: Next,
) -> ApiResult<Response> {
    let (mut parts, body) = request.into_parts();
    // Without a valid key, it is for the route to refuse.
    let Ok(caller) = Caller::from_request_parts(&mut parts, &app).await else {
        return Ok(next.run(Request::from_parts(parts, body)).await);
    };
    if let Caller::Lab(key) = &caller
        && let Some(quota) = key.requests_per_minute
        && let Err(seconds) = app.rate_limits.take(&key.lab, quota as f64, Instant::now())
    {
        let detail = format!("the lab's quota is {quota} requests a minute; try again in {seconds} s");
        return Err(ApiError::new(StatusCode::TOO_MANY_REQUESTS, detail).retry_after(seconds));
    }
    parts.extensions.insert(caller.clone());
    let (method, path) = (parts.method.clone(), parts.uri.path().to_owned());
    let request_id = parts.extensions.get::<RequestId>().map(|id| id.0.clone());

    let mut response = next.run(Request::from_parts(parts, body)).await;
    if !is_audited(&method, &path, response.status()) {
        return Ok(response);
    }
    let mut created = None;
    if method == Method::POST && matches!(response.status(), StatusCode::CREATED | StatusCode::ACCEPTED) {
        let content;
        (response, content) = read_reply(response).await;
        created = serde_json::from_slice::<Value>(&content)
            .ok()
            .and_then(|reply| reply["id"].as_str().map(Into::into));
    }
    let (lab, actor_lab, actor_key) = match caller {
        Caller::Lab(key) => (Some(key.lab.clone()), Some(key.lab), Some(key.id)),
        Caller::Admin => (
            path.strip_prefix("/v1/labs/").and_then(|rest| rest.split('/').next()).map(Into::into),
            None,
            None,
        ),
    };
    let (action, status) = (format!("{method} {path}"), Some(response.status().as_u16().into()));
    let event = AuditEvent { actor_lab, actor_key, action, created, status, request_id };
    // The deed is done, so the caller must hear of it whether or not it could be recorded.
    if let Err(error) = app.store.audit(lab.as_deref(), &event).await {
        tracing::error!(?event, "missing from the audit log: {error}");
    }
    Ok(response)
}

/// Changes, downloads and refusals. Predictions and the pieces of an upload would drown them.
fn is_audited(method: &Method, path: &str, status: StatusCode) -> bool {
    let notable = match *method {
        Method::GET => path.contains("/files/") || path.ends_with("/export") || path.ends_with("/signals"),
        Method::POST => !path.ends_with("/predictions"),
        Method::PUT | Method::DELETE => true,
        _ => false,
    };
    status == StatusCode::FORBIDDEN || (notable && !status.is_client_error())
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn a_token_is_back_when_the_refusal_said_and_a_pause_saves_only_a_minutes_worth() {
        let (limits, start) = (RateLimits::default(), Instant::now());
        let take = |seconds| limits.take("a", 2.0, start + Duration::from_secs(seconds));
        assert_eq!(
            [take(0), take(0), take(0), take(15), take(30)],
            [Ok(()), Ok(()), Err(30), Err(15), Ok(())]
        );
        assert_eq!([take(900), take(900), take(900)], [Ok(()), Ok(()), Err(30)]);
    }
}
