//! Writes the feature table, which can be uploaded again as a dataset.

use serde_json::json;

use super::{JobKind, Outcome, Record, measure};
use crate::export::Csv;
use crate::plan::Plan;
use crate::recipe::Adapt;
use crate::stages::Stages;
use crate::{Host, Result};

pub fn run(plan: &Plan, stages: &Stages, host: &Host) -> Result<Outcome> {
    let (sessions, warnings) = measure(plan, stages, host, &Adapt::None {}, 0.9)?;
    host.monitor.progress("write", 0.9);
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
    Ok(Outcome { result, model: None })
}
