//! Writes the feature table, which can be uploaded again as a dataset.

use serde_json::json;

use super::{JobKind, Outcome, Record, findings, measure};
use crate::dataset::Entry;
use crate::export::{Csv, Parquet};
use crate::plan::Plan;
use crate::recipe::Adapt;
use crate::stages::{Stages, Vectors};
use crate::{Host, Result};

pub fn run(plan: &Plan, stages: &Stages, host: &Host) -> Result<Outcome> {
    let (sessions, warnings) = measure(plan, stages, host, &Adapt::None {}, 0.9)?;
    host.monitor.progress("write", 0.9);
    host.write("features.parquet", parquet(plan, &sessions))?;
    let mvar = findings::mvar(&sessions);
    let names = plan.columns.iter().map(|column| column.name.as_str());
    let mut features = Csv::new(["subject", "session", "label"].into_iter().chain(names.clone()));
    // Apart, so that a script that takes every numeric column cannot learn from the onsets.
    let mut windows = Csv::new(["subject", "session", "label", "file", "onset", "quality"]);
    let mut rows = 0;
    for (session, vectors) in plan.sessions.iter().zip(sessions) {
        host.checkpoint()?;
        for (window, values) in vectors.index.windows.iter().zip(vectors.plain.rows()) {
            let entry = &session.entries[window.entry];
            features.row([&entry.subject, &entry.session, &entry.label], values);
            windows.row(
                [&entry.subject, &entry.session, &entry.label, &entry.file.path],
                [window.onset_s, window.quality],
            );
            rows += 1;
        }
    }
    host.write(crate::dataset::FEATURE_TABLE, features.into_bytes())?;
    host.write("windows.csv", windows.into_bytes())?;
    if plan.simulated {
        host.write("dataset_description.json", crate::export::description("Simulated features", true, true))?;
    }
    let mut result = json!(Record::new(JobKind::Features, plan, stages, host, warnings));
    result["windows"] = rows.into();
    result["features"] = names.count().into();
    if let Some(mvar) = mvar {
        result["mvar"] = json!(mvar);
    }
    Ok(Outcome { result, model: None })
}

/// The same rows and columns as the CSV.
fn parquet(plan: &Plan, sessions: &[Vectors]) -> Vec<u8> {
    let mut entries: Vec<&Entry> = Vec::new();
    for (session, vectors) in plan.sessions.iter().zip(sessions) {
        entries.extend(vectors.index.windows.iter().map(|window| &session.entries[window.entry]));
    }
    let texts = |text: fn(&Entry) -> &str| entries.iter().map(|entry| text(entry)).collect::<Vec<_>>();
    let mut table = Parquet::new();
    table.texts("subject", &texts(|entry| &entry.subject));
    table.texts("session", &texts(|entry| &entry.session));
    table.texts("label", &texts(|entry| &entry.label));
    for (index, column) in plan.columns.iter().enumerate() {
        let rows = sessions.iter().flat_map(|vectors| vectors.plain.rows());
        table.numbers(&column.name, &rows.map(|row| row[index]).collect::<Vec<_>>());
    }
    table.into_bytes()
}
