//! Runs a team's recipe on the files that teams download. The truth is never within its reach.

use std::collections::BTreeMap;

use bytes::Bytes;

use super::SUBMISSION_FILE;
use super::hide::{DESCRIPTION, Description, TEST_LIST, test_file};
use crate::dataset::MANIFEST;
use crate::error::{At, invalid, require};
use crate::export::Csv;
use crate::host::{self, Subset};
use crate::text::Table;
use crate::{CalibrationKind, Host, JobKind, Model, Outcome, Recipe, Result, Source};

/// Refuses a recipe that cannot answer. `data` holds the files of the job that hid the session.
pub fn check_recipe(recipe: &Recipe, data: &dyn Source, iclabel: Option<&crate::IcLabel>) -> Result<()> {
    let Description { window_s, summary } = description(data)?;
    require!(
        recipe.labels == Default::default(),
        "recipe: the competition decides the labels; leave `labels` out"
    );
    require!(
        recipe
            .clean
            .iter()
            .map(|step| step.sees())
            .chain([recipe.adapt.needs()])
            .all(|needs| matches!(needs, CalibrationKind::None | CalibrationKind::Session)),
        "recipe: the hidden session has no baseline or labels to adapt on; adapt on its unlabelled windows"
    );
    require!(
        recipe.windows.length_s <= window_s,
        "recipe: the test windows last {window_s} s, so windows.length_s must be at most that"
    );
    crate::check(JobKind::Train, recipe, &training(data), &summary, iclabel).map(drop)
}

pub fn run_recipe(recipe: &Recipe, host: &Host) -> Result<Outcome> {
    let (data, summary) = (host.source, description(host.source)?.summary);
    let trained = crate::run(JobKind::Train, recipe, &summary, &Host { source: &training(data), ..*host })?;
    let model =
        trained.model.ok_or_else(|| invalid!("the recipe made no model"))?.model.with_iclabel(host.iclabel);

    let tests = Table::parse(&read(data, TEST_LIST)?, &["id", "subject"])?;
    let mut subjects: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for row in &tests.rows {
        subjects
            .entry(tests.required_text(row, "subject")?)
            .or_default()
            .push(tests.required_text(row, "id")?);
    }
    let subjects: Vec<_> = subjects.into_iter().collect();
    let answers = host.each("answer", 0.99..1.0, &subjects, |(subject, ids)| {
        answer(&model, data, subject, ids).at(format_args!("subject {subject}"))
    })?;

    let columns = model.card().classes.iter().map(|class| format!("p_{class}"));
    let mut csv = Csv::new(["id".to_owned()].into_iter().chain(columns));
    for (id, probabilities) in subjects.iter().flat_map(|(_, ids)| ids).zip(answers.iter().flatten()) {
        csv.row([id], probabilities);
    }
    host.write(SUBMISSION_FILE, csv.into_bytes())?;
    Ok(Outcome { result: trained.result, model: None })
}

/// For each id, the mean probabilities of the model's windows within it; equal ones if it has no usable window.
fn answer(model: &Model, data: &dyn Source, subject: &str, ids: &[String]) -> Result<Vec<Vec<f64>>> {
    let paths: Vec<String> = ids.iter().map(|id| test_file(id)).collect();
    let calibrate =
        || model.calibrate(Some(subject), &Subset::new(data, |path| paths.iter().any(|own| own == path)));
    let calibration = (model.card().calibration != CalibrationKind::None).then(calibrate).transpose()?;
    let classes = &model.card().classes;
    let each = |path: &String| {
        let window = Subset::new(data, |other| other == path);
        Ok(match model.predict(Some(subject), calibration.as_ref(), &window)?.summary.answer.probabilities {
            Some(shares) => classes.iter().map(|class| shares[class]).collect(),
            None => vec![1.0 / classes.len() as f64; classes.len()],
        })
    };
    paths.iter().map(each).collect()
}

fn training(data: &dyn Source) -> Subset<'_> {
    Subset::new(data, |path| path == MANIFEST || path.starts_with("train/"))
}

fn description(data: &dyn Source) -> Result<Description> {
    serde_json::from_slice(&read(data, DESCRIPTION)?).map_err(|error| invalid!("{DESCRIPTION}: {error}"))
}

fn read(data: &dyn Source, path: &str) -> Result<Bytes> {
    let file = data.files().iter().find(|file| file.path == path);
    host::read(data, file.ok_or_else(|| invalid!("the competition's data no longer exists"))?)
}
