//! A study's features, between its classes.

use super::{Data, Measure, Numbering};
use crate::Result;
use crate::error::{invalid, require};
use crate::plan::Plan;
use crate::recipe::{MAX_CONDITIONS, Statistics};
use crate::stages::Vectors;
use crate::text::nearest;

/// Without `sessions`, this only checks that the settings fit the plan.
pub fn of_features(plan: &Plan, settings: &Statistics, sessions: &[Vectors]) -> Result<Data> {
    let classes = &plan.classes;
    require!(
        (2..=MAX_CONDITIONS).contains(&classes.names.len()),
        "features are compared between 2 to {MAX_CONDITIONS} classes"
    );
    require!(
        settings.by.is_none() && settings.subject.is_none(),
        "`by` and `subject` are columns of a `table`, and none is named"
    );
    let names = || plan.columns.iter().map(|column| column.name.as_str());
    let find = |name: &String| {
        names().position(|known| known == name).ok_or_else(|| {
            let hint = nearest(name, names()).map(|near| format!(" Did you mean `{near}`?"));
            invalid!("the recipe gives no feature `{name}`.{}", hint.unwrap_or_default())
        })
    };
    let mut columns: Vec<usize> =
        settings.values.iter().chain(settings.correlate.iter().flatten()).map(find).collect::<Result<_>>()?;
    if settings.values.is_empty() {
        columns = (0..plan.columns.len()).collect();
    }
    columns.sort_unstable();
    columns.dedup();

    let (mut subjects, mut rows) = (Numbering::default(), Vec::new());
    for (session, vectors) in plan.sessions.iter().zip(sessions) {
        for (window, values) in vectors.index.windows.iter().zip(vectors.plain.rows()) {
            let class = classes.index(&session.entries[window.entry].label).expect("labels are classes");
            rows.push((class, subjects.of(&session.subject), values));
        }
    }
    let measure = |&column: &usize| {
        let observations =
            rows.iter().map(|(class, subject, values)| (*class, *subject, f64::from(values[column])));
        Measure::of(&plan.columns[column].name, classes.names.len(), observations)
    };
    Ok(Data {
        conditions: classes.names.clone(),
        levels: classes.ordered.then(|| (0..classes.names.len()).map(|rank| rank as f64).collect()),
        measures: columns.iter().map(measure).collect(),
        inputs: plan.entries().map(|entry| (entry.file.path.clone(), entry.file.hash.clone())).collect(),
        simulated: plan.simulated,
        warnings: plan.warnings.clone(),
        folds: None,
    })
}
