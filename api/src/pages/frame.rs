//! What surrounds every page: the navigation, the security headers, and errors as pages.

use axum::Router;
use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, REFERRER_POLICY, X_CONTENT_TYPE_OPTIONS};
use axum::middleware::Next;
use axum::response::{Html, IntoResponse, Redirect, Response};
use maud::{DOCTYPE, Markup, html};
use serde_json::{Value, json};

use super::json::Fields;
use super::parts::{action, capitalised};
use super::visit::{Visit, encode, read_json};
use super::{assets, session};
use crate::error::ApiResult;
use crate::state::App;

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
                      form-action 'self'; frame-ancestors 'none'; base-uri 'none'; require-trusted-types-for 'script'";

/// What a handler returns; [`wrap`] makes a document of it.
#[derive(Clone)]
pub struct Page {
    title: String,
    /// The names and addresses of the pages above this one.
    trail: Vec<(String, String)>,
    actions: Markup,
    body: Markup,
}

impl Page {
    pub fn new(title: impl Into<String>, body: Markup) -> Self {
        Self { title: title.into(), trail: Vec::new(), actions: html! {}, body }
    }

    pub fn under(mut self, name: &str, url: impl Into<String>) -> Self {
        self.trail.push((name.to_owned(), url.into()));
        self
    }

    /// They stand beside the title.
    pub fn actions(self, actions: Markup) -> Self {
        Self { actions, ..self }
    }
}

impl IntoResponse for Page {
    fn into_response(self) -> Response {
        axum::Extension(self).into_response()
    }
}

pub async fn wrap(State((app, api)): State<(App, Router)>, mut request: Request, next: Next) -> Response {
    let mut visit = Visit::anonymous(api, &request);
    let mut response = match identify(&visit, &app).await {
        Ok(me) => {
            visit.me = me;
            request.extensions_mut().insert(visit.clone());
            next.run(request).await
        }
        Err(error) => error.into_response(),
    };
    let status = response.status();
    let page = match response.extensions_mut().remove::<Page>() {
        Some(page) => page,
        None if status == StatusCode::UNAUTHORIZED => {
            let here = visit.uri.path_and_query().map_or("/", |here| here.as_str());
            return Redirect::to(&format!("/sign-in?next={}", encode(here))).into_response();
        }
        None if status.as_u16() >= 400 => {
            refusal(status, read_json(response).await.unwrap_or_default().text("detail"))
        }
        None => return response,
    };
    let headers = [
        (CONTENT_SECURITY_POLICY, POLICY),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (REFERRER_POLICY, "same-origin"),
        (CACHE_CONTROL, "no-store"),
    ];
    (status, headers, Html(document(&visit, &page).into_string())).into_response()
}

/// A team is no lab's key, and so is unknown to `/v1/me`. It is given the same shape, with the role `team`.
async fn identify(visit: &Visit, app: &App) -> ApiResult<Value> {
    let Some(hash) = session::stored_key_hash(&visit.headers, app).await? else { return Ok(Value::Null) };
    if let Some(me) = visit.find("/v1/me").await? {
        return Ok(me);
    }
    let team = app.store.team_with_hash(&hash).await?;
    Ok(team.map_or(
        Value::Null,
        |(team, _)| json!({"role": "team", "lab": {"name": team.name}, "competition": team.competition}),
    ))
}

fn refusal(status: StatusCode, detail: &str) -> Page {
    let title = match status {
        StatusCode::NOT_FOUND => "Not found",
        StatusCode::FORBIDDEN => "Not allowed",
        _ => "This page cannot be shown",
    };
    let detail = if detail.is_empty() { status.canonical_reason().unwrap_or_default() } else { detail };
    Page::new(title, html! { p.notice { (capitalised(detail)) } p { a href="/" { "Back to the start" } } })
}

fn document(visit: &Visit, page: &Page) -> Markup {
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                @if let Some(token) = session::token(&visit.headers) {
                    meta name="csrf-token" content=(session::csrf_token(token));
                }
                title { (page.title) " · cogload" }
                link rel="icon" href=(assets::url("icon.svg"));
                link rel="stylesheet" href=(assets::url("report.css"));
                link rel="stylesheet" href=(assets::url("pages.css"));
                script type="module" src=(assets::url("main.js")) {}
            }
            body {
                a.skip href="#main" { "Skip to the content" }
                (header(visit, page))
                main #main {
                    noscript { p.notice { "Without JavaScript these pages can be read, but nothing can be changed." } }
                    @if !page.trail.is_empty() {
                        nav.trail aria-label="Breadcrumb" { @for (name, url) in &page.trail { a href=(url) { (name) } " / " } }
                    }
                    div.title { h1 { (page.title) } div.row { (page.actions) } }
                    (page.body)
                }
            }
        }
    }
}

fn header(visit: &Visit, page: &Page) -> Markup {
    let own_lab = format!("/labs/{}", visit.me["lab"].text("id"));
    let mut sections = match visit.role() {
        "admin" => vec![("Labs", "/labs")],
        "owner" | "member" | "viewer" => {
            vec![
                ("Datasets", "/datasets"),
                ("Jobs", "/jobs"),
                ("Models", "/models"),
                ("Competitions", "/competitions"),
            ]
        }
        _ => Vec::new(),
    };
    sections.extend((visit.role() == "owner").then_some(("Lab", own_lab.as_str())));
    let current = page.trail.first().map_or(visit.uri.path(), |(_, url)| url);
    html! {
        header { div.bar {
            a.brand href="/" { img src=(assets::url("icon.svg")) alt="" width="24" height="24"; "cogload" }
            nav aria-label="Sections" {
                @for (name, url) in sections { a href=(url) aria-current=[current.starts_with(url).then_some("true")] { (name) } }
            }
            @if !visit.role().is_empty() {
                div.row {
                    span.faint { @if let Some(lab) = visit.me["lab"]["name"].as_str() { (lab) " · " } (visit.role()) }
                    (action("Sign out", "POST", "/sign-out").then("/sign-in"))
                }
            }
        } }
    }
}
