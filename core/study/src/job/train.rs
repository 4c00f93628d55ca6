//! Evaluates a recipe, then fits it on everything for serving.

use serde::Serialize;
use serde_json::json;

use super::alternatives::Nested;
use super::fitting::Fitting;
use super::{Findings, JobKind, Outcome, Record, Trained, findings, measure};
use crate::error::At;
use crate::evaluate::{self, Fold, FoldRecord, Scores, Table, Tested, View};
use crate::export::Csv;
use crate::model::Pipelines;
use crate::pipeline::most_probable;
use crate::plan::Plan;
use crate::report::{self, Explanation};
use crate::stages::Stages;
use crate::{CalibrationKind, Host, Model, Result};

#[derive(Debug, Clone, Serialize)]
pub struct TrainResult {
    pub classes: Vec<String>,
    /// Whether the classes run from least to most workload.
    pub ordered: bool,
    pub protocol: ProtocolRecord,
    pub adaptation: AdaptationRecord,
    #[serde(flatten)]
    pub scores: Scores,
    pub folds: Vec<FoldRecord>,
    #[serde(flatten)]
    pub findings: Findings,
    #[serde(flatten)]
    pub record: Record,
}

#[derive(Debug, Clone, Serialize)]
pub struct ProtocolRecord {
    pub name: &'static str,
    /// Whether windows of one recording both trained and tested.
    pub leaks: bool,
    pub description: String,
}

#[derive(Debug, Clone, Serialize)]
pub struct AdaptationRecord {
    /// What the figure was allowed to see of each test session.
    pub saw: CalibrationKind,
    pub description: String,
}

/// With alternatives, `plan` is the winner's and the evaluation has been done.
pub fn run(plan: &Plan, stages: &Stages, host: &Host, nested: Option<Nested>) -> Result<Outcome> {
    let (sessions, mut warnings) = measure(plan, stages, host, &plan.recipe.adapt, 0.6)?;
    let mvar = findings::mvar(&sessions);
    let table = Table::new(plan, sessions);
    let started_s = host.monitor.elapsed_s();
    let fitting = Fitting::new(plan, stages, &table, host);

    // Alternatives were evaluated before this, and count from the start.
    let started_s = started_s.map(|now| if nested.is_some() { 0.0 } else { now });
    let (folds, tested, selected, alternatives, their_rows) = match nested {
        Some(nested) => {
            warnings.extend(nested.warnings);
            (nested.folds, nested.tested, nested.selected, nested.ranking, Some(nested.table))
        }
        None => {
            let (folds, untested) = evaluate::split(plan, &table)?;
            warnings.extend(untested);
            let tested = host.share("evaluate", 0.6..0.9, &folds, |fold| {
                let illustrate = std::ptr::eq(fold, &folds[0]) && !host.source.is_restricted();
                fitting.test(fold, illustrate)
            })?;
            let selected = findings::selected(plan, &tested);
            (folds, tested, selected, Vec::new(), None)
        }
    };
    let scored = their_rows.as_ref().unwrap_or(&table);
    let (pipelines, scores) = rayon::join(
        || fit_for_serving(plan, &fitting, &table, host, &mut warnings),
        || evaluate::score(plan, scored, &folds, &tested),
    );
    let pipelines = pipelines?;
    let leaky = fitting.leaky_score()?;

    host.monitor.progress("report", 0.98);
    let explanation = Explanation::of(&plan.recipe).with_cleaning(plan.cleaning_steps());
    warnings.extend(explanation.caveats);
    warnings.extend(report::blend::caveat(tested.iter().map(|fold| &fold.record), &scores));
    let mut result = TrainResult {
        classes: plan.classes.names.clone(),
        ordered: plan.classes.ordered,
        protocol: ProtocolRecord {
            name: plan.recipe.protocol.name(),
            leaks: plan.recipe.protocol.leaks(),
            description: explanation.protocol,
        },
        adaptation: AdaptationRecord { saw: plan.saw(), description: explanation.adaptation },
        scores,
        folds: tested.iter().map(|fold| fold.record.clone()).collect(),
        findings: Findings { alternatives, selected, mvar, leaky },
        record: Record::new(JobKind::Train, plan, stages, host, warnings),
    };
    let blend = report::blend::section(&result.folds, pipelines.choices());
    let inference_s = inference_s(&pipelines, &table, host);
    let model = Model::new(plan, &table, pipelines, &result);
    let bundle = model.to_bytes();
    let used = &mut result.record.resources;
    used.training_s = used.elapsed_s.zip(started_s).map(|(now, then)| now - then);
    (used.inference_s, used.model_bytes) = (inference_s, Some(bundle.len()));
    host.write("predictions.csv", predictions(plan, scored, &folds, &tested))?;
    let shift = report::shift::section(&result.folds, tested[0].picture.as_ref(), &result.classes);
    let differences = report::differences::section(plan, &table);
    let connectivity =
        report::connectivity(plan, &result.findings, || table.class_means(result.classes.len()));
    host.write(
        "report.html",
        report::training(
            &result,
            &[
                differences,
                report::trials::section(&result.folds),
                blend,
                shift,
                report::findings(&result),
                connectivity,
            ],
        ),
    )?;
    Ok(Outcome { model: Some(Trained { model, bundle }), result: json!(result) })
}

