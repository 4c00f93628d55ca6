//! What a dataset's latest version holds.

use std::collections::BTreeMap;

use axum::Extension;
use axum::extract::Path;
use cogload_study::Summary;
use maud::{Markup, html};
use serde::Deserialize;

use super::frame::Page;
use super::json::Fields;
use super::parts::{Action, NONE, action, empty, field, notices, paged, simulated, table, tiles};
use super::visit::{Visit, Visiting, encode};
use crate::auth::Reader;
use crate::error::{ApiError, ApiResult};

pub struct Dataset {
    pub id: String,
    pub name: String,
    /// The latest.
    pub version: Option<Version>,
}

#[derive(Deserialize)]
pub struct Version {
    pub id: String,
    #[serde(rename = "version")]
    pub number: i64,
    pub summary: Summary,
}

impl Dataset {
    pub async fn read(visit: &Visit, id: &str) -> ApiResult<Self> {
        let route = format!("/v1/datasets/{}", encode(id));
        let dataset = visit.get(&route).await?;
        let versions = visit.get(&format!("{route}/versions?limit=1")).await?;
        let version = versions.list("items").first().map(Version::deserialize).transpose();
        let (id, name) = (dataset.text("id").to_owned(), dataset.text("name").to_owned());
        Ok(Self { id, name, version: version.map_err(ApiError::internal)? })
    }

    pub fn url(&self) -> String {
        format!("/datasets/{}", self.id)
    }

    pub fn usable_version(&self) -> ApiResult<&Version> {
        let refusal = || ApiError::conflict("the dataset has no version yet; make one on its page");
        self.version.as_ref().ok_or_else(refusal)
    }

    /// A page below the dataset's own.
    pub fn page(&self, title: &str, body: Markup) -> Page {
        Page::new(title, body).under("Datasets", "/datasets").under(&self.name, self.url())
    }

    pub fn freeze_button(&self) -> Action {
        action("Check the files and make a version", "POST", format!("/v1/datasets/{}/versions", self.id))
            .then(self.url())
    }
}

pub async fn show(
    Reader(lab): Reader,
    Extension(visit): Visiting,
    Path(id): Path<String>,
) -> ApiResult<Page> {
    let dataset = Dataset::read(&visit, &id).await?;
    let url = dataset.url();
    let usable = lab.usable_dataset(&id).await?.ok_or_else(|| ApiError::no_such("dataset", &id))?;
    let (is_own, is_readable) = (usable.owner.id() == lab.id(), !usable.restricted);
    let summary = dataset.version.as_ref().map(|version| &version.summary);
    let is_labelled = summary.is_some_and(|summary| !summary.labels.is_empty());
    let has_signals = summary.is_none_or(|summary| !summary.recordings.is_empty());
    let actions = html! {
        @if is_own { a.button href={ (url) "/files" } { "Files" } }
        @if is_readable && summary.is_some() { a.button href={ "/v1" (url) "/versions/latest/quality.html" } { "Quality report" } }
        @if visit.may_change() {
            @if has_signals && is_own { a.button.primary[!is_labelled] href={ (url) "/labels" } { "Assign labels" } }
            @if summary.is_some() { a.button.primary[is_labelled] href={ (url) "/study" } { "Start a study" } }
        }
    };
    let body = match &dataset.version {
        Some(version) => html! {
            (contents(&visit, version))
            @if is_readable && has_signals { (recordings(&visit, &url, &version.summary)) }
        },
        None if !is_own => empty(html! { "The lab that owns it has made no version yet." }),
        None => html! {
            (empty(html! {
                "No version has been made yet. Check the files to see what is wrong, if anything; then mend the "
                a href={ (url) "/files" } { "files" } ". Bare matrices need labels, a rate and channel names first."
            }))
            @if visit.may_change() { (dataset.freeze_button()) }
        },
    };
    Ok(Page::new(&dataset.name, body).under("Datasets", "/datasets").actions(actions))
}

