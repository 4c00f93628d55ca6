//! The list of jobs.

use std::collections::BTreeMap;

use axum::Extension;
use cogload_store::{Input, LabStore};
use maud::{Markup, html};
use serde_json::Value;

use super::frame::Page;
use super::json::Fields;
use super::parts::{NONE, badge, capitalised, cursor_links, empty, percent, table, time};
use super::visit::Visiting;
use crate::auth::Reader;
use crate::error::ApiResult;

/// The dataset that a job reads, unless it has none or the lab has lost it.
pub struct Origin {
    pub dataset: String,
    name: String,
    version: i64,
}

impl Origin {
    /// No route finds a dataset from one of its versions, so this asks the store.
    pub async fn of(lab: &LabStore, job: &Value) -> ApiResult<Option<Self>> {
        let input = lab.input(job.text("dataset_version")).await?;
        Ok(input.map(|Input { source, version }| Self {
            dataset: source.dataset.id,
            name: source.dataset.name,
            version: version.version,
        }))
    }

    pub fn link(origin: Option<&Self>) -> Markup {
        html! {
            @match origin {
                Some(own) => { a href={ "/datasets/" (own.dataset) } { (own.name) } span.faint { " v" (own.version) } },
                None => (NONE),
            }
        }
    }
}

/// Such as `sam40-riemann v2`, or `Clean job`.
pub fn title(job: &Value) -> String {
    match (job["model"].as_str().filter(|_| job["kind"] == "train"), job["model_version"].as_i64()) {
        (Some(model), Some(version)) => format!("{model} v{version}"),
        (Some(model), None) => model.to_owned(),
        (None, _) => format!("{} job", capitalised(job.text("kind"))),
    }
}

/// The path of the model version that the job made, which is the same among the pages and below `/v1`.
pub fn model_path(job: &Value) -> Option<String> {
    Some(format!("/models/{}/versions/{}", job["model"].as_str()?, job["model_version"].as_i64()?))
}

pub async fn list(Reader(lab): Reader, Extension(visit): Visiting) -> ApiResult<Page> {
    let jobs = visit.list("/v1/jobs").await?;
    if jobs.list("items").is_empty() {
        let advice = html! { "No job has been run yet. Open a " a href="/datasets" { "dataset" } " and start a study." };
        return Ok(Page::new("Jobs", empty(advice)));
    }
    let (mut origins, mut rows) = (BTreeMap::new(), Vec::new());
    for job in jobs.list("items") {
        if !origins.contains_key(job.text("dataset_version")) {
            origins.insert(job.text("dataset_version"), Origin::of(&lab, job).await?);
        }
        let version = match model_path(job) {
            Some(path) => visit.find(&format!("/v1{path}")).await?,
            None => None,
        };
        rows.push((job, version.unwrap_or_default()["card"]["evaluation"].clone()));
    }
    // Jobs that were chosen on an earlier page come along in the address.
    let chosen: Vec<_> =
        visit.query_pairs().into_iter().filter(|(key, _)| key == "job").map(|pair| pair.1).collect();
    let is_listed = |id: &String| rows.iter().any(|(job, _)| job["id"] == *id);
    let headings = ["_Compare", "Job", "Dataset", "State", "Tested", "#Balanced accuracy", "Submitted"];
    let body = html! {
        form action="/comparison" data-script="choice" {
            @for id in chosen.iter().filter(|id| !is_listed(id)) { input type="hidden" name="job" value=(id); }
            p.row { button { "Compare the ticked jobs" } span.faint.ticked aria-live="polite" {} }
            (table(&headings, html! { @for (job, evaluation) in &rows { tr {
                td { @if job["kind"] == "train" && job["state"] == "succeeded" {
                    input type="checkbox" name="job" value=(job.text("id")) aria-label={ "Compare " (title(job)) } checked[chosen.iter().any(|id| job["id"] == *id)];
                } }
                th scope="row" { a href={ "/jobs/" (job.text("id")) } { (title(job)) } }
                td { (Origin::link(origins[job.text("dataset_version")].as_ref())) }
                td { (badge(job.text("state"))) }
                td { (evaluation["protocol"].as_str().unwrap_or(NONE)) }
                td.number { (percent(&evaluation["balanced_accuracy"])) }
                td { (time(job.text("created_at"))) }
            } } }))
            (cursor_links(&visit, &jobs))
        }
    };
    Ok(Page::new("Jobs", body))
}
