//! The section that says what `auto` chose.

use maud::{Markup, html};

use super::percent;
use crate::evaluate::{FoldRecord, Scores};
use crate::pipeline::{Choice, Choices};

/// A warning, if any fold followed the clusters.
pub fn caveat<'a>(folds: impl IntoIterator<Item = &'a FoldRecord>, scores: &Scores) -> Option<String> {
    let mut refinements =
        folds.into_iter().flat_map(|fold| &fold.choices).flat_map(|choices| &choices.refinements);
    refinements.find(|choice| choice.weight > 0.0 && choice.name.starts_with("clusters"))?;
    Some(format!(
        "the model followed the clusters among each test session's windows; without that it scored {} %. Where a \
         class is one recording, whatever sets that recording apart keeps its windows together, so expect the lower \
         figure for recordings made after the calibration",
        percent(scores.baselines.unrefined.as_ref()?.metrics.balanced_accuracy)
    ))
}

pub fn section(folds: &[FoldRecord], served: Option<&Choices>) -> Markup {
    let Some(served) = served else { return html! {} };
    let tested: Vec<&Choices> = folds.iter().flat_map(|fold| &fold.choices).collect();
    html! {
        h2 { "What the blend chose" }
        p {
            "Each fold weighed the members and chose a refinement on its own training part, and so did the model "
            "that is served. The inner scores did the choosing, so they are not estimates of accuracy."
        }
        (table(["Member", "Mean weight in the folds", "Weight served"], &served.members, tested.iter().map(|own| &own.members)))
        (table(["Refinement on the new session", "Share of folds", "Served"], &served.refinements, tested.iter().map(|own| &own.refinements)))
        p {
            em { "Class mix" } " shifts the boundaries until a session's windows fall into the classes in the training shares. "
            em { "Clusters" } " moves the boundaries into the gaps between the session's own clusters. Neither sees "
            "a label, a time or a file name."
        }
    }
}

fn table<'a>(
    headings: [&str; 3],
    served: &[Choice],
    folds: impl Iterator<Item = &'a Vec<Choice>> + Clone,
) -> Markup {
    let mean_weight = |name: &str| {
        let sum: f64 =
            folds.clone().flatten().filter(|choice| choice.name == name).map(|choice| choice.weight).sum();
        sum / folds.clone().count().max(1) as f64
    };
    html! {
        div.scroll tabindex="0" { table {
            thead { tr { @for heading in headings { th { (heading) } } th { "Inner balanced accuracy (%)" } } }
            tbody {
                @for choice in served {
                    tr {
                        th { (choice.name) }
                        td { (format!("{:.2}", mean_weight(&choice.name))) }
                        td { (format!("{:.2}", choice.weight)) }
                        td { (choice.inner_balanced_accuracy.map_or("n/a".to_owned(), percent)) }
                    }
                }
            }
        } }
    }
}
