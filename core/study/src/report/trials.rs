//! How each fold's network was trained and chosen: learning curves, and a table of the trials.

use cogload_nets::{Architecture, Criterion, Ending, Settings};
use maud::{Markup, html};

use super::figure::{Axis, Figure, Plot};
use super::graph::head_plot;
use crate::evaluate::FoldRecord;
use crate::pipeline::{History, TrialRecord};
use crate::text::count;

/// A report shows each fold's best trials; result.json has them all.
const SHOWN_TRIALS: usize = 20;
const SHOWN_FOLDS: usize = 40;

pub fn section(folds: &[FoldRecord]) -> Markup {
    let named = folds.iter().filter_map(|fold| Some((fold.name.as_str(), fold.settled.network.as_ref()?)));
    let histories: Vec<(&str, &History)> = named.collect();
    let Some(&(first_name, first)) = histories.first() else { return html! {} };
    let ended = |ending| histories.iter().map(|(_, history)| history.ended(ending)).sum::<usize>();
    let rule = match first.chosen().settings.choose_by {
        Criterion::Loss => "the least validation loss",
        Criterion::LossAndGap => {
            "the least sum of 0.75 of the validation loss and 0.25 of its excess over the training loss, where a \
             negative excess counts as a million"
        }
    };
    html! {
        h2 { "How the networks were trained" }
        p {
            "Each fold set some of its training windows aside to validate, and kept the epoch"
            @if first.trials.len() > 1 { " and the trial" } " with " (rule) ". No test window took part."
            @if first.trials.len() > 1 {
                " Of " (count(histories.len() * first.trials.len(), "trial")) ", " (ended(Ending::Pruned))
                " were pruned and " (ended(Ending::Failed)) " diverged."
            }
        }
        (table("Fold", histories.iter().map(|(name, history)| (name.to_string(), history.chosen()))))
        @if !first.nodes.is_empty() { (head_plot(&format!("Graph of {first_name}"), &first.nodes, &first.edges)) }
        @for (index, (name, history)) in histories.iter().enumerate().take(SHOWN_FOLDS) {
            details open[index == 0] {
                summary { "Training for " (name) }
                p {
                    (count(history.parameters, "parameter")) " learnt from " (count(history.learnt_windows, "window"))
                    ", and " (history.validation_windows) " more validated."
                }
                (curves(name, history))
                @if history.trials.len() > 1 { (best_trials(history)) }
            }
        }
    }
}

fn curves(name: &str, history: &History) -> Figure {
    let line = |side: usize| {
        history.losses.iter().zip(1..).map(move |(own, epoch)| (f64::from(epoch), f64::from(own[side])))
    };
    Plot::new(Axis::linear("Epoch"), Axis::linear("Cross-entropy"))
        .line("Training", line(0))
        .line("Validation", line(1))
        .rule_at_x("Kept epoch", history.chosen().best_epoch.unwrap_or(1) as f64)
        .figure(&format!("Learning curves of {name}"))
        .caption("Of the trial that was kept. The training loss is the mean over an epoch's batches, with dropout.")
}

fn best_trials(history: &History) -> Markup {
    let mut ranked: Vec<&TrialRecord> = history.trials.iter().collect();
    let value = |trial: &TrialRecord| trial.criterion.unwrap_or(f64::INFINITY);
    ranked.sort_by(|a, b| value(a).total_cmp(&value(b)));
    html! {
        (table("Trial", ranked.iter().take(SHOWN_TRIALS).map(|&trial| (trial.number.to_string(), trial))))
        @if ranked.len() > SHOWN_TRIALS { p { "The best " (SHOWN_TRIALS) " of " (ranked.len()) ". All are in result.json." } }
    }
}

fn table<'a>(first: &str, rows: impl Iterator<Item = (String, &'a TrialRecord)>) -> Markup {
    let headings = [first, "Criterion", "Best epoch", "Layers", "Batch", "Rate", "Dropout", "Decay"];
    html! {
        div.scroll tabindex="0" { table.trials {
            thead { tr { @for name in headings { th { (name) } } } }
            tbody {
                @for (name, TrialRecord { ending, epochs, best_epoch, criterion, settings, .. }) in rows {
                    tr {
                        th { (name) @if *ending == Ending::Pruned { " (pruned)" } }
                        td { (criterion.map_or("failed".to_owned(), |value| format!("{value:.3}"))) }
                        td { @if let Some(best) = best_epoch { (best) " of " (epochs) } }
                        td { (layers(settings)) }
                        td { (settings.batch) }
                        td { (format!("{:.1e}", settings.learning_rate)) }
                        td { (format!("{:.2}", settings.dropout)) }
                        td { @if settings.weight_decay > 0.0 { (format!("{:.1e}", settings.weight_decay)) } @else { "0" } }
                    }
                }
            }
        } }
    }
}

/// As `16, 8 → 32 gelu`: the network's own layers, and then its hidden dense ones.
fn layers(settings: &Settings) -> String {
    let joined = |units: &[usize]| Vec::from_iter(units.iter().map(usize::to_string)).join(", ");
    let stack = |first: &[usize], dense: &[usize]| match dense {
        [] => joined(first),
        _ => format!("{} → {}", joined(first), joined(dense)),
    };
    match &settings.architecture {
        Architecture::Graph(own) => {
            format!("{} {:?}", stack(&own.graph_units, &own.dense_units), own.activation).to_lowercase()
        }
        Architecture::Lstm(own) => stack(&own.units, &own.dense_units),
        Architecture::Eegnet(own) => format!("{} × {}", own.temporal_filters, own.spatial_filters),
    }
}
