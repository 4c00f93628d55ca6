//! A model version's card, and the form that scores a recording with it.

use axum::Extension;
use axum::extract::Path;
use maud::{Markup, html};
use serde_json::Value;

use super::frame::Page;
use super::json::Fields;
use super::parts::{drop_zone, field, interval, outcome, percent, plain, select, simulated, tiles};
use super::visit::{Visit, Visiting, encode};
use crate::error::ApiResult;

pub async fn form(Extension(visit): Visiting, Path((name, v)): Path<(String, String)>) -> ApiResult<Page> {
    let model = format!("/models/{}", encode(&name));
    let version = visit.get(&format!("/v1{model}/versions/{}", encode(&v))).await?;
    let route = format!("/v1{model}/versions/{}", version["version"]);
    let (card, evaluation) = (&version["card"], &version["card"]["evaluation"]);
    let body = html! {
        (simulated(card["simulated"] == true))
        (tiles(&[
            ("Balanced accuracy", percent(&evaluation["balanced_accuracy"])),
            ("95 % interval", interval(&evaluation["interval"])),
            ("Chance limit", percent(&evaluation["chance_limit"])),
            ("Tested", evaluation.text("protocol").to_owned()),
        ]))
        @if let Some(reason) = version["retired"].as_str() {
            p.notice { "This version is retired: " (reason) }
        } @else if visit.may_change() {
            h2 { "Score a recording" }
            (score_form(&visit, &route, card))
        }
        h2 { "What it takes and gives" }
        dl.facts {
            dt { "Classes" }
            dd { (card.texts("classes").join(", ")) @if card["ordered"] == true { ", from least to most workload" } @else { ", in no order of workload" } }
            @if card.list("features").is_empty() {
                dt { "Channels" } dd { (card.texts("channels").join(" ")) }
                dt { "Windows" } dd { (plain(&card["window_s"])) " s, from " (plain(&card["rate_hz"])) " Hz; other rates are converted" }
            } @else {
                dt { "CSV columns" } dd { (card.texts("features").join(", ")) }
            }
            dt { "Calibration" } dd { (card.text("calibration")) }
            dt { "Route for apps" } dd { code { "POST " (route) "/predictions" } }
        }
    };
    let actions = html! { @if let Some(job) = version["job"].as_str() { a.button href={ "/jobs/" (job) } { "Its job and report" } } };
    let title = format!("{name} v{}", version["version"]);
    Ok(Page::new(title, body).under("Models", "/models").under(&name, model).actions(actions))
}

fn score_form(visit: &Visit, route: &str, card: &Value) -> Markup {
    let calibration = visit.query("calibration");
    let needed = match card.text("calibration") {
        "none" => None,
        "baseline" => Some("To calibrate: drop a recording at rest from the same session"),
        "session" => Some("To calibrate: drop the session's recordings, which cover every level of workload"),
        _ => Some("To calibrate: drop the session's labelled recordings, with their recordings.csv"),
    };
    let subjects = card.texts("subjects");
    html! {
        form.card method="post" data-script="score" data-route=(route) data-calibration=[&calibration] {
            @if calibration.is_some() {
                p { "The last calibration is used again. " a href=(visit.uri.path()) { "Calibrate for another session" } }
            } @else {
                @if !subjects.is_empty() { div.fields { (field("Subject", select("subject", "", subjects.iter().map(|name| (*name, *name))))) } }
                @if let Some(prompt) = needed { (drop_zone("calibration", prompt, false)) }
            }
            (drop_zone("recording", "Drop the recording to score. It is not kept", false))
            p { button.primary { "Score" } }
            progress hidden aria-label="Upload" {}
            (outcome())
        }
    }
}
