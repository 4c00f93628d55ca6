//! Training jobs side by side.

use std::collections::BTreeMap;

use axum::Extension;
use cogload_study::figure::{Axis, Figure, Plot};
use maud::{Markup, html};
use serde_json::Value;

use super::frame::Page;
use super::jobs::{Origin, title};
use super::json::Fields;
use super::parts::{NONE, empty, interval, notices, percent, plain, simulated, table};
use super::visit::{Visiting, encode};
use crate::auth::Reader;
use crate::error::{ApiError, ApiResult};

/// As many as the figure has colours.
const MOST_JOBS: usize = 6;

struct Column {
    id: String,
    title: String,
    origin: Option<Origin>,
    result: Value,
}

pub async fn show(Reader(lab): Reader, Extension(visit): Visiting) -> ApiResult<Page> {
    let mut ids: Vec<String> =
        visit.query_pairs().into_iter().filter(|(key, _)| key == "job").map(|pair| pair.1).collect();
    ids.sort();
    ids.dedup();
    let page = |body| Ok(Page::new("Comparison", body).under("Jobs", "/jobs"));
    if !(2..=MOST_JOBS).contains(&ids.len()) {
        return page(empty(
            html! { "Tick 2 to " (MOST_JOBS) " training jobs in the " a href="/jobs" { "list of jobs" } "." },
        ));
    }
    let mut columns = Vec::new();
    for id in ids {
        let route = format!("/v1/jobs/{}", encode(&id));
        let job = visit.get(&route).await?;
        if job["kind"] != "train" || job["state"] != "succeeded" {
            return Err(ApiError::unprocessable(format!(
                "the job {id} is not a training job that has succeeded"
            )));
        }
        let result = visit.get(&format!("{route}/files/result.json")).await?;
        columns.push(Column { id, title: title(&job), origin: Origin::of(&lab, &job).await?, result });
    }
    page(html! {
        (simulated(columns.iter().any(|own| own.result["simulated"] == true)))
        (side_by_side(&columns, scores(&columns)))
        h2 { "Do they differ?" }
        (paired_tests(&columns))
        h2 { "Each subject" }
        (subjects(&columns))
        h2 { "Where the recipes differ" }
        @match recipe_differences(&columns) {
            rows if rows.0.is_empty() => p { "The recipes are the same." },
            rows => (side_by_side(&columns, rows)),
        }
    })
}

fn side_by_side(columns: &[Column], rows: Markup) -> Markup {
    html! {
        div.scroll tabindex="0" { table {
            thead { tr { td {} @for own in columns { th scope="col" { a href={ "/jobs/" (own.id) } { (own.title) } } } } }
            tbody { (rows) }
        } }
    }
}

fn scores(columns: &[Column]) -> Markup {
    let row = |name: &str, show: fn(&Value) -> String, pointer: &str| {
        html! { tr { th scope="row" { (name) } @for own in columns { td { (own.result.pointer(pointer).map_or(NONE.to_owned(), show)) } } } }
    };
    html! {
        tr { th scope="row" { "Dataset" } @for own in columns { td { (Origin::link(own.origin.as_ref())) } } }
        (row("Protocol", plain, "/protocol/name"))
        (row("Saw of a test session", plain, "/adaptation/saw"))
        (row("Windows tested", plain, "/overall/windows"))
        (row("Balanced accuracy", percent, "/overall/balanced_accuracy"))
        (row("95 % interval", interval, "/overall/interval"))
        (row("Without adaptation", percent, "/baselines/unadapted/balanced_accuracy"))
        (row("Chance limit", percent, "/chance/limit"))
    }
}

fn paired_tests(columns: &[Column]) -> Markup {
    let pairs =
        (0..columns.len()).flat_map(|a| (a + 1..columns.len()).map(move |b| (&columns[a], &columns[b])));
    let (mut tests, mut warnings) = (Vec::new(), Vec::new());
    for (first, second) in pairs {
        let name = format!("{} less {}", first.title, second.title);
        match cogload_study::compare(&first.result, &second.result) {
            Ok(test) => {
                warnings.extend(test.warnings.iter().map(|warning| format!("{name}: {warning}")));
                tests.push((name, test));
            }
            Err(cause) => warnings.push(format!("{name}: {cause}")),
        }
    }
    let points = |fraction: f64| format!("{:+.1}", 100.0 * fraction).replace('-', "−");
    html! {
        p {
            "Wilcoxon's signed-rank test on the balanced accuracy of the subjects that both jobs tested."
            @if tests.len() > 1 { " Each p is multiplied by the " (tests.len()) " tests made (Bonferroni); the intervals are not corrected." }
        }
        (notices("warning", &warnings))
        @if !tests.is_empty() {
            (table(&["Jobs", "#Subjects", "#Difference (points)", "#95 % interval", "#p"], html! { @for (name, test) in &tests { tr {
                @let p = (test.p_value * tests.len() as f64).min(1.0);
                th scope="row" { (name) }
                td.number { (test.subjects) }
                td.number { (points(test.mean_difference)) }
                td.number { (test.interval.map_or(NONE.to_owned(), |[low, high]| format!("{} to {}", points(low), points(high)))) }
                td.number { @if p < 0.001 { "< 0.001" } @else { (format!("{p:.3}")) } }
            } } }))
        }
    }
}

fn subjects(columns: &[Column]) -> Figure {
    let mut names: Vec<&str> = Vec::new();
    let mut series = Vec::new();
    for column in columns {
        let mut points = Vec::new();
        for own in column.result.list("subjects") {
            let row = names.iter().position(|name| own["subject"] == *name).unwrap_or(names.len());
            names.extend((row == names.len()).then(|| own.text("subject")));
            points.extend(own["balanced_accuracy"].as_f64().map(|score| (100.0 * score, row as f64)));
        }
        series.push((&column.title, points));
    }
    let mut plot =
        Plot::new(Axis::linear("Balanced accuracy (%)").range(0.0, 100.0), Axis::names("Subject", &names));
    for row in 0..names.len() {
        plot = plot.link(
            series.iter().flat_map(|(_, points)| points.iter().copied()).filter(|at| at.1 == row as f64),
        );
    }
    series
        .into_iter()
        .fold(plot, |plot, (title, points)| plot.dots(title, points))
        .figure("Balanced accuracy of each subject")
}

fn recipe_differences(columns: &[Column]) -> Markup {
    fn leaves<'a>(place: String, value: &'a Value, found: &mut Vec<(String, &'a Value)>) {
        match value {
            Value::Object(fields) => {
                fields.iter().for_each(|(key, own)| leaves(format!("{place}.{key}"), own, found))
            }
            Value::Array(items) if items.iter().any(Value::is_object) => items
                .iter()
                .enumerate()
                .for_each(|(index, own)| leaves(format!("{place}[{index}]"), own, found)),
            _ => found.push((place, value)),
        }
    }
    let mut rows: BTreeMap<String, Vec<&Value>> = BTreeMap::new();
    for (index, column) in columns.iter().enumerate() {
        let mut found = Vec::new();
        leaves(String::new(), &column.result["recipe"], &mut found);
        for (place, value) in found {
            rows.entry(place).or_insert_with(|| vec![&Value::Null; columns.len()])[index] = value;
        }
    }
    rows.retain(|_, values| values.iter().any(|value| *value != values[0]));
    html! {
        @for (place, values) in rows {
            tr { th scope="row" { code { (place.trim_start_matches('.')) } } @for value in values { td { (plain(value)) } } }
        }
    }
}
