//! A methods paragraph to paste into a paper, written from a job's `result.json`.

mod phrases;
mod sources;
mod writer;

use maud::{Markup, html};
use serde_json::Value;

use self::writer::{Writer, is_unset, options, series};
use crate::text::count;

/// The sections that [`sentences`] has words for. Any other is listed as the recipe has it.
const WORDED: &[&str] = &[
    "clean",
    "unusable",
    "windows",
    "features",
    "graph",
    "select",
    "balance",
    "adapt",
    "model",
    "search",
    "alternatives",
    "protocol",
    "leaky",
    "seed",
];
/// The options that the description of the adaptation covers.
const DESCRIBED: [&str; 6] = ["baseline", "stretch", "direction", "cost", "recenter", "labelled_windows"];

pub fn section(result: &Value) -> Markup {
    let mut writer = Writer::default();
    let paragraph = sentences(&mut writer, result).join(" ");
    html! {
        h2 { "Methods" }
        p.methods { (paragraph) }
        @if !writer.references.is_empty() { ul.references { @for entry in &writer.references { li { (entry) } } } }
    }
}

fn sentences(writer: &mut Writer, result: &Value) -> Vec<String> {
    let recipe = &result["recipe"];
    let mut sentences = vec![data(result)];
    if result["dataset"]["input"]["kind"] == "signals" {
        sentences.extend(signal_steps(writer, recipe));
    }
    sentences.push(text(&result["protocol"]["description"]).to_owned());
    sentences.push(adaptation(writer, &recipe["adapt"], text(&result["adaptation"]["description"])));
    sentences.extend(fitting(writer, recipe));
    for (name, section) in recipe.as_object().into_iter().flatten() {
        // The order of the classes has been given with them.
        let options = options(section, if name == "labels" { &["order"] } else { &[] });
        if !WORDED.contains(&name.as_str()) && !is_unset(section) && !options.is_empty() {
            sentences.push(format!("The settings of “{name}” were: {options}."));
        }
    }
    sentences.push(format!(
        "Performance is the balanced accuracy of each subject, averaged over subjects, with a 95 % bootstrap interval \
         over subjects. The chance limit is the 95th percentile of that mean when labels are permuted between each \
         subject's whole recordings. The analysis used cogload {} with seed {}.",
        text(&result["versions"]["cogload"]),
        recipe["seed"]
    ));
    sentences
}

fn data(result: &Value) -> String {
    let (dataset, input) = (&result["dataset"], &result["dataset"]["input"]);
    let counted = |key: &str, noun| count(dataset[key].as_u64().unwrap_or(0) as usize, noun);
    let classes: Vec<String> = items(&result["classes"]).iter().map(|class| text(class).to_owned()).collect();
    let what = match input["rate_hz"].as_f64() {
        Some(rate_hz) => {
            format!(
                "{} of EEG ({}, {rate_hz} Hz)",
                counted("recordings", "recording"),
                count(items(&input["channels"]).len(), "channel")
            )
        }
        None => format!("a table of {}", count(items(&input["columns"]).len(), "precomputed feature")),
    };
    format!(
        "The data were {}{what} from {} in {}, with the classes {}.",
        if result["simulated"] == true { "simulated: " } else { "" },
        counted("subjects", "subject"),
        counted("sessions", "session"),
        series(&classes, ", ", " and ")
    )
}

fn signal_steps(writer: &mut Writer, recipe: &Value) -> Vec<String> {
    let (steps, families) =
        (each(writer, recipe, "clean", "step"), each(writer, recipe, "features", "family"));
    let cleaning = match steps.len() {
        0 => "not cleaned".to_owned(),
        2 => series(&steps, "", ", and "),
        _ => series(&steps, "; ", "; and "),
    };
    let windows = &recipe["windows"];
    let seconds = |key: &str| windows[key].as_f64().unwrap_or_default();
    let mut cut = format!("windows of {} s every {} s", seconds("length_s"), seconds("step_s"));
    if windows["frame_s"].is_number() {
        cut += &format!(
            ", within which measures were aggregated over half-overlapping frames of {} s",
            seconds("frame_s")
        );
    }
    let others = options(windows, &["length_s", "step_s", "frame_s"]);
    if !others.is_empty() {
        cut += &format!(" ({others})");
    }
    vec![
        format!("The signals were {cleaning}."),
        format!("They were cut into {cut}."),
        format!("Each window was described by {}.", series(&families, "; by ", "; and by ")),
    ]
}

