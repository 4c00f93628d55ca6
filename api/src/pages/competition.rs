//! A competition as its organiser, a team or the public sees it.

use axum::Extension;
use axum::extract::Path;
use cogload_study::figure::{Axis, Figure, Plot};
use maud::{Markup, html};
use serde_json::Value;

use super::competitions::{metric_title, table_field};
use super::frame::Page;
use super::json::Fields;
use super::parts::{NONE, action, badge, cursor_links, empty, paged, plain, table, time};
use super::visit::{Visit, Visiting, encode};
use crate::error::ApiResult;

pub async fn show(Extension(visit): Visiting, Path(id): Path<String>) -> ApiResult<Page> {
    let path = format!("/competitions/{}", encode(&id));
    let route = format!("/v1{path}");
    let split = encode(&visit.query("split").unwrap_or_else(|| "public".to_owned()));
    let board = visit.get(&format!("{route}/leaderboard?split={split}")).await?;
    let standings = html! {
        h2 #teams { @if split == "private" { "Private leaderboard" } @else { "Leaderboard" } }
        (leaderboard(&visit, &board))
    };
    let export = html! { a.button download="leaderboard.csv" href={ (route) "/leaderboard.csv?split=" (split) } { "Leaderboard as CSV" } };
    // The public sees nothing but the leaderboard.
    let Some(competition) = visit.find(&route).await? else {
        return Ok(Page::new(board.text("competition"), standings).actions(export));
    };
    let submissions = visit.list(&format!("{route}/submissions")).await?;
    let has_data = visit.exists(&format!("{route}/data")).await?;
    let is_team = visit.role() == "team";
    let body = html! {
        p.row {
            (badge(competition.text("state")))
            @for phase in competition.list("phases") { span { (phase.text("name")) " ends " (time(phase.text("ends_at"))) "." } }
            @if let Some(left) = competition["remaining_today"].as_i64() { span { "Submissions left today: " (left) "." } }
            @if !is_team || competition["state"] == "ended" {
                @let other = if split == "private" { "public" } else { "private" };
                a href={ (path) "?split=" (other) } { "Show the " (other) " scores" }
            }
        }
        (standings)
        h2 { "Submissions" }
        @if competition["state"] == "open" && (is_team || visit.may_change()) {
            (action("Submit", "POST", format!("{route}/submissions")).fields(table_field("A CSV with id, and label or a p_CLASS column for each class")))
        }
        (submission_table(&submissions))
        (cursor_links(&visit, &submissions))
    };
    let actions = html! {
        @if has_data { a.button download="data.zip" href={ (route) "/data" } { "Download the data" } }
        (export)
        @if visit.may_change() { a.button.primary href={ (path) "/setup" } { "Set-up" } }
    };
    let page = Page::new(competition.text("name"), body).actions(actions);
    Ok(if is_team { page } else { page.under("Competitions", "/competitions") })
}

fn score(value: &Value) -> String {
    value.as_f64().map_or(NONE.to_owned(), |score| format!("{score:.3}"))
}

fn leaderboard(visit: &Visit, board: &Value) -> Markup {
    let (places, links) = paged(visit, "teams", board.list("items"));
    if places.is_empty() {
        return empty(html! { "No team has a score yet. Teams appear here with their first submission." });
    }
    let metric = format!("#{}", metric_title(board.text("metric")));
    html! {
        (table(&["Rank", "Team", &metric, "#95 % interval", "#Teams clearly beaten", "#Submissions"], html! { @for place in places { tr {
            td { (place["rank"]) }
            th scope="row" { (place.text("team")) }
            td.number { (score(&place["score"])) }
            td.number { @if place["interval"].is_null() { (NONE) } @else { (score(&place["interval"][0])) " to " (score(&place["interval"][1])) } }
            td.number { (place.list("better_than").len()) }
            td.number { (plain(&place["submissions"])) }
        } } }))
        (links)
        (figure(board, places))
    }
}

fn figure(board: &Value, places: &[Value]) -> Figure {
    let teams = Axis::names("Team", places.iter().map(|place| place.text("team")));
    let mut plot = Plot::new(Axis::linear(metric_title(board.text("metric"))), teams);
    for (row, place) in places.iter().enumerate() {
        let point = |value: &Value| value.as_f64().map(|score| (score, row as f64));
        if let Some((low, high)) = point(&place["interval"][0]).zip(point(&place["interval"][1])) {
            plot = plot.interval("", low, high);
        }
        plot = plot.dots("", point(&place["score"]));
    }
    if let Some(limit) = board["chance_limit"].as_f64() {
        plot = plot.rule_at_x("Chance limit", limit);
    }
    plot.figure("Scores of the teams").caption(format!(
        "The bands are 95 % intervals, from resampling {}. A team clearly beats another if the interval of their \
         difference leaves out zero.",
        board.text("resampled")
    ))
}

fn submission_table(submissions: &Value) -> Markup {
    if submissions.list("items").is_empty() {
        return empty(
            html! { "Nothing has been submitted. While the competition is open, teams submit their answers here." },
        );
    }
    table(
        &["Submitted", "Team", "State", "#Public score", "#Private score"],
        html! { @for own in submissions.list("items") { tr {
            td { (time(own.text("created_at"))) }
            td { (own["team"].as_str().unwrap_or("The organiser, unranked")) }
            td { (badge(own.text("state"))) " " (own.text("error")) }
            td.number { (score(&own["score"])) }
            td.number { (score(&own["private_score"])) }
        } } },
    )
}
