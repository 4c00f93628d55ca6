//! The frame that every report shares. A report loads nothing and runs no script.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use crate::job::Record;
use crate::text::count;

/// The web pages build on it too.
pub const REPORT_STYLE: &str = concat!(include_str!("figure/figure.css"), include_str!("report.css"));

pub fn page(title: &str, record: &Record, body: Markup) -> String {
    frame(title, record.simulated, html! { (body) (provenance(record)) (super::checklist::section(record)) })
}

pub fn frame(title: &str, simulated: bool, body: Markup) -> String {
    let title = if simulated { format!("{title} (simulated data)") } else { title.to_owned() };
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                link rel="icon" href="data:,";
                title { (title) }
                style { (PreEscaped(REPORT_STYLE)) }
            }
            body {
                main {
                    h1 { (title) }
                    @if simulated {
                        p.notice { "The data are simulated. No person was recorded, and the figures say nothing about real EEG." }
                    }
                    (body)
                }
            }
        }
    };
    page.into_string()
}

pub fn warnings(record: &Record) -> Markup {
    warning_list(&record.warnings)
}

pub fn warning_list(warnings: &[String]) -> Markup {
    const SHOWN_OPEN: usize = 6;
    html! {
        @if !warnings.is_empty() {
            details.notice open[warnings.len() <= SHOWN_OPEN] {
                summary { (count(warnings.len(), "warning")) }
                ul { @for warning in warnings { li { (warning) } } }
            }
        }
    }
}

fn provenance(record: &Record) -> Markup {
    let dataset = &record.dataset;
    html! {
        h2 { "Data and recipe" }
        p {
            (count(dataset.subjects, "subject")) ", " (count(dataset.sessions, "session")) " and "
            (count(dataset.recordings, "recording")) ". Made by cogload " (record.versions["cogload"])
            ". The hash of every input is in result.json."
        }
        details {
            summary { "The recipe, with every default written out" }
            pre tabindex="0" { (format!("{:#}", serde_json::json!(record.recipe))) }
        }
    }
}
