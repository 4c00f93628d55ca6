//! Demirezen's (2024) checklist for reproducible EEG machine learning, filled in as far as a job can know it.

use maud::{Markup, html};
use serde::Serialize;
use serde_json::Value;

use super::Explanation;
use crate::JobKind;
use crate::job::Record;
use crate::plan::Input;
use crate::text::count;

/// An item, and its answer unless it is open.
type Item = (&'static str, Option<String>);

const FOR_THE_LAB: [&str; 9] = [
    "The research question, and related work",
    "The dataset's name and licence, and where it is shared",
    "Recruitment, inclusion criteria and consent",
    "Age, gender, education, handedness, medication, illness and sleep",
    "Cap, amplifier, online filters and impedances",
    "Room, posture and measurement procedure",
    "Task, stimuli, instructions, timeline and presentation software",
    "Rest recordings: timing, eyes and fixation",
    "Behavioural and subjective measures, and what each label means",
];

pub fn section(record: &Record) -> Markup {
    let groups = [
        ("Data", data(record)),
        ("Preparation", preparation(record)),
        ("Modelling and evaluation", modelling(record)),
        ("Environment and cost", resources(record)),
        ("Known only to the lab", FOR_THE_LAB.map(|item| (item, None)).to_vec()),
    ];
    let items = || groups.iter().flat_map(|(_, items)| items);
    html! {
        h2 { "Reproducibility checklist" }
        details {
            summary { (items().filter(|item| item.1.is_some()).count()) " of " (items().count()) " items are filled in; the others are open" }
            div.scroll tabindex="0" { table.checklist {
                @for (group, items) in groups.iter().filter(|(_, items)| !items.is_empty()) {
                    tbody {
                        tr { th colspan="2" scope="rowgroup" { strong { (group) } } }
                        @for (item, answer) in items {
                            tr { th scope="row" { (item) } td { @if let Some(answer) = answer { (answer) } @else { em { "Open" } } } }
                        }
                    }
                }
            } }
        }
    }
}

fn data(record: &Record) -> Vec<Item> {
    let dataset = &record.dataset;
    let origin = if record.simulated { ", simulated" } else { "" };
    let sensors = match &dataset.input {
        Input::Signals(montage) => {
            let channels = &montage.channels;
            Some(format!(
                "{} at {} Hz: {}",
                count(channels.len(), "channel"),
                montage.rate_hz,
                channels.join(", ")
            ))
        }
        Input::Table { .. } => None,
    };
    vec![
        ("Participants", Some(format!("{}{origin}", dataset.subjects))),
        (
            "Sessions and runs",
            Some(format!(
                "{}, {}",
                count(dataset.sessions, "session"),
                count(dataset.recordings, "recording")
            )),
        ),
        ("Sensors and sampling rate", sensors),
        (
            "Identity of the data",
            Some(format!("BLAKE3 hashes of {} in result.json", count(record.inputs.len(), "file"))),
        ),
    ]
}

fn preparation(record: &Record) -> Vec<Item> {
    let recipe = &record.recipe;
    let of_signals = |text: String| matches!(record.dataset.input, Input::Signals(_)).then_some(text);
    let mut items = vec![("Preprocessing, in order", of_signals(words(&recipe.clean)))];
    if record.kind != JobKind::Clean {
        items.push(("Windows", of_signals(words(&recipe.windows))));
        items.push(("Features", of_signals(words(&recipe.features))));
    }
    if record.kind == JobKind::Graph
        || (record.kind == JobKind::Train
            && matches!(recipe.model.classifier, crate::recipe::Classifier::Gnn(_)))
    {
        items.push(("Graph", Some(words(&recipe.graph))));
    }
    items.push(("Random seed", Some(recipe.seed.to_string())));
    items
}

fn modelling(record: &Record) -> Vec<Item> {
    if record.kind != JobKind::Train {
        return Vec::new();
    }
    let recipe = &record.recipe;
    let cleaning = if matches!(record.dataset.input, Input::Signals(_)) { &recipe.clean[..] } else { &[] };
    let explanation = Explanation::of(recipe).with_cleaning(cleaning);
    let mut searches = Vec::from_iter(
        recipe.search.grid.iter().map(|grid| format!("A grid on inner folds: {}", words(grid))),
    );
    if recipe.search.trials > 0 && recipe.model.classifier.is_network() {
        let mut space = serde_json::json!(recipe.search.space);
        if let (Some(ranges), false) =
            (space.as_object_mut(), matches!(recipe.model.classifier, crate::recipe::Classifier::Gnn(_)))
        {
            ranges.retain(|key, _| {
                ["batch", "learning_rate", "dropout", "weight_decay"].contains(&key.as_str())
            });
        }
        let trials = count(recipe.search.trials, "TPE trial");
        searches
            .push(format!("{trials} in each fold, whose values replace the model's own: {}", words(&space)));
    }
    let optimiser = if recipe.model.classifier.is_network() { "; Adam on the cross-entropy" } else { "" };
    let separate =
        if recipe.protocol.leaks() { "No: windows of one recording both train and test" } else { "Yes" };
    let known = [
        ("Data split", explanation.protocol),
        ("Separate test set", separate.to_owned()),
        ("What was seen of the test session", explanation.adaptation),
        ("Feature selection, within each training part", words(&recipe.select)),
        ("Balancing and augmentation, within each training part", words(&recipe.balance)),
        ("Model, scaling and training", format!("{}{optimiser}", words(&recipe.model))),
        ("Search and its ranges", if searches.is_empty() { "none".to_owned() } else { searches.join(". ") }),
        (
            "Metrics, chance level and baselines",
            "On test windows alone, as shown above and in result.json".to_owned(),
        ),
    ];
    known
        .map(|(item, answer)| (item, Some(answer)))
        .into_iter()
        .chain([("Why this model was chosen", None)])
        .collect()
}

fn resources(record: &Record) -> Vec<Item> {
    use std::env::consts::{ARCH, OS};
    let used = &record.resources;
    let mut items = vec![
        (
            "Software",
            Some(format!("cogload {}, whose Cargo.lock fixes every library", record.versions["cogload"])),
        ),
        ("Environment", Some(format!("{OS} on {ARCH}, CPU only"))),
        (
            "Time until this report",
            used.elapsed_s.map(|seconds| format!("{seconds:.1} s on {}", count(used.threads, "thread"))),
        ),
        ("CPU time", used.cpu_s.map(|seconds| format!("{seconds:.1} s"))),
    ];
    if record.kind == JobKind::Train {
        let spared = match record.cache["fit"].reused {
            0 => String::new(),
            reused => format!(", without {} from the cache or from other workers", count(reused, "fit")),
        };
        items.extend([
            (
                "Training and evaluation time",
                used.training_s.map(|seconds| format!("{seconds:.1} s{spared}")),
            ),
            (
                "Inference time",
                used.inference_s
                    .map(|seconds| format!("{:.3} ms for a window, from its features", 1e3 * seconds)),
            ),
            ("Model size", used.model_bytes.map(|bytes| format!("{:.1} kB", bytes as f64 / 1e3))),
        ]);
    }
    items.push(("Energy and emissions", None));
    items
}

/// A part of a recipe as running text: `fir (low_hz 1); reference (to average)`.
fn words(part: &impl Serialize) -> String {
    fn of(value: &Value) -> String {
        match value {
            Value::String(text) => text.clone(),
            Value::Number(number) => number.as_f64().unwrap_or_default().to_string(),
            Value::Array(items) if items.is_empty() => "none".to_owned(),
            Value::Array(items) if items[0].is_object() => Vec::from_iter(items.iter().map(of)).join("; "),
            Value::Array(items) => format!("[{}]", Vec::from_iter(items.iter().map(of)).join(", ")),
            Value::Object(fields) => {
                let is_name = |key: &str| ["step", "family", "kind", "method"].contains(&key);
                let options = fields.iter().filter(|(key, value)| !is_name(key) && !value.is_null());
                let options =
                    Vec::from_iter(options.map(|(key, value)| format!("{key} {}", of(value)))).join(", ");
                match fields.iter().find(|(key, _)| is_name(key)) {
                    Some((_, name)) if options.is_empty() => of(name),
                    Some((_, name)) => format!("{} ({options})", of(name)),
                    None => options,
                }
            }
            other => other.to_string(),
        }
    }
    of(&serde_json::json!(part))
}
