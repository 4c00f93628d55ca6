//! Labs and their keys.

use axum::Extension;
use axum::extract::Path;
use maud::html;

use super::frame::Page;
use super::json::Fields;
use super::parts::{action, cursor_links, empty, field, name_field, select, table, time};
use super::visit::{Visiting, encode};
use crate::error::ApiResult;

const ROLES: [(&str, &str); 4] = [
    ("owner", "Owner: also manages the lab"),
    ("member", "Member: uploads and runs jobs"),
    ("viewer", "Viewer: only reads"),
    ("app", "App: calibrates and predicts"),
];

pub async fn labs(Extension(visit): Visiting) -> ApiResult<Page> {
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

pub async fn lab(Extension(visit): Visiting, Path(id): Path<String>) -> ApiResult<Page> {
    let route = format!("/v1/labs/{}/keys", encode(&id));
    let keys = visit.list(&route).await?;
    let is_first = keys.list("items").is_empty();
    let fields = html! {
        (name_field("Who or what it is for"))
        (field("Role", select("role", if is_first { "owner" } else { "member" }, ROLES)))
    };
    let body = html! {
        @if is_first { (empty(html! { "The lab has no key yet. Make one for its owner, who can then sign in and make the others." })) }
        (action("Make a key", "POST", &route).fields(fields))
        @if !is_first {
            (table(&["Key", "Role", "Made", "_Actions"], html! { @for key in keys.list("items") { tr {
                th scope="row" { (key.text("name")) @if key["id"] == visit.me["key"]["id"] { " " span.chip.chip-0 { "yours" } } }
                td { (key.text("role")) }
                td { (time(key.text("created_at"))) }
                td.number {
                    (action("Revoke", "DELETE", format!("{route}/{}", key.text("id")))
                        .confirm(format!("Revoke the key {}? Whoever uses it is signed out.", key.text("name"))))
                }
            } } }))
        }
        (cursor_links(&visit, &keys))
    };
    Ok(if visit.role() == "admin" {
        Page::new("Keys", body).under("Labs", "/labs")
    } else {
        Page::new("Keys", body)
    })
}
