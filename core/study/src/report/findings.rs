//! The sections of a training report on what was chosen inside the folds, and on a leaking split.

use std::collections::BTreeMap;

use maud::{Markup, html};

use super::figure::{Axis, Plot};
use super::percent;
use crate::job::TrainResult;
use crate::recipe::describe;
use crate::text::count;

const FEATURES_SHOWN: usize = 20;

pub fn findings(result: &TrainResult) -> Markup {
    html! { (alternatives(result)) (leaky(result)) (selected(result)) (grid(result)) (synthetic(result)) }
}

fn alternatives(result: &TrainResult) -> Markup {
    let ranking = &result.findings.alternatives;
    html! {
        @if !ranking.is_empty() {
            h2 { "The alternatives" }
            p {
                "All were tested in the same folds, and the first is the model that is served. Its score below also "
                "chose it, and so flatters it. The figure at the top of this report, "
                (percent(result.scores.overall.metrics.balanced_accuracy))
                " %, does not: there each fold chose an alternative without looking at its test part."
            }
            div.scroll tabindex="0" { table {
                thead { tr { @for name in ["Alternative", "Balanced accuracy (%)", "95 % interval", "Macro F1", "Folds that chose it"] { th { (name) } } } }
                tbody {
                    @for own in ranking {
                        tr {
                            th { (describe(&own.changes)) }
                            td { (percent(own.balanced_accuracy)) }
                            td { @if let Some([low, high]) = own.interval { (percent(low)) " to " (percent(high)) } }
                            td { (format!("{:.2}", own.macro_f1)) }
                            td { (own.chosen_by) }
                        }
                    }
                }
            } }
        }
    }
}

fn leaky(result: &TrainResult) -> Markup {
    let honest = &result.scores.overall.metrics;
    html! {
        @if let Some(leaky) = &result.findings.leaky {
            h2 { "Beside a split that leaks" }
            p.notice { (leaky.description) " Use that figure only to compare with papers that split so." }
            div.scroll tabindex="0" { table {
                thead { tr { th { "Split" } th { "Balanced accuracy (%)" } th { "Accuracy (%)" } } }
                tbody {
                    tr { th { (result.protocol.name) } td { (percent(honest.balanced_accuracy)) } td { (percent(honest.accuracy)) } }
                    tr { th { "Leaking" } td { (percent(leaky.balanced_accuracy)) } td { (percent(leaky.accuracy)) } }
                }
            } }
        }
    }
}

fn selected(result: &TrainResult) -> Markup {
    let all = &result.findings.selected;
    if all.is_empty() {
        return html! {};
    }
    let shown = &all[..all.len().min(FEATURES_SHOWN)];
    let names = Axis::names("", shown.iter().map(|own| &own.feature));
    let mut plot = Plot::new(Axis::linear("Folds that kept it (%)").range(0.0, 100.0), names);
    for (own, row) in shown.iter().zip(0..) {
        plot = plot.interval("", (0.0, f64::from(row)), (100.0 * own.folds, f64::from(row)));
    }
    let sizes = || result.folds.iter().filter_map(|fold| fold.settled.selected_features);
    let (fewest, most) = (sizes().min().unwrap_or(0), sizes().max().unwrap_or(0));
    html! {
        h2 { "Which features were selected" }
        p {
            "Each fold selected on its own training part, and kept "
            @if fewest < most { (fewest) " to " } (count(most, "feature")) ". result.json lists all "
            (all.len()) " that any fold kept."
        }
        (plot.figure("Selected features").caption("The steadiest first, and among those the highest ranked."))
    }
}

fn grid(result: &TrainResult) -> Markup {
    let mut wins: BTreeMap<String, usize> = BTreeMap::new();
    for changes in result.folds.iter().filter_map(|fold| fold.settled.grid.as_ref()) {
        *wins.entry(describe(changes)).or_default() += 1;
    }
    html! {
        @if !wins.is_empty() {
            h2 { "What the grid search chose" }
            p { "Each fold chose on inner folds of its training part." }
            div.scroll tabindex="0" { table {
                thead { tr { th { "Candidate" } th { "Folds" } } }
                tbody { @for (candidate, folds) in &wins { tr { th { (candidate) } td { (folds) } } } }
            } }
        }
    }
}

fn synthetic(result: &TrainResult) -> Markup {
    let qualities: Vec<_> = result.folds.iter().filter_map(|fold| fold.settled.synthetic_quality).collect();
    let mean = |part: fn(&cogload_learn::synthesise::Quality) -> f64| {
        percent(qualities.iter().map(part).sum::<f64>() / qualities.len() as f64)
    };
    html! {
        @if !qualities.is_empty() {
            h2 { "Synthetic subjects" }
            p {
                "They were modelled on each training part, and never tested. Their mean quality was "
                (mean(|own| own.score)) " %: correlations " (mean(|own| own.correlation)) " %, principal components "
                (mean(|own| own.components)) " %, distributions " (mean(|own| own.distribution)) " %."
            }
        }
    }
}

/// The head of the ranking in a `result.json`, for the terminal.
pub(super) fn ranking_lines(result: &serde_json::Value) -> Vec<String> {
    const SHOWN: usize = 10;
    let Some(ranking) = result["alternatives"].as_array() else { return Vec::new() };
    let line = |own: &serde_json::Value| {
        Some(format!(
            "{:>7} %   {}",
            percent(own["balanced_accuracy"].as_f64()?),
            describe(own["changes"].as_object()?)
        ))
    };
    let heading =
        "The best alternatives. The first is served; its own score is flattered by having chosen it.";
    [heading.to_owned()]
        .into_iter()
        .chain(ranking.iter().take(SHOWN).filter_map(line))
        .chain([String::new()])
        .collect()
}
