//! Labs, and for each its keys, usage and audit log.

use axum::Extension;
use axum::extract::Path;
use maud::{Markup, html};
use serde_json::Value;

use super::frame::Page;
use super::json::Fields;
use super::parts::{action, badge, cursor_links, empty, field, name_field, plain, select, size, table, time};
use super::visit::{Visit, Visiting, encode};
use crate::auth::KeyManager;
use crate::error::ApiResult;

const ROLES: [(&str, &str); 4] = [
    ("owner", "Owner: also manages the lab"),
    ("member", "Member: uploads and runs jobs"),
    ("viewer", "Viewer: only reads"),
    ("app", "App: calibrates and predicts"),
];

pub async fn list(Extension(visit): Visiting) -> ApiResult<Page> {
    let labs = visit.list("/v1/labs").await?;
    let body = html! {
        @if labs.list("items").is_empty() {
            (empty(html! { "There is no lab yet. Make one, then make an owner's key for it and sign in with that." }))
        }
        (action("Make a lab", "POST", "/v1/labs").fields(name_field("Name of the new lab")).then("/labs/{id}"))
        @if !labs.list("items").is_empty() {
            (table(&["Lab", "Made"], html! { @for lab in labs.list("items") { tr {
                th scope="row" { a href={ "/labs/" (lab.text("id")) } { (lab.text("name")) } }
                td { (time(lab.text("created_at"))) }
            } } }))
        }
        (cursor_links(&visit, &labs))
    };
    Ok(Page::new("Labs", body))
}

/// One of the tabs of a lab.
pub async fn tab(visit: &Visit, KeyManager(lab): &KeyManager, body: Markup) -> ApiResult<Page> {
    let is_admin = visit.role() == "admin";
    let tabs = [("Keys", ""), ("Grants", "/grants"), ("Usage", "/usage"), ("Audit log", "/audit")];
    let body = html! {
        nav.tabs aria-label="Lab" { @for (name, path) in tabs.into_iter().filter(|tab| !is_admin || tab.0 != "Grants") {
            @let url = format!("/labs/{}{path}", lab.id());
            a href=(url) aria-current=[(url == visit.uri.path()).then_some("page")] { (name) }
        } }
        (body)
    };
    let page = Page::new(lab.record().await?.map(|record| record.name).unwrap_or_default(), body);
    Ok(if is_admin { page.under("Labs", "/labs") } else { page })
}

pub async fn keys(
    manager: KeyManager,
    Extension(visit): Visiting,
    Path(id): Path<String>,
) -> ApiResult<Page> {
    let route = format!("/v1/labs/{}/keys", encode(&id));
    let keys = visit.list(&route).await?;
    let is_first = keys.list("items").is_empty();
    let fields = html! {
        (name_field("Who or what it is for"))
        (field("Role", select("role", if is_first { "owner" } else { "member" }, ROLES)))
        (field("Expires (optional)", html! { input type="datetime-local" name="expires_at"; }))
    };
    let body = html! {
        @if is_first { (empty(html! { "The lab has no key yet. Make one for its owner, who can then sign in and make the others." })) }
        (action("Make a key", "POST", &route).fields(fields))
        @if !is_first {
            (table(&["Key", "Role", "Made", "Expires", "_Actions"], html! { @for key in keys.list("items") { tr {
                th scope="row" { (key.text("name")) @if key["id"] == visit.me["key"]["id"] { " " span.chip.chip-0 { "yours" } } }
                td { (key.text("role")) }
                td { (time(key.text("created_at"))) }
                td { (time(key.text("expires_at"))) }
                td.number { @if key["revoked_at"].is_null() {
                    (action("Revoke", "DELETE", format!("{route}/{}", key.text("id")))
                        .confirm(format!("Revoke the key {}? Whoever uses it is signed out.", key.text("name"))))
                } @else { (badge("revoked")) } }
            } } }))
        }
        (cursor_links(&visit, &keys))
    };
    tab(&visit, &manager, body).await
}

pub async fn usage(
    manager: KeyManager,
    Extension(visit): Visiting,
    Path(id): Path<String>,
) -> ApiResult<Page> {
    let route = format!("/v1/labs/{}", encode(&id));
    let usage = visit.get(&format!("{route}/usage")).await?;
    let quotas = &usage["quotas"];
    let rows = [
        ("Storage", "storage_bytes", "storage_bytes", size as fn(&Value) -> String),
        ("Jobs queued or running", "unfinished_jobs", "unfinished_jobs", plain),
        ("Jobs in 24 hours", "jobs_in_last_day", "jobs_per_day", plain),
        ("Requests a minute", "", "requests_per_minute", plain),
    ];
    let fields = html! { @for (name, _, quota, _) in rows {
        @let unit = if quota == "storage_bytes" { " (bytes)" } else { "" };
        (field(&format!("{name}{unit}"), html! { input type="number" name=(quota) min="0" placeholder="No limit" value=[quotas[quota].as_i64()]; }))
    } };
    let body = html! {
        (table(&["Resource", "#In use", "#Quota", "_Share of the quota"], html! { @for (name, used, quota, show) in rows { tr {
            th scope="row" { (name) }
            td.number { (show(&usage[used])) }
            td.number { @if quotas[quota].is_null() { "No limit" } @else { (show(&quotas[quota])) } }
            td { @if let Some((used, quota)) = usage[used].as_i64().zip(quotas[quota].as_i64()) { meter aria-label=(name) value=(used) max=(quota) {} } }
        } } }))
        @if visit.role() == "admin" {
            (action("Set the quotas", "PUT", format!("{route}/quotas")).fields(fields))
        } @else {
            p.faint { "The server's admin sets the quotas." }
        }
    };
    tab(&visit, &manager, body).await
}

pub async fn audit(
    manager: KeyManager,
    Extension(visit): Visiting,
    Path(id): Path<String>,
) -> ApiResult<Page> {
    let route = format!("/v1/labs/{}", encode(&id));
    let (log, keys) =
        (visit.list(&format!("{route}/audit")).await?, visit.all(&format!("{route}/keys")).await?);
    let actor = |entry: &Value| match keys.iter().find(|key| key["id"] == entry["actor_key"]) {
        Some(key) => key.text("name").to_owned(),
        None => entry["actor_lab"].as_str().map_or("The admin".to_owned(), |lab| format!("Lab {lab}")),
    };
    let body = html! {
        @if log.list("items").is_empty() {
            (empty(html! { "Nothing has been done yet. Changes, downloads and refusals will be listed here." }))
        } @else {
            (table(&["Time", "Who", "What", "#Status"], html! { @for entry in log.list("items") { tr {
                td { (time(entry.text("time"))) }
                td { (actor(entry)) }
                td { code.breaks { (entry.text("action")) } }
                td.number { (plain(&entry["status"])) }
            } } }))
        }
        (cursor_links(&visit, &log))
    };
    tab(&visit, &manager, body).await
}
