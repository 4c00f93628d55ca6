//! One job: its progress while it runs, and then its result.

use axum::Extension;
use axum::extract::Path;
use maud::{Markup, html};
use serde_json::Value;

use super::frame::Page;
use super::jobs::{Origin, model_path, title};
use super::json::Fields;
use super::parts::{
    action, badge, capitalised, cursor_links, interval, notices, percent, simulated, size, table, tiles, time,
};
use super::study;
use super::visit::{Visiting, encode, encode_path};
use crate::auth::Reader;
use crate::error::ApiResult;

pub async fn show(
    Reader(lab): Reader,
    Extension(visit): Visiting,
    Path(id): Path<String>,
) -> ApiResult<Page> {
    let route = format!("/v1/jobs/{}", encode(&id));
    let job = visit.get(&route).await?;
    let origin = Origin::of(&lab, &job).await?;
    let log = visit.get(&format!("{route}/log?limit=1000")).await?;
    let files = visit.list(&format!("{route}/files")).await?;
    let result = visit.find(&format!("{route}/files/result.json")).await?;
    let report = format!("{route}/files/report.html");
    let has_report = visit.exists(&report).await?;
    let is_open = matches!(job.text("state"), "queued" | "running");
    let can_run_again = visit.may_change() && study::KINDS.iter().any(|(kind, _)| job["kind"] == *kind);

    let actions = html! {
        @if is_open && visit.may_change() { (action("Cancel", "POST", format!("{route}/cancel"))) }
        @if let Some(origin) = origin.as_ref().filter(|_| can_run_again) {
            a.button href={ "/datasets/" (origin.dataset) "/study?from=" (id) } { "Run again with a change" }
        }
        @if let Some(path) = model_path(&job) { a.button href=(path) { "Use the model" } }
        @if has_report { a.button.primary href=(report) { "Read the report" } }
    };
    let body = html! {
        p.row {
            (badge(job.text("state")))
            span { (capitalised(job.text("kind"))) " job" @if origin.is_some() { " on " (Origin::link(origin.as_ref())) } ", submitted " (time(job.text("created_at"))) }
        }
        @if is_open {
            div.card data-script="progress" data-route=(route) {
                progress aria-label="Progress" value=(job["progress"]) {}
                p.stage aria-live="polite" { "Waiting for a worker" }
            }
        }
        @if let Some(error) = job["error"].as_str() { p.notice { (error) } }
        @if let Some(result) = &result { (findings(result)) }
        @if !files.list("items").is_empty() {
            h2 { "Files" }
            (table(&["File", "#Size"], html! { @for file in files.list("items") { tr {
                th scope="row" { a download href={ (route) "/files/" (encode_path(file.text("path"))) } { (file.text("path")) } }
                td.number { (size(&file["size"])) }
            } } }))
            (cursor_links(&visit, &files))
        }
        details open[result.is_none()] {
            summary { "Log" }
            pre.log tabindex="0" data-lines=(log.list("items").len()) { @for line in log.list("items") { (line.text("text")) "\n" } }
        }
        details { summary { "Recipe" } pre tabindex="0" { (format!("{:#}", job["recipe"])) } }
    };
    Ok(Page::new(title(&job), body).under("Jobs", "/jobs").actions(actions))
}

fn findings(result: &Value) -> Markup {
    html! {
        (simulated(result["simulated"] == true))
        @if result["kind"] == "train" {
            (tiles(&[
                ("Balanced accuracy", percent(&result["overall"]["balanced_accuracy"])),
                ("95 % interval", interval(&result["overall"]["interval"])),
                ("Without adaptation", percent(&result["baselines"]["unadapted"]["balanced_accuracy"])),
                ("Chance limit", percent(&result["chance"]["limit"])),
            ]))
            p { (result["protocol"].text("description")) " " (result["adaptation"].text("description")) }
        }
        (notices("warning", &result.texts("warnings")))
    }
}
