use std::time::Duration;

use axum::Extension;
use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::http::header::{AUTHORIZATION, SET_COOKIE};
use axum::response::{IntoResponse, Redirect, Response};
use cogload_store::{hash_key, new_secret};
use maud::html;
use serde::Deserialize;

use super::frame::Page;
use super::json::Fields;
use super::parts::{capitalised, empty};
use super::session;
use super::visit::{Visit, Visiting};
use crate::error::{ApiError, ApiResult};
use crate::extract::LimitedBody;
use crate::state::App;

const FORM_BYTES: u64 = 16 << 10;

pub async fn home(Extension(visit): Visiting) -> Response {
    let start = match visit.role() {
        "" => "/sign-in",
        "admin" => "/labs",
        "team" => &format!("/competitions/{}", visit.me.text("competition")),
        "app" => {
            let advice = html! {
                "It can calibrate and predict through the " a href="/docs" { "API" }
                ". To use these pages, ask the lab's owner for a member's or a viewer's key."
            };
            return Page::new("This key is for an application", empty(advice)).into_response();
        }
        _ => "/datasets",
    };
    Redirect::to(start).into_response()
}

pub async fn form(Extension(visit): Visiting) -> Page {
    page(&visit.query("next").unwrap_or_default(), None)
}

fn page(next: &str, fault: Option<&str>) -> Page {
    let body = html! {
        form.card.narrow method="post" action="/sign-in" {
            input type="hidden" name="next" value=(next);
            div.field {
                label {
                    span { "Key" }
                    input type="password" name="key" required autofocus autocomplete="current-password"
                        aria-invalid=[fault.map(|_| "true")] aria-describedby=[fault.map(|_| "fault")];
                }
                @if let Some(fault) = fault { p.fault #fault role="alert" { (capitalised(fault)) } }
            }
            p { button.primary { "Sign in" } }
            p.faint {
                "Your lab's owner gives you a key. On a new server, use the admin key that "
                code { "cogload serve" } " printed, and make a lab."
            }
        }
    };
    Page::new("Sign in", body)
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Credentials {
    key: String,
    next: String,
}

pub async fn sign_in(
    Extension(visit): Visiting,
    State(app): State<App>,
    request: Request,
) -> ApiResult<Response> {
    session::require_same_origin(&visit.headers)?;
    let form = LimitedBody::new(request.into_body(), FORM_BYTES)?.collect().await?;
    let Credentials { key, next } = serde_urlencoded::from_bytes(&form).map_err(ApiError::bad_request)?;
    let key = key.trim();
    if app.store.team_with_hash(&hash_key(key)).await?.is_none()
        && let Err(refusal) =
            visit.send(Request::get("/v1/me").header(AUTHORIZATION, format!("Bearer {key}"))).await
    {
        return match refusal.status() {
            StatusCode::UNAUTHORIZED | StatusCode::BAD_REQUEST => {
                Ok((StatusCode::FORBIDDEN, page(&next, Some(refusal.detail()))).into_response())
            }
            _ => Err(refusal),
        };
    }
    end_session(&visit, &app).await?;
    let token = new_secret()?;
    app.store.open_session(&hash_key(&token), &hash_key(key), session::LIFETIME).await?;
    let cookie = session::cookie(&token, session::LIFETIME, &visit.headers);
    Ok(([(SET_COOKIE, cookie)], Redirect::to(if is_local(&next) { &next } else { "/" })).into_response())
}

/// Browsers read `//host` and `/\host` as another site, and skip tabs and line breaks.
fn is_local(url: &str) -> bool {
    url.starts_with('/')
        && !url.starts_with("//")
        && url.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\')
}

pub async fn sign_out(Extension(visit): Visiting, State(app): State<App>) -> ApiResult<impl IntoResponse> {
    let Some(token) = session::token(&visit.headers) else {
        return Ok(StatusCode::NO_CONTENT.into_response());
    };
    session::require_csrf_token(&visit.headers, token)?;
    end_session(&visit, &app).await?;
    Ok((StatusCode::NO_CONTENT, [(SET_COOKIE, session::cookie("", Duration::ZERO, &visit.headers))])
        .into_response())
}

async fn end_session(visit: &Visit, app: &App) -> ApiResult<()> {
    if let Some(token) = session::token(&visit.headers) {
        app.store.close_session(&hash_key(token)).await?;
    }
    Ok(())
}
