//! Writes the cleaned signals as a BIDS derivative, which can be uploaded again as a dataset.

use std::collections::BTreeMap;

use serde_json::json;

use super::{JobKind, Outcome, Record, note_texts};
use crate::error::{At, require};
use crate::export::{self, Csv};
use crate::plan::{Input, Plan, Session};
use crate::stages::Stages;
use crate::text::list;
use crate::{Host, Result};

pub fn run(plan: &Plan, stages: &Stages, host: &Host) -> Result<Outcome> {
    let Input::Signals(montage) = &plan.input else {
        unreachable!("the plan refuses to clean a feature table")
    };
    let names = Names::new(plan);
    let written = host.each("clean", 0.0..0.98, &plan.sessions, |session| {
        let cleaned = stages.cleaned(session, montage)?;
        let mut files = Vec::new();
        for parts in cleaned.parts.chunk_by(|a, b| a.entry == b.entry) {
            let entry = &session.entries[parts[0].entry];
            let stem = names.stem(session, parts[0].entry);
            let signals: Vec<_> = parts.iter().map(|part| &part.signal).collect();
            let provenance = json!({
                "Sources": [entry.file.path],
                "SourceOnset": signals[0].onset_s,
                "SoftwareFilters": { "cogload": { "steps": plan.recipe.clean } },
            });
            for (ending, content) in
                export::bids_recording(&signals, &entry.label, provenance).at(&entry.file.path)?
            {
                host.write(&format!("{stem}_{ending}"), content)?;
            }
            files.push([
                format!("{stem}_eeg.edf"),
                entry.subject.clone(),
                entry.session.clone(),
                entry.label.clone(),
            ]);
        }
        Ok((files, note_texts(session, &cleaned.notes).collect::<Vec<_>>()))
    })?;
    let (files, warnings): (Vec<_>, Vec<_>) = written.into_iter().unzip();
    let (files, warnings) = (files.concat(), warnings.concat());
    require!(!files.is_empty(), "cleaning left no signal. {}", list(&warnings));

    // BIDS names hold letters and digits alone; the manifest keeps the lab's own.
    let mut manifest = Csv::new(["file", "subject", "session", "label"]);
    files.iter().for_each(|cells| manifest.row(cells, [0.0; 0]));
    host.write(crate::dataset::MANIFEST, manifest.into_bytes())?;
    host.write(".bidsignore", "recordings.csv\nresult.json\nreport.html\n")?;
    let title = if plan.simulated { "Simulated EEG, cleaned" } else { "Cleaned EEG" };
    host.write("dataset_description.json", export::description(title, true, plan.simulated))?;
    let mut result = json!(Record::new(JobKind::Clean, plan, stages, host, warnings));
    result["recordings"] = files.len().into();
    Ok(Outcome { result, model: None })
}

/// The BIDS spelling of each subject, session and label.
struct Names([BTreeMap<String, String>; 3]);

impl Names {
    fn new(plan: &Plan) -> Self {
        Self([
            export::bids_labels(plan.sessions.iter().map(|session| &session.subject)),
            export::bids_labels(plan.sessions.iter().map(|session| &session.name)),
            export::bids_labels(plan.classes.names.iter()),
        ])
    }

    fn stem(&self, session: &Session, entry: usize) -> String {
        let [subjects, sessions, tasks] = &self.0;
        let label = &session.entries[entry].label;
        let (subject, name, task) = (&subjects[&session.subject], &sessions[&session.name], &tasks[label]);
        let with_label =
            |end: usize| session.entries[..end].iter().filter(|other| other.label == *label).count();
        let run = match with_label(session.entries.len()) {
            1 => String::new(),
            _ => format!("_run-{}", with_label(entry + 1)),
        };
        format!("sub-{subject}/ses-{name}/eeg/sub-{subject}_ses-{name}_task-{task}{run}_desc-clean")
    }
}