fn contents(visit: &Visit, Version { number, summary, .. }: &Version) -> Markup {
    let problems: Vec<String> = summary.problems.iter().map(ToString::to_string).collect();
    let minutes = summary.recordings.iter().map(|recording| recording.duration_s).sum::<f64>() / 60.0;
    let mut figures = vec![("Version", number.to_string()), ("Subjects", summary.subjects.len().to_string())];
    if summary.recordings.is_empty() {
        figures.push(("Features", summary.features.len().to_string()));
    } else {
        figures.push(("Recordings", summary.recordings.len().to_string()));
        figures.push(("Channels", summary.channels.len().to_string()));
        figures.push(("Signal", format!("{minutes:.0} min")));
    }
    html! {
        (simulated(summary.simulated))
        (tiles(&figures))
        (notices("warning", &problems))
        h2 #subjects { "Subjects, sessions and labels" }
        @if summary.labels.is_empty() {
            (empty(html! { "Nothing says whose recordings these are, or at what workload. Assign labels before you start a study." }))
        } @else {
            (design(visit, summary))
        }
    }
}

/// A row for each subject and a column for each session, whose cells hold the labels.
fn design(visit: &Visit, summary: &Summary) -> Markup {
    /// Beyond this, naming the labels that a session lacks would bury those that it has.
    const FEW_LABELS: usize = 8;
    let mut counts: BTreeMap<[&str; 3], usize> = BTreeMap::new();
    for entry in &summary.entries {
        *counts.entry([&entry.subject, &entry.session, &entry.label]).or_default() += 1;
    }
    let (subjects, links) = paged(visit, "subjects", &summary.subjects);
    let is_shown = |session: &&String| subjects.iter().any(|own| own.sessions.contains(session));
    let sessions: Vec<&String> = summary.sessions.iter().filter(is_shown).collect();
    let headings: Vec<String> = sessions.iter().map(|session| format!("Session {session}")).collect();
    let headings: Vec<&str> = ["Subject"].into_iter().chain(headings.iter().map(String::as_str)).collect();
    let cell = |subject: &str, session: &str| {
        html! { @for (index, label) in summary.labels.iter().map(|own| own.label.as_str()).enumerate() {
            @match counts.get(&[subject, session, label]) {
                Some(&times) => span class={ "chip chip-" (index % 6) } { (label) @if times > 1 { " ×" (times) } },
                None if summary.labels.len() <= FEW_LABELS => span.chip.lacking { "no " (label) },
                None => {}
            }
        } }
    };
    html! {
        (table(&headings, html! { @for own in subjects { tr {
            th scope="row" { (own.subject) }
            @for session in &sessions { td { @if own.sessions.contains(session) { (cell(&own.subject, session)) } @else { (NONE) } } }
        } } }))
        (links)
    }
}

fn recordings(visit: &Visit, url: &str, summary: &Summary) -> Markup {
    let wanted = visit.query("find").unwrap_or_default();
    let lowercase = wanted.trim().to_lowercase();
    let found: Vec<_> =
        summary.recordings.iter().filter(|own| own.file.to_lowercase().contains(&lowercase)).collect();
    let (shown, links) = paged(visit, "recordings", &found);
    html! {
        h2 #recordings { "Recordings" }
        form.fields action={ (url) "#recordings" } role="search" {
            (field("File name contains", html! { input type="search" name="find" value=(wanted); }))
            button { "Find" }
        }
        @if shown.is_empty() {
            (empty(html! { "No file name contains that. Try a shorter text." }))
        } @else {
            (table(&["File (opens its signals)", "Format", "#Length (s)", "#Rate (Hz)", "#Channels"], html! { @for own in shown { tr {
                th scope="row" { a href={ (url) "/signals?file=" (encode(&own.file)) } { (own.file) } }
                td { (own.format) }
                td.number { (format!("{:.0}", own.duration_s)) }
                td.number { ((own.rate_hz * 100.0).round() / 100.0) }
                td.number { (own.channels.len()) }
            } } }))
        }
        (links)
    }
}
