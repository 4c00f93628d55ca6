//! The list of datasets, uploading, and a dataset's files.

use axum::Extension;
use axum::extract::Path;
use maud::{Markup, html};
use serde_json::Value;

use super::dataset::Dataset;
use super::frame::Page;
use super::grants;
use super::json::Fields;
use super::parts::{action, cursor_links, drop_zone, empty, name_field, outcome, plain, size, table, time};
use super::visit::{Visiting, encode_path};
use crate::error::ApiResult;

pub async fn list(Extension(visit): Visiting) -> ApiResult<Page> {
    let datasets = visit.list("/v1/datasets").await?;
    let body = html! {
        @if datasets.list("items").is_empty() {
            (empty(html! {
                "This lab has no dataset yet. "
                @if visit.may_change() { "Upload its recordings below." } @else { "Ask a member to upload one." }
            }))
        }
        @if visit.may_change() { (upload_form(None)) }
        @if !datasets.list("items").is_empty() {
            (table(&["Dataset", "#Version", "Made"], html! { @for dataset in datasets.list("items") { tr {
                th scope="row" { a href={ "/datasets/" (dataset.text("id")) } { (dataset.text("name")) } }
                td.number { (plain(&dataset["latest_version"])) }
                td { (time(dataset.text("created_at"))) }
            } } }))
        }
        (cursor_links(&visit, &datasets))
        (grants::received(&visit).await?)
    };
    Ok(Page::new("Datasets", body))
}

/// Makes a new dataset unless it is given one.
fn upload_form(dataset: Option<&Dataset>) -> Markup {
    html! {
        form.card method="post" data-script="upload" data-dataset=[dataset.map(|own| &own.id)] data-name=[dataset.map(|own| &own.name)] {
            (drop_zone("files", "Drop a BIDS folder, recordings, a features.csv or an archive here", true))
            div.fields {
                @if dataset.is_none() { (name_field("Name of the new dataset")) }
                button.primary { "Upload" }
            }
            progress hidden aria-label="Upload" {}
            (outcome())
        }
    }
}

pub async fn files(Extension(visit): Visiting, Path(id): Path<String>) -> ApiResult<Page> {
    let dataset = Dataset::read(&visit, &id).await?;
    let route = format!("/v1/datasets/{}/files", dataset.id);
    let files = visit.list(&route).await?;
    let removal = |file: &Value| {
        action("Remove", "DELETE", format!("{route}/{}", encode_path(file.text("path"))))
            .confirm(format!("Remove {}? Earlier versions keep it.", file.text("path")))
    };
    let body = html! {
        p { "Studies read versions, which never change. What you add or remove here goes into the next one." }
        @if visit.may_change() { (upload_form(Some(&dataset))) }
        @if files.list("items").is_empty() {
            (empty(html! { "There are no files yet. Upload the recordings." }))
        } @else {
            @if visit.may_change() { (dataset.freeze_button()) }
            (table(&["File", "#Size", "_Actions"], html! { @for file in files.list("items") { tr {
                th scope="row" { (file.text("path")) }
                td.number { (size(&file["size"])) }
                td.number { @if visit.may_change() { (removal(file)) } }
            } } }))
        }
        (cursor_links(&visit, &files))
    };
    Ok(dataset.page("Files", body))
}
