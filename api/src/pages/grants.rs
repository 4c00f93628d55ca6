//! What a lab shares with others, and they with it.

use axum::Extension;
use maud::{Markup, html};
use serde_json::Value;

use super::frame::Page;
use super::json::Fields;
use super::labs::tab;
use super::parts::{action, badge, cursor_links, empty, field, select, table, time};
use super::visit::{Visit, Visiting};
use crate::auth::KeyManager;
use crate::error::ApiResult;

const DATASET_ACCESS: [(&str, &str); 2] =
    [("compute", "Compute: results, but no signals"), ("read", "Read: everything")];

pub async fn list(manager: KeyManager, Extension(visit): Visiting) -> ApiResult<Page> {
    let grants = visit.list("/v1/grants").await?;
    let (datasets, models) = (visit.all("/v1/datasets").await?, visit.all("/v1/models").await?);
    let own = visit.me["lab"].text("id");
    let mut rows = Vec::new();
    for grant in grants.list("items") {
        rows.push((grant, subject(&visit, grant).await?, grant["from"] == own));
    }
    let to =
        || field("Id of the lab that receives", html! { input.id name="to" required autocomplete="off"; });
    let body = html! {
        p { "To be granted something, give the other lab this lab's id: " code.breaks { (own) } }
        @if !datasets.is_empty() {
            (action("Grant the dataset", "POST", "/v1/grants").fields(html! {
                (field("Dataset", select("dataset", "", datasets.iter().map(|own| (own.text("id"), own.text("name"))))))
                (field("Access", select("access", "", DATASET_ACCESS)))
                (to())
            }))
        }
        @if !models.is_empty() {
            (action("Grant its latest version", "POST", "/v1/grants").fields(html! {
                input type="hidden" name="access" value="predict";
                (field("Model", select("model", "", models.iter().map(|own| (own.text("name"), own.text("name"))))))
                (to())
            }))
        }
        @if rows.is_empty() {
            (empty(html! { "Nothing is shared. A dataset or a model of this lab can be granted here." }))
        } @else {
            (table(&["What", "Access", "Lab", "Made", "_Actions"], html! { @for (grant, subject, is_given) in &rows { tr {
                th scope="row" { (subject) }
                td { (grant.text("access")) }
                td { @if *is_given { "To " code { (grant.text("to")) } } @else { "From " code { (grant.text("from")) } } }
                td { (time(grant.text("created_at"))) }
                td.number {
                    @if !grant["revoked_at"].is_null() {
                        (badge("revoked"))
                    } @else if *is_given {
                        (action("Revoke", "DELETE", format!("/v1/grants/{}", grant.text("id")))
                            .confirm("Revoke the grant? The other lab's unfinished jobs on it are cancelled."))
                    }
                }
            } } }))
        }
        (cursor_links(&visit, &grants))
    };
    tab(&visit, &manager, body).await
}

async fn subject(visit: &Visit, grant: &Value) -> ApiResult<Markup> {
    let Some(id) = grant["dataset"].as_str() else {
        let name = grant.text(if grant["from"] == visit.me["lab"]["id"] { "model" } else { "granted_as" });
        return Ok(html! { a href={ "/models/" (name) } { (name) } });
    };
    let dataset = visit.find(&format!("/v1/datasets/{id}")).await?;
    Ok(html! {
        @match dataset {
            Some(dataset) => a href={ "/datasets/" (id) } { (dataset.text("name")) },
            None => "A dataset that is no longer available",
        }
    })
}

/// The datasets that other labs have granted; empty if there are none.
pub async fn received(visit: &Visit) -> ApiResult<Markup> {
    let is_wanted = |grant: &&Value| {
        grant["to"] == visit.me["lab"]["id"] && grant["revoked_at"].is_null() && grant["dataset"].is_string()
    };
    let (grants, mut rows) = (visit.all("/v1/grants").await?, Vec::new());
    for grant in grants.iter().filter(is_wanted) {
        rows.push(html! { tr {
            th scope="row" { (subject(visit, grant).await?) }
            td { (grant.text("access")) }
            td { (time(grant.text("created_at"))) }
        } });
    }
    Ok(html! {
        @if !rows.is_empty() {
            h2 { "From other labs" }
            (table(&["Dataset", "Access", "Granted"], html! { @for row in rows { (row) } }))
        }
    })
}
