//! Writes the cleaned signals as a BIDS derivative, which can be uploaded again as a dataset, and a report.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::{JobKind, Outcome, Record, note_texts};
use crate::dataset::Entry;
use crate::error::{At, require};
use crate::export::{self, Csv};
use crate::plan::{Input, Plan, Session};
use crate::report::{self, SessionSection};
use crate::stages::Stages;
use crate::stages::clean::log::{Action, Done, Log};
use crate::stages::load::{self, Part};
use crate::text::list;
use crate::{Host, Result};

/// Each session's figures add about 200 kB to the report.
const SESSIONS_DRAWN: usize = 60;

struct Written {
    /// Rows of the manifest.
    files: Vec<[String; 4]>,
    warnings: Vec<String>,
    actions: Vec<Value>,
    section: SessionSection,
}

pub fn run(plan: &Plan, stages: &Stages, host: &Host) -> Result<Outcome> {
    let Input::Signals(montage) = &plan.input else {
        unreachable!("the plan refuses to clean a feature table")
    };
    let names = Names::new(plan);
    let numbered: Vec<_> = plan.sessions.iter().enumerate().collect();
    let written = host.each("clean", 0.0..0.98, &numbered, |&(index, session)| {
        let cleaned = stages.cleaned_whole(session, montage)?;
        let mut files = Vec::new();
        for parts in cleaned.parts.chunk_by(|a, b| a.entry == b.entry) {
            let entry = &session.entries[parts[0].entry];
            let stem = names.stem(session, parts[0].entry);
            for (ending, content) in recording(plan, entry, parts, &cleaned.log).at(&entry.file.path)? {
                host.write(&format!("{stem}_{ending}"), content)?;
            }
            files.push(
                [&format!("{stem}_eeg.edf"), &entry.subject, &entry.session, &entry.label].map(String::clone),
            );
        }
        let raw = load::load(host.source, &session.entries, montage)?;
        Ok(Written {
            files,
            warnings: note_texts(session, &cleaned.notes).collect(),
            actions: cleaned.log.0.iter().map(|action| described(session, action)).collect(),
            section: SessionSection::new(session, &raw, &cleaned, index < SESSIONS_DRAWN),
        })
    })?;
    let (mut files, mut warnings, mut actions, mut sections) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for session in written {
        files.extend(session.files);
        warnings.extend(session.warnings);
        actions.extend(session.actions);
        sections.push(session.section);
    }
    require!(!files.is_empty(), "cleaning left no signal. {}", list(&warnings));

    // BIDS names hold letters and digits alone; the manifest keeps the lab's own.
    let mut manifest = Csv::new(["file", "subject", "session", "label"]);
    files.iter().for_each(|cells| manifest.row(cells, [0.0; 0]));
    host.write(crate::dataset::MANIFEST, manifest.into_bytes())?;
    host.write(".bidsignore", "recordings.csv\nresult.json\nreport.html\n")?;
    let title = if plan.simulated { "Simulated EEG, cleaned" } else { "Cleaned EEG" };
    host.write("dataset_description.json", export::description(title, true, plan.simulated))?;
    host.write("README", format!("{title}\n\n{README}"))?;
    let folders = files.iter().filter_map(|[path, ..]| path.split('/').next());
    let subjects: String =
        BTreeSet::from_iter(folders).iter().map(|subject| format!("{subject}\n")).collect();
    host.write("participants.tsv", format!("participant_id\n{subjects}"))?;

    let record = Record::new(JobKind::Clean, plan, stages, host, warnings);
    host.write("report.html", report::cleaning(&record, &sections, files.len(), SESSIONS_DRAWN))?;
    let mut result = json!(record);
    result["recordings"] = files.len().into();
    result["cleaning"] = actions.into();
    Ok(Outcome { result, model: None })
}

const README: &str = "Made by cogload. Each eeg.json gives the steps and the source file. report.html shows each \
session before and after, and result.json lists what was removed. recordings.csv maps these files to the \
subjects, sessions and labels of the source, whose licence still applies.\n";

/// One entry's files, by the ending of their names.
fn recording(plan: &Plan, entry: &Entry, parts: &[Part], log: &Log) -> Result<Vec<(&'static str, Vec<u8>)>> {
    let mut sidecar = json!({
        "SourceFile": entry.file.path,
        "SourceOnset": parts[0].time_s(0),
        "SoftwareFilters": { "cogload": { "steps": plan.recipe.clean } },
    });
    if let Some(hz) = entry.line_hz {
        sidecar["PowerLineFrequency"] = hz.into();
    }
    let mut interpolated = BTreeSet::new();
    for done in log.about(parts[0].entry) {
        match done {
            Done::Referenced { to } => sidecar["EEGReference"] = to.trim_start_matches("the ").into(),
            Done::Mains { hz: Some(hz), .. } => sidecar["PowerLineFrequency"] = json!(hz),
            Done::Interpolated { channels } => interpolated.extend(channels),
            _ => {}
        }
    }
    let signals: Vec<_> = parts.iter().map(|part| &part.signal).collect();
    let [edf, sidecar, _] = export::bids_recording(&signals, &entry.label, sidecar)?;
    let mut channels = String::from("name\ttype\tunits\tstatus\tstatus_description\n");
    for name in &signals[0].channels {
        let description = if interpolated.contains(name) { "interpolated" } else { "n/a" };
        channels += &format!("{name}\tEEG\tuV\tgood\t{description}\n");
    }
    let mut files = vec![edf, sidecar, ("channels.tsv", channels.into_bytes())];
    let mut joins = String::new();
    for part in parts {
        for join in &part.joins {
            let onset_s = join.at_s - signals[0].onset_s;
            if onset_s > 0.0 {
                joins += &format!("{onset_s:.6}\t0\tjoin\t{:.6}\n", join.at_s + join.skipped_s);
            }
        }
    }
    if !joins.is_empty() {
        files
            .push(("events.tsv", format!("onset\tduration\ttrial_type\tsource_onset\n{joins}").into_bytes()));
        let column = json!({ "source_onset": {
            "Description": "Samples were rejected here. This is the time in the source file at which the signal goes on.",
            "Units": "s",
        }});
        files.push(("events.json", format!("{column:#}\n").into_bytes()));
    }
    Ok(files)
}

/// For `result.json`. `file` is null where the whole session is meant.
fn described(session: &Session, action: &Action) -> Value {
    let file = action.entry.map(|entry| &session.entries[entry].file.path);
    let mut described = json!({ "subject": session.subject, "session": session.name, "file": file });
    for (key, value) in json!(action.done).as_object().into_iter().flatten() {
        described[key] = value.clone();
    }
    described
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
