//! Workload over the time of a scored recording.

use axum::Extension;
use axum::extract::Path;
use cogload_study::figure::{Axis, Plot};
use maud::{Markup, html};
use serde_json::Value;

use super::frame::Page;
use super::json::Fields;
use super::parts::{NONE, empty, notices, percent, plain, tiles};
use super::visit::{Visiting, encode};
use crate::error::ApiResult;

pub async fn show(Extension(visit): Visiting, Path(id): Path<String>) -> ApiResult<Page> {
    let route = format!("/v1/predictions/{}", encode(&id));
    let prediction = visit.get(&route).await?;
    let summary = &prediction["summary"];
    if summary.is_null() {
        let body = html! { div data-script="refresh" { (empty(html! { "The recording is long, and is still being scored. This page will show the result." })) } };
        return Ok(Page::new("Workload over time", body).under("Models", "/models"));
    }
    let model = format!("{} v{}", prediction.text("model"), prediction["version"]);
    let version = format!("/models/{}/versions/{}", prediction.text("model"), prediction["version"]);
    let mut figures = vec![
        ("Most probable class", plain(&summary["label"])),
        ("Its mean probability", percent(&summary["probabilities"][summary.text("label")])),
        ("Windows scored", format!("{} of {}", summary["scored"], summary["windows"])),
    ];
    figures.extend(summary["score"].as_f64().map(|score| ("Workload (0 to 100)", format!("{score:.0}"))));
    let body = html! {
        (tiles(&figures))
        (notices("warning", &prediction.texts("warnings")))
        @for windows in prediction.list("windows").chunk_by(|a, b| a["file"] == b["file"]) {
            @if let Some(file) = windows[0]["file"].as_str() { h2 { (file) } }
            (over_time(windows, summary))
        }
    };
    let actions = html! {
        a.button download="prediction.json" href=(route) { "Download as JSON" }
        @if visit.may_change() {
            a.button.primary href={ (version) "?calibration=" (prediction.text("calibration")) } { "Score another" }
        }
    };
    Ok(Page::new("Workload over time", body)
        .under("Models", "/models")
        .under(&model, version)
        .actions(actions))
}

fn over_time(windows: &[Value], summary: &Value) -> Markup {
    const GAPS: &str = "A window with too little signal leaves a gap.";
    let Some(classes) = summary["probabilities"].as_object() else { return html! { p { (NONE) } } };
    let number = |value: &Value| value.as_f64().unwrap_or(f64::NAN);
    let series = |value: &dyn Fn(&Value) -> f64| -> Vec<(f64, f64)> {
        windows.iter().map(|window| (number(&window["onset"]), value(window))).collect()
    };
    let plot =
        |label| Plot::new(Axis::linear("Start of the window (s)"), Axis::linear(label).range(0.0, 100.0));
    let probabilities = classes.keys().fold(plot("Probability (%)"), |plot, class| {
        plot.line(class, series(&|window| 100.0 * number(&window["probabilities"][class])))
    });
    let scores = series(&|window| number(&window["score"]));
    html! {
        @if !summary["score"].is_null() {
            (plot("Workload (0 to 100)").line("", scores.clone()).dots("", scores).figure("Workload")
                .caption(format!("The expected class, from 0 for the lowest to 100 for the highest. {GAPS}")))
        }
        (probabilities.figure("Probability of each class").caption(GAPS))
    }
}
