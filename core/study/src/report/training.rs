//! `report.html` of a `train` job.

use maud::{Markup, html};

use super::explanation::unseen;
use super::page::{page, warnings};
use super::scores::{confusion, subjects};
use super::{methods, percent};
use crate::evaluate::Scores;
use crate::job::TrainResult;
use crate::text::count;

/// `sections` follow the scores. Each starts with an `h2`, or is empty where it has nothing to show.
pub fn training(result: &TrainResult, sections: &[Markup]) -> String {
    let scores = &result.scores;
    let body = html! {
        p.answer { (answer(result)) }
        (warnings(&result.record))
        (comparison(scores))

        h2 { "What was tested, and what the model saw" }
        p { (result.protocol.description) " " (result.adaptation.description) }

        h2 { "Each subject" }
        (subjects(scores))
        details { summary { "As a table" } (subject_table(scores)) }

        h2 { "Which classes were confused" }
        (confusion(&result.classes, &scores.overall.metrics.confusion))

        @for section in sections { (section) }

        (methods::section(&serde_json::json!(result)))
    };
    page("Workload model report", &result.record, body)
}

fn answer(result: &TrainResult) -> Markup {
    let Scores { overall, subjects, baselines, chance, .. } = &result.scores;
    let score = overall.metrics.balanced_accuracy;
    html! {
        "Balanced accuracy was " strong { (percent(score)) " %" } " on " (unseen(&result.record.recipe.protocol))
        " (" (count(subjects.len(), "subject")) ", " (count(overall.metrics.windows, "window")) ", "
        (result.classes.len()) " classes). That is " @if score > chance.limit { "above" } @else { strong { "not above" } }
        " the chance limit of " (percent(chance.limit)) " %."
        @if let Some((twin, gain)) = baselines.unadapted.as_ref().zip(baselines.adaptation_gain.as_ref()) {
            " Without adaptation it was " (percent(twin.metrics.balanced_accuracy)) " %"
            @match gain.interval {
                Some([low, _]) if low > 0.0 => ", so adaptation helped.",
                Some([_, high]) if high < 0.0 => ", so adaptation did harm.",
                Some(_) => "; the difference is within the variation between subjects.",
                None => ".",
            }
        }
    }
}

fn comparison(Scores { overall, baselines, chance, .. }: &Scores) -> Markup {
    let rows = [
        ("This recipe", Some(overall)),
        ("Without adaptation", baselines.unadapted.as_ref()),
        ("Without refinement", baselines.unrefined.as_ref()),
        ("Always the commonest class", Some(&baselines.majority)),
    ];
    html! {
        div.scroll tabindex="0" { table {
            thead { tr { @for name in ["Mean over subjects", "Balanced accuracy (%)", "95 % interval", "Accuracy (%)", "Macro F1", "AUC"] { th { (name) } } } }
            tbody {
                @for (name, row) in rows {
                    @if let Some(row) = row {
                        tr {
                            th { (name) }
                            td { (percent(row.metrics.balanced_accuracy)) }
                            td { (interval(row.interval)) }
                            td { (percent(row.metrics.accuracy)) }
                            td { (decimal(Some(row.metrics.macro_f1))) }
                            td { (decimal(row.metrics.auc)) }
                        }
                    }
                }
            }
        } }
        p {
            "Against chance, p = " (format!("{:.4}", chance.p_value)) "."
            @if let Some(gain) = &baselines.adaptation_gain {
                " Adaptation changed balanced accuracy by " (format!("{:+.1}", 100.0 * gain.mean)) " points"
                @if gain.interval.is_some() { " (95 % interval " (interval(gain.interval)) ")" } "."
            }
        }
    }
}

fn subject_table(scores: &Scores) -> Markup {
    html! {
        div.scroll tabindex="0" { table {
            thead { tr { @for name in ["Subject", "Windows", "Balanced accuracy (%)", "Without adaptation (%)", "Macro F1", "Kappa", "AUC"] { th { (name) } } } }
            tbody {
                @for own in &scores.subjects {
                    tr {
                        th { (own.subject) }
                        td { (own.metrics.windows) }
                        td { (percent(own.metrics.balanced_accuracy)) }
                        td { (own.unadapted_balanced_accuracy.map_or(NONE.to_owned(), percent)) }
                        @for value in [Some(own.metrics.macro_f1), own.metrics.kappa, own.metrics.auc] { td { (decimal(value)) } }
                    }
                }
            }
        } }
    }
}

const NONE: &str = "n/a";

fn interval(bounds: Option<[f64; 2]>) -> String {
    bounds.map_or(NONE.to_owned(), |[low, high]| format!("{}\u{a0}to\u{a0}{}", percent(low), percent(high)))
}

fn decimal(value: Option<f64>) -> String {
    value.map_or(NONE.to_owned(), |value| format!("{value:.2}"))
}
