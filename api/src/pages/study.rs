//! The form that starts a job. `assets/study.js` keeps its choices and the recipe's text in step.

use axum::Extension;
use axum::extract::Path;
use maud::{Markup, html};
use serde_json::Value;

use super::dataset::Dataset;
use super::frame::Page;
use super::json::Fields;
use super::parts::{field, outcome, select};
use super::visit::{Visiting, encode};
use crate::auth::Member;
use crate::error::ApiResult;

type Choices = &'static [(&'static str, &'static str)];

pub const KINDS: Choices = &[
    ("train", "Evaluate and train"),
    ("clean", "Export cleaned signals"),
    ("features", "Export features"),
    ("graph", "Export the graph"),
];

/// A label, the place in a recipe, and the usual values there. The recipe's text takes any other.
const CHOICES: [(&str, &str, Choices); 3] = [
    (
        "Test on",
        "protocol.name",
        &[
            ("auto", "What the data allow"),
            ("cross-session", "An unseen session"),
            ("cross-subject", "Unseen people"),
            ("monte-carlo", "Unseen people, many splits"),
        ],
    ),
    (
        "Adaptation",
        "adapt.method",
        &[
            ("none", "None"),
            ("recenter", "Re-centring"),
            ("zscore", "Z-scoring"),
            ("min_max", "Min-max scaling"),
            ("coral", "CORAL"),
            ("sinkhorn", "Optimal transport"),
            ("procrustes", "Procrustes, with labels"),
        ],
    ),
    (
        "Classifier",
        "model.kind",
        &[
            ("logistic", "Logistic regression"),
            ("svm", "Support vector machine"),
            ("lda", "Discriminant analysis"),
            ("forest", "Random forest"),
            ("knn", "Nearest neighbours"),
            ("mlp", "Multilayer perceptron"),
        ],
    ),
];

pub async fn form(_: Member, Extension(visit): Visiting, Path(id): Path<String>) -> ApiResult<Page> {
    let dataset = Dataset::read(&visit, &id).await?;
    let version = dataset.usable_version()?;
    let presets = visit.get("/v1/presets").await?;
    let earlier = match visit.query("from") {
        Some(job) => visit.get(&format!("/v1/jobs/{}", encode(&job))).await?,
        None => Value::Null,
    };
    // A job is run again on the version that it read, so that only the change differs.
    let version_id = earlier["dataset_version"].as_str().unwrap_or(&version.id);
    let labels: Vec<&str> = version.summary.labels.iter().map(|own| own.label.as_str()).collect();
    let body = html! {
        form method="post" data-script="study" data-dataset=(version_id) {
            fieldset.presets {
                legend { "Start from" }
                @if !earlier.is_null() {
                    (preset("", "The earlier job", "Its recipe, on the same version of the data.", &earlier["recipe"], true))
                }
                @for (index, own) in presets.list("items").iter().enumerate() {
                    (preset(own.text("name"), own.text("name"), own.text("description"), &own["recipe"], index == 0 && earlier.is_null()))
                }
            }
            fieldset.card {
                legend { "Main choices" }
                div.grid {
                    (field("Job", select("kind", earlier.text("kind"), KINDS.iter().copied())))
                    @for (label, place, choices) in CHOICES { (field(label, select(place, "", choices.iter().copied()))) }
                    (field("Window length (s)", html! { input type="number" name="windows.length_s" step="any"; }))
                    (field("Window step (s)", html! { input type="number" name="windows.step_s" step="any"; }))
                    (field("Labels from least to most workload", html! { input name="labels.order" data-list placeholder="Inferred if possible"; }))
                    (field("Name of the model", html! { input name="model" placeholder="Dataset and preset" value=(earlier.text("model")); }))
                }
                @if !labels.is_empty() { p.faint { "Put commas between labels. This dataset has " (labels.join(", ")) "." } }
            }
            details {
                summary { "The full recipe" }
                (field("Recipe, as JSON", html! { textarea name="recipe" rows="20" spellcheck="false" {} }))
            }
            p { button.primary { "Start" } }
            (outcome())
        }
    };
    Ok(dataset.page(if earlier.is_null() { "Start a study" } else { "Run again with a change" }, body))
}

fn preset(name: &str, title: &str, description: &str, recipe: &Value, is_chosen: bool) -> Markup {
    html! {
        label.card {
            input type="radio" name="preset" value=(name) data-recipe=(recipe) checked[is_chosen];
            span { strong { (title) } br; span.faint { (description) } }
        }
    }
}

#[cfg(test)]
mod tests {
    use cogload_study::{JobKind, Recipe};

    use super::*;

    #[test]
    fn every_choice_is_one_that_a_recipe_takes() {
        for (_, place, choices) in CHOICES {
            for (value, _) in choices {
                Recipe::resolve(&Recipe::set(&Value::Null, place, (*value).into()).unwrap()).unwrap();
            }
        }
        for (kind, _) in KINDS {
            serde_json::from_value::<JobKind>((*kind).into()).unwrap();
        }
    }
}