fn adaptation(writer: &mut Writer, adapt: &Value, description: &str) -> String {
    let aside = writer.phrase("adapt", "method", &without(adapt, &DESCRIBED));
    let aside = if aside.is_empty() || aside.starts_with(' ') { aside } else { format!(", by {aside}") };
    let description = description.replacen("It saw", "The adaptation saw", 1);
    let end = description.find(". The adaptation saw").or(description.find('.'));
    let (method, seen) = description.split_at(end.unwrap_or(description.len()));
    format!("{method}{aside}{seen}")
}

fn fitting(writer: &mut Writer, recipe: &Value) -> Vec<String> {
    let (model, mut sentences) = (&recipe["model"], Vec::new());
    match text(&model["scale"]) {
        "none" => {}
        "standard" => sentences.push("Features were standardised on the training data.".to_owned()),
        "min_max" => sentences.push("Features were scaled to the range of the training data.".to_owned()),
        other => sentences.push(format!("Features were scaled by the method “{other}”.")),
    }
    let selectors = each(writer, recipe, "select", "method");
    if !selectors.is_empty() {
        sentences.push(format!(
            "Within each training fold, features were reduced by {}.",
            selectors.join(", then by ")
        ));
    }
    sentences.extend(classifier(writer, recipe));
    if recipe["balance"]["method"] != "none" {
        sentences.push(format!(
            "Class imbalance was met with {}.",
            writer.phrase("balance", "method", &recipe["balance"])
        ));
    }
    match text(&model["probabilities"]) {
        "raw" => {}
        "platt" => sentences.push(format!(
            "Probabilities were Platt-scaled on inner folds, with equal priors ({}).",
            writer.cite("platt")
        )),
        other => sentences.push(format!("Probabilities were calibrated by the method “{other}”.")),
    }
    sentences
}

fn classifier(writer: &mut Writer, recipe: &Value) -> Vec<String> {
    let (model, search) = (&recipe["model"], &recipe["search"]);
    let trials = search["trials"].as_u64().filter(|&trials| trials > 0 && model["epochs"].is_number());
    // A search sets these, so the recipe's own values were not used. Only a graph network's layers are searched.
    let is_searched = |key: &&str| {
        trials.is_some()
            && (model["kind"] == "gnn" || ["batch", "learning_rate", "dropout", "weight_decay"].contains(key))
    };
    let space = search["space"].as_object().into_iter().flatten().map(|(key, _)| key.as_str());
    let (searched, unsearched): (Vec<&str>, Vec<&str>) = space.partition(is_searched);
    let fixed = without(model, &[&searched[..], &["scale", "probabilities"]].concat());
    let mut sentences = vec![format!("The classifier was {}.", writer.phrase("model", "kind", &fixed))];
    if model["kind"] == "gnn" {
        sentences.push(format!("Its edges were {}.", writer.phrase("graph", "weights", &recipe["graph"])));
    }
    if let Some(trials) = trials {
        sentences.push(format!(
            "Its other settings were chosen on validation windows of the training data, in {trials} trials of a \
             tree-structured Parzen estimator ({}).",
            options(&search["space"], &unsearched)
        ));
    }
    if !search["grid"].is_null() {
        sentences.push(format!(
            "In place of the values above, a grid search on inner folds of the training data chose among: {}.",
            options(&search["grid"], &[])
        ));
    }
    if !recipe["alternatives"].is_null() {
        sentences.push(format!(
            "These alternatives were evaluated too: {}.",
            options(&recipe["alternatives"], &[])
        ));
    }
    if !recipe["leaky"].is_null() {
        sentences.push(format!(
            "Only for comparison with published figures, a split that leaks was scored too ({}).",
            options(&recipe["leaky"], &[])
        ));
    }
    sentences
}

fn each(writer: &mut Writer, recipe: &Value, section: &str, tag: &str) -> Vec<String> {
    items(&recipe[section]).iter().map(|element| writer.phrase(section, tag, element)).collect()
}

fn without(element: &Value, keys: &[&str]) -> Value {
    let fields = element.as_object().into_iter().flatten().filter(|(key, _)| !keys.contains(&key.as_str()));
    Value::Object(fields.map(|(key, value)| (key.clone(), value.clone())).collect())
}

fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

#[cfg(test)]
mod tests;
