//! Models, their versions and their aliases.

use axum::Extension;
use axum::extract::Path;
use maud::html;

use super::aliases;
use super::frame::Page;
use super::json::Fields;
use super::parts::{cursor_links, empty, interval, percent, plain, table, time};
use super::visit::{Visiting, encode};
use crate::error::ApiResult;

pub async fn list(Extension(visit): Visiting) -> ApiResult<Page> {
    let models = visit.list("/v1/models").await?;
    let body = html! {
        @if models.list("items").is_empty() {
            (empty(html! { "No model has been trained yet. Open a " a href="/datasets" { "dataset" } " and start a study." }))
        } @else {
            (table(&["Model", "#Latest version", "Made"], html! { @for model in models.list("items") { tr {
                th scope="row" { a href={ "/models/" (model.text("name")) } { (model.text("name")) } }
                td.number { (plain(&model["latest_version"])) }
                td { (time(model.text("created_at"))) }
            } } }))
        }
        (cursor_links(&visit, &models))
    };
    Ok(Page::new("Models", body))
}

pub async fn show(Extension(visit): Visiting, Path(name): Path<String>) -> ApiResult<Page> {
    let path = format!("/models/{}", encode(&name));
    let versions = visit.list(&format!("/v1{path}/versions")).await?;
    let headings =
        ["Version", "Tested", "#Balanced accuracy", "#95 % interval", "#Chance limit", "Calibration", "Made"];
    let body = html! {
        (table(&headings, html! { @for own in versions.list("items") { tr {
            @let evaluation = &own["card"]["evaluation"];
            th scope="row" {
                a href={ (path) "/versions/" (own["version"]) } { "Version " (own["version"]) }
                @for alias in own.texts("aliases") { " " span.chip.chip-0 { (alias) } }
                @if own["retired"].is_string() { " " span.chip.lacking { "retired" } }
                @if own["card"]["simulated"] == true { " " span.chip.lacking { "simulated data" } }
            }
            td { (evaluation.text("protocol")) }
            td.number { (percent(&evaluation["balanced_accuracy"])) }
            td.number { (interval(&evaluation["interval"])) }
            td.number { (percent(&evaluation["chance_limit"])) }
            td { (own["card"].text("calibration")) }
            td { (time(own.text("created_at"))) }
        } } }))
        (cursor_links(&visit, &versions))
        (aliases::section(&visit, &path, versions.list("items")).await?)
    };
    let actions = html! { @if visit.may_change() { a.button.primary href={ (path) "/versions/latest" } { "Score a recording" } } };
    Ok(Page::new(name, body).under("Models", "/models").actions(actions))
}
