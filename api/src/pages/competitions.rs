//! The list of competitions, and what an organiser sets up.

use axum::Extension;
use axum::extract::Path;
use maud::{Markup, html};

use super::frame::Page;
use super::json::Fields;
use super::parts::{action, badge, cursor_links, empty, field, name_field, select, table, time};
use super::visit::{Visiting, encode};
use crate::competitions::Organiser;
use crate::error::ApiResult;

const METRICS: [(&str, &str); 6] = [
    ("balanced_accuracy", "Balanced accuracy"),
    ("accuracy", "Accuracy"),
    ("macro_f1", "Macro F1"),
    ("kappa", "Kappa"),
    ("auc", "AUC"),
    ("log_loss", "Log loss"),
];

pub fn metric_title(metric: &str) -> &str {
    METRICS.iter().find(|own| own.0 == metric).map_or(metric, |own| own.1)
}

pub fn table_field(label: &str) -> Markup {
    field(label, html! { input type="file" name="table" accept=".csv,.tsv,.txt" required; })
}

pub async fn list(Extension(visit): Visiting) -> ApiResult<Page> {
    let competitions = visit.list("/v1/competitions").await?;
    let fields = html! {
        (name_field("Name of the new competition"))
        (field("Metric", select("metric", "", METRICS)))
        (field("Submissions a day", html! { input.short type="number" name="daily_limit" min="1" placeholder="No limit"; }))
        label.switch { input type="checkbox" name="public"; "Public leaderboard" }
    };
    let body = html! {
        @if competitions.list("items").is_empty() {
            (empty(html! {
                "There is no competition yet. "
                @if visit.may_change() { "Make one, hide a session of a dataset, and invite teams to label it." } @else { "A member can make one." }
            }))
        }
        @if visit.may_change() { (action("Make it", "POST", "/v1/competitions").fields(fields).then("/competitions/{id}/setup")) }
        @if !competitions.list("items").is_empty() {
            (table(&["Competition", "State", "Metric", "Made"], html! { @for own in competitions.list("items") { tr {
                th scope="row" { a href={ "/competitions/" (own.text("id")) } { (own.text("name")) } }
                td { (badge(own.text("state"))) }
                td { (metric_title(own.text("metric"))) }
                td { (time(own.text("created_at"))) }
            } } }))
        }
        (cursor_links(&visit, &competitions))
    };
    Ok(Page::new("Competitions", body))
}

pub async fn setup(_: Organiser, Extension(visit): Visiting, Path(id): Path<String>) -> ApiResult<Page> {
    let path = format!("/competitions/{}", encode(&id));
    let route = format!("/v1{path}");
    let (competition, teams) = (visit.get(&route).await?, visit.list(&format!("{route}/teams")).await?);
    let mut datasets = visit.all("/v1/datasets").await?;
    datasets.retain(|own| !own["latest_version"].is_null());
    let body = html! {
        h2 { "Truth" }
        p {
            @if competition["state"] == "preparing" {
                "The competition opens once it has a truth. Make one from a dataset, or upload your own."
            } @else {
                a download="truth.csv" href={ (route) "/truth" } { "Download the truth" } ". If you upload another, every submission is scored again."
            }
            @if let Some(job) = competition["data_job"].as_str() { " " a href={ "/jobs/" (job) } { "See the job that hides the session" } "." }
        }
        @if !datasets.is_empty() {
            (action("Hide the session", "POST", format!("{route}/data")).fields(html! {
                (field("Dataset", select("dataset", "", datasets.iter().map(|own| (own.text("id"), own.text("name"))))))
                (field("Session", html! { input name="session" placeholder="Each subject's last"; }))
            }))
        }
        (action("Upload the truth", "PUT", format!("{route}/truth")).fields(table_field("A CSV with the columns id and label")))

        h2 { "Teams" }
        (action("Invite the team", "POST", format!("{route}/teams")).fields(name_field("Name of the team")))
        @if teams.list("items").is_empty() {
            (empty(html! { "No team has been invited. Each gets a key, with which it signs in here or calls the API." }))
        } @else {
            (table(&["Team", "_Actions"], html! { @for team in teams.list("items") { tr {
                th scope="row" { (team.text("name")) }
                td.number {
                    (action("Remove", "DELETE", format!("{route}/teams/{}", team.text("id")))
                        .confirm(format!("Remove the team {}?", team.text("name"))))
                }
            } } }))
        }
        (cursor_links(&visit, &teams))
    };
    let actions = html! {
        @if competition["state"] != "ended" {
            (action("End the competition", "POST", format!("{route}/close")).then(&path)
                .confirm("End it now? Teams can submit no more, and see the private scores. This cannot be undone."))
        }
    };
    Ok(Page::new("Set-up", body)
        .under("Competitions", "/competitions")
        .under(competition.text("name"), path)
        .actions(actions))
}
