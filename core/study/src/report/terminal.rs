use serde_json::Value;

use super::percent;
use crate::text::count;

const WARNINGS_SHOWN: usize = 5;

/// A few lines that sum up a job's `result.json`.
pub fn result_table(result: &Value) -> String {
    let mut lines = Vec::new();
    if result["simulated"] == true {
        lines.push("Simulated data: the figures say nothing about real EEG.".to_owned());
    }
    let subjects = counted(&result["dataset"]["subjects"], "subject");
    match result["kind"].as_str() {
        Some("train") => lines.extend(training(result)),
        Some("features") => {
            let (windows, features) =
                (counted(&result["windows"], "window"), counted(&result["features"], "feature"));
            lines.push(format!("{windows} of {features}, from {subjects}"));
        }
        Some("statistics") => lines.extend(super::statistics::lines(result)),
        Some("clean") => {
            lines.push(format!("{} cleaned, from {subjects}", counted(&result["recordings"], "recording")))
        }
        _ => {}
    }
    let warnings: Vec<&str> = items(&result["warnings"]).filter_map(Value::as_str).collect();
    lines.extend(warnings.iter().take(WARNINGS_SHOWN).map(|warning| format!("warning: {warning}")));
    if warnings.len() > WARNINGS_SHOWN {
        lines.push(format!("and {} more warnings, in result.json", warnings.len() - WARNINGS_SHOWN));
    }
    // Names come from files, and must not steer the terminal.
    lines.iter().map(|line| line.replace(char::is_control, " ")).collect::<Vec<_>>().join("\n")
}

fn training(result: &Value) -> Vec<String> {
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    let mut lines = vec![
        format!(
            "{}{}: {}, {}, classes {}",
            text(&result["protocol"]["name"]),
            if result["protocol"]["leaks"] == true { " (a split that LEAKS)" } else { "" },
            count(items(&result["subjects"]).count(), "subject"),
            counted(&result["overall"]["windows"], "window"),
            items(&result["classes"]).map(text).collect::<Vec<_>>().join(", "),
        ),
        text(&result["adaptation"]["description"]),
        String::new(),
        format!("{:<20} {:>17}   95 % interval", "", "Balanced accuracy"),
    ];
    let baselines = &result["baselines"];
    for (name, score, interval) in [
        ("This recipe", &result["overall"]["balanced_accuracy"], &result["overall"]["interval"]),
        (
            "Without adaptation",
            &baselines["unadapted"]["balanced_accuracy"],
            &baselines["unadapted"]["interval"],
        ),
        (
            "Without refinement",
            &baselines["unrefined"]["balanced_accuracy"],
            &baselines["unrefined"]["interval"],
        ),
        ("Commonest class", &baselines["majority"]["balanced_accuracy"], &Value::Null),
        ("Chance limit", &result["chance"]["limit"], &Value::Null),
        ("With a LEAKING split", &result["leaky"]["balanced_accuracy"], &Value::Null),
    ] {
        if let Some(score) = score.as_f64() {
            let bounds: Vec<String> = items(interval).filter_map(Value::as_f64).map(percent).collect();
            lines.push(
                format!("{name:<20} {:>15} %   {}", percent(score), bounds.join(" to "))
                    .trim_end()
                    .to_owned(),
            );
        }
    }
    lines.push(String::new());
    lines.extend(super::findings::ranking_lines(result));
    lines
}

fn counted(number: &Value, noun: &str) -> String {
    count(number.as_u64().unwrap_or(0) as usize, noun)
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}
