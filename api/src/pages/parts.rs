//! Pieces that several pages use. `assets/forms.js` gives the forms their behaviour.

use maud::{Markup, Render, html};
use serde_json::Value;

use super::json::Fields;
use super::visit::{PAGE_ROWS, Visit};

pub const NONE: &str = "–";

/// A form that calls a route with its fields as JSON, and then reloads the page.
pub struct Action {
    label: String,
    method: &'static str,
    route: String,
    fields: Option<Markup>,
    then: Option<String>,
    question: Option<String>,
}

/// In `route`, `{name}` stands for the value of that field.
pub fn action(label: &str, method: &'static str, route: impl Into<String>) -> Action {
    Action { label: label.to_owned(), method, route: route.into(), fields: None, then: None, question: None }
}

impl Action {
    /// A file field's content is sent in place of JSON.
    pub fn fields(self, fields: Markup) -> Self {
        Self { fields: Some(fields), ..self }
    }

    /// The page to go to, in which `{id}` stands for the reply's.
    pub fn then(self, url: impl Into<String>) -> Self {
        Self { then: Some(url.into()), ..self }
    }

    pub fn confirm(self, question: impl Into<String>) -> Self {
        Self { question: Some(question.into()), ..self }
    }
}

impl Render for Action {
    fn render(&self) -> Markup {
        html! {
            form.card[self.fields.is_some()] method="post" data-script="action" data-method=(self.method)
                data-route=(self.route) data-then=[&self.then] data-confirm=[&self.question] {
                @match &self.fields {
                    Some(fields) => div.fields { (fields) button.primary { (self.label) } },
                    None => button { (self.label) },
                }
                (outcome())
            }
        }
    }
}

/// Where a form's script says what happened.
pub fn outcome() -> Markup {
    html! { div.outcome aria-live="polite" {} }
}

pub fn field(label: &str, control: Markup) -> Markup {
    html! { div.field { label { span { (label) } (control) } } }
}

pub fn name_field(label: &str) -> Markup {
    field(label, html! { input name="name" required maxlength="200" autocomplete="off"; })
}

/// `choices` are values and what is shown for them.
pub fn select<'a>(name: &str, chosen: &str, choices: impl IntoIterator<Item = (&'a str, &'a str)>) -> Markup {
    html! { select name=(name) { @for (value, text) in choices { option value=(value) selected[value == chosen] { (text) } } } }
}

/// A place to drop files on, which also opens the browser's own dialogs. `folders` adds one for a folder.
pub fn drop_zone(name: &str, prompt: &str, folders: bool) -> Markup {
    html! {
        fieldset.drop name=(name) {
            legend { (prompt) }
            div.row {
                @if folders { label.button { "Choose a folder" input.unseen type="file" webkitdirectory; } }
                label.button { "Choose files" input.unseen type="file" multiple; }
            }
            p.chosen.faint aria-live="polite" {}
        }
    }
}

/// A heading that starts with `#` is that of a column of numbers; one that starts with `_` is only read out.
pub fn table(headings: &[&str], rows: Markup) -> Markup {
    html! {
        div.scroll tabindex="0" { table {
            thead { tr { @for heading in headings {
                th.number[heading.starts_with('#')] scope="col" {
                    span.unseen[heading.starts_with('_')] { (heading.strip_prefix(['#', '_']).unwrap_or(heading)) }
                }
            } } }
            tbody { (rows) }
        } }
    }
}

/// Says what to do next.
pub fn empty(advice: Markup) -> Markup {
    html! { p.empty { (advice) } }
}

pub fn tiles(tiles: &[(&str, String)]) -> Markup {
    html! { dl.tiles { @for (name, value) in tiles { div { dt { (name) } dd { (value) } } } } }
}

pub fn notices(noun: &str, lines: &[impl AsRef<str>]) -> Markup {
    const SHOWN_OPEN: usize = 3;
    html! {
        @if !lines.is_empty() {
            details.notice open[lines.len() <= SHOWN_OPEN] {
                summary { (count(lines.len(), noun)) }
                ul { @for line in lines { li { (line.as_ref()) } } }
            }
        }
    }
}

pub fn simulated(is_simulated: bool) -> Markup {
    html! { @if is_simulated { p.notice { "The data are simulated. No person was recorded, and the figures say nothing about real EEG." } } }
}

/// For a list from [`Visit::list`].
pub fn cursor_links(visit: &Visit, list: &Value) -> Markup {
    let (is_first, next) = (visit.query("cursor").is_none(), list.text("next_cursor"));
    html! {
        @if !is_first || !next.is_empty() {
            p.row {
                @if !is_first { a.button href=(visit.url_with("cursor", "")) { "First page" } }
                @if !next.is_empty() { a.button rel="next" href=(visit.url_with("cursor", next)) { "Next page" } }
            }
        }
    }
}

/// The rows that the parameter `name` asks for, and links to the others, which lead to the element of that id.
pub fn paged<'a, T>(visit: &Visit, name: &str, rows: &'a [T]) -> (&'a [T], Markup) {
    let pages = rows.len().div_ceil(PAGE_ROWS).max(1);
    let page = visit.query(name).and_then(|page| page.parse().ok()).unwrap_or(1).clamp(1, pages);
    let url = |page: usize| format!("{}#{name}", visit.url_with(name, page));
    let links = html! {
        @if pages > 1 {
            p.row {
                @if page > 1 { a.button href=(url(page - 1)) { "Previous " (name) } }
                @if page < pages { a.button href=(url(page + 1)) { "Next " (name) } }
                span.faint { "Page " (page) " of " (pages) }
            }
        }
    };
    (rows.chunks(PAGE_ROWS).nth(page - 1).unwrap_or_default(), links)
}

/// Of an RFC 3339 time in UTC. A script turns it into local time.
pub fn time(stamp: &str) -> Markup {
    html! {
        @match stamp.get(..16) {
            Some(minute) => time datetime=(stamp) { (minute.replace('T', " ")) " UTC" },
            None => (NONE),
        }
    }
}

pub fn badge(state: &str) -> Markup {
    html! { span class={ "badge " (state) } { (state) } }
}

/// A fraction as `83.8 %`.
pub fn percent(fraction: &Value) -> String {
    fraction.as_f64().map_or(NONE.to_owned(), |fraction| format!("{:.1}\u{a0}%", 100.0 * fraction))
}

pub fn interval(bounds: &Value) -> String {
    let ends = bounds[0].as_f64().zip(bounds[1].as_f64());
    ends.map_or(NONE.to_owned(), |(low, high)| format!("{:.1} to {:.1}\u{a0}%", 100.0 * low, 100.0 * high))
}

/// A number or a string as it is, anything else as JSON.
pub fn plain(value: &Value) -> String {
    match value {
        Value::Null => NONE.to_owned(),
        Value::String(text) => text.clone(),
        Value::Number(number) => number.as_f64().unwrap_or_default().to_string(),
        other => other.to_string(),
    }
}

pub fn size(bytes: &Value) -> String {
    let Some(bytes) = bytes.as_f64() else { return NONE.to_owned() };
    let units = [("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)];
    let unit = units.into_iter().find(|(_, least)| bytes >= *least);
    unit.map_or(format!("{bytes}\u{a0}B"), |(unit, least)| format!("{:.1}\u{a0}{unit}", bytes / least))
}

pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}