/// For one window of a short recording, without adaptation.
fn inference_s(pipelines: &Pipelines, table: &Table, host: &Host) -> Option<f64> {
    let pipeline = match pipelines {
        Pipelines::Pooled(pipeline) => pipeline,
        Pipelines::PerSubject(own) => &own.first()?.1,
    };
    let rows = Vec::from_iter(0..table.rows.len().min(32));
    let (x, started_s) = (table.vectors(&rows, View::Adapted), host.monitor.elapsed_s()?);
    std::hint::black_box(pipeline.probabilities(x, &Default::default()));
    Some((host.monitor.elapsed_s()? - started_s) / rows.len() as f64)
}

fn fit_for_serving(
    plan: &Plan,
    fitting: &Fitting,
    table: &Table,
    host: &Host,
    warnings: &mut Vec<String>,
) -> Result<Pipelines> {
    let classes = &plan.classes.names;
    if !plan.recipe.protocol.is_per_subject() {
        host.monitor.progress("fit", 0.9);
        return fitting
            .pipeline(&table.rows_where(|_| true))
            .map(|pipeline| Pipelines::Pooled(Box::new(pipeline)));
    }
    let mut subjects = Vec::new();
    for (subject, own) in plan.subjects().enumerate() {
        let (name, rows) = (&own[0].subject, table.rows_where(|origin| origin.subject == subject));
        match table.missing_class(&rows, classes.len()) {
            Some(class) => {
                warnings.push(format!("subject {name} has no model: class {} is lacking", classes[class]))
            }
            None => subjects.push((name, rows)),
        }
    }
    let fitted = host.share("fit", 0.9..0.98, &subjects, |(name, rows)| {
        Ok(((*name).clone(), fitting.pipeline(rows).at(format_args!("subject {name}"))?))
    })?;
    Ok(Pipelines::PerSubject(fitted))
}

fn predictions(plan: &Plan, table: &Table, folds: &[Fold], tested: &[Tested]) -> Vec<u8> {
    let classes = &plan.classes.names;
    let fixed = ["subject", "session", "file", "onset", "label", "predicted"].map(String::from);
    let mut csv = Csv::new(fixed.into_iter().chain(classes.iter().map(|class| format!("p_{class}"))));
    let mut answers: Vec<_> =
        folds.iter().zip(tested).flat_map(|(fold, own)| fold.test.iter().zip(own.adapted.rows())).collect();
    // With alternatives, rows of one recording can lie apart in the table.
    answers.sort_by_key(|(row, _)| (table.rows[**row].origin.recording, **row));
    for (&row, probabilities) in answers {
        let (entry, onset) = (table.entry(plan, row), table.rows[row].window.onset_s.to_string());
        let predicted = &classes[most_probable(probabilities.iter().copied())];
        csv.row(
            [&entry.subject, &entry.session, &entry.file.path, &onset, &entry.label, predicted],
            probabilities,
        );
    }
    csv.into_bytes()
}
