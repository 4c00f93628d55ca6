//! The names that apps use for a model's versions.

use maud::{Markup, html};
use serde_json::Value;

use super::json::Fields;
use super::parts::{action, empty, field, plain, table, time};
use super::visit::Visit;
use crate::error::ApiResult;

/// `path` is the model's, and `versions` are those on the page.
pub async fn section(visit: &Visit, path: &str, versions: &[Value]) -> ApiResult<Markup> {
    let route = format!("/v1{path}/aliases");
    let aliases = visit.get(&route).await?;
    let fields = html! {
        (field("Alias", html! { input name="alias" required placeholder="production" list="aliases" autocomplete="off"; }))
        (field("Version", html! { input.short type="number" name="version" min="1" required value=[versions.first().map(|own| &own["version"])]; }))
        datalist #aliases { @for own in aliases.list("items") { option value=(own.text("alias")) {} } }
    };
    Ok(html! {
        h2 { "Aliases" }
        @if aliases.list("items").is_empty() {
            (empty(html! { "There is no alias yet. An app that asks for one, such as production, follows it when it moves to another version." }))
        } @else {
            (table(&["Alias", "#Version", "Moved", "_Actions"], html! { @for own in aliases.list("items") { tr {
                @let alias = own.text("alias");
                th scope="row" { (alias) }
                td.number { (plain(&own["version"])) }
                td { (time(own.text("created_at"))) }
                td.number { @if visit.may_change() { div.row.end {
                    (action("Roll back", "POST", format!("{route}/{alias}/rollback")).confirm(format!("Move {alias} back to where it was before?")))
                    (action("Delete", "DELETE", format!("{route}/{alias}")).confirm(format!("Delete {alias}? Apps that ask for it get an error.")))
                } } }
            } } }))
        }
        @if visit.may_change() { (action("Set or move the alias", "PUT", format!("{route}/{{alias}}")).fields(fields)) }
    })
}
