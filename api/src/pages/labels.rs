//! Helps to write a `recordings.csv`. `assets/labels.js` fills the table from file names, and uploads it.

use std::collections::BTreeMap;

use axum::Extension;
use axum::extract::Path;
use maud::html;

use super::dataset::Dataset;
use super::frame::Page;
use super::json::Fields;
use super::parts::{capitalised, field, outcome, table};
use super::visit::Visiting;
use crate::auth::Member;
use crate::error::ApiResult;

const COLUMNS: [&str; 3] = ["subject", "session", "label"];

pub async fn form(_: Member, Extension(visit): Visiting, Path(id): Path<String>) -> ApiResult<Page> {
    let dataset = Dataset::read(&visit, &id).await?;
    let uploaded = visit.all(&format!("/v1/datasets/{}/files", dataset.id)).await?;
    let mut files: Vec<String> = uploaded.iter().map(|file| file.text("path").to_owned()).collect();
    let manifest = files.iter().position(|path| path.eq_ignore_ascii_case("recordings.csv"));
    let manifest = manifest.map(|index| files.remove(index));
    let mut known = BTreeMap::new();
    if let Some(summary) = dataset.version.as_ref().map(|version| &version.summary) {
        // Files that the labels leave out are not in the summary, but are of the same types as those that are.
        let extension = |path: &str| path.rsplit('.').next().map(str::to_lowercase);
        let mut types: Vec<_> = summary.recordings.iter().map(|own| extension(&own.file)).collect();
        types.dedup();
        files.retain(|path| types.contains(&extension(path)));
        known.extend(summary.entries.iter().map(|own| (&own.file, [&own.subject, &own.session, &own.label])));
    }
    let has_parts =
        dataset.version.as_ref().is_some_and(|version| version.summary.entries.len() > known.len());
    let body = html! {
        p { "Say whose each recording is, and at what level of workload. Recordings of one sitting share a session. A file without a subject and a label is left out." }
        @if manifest.is_some() || has_parts {
            p.notice {
                "Saving gives each whole file one label, in a new recordings.csv. Any onsets, durations and ratings "
                "that the dataset lists now are left out of the next version."
            }
        }
        form method="post" data-script="labels" data-dataset=(dataset.id) data-manifest=(manifest.as_deref().unwrap_or("recordings.csv")) {
            fieldset.card {
                legend { "Fill in from a part of the file names" }
                div.fields { @for column in COLUMNS {
                    (field(&capitalised(column), html! { select data-fills=(column) { option value="" { "Type it in" } } }))
                } }
            }
            details open[dataset.version.is_none()] {
                summary { "For bare matrices, which have no header" }
                div.fields {
                    (field("Rate (Hz)", html! { input type="number" name="rate" min="1" step="any"; }))
                    (field("Channels in order, with spaces between", html! { input.long name="channels"; }))
                }
            }
            p { button.primary { "Save as a new version" } }
            (outcome())
            (table(&["File", "Subject", "Session", "Label"], html! { @for file in &files { tr {
                th scope="row" { (file) }
                @for (index, column) in COLUMNS.iter().enumerate() {
                    td { input size="12" autocomplete="off" data-column=(column) aria-label={ (column) " of " (file) } value=[known.get(file).map(|own| own[index])]; }
                }
            } } }))
        }
    };
    Ok(dataset.page("Assign labels", body))
}
