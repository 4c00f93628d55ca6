//! Tests the differences between jobs, classes or a table's conditions.

use serde_json::{Value, json};

use super::{JobKind, Outcome, measure};
use crate::error::At;
use crate::export::Csv;
use crate::plan::Plan;
use crate::recipe::{Adapt, Statistics};
use crate::stages::Stages;
use crate::statistics::{self, Analysis, Data};
use crate::{Host, IcLabel, Recipe, Result, Source, Summary, report};

enum Input {
    Ready(Data),
    /// They have yet to be measured.
    Features(Box<Plan>),
}

fn read(
    recipe: &Recipe,
    settings: &Statistics,
    source: &dyn Source,
    summary: &Summary,
    iclabel: Option<&IcLabel>,
) -> Result<Input> {
    if !settings.jobs.is_empty() {
        return statistics::of_results(source, settings).map(Input::Ready);
    }
    let table = settings
        .table
        .clone()
        .map_or_else(|| statistics::default_table(source, summary), |path| Ok(Some(path)))?;
    if let Some(path) = table {
        let data = statistics::of_table(source, &path, settings)?;
        return Ok(Input::Ready(Data { simulated: summary.simulated, ..data }));
    }
    let mut plan = Plan::new(JobKind::Statistics, recipe, source, summary)?;
    plan.resolve_cleaning(JobKind::Statistics, iclabel)?;
    statistics::of_features(&plan, settings, &[]).at("recipe: statistics")?;
    Ok(Input::Features(Box::new(plan)))
}

pub fn check(
    recipe: &Recipe,
    source: &dyn Source,
    summary: &Summary,
    iclabel: Option<&IcLabel>,
) -> Result<()> {
    read(recipe, &recipe.statistics.clone().unwrap_or_default(), source, summary, iclabel).map(drop)
}

pub fn run(recipe: &Recipe, summary: &Summary, host: &Host) -> Result<Outcome> {
    let settings = recipe.statistics.clone().unwrap_or_default();
    let (data, used) = match read(recipe, &settings, host.source, summary, host.iclabel)? {
        Input::Ready(data) => (data, json!({"statistics": settings, "seed": recipe.seed})),
        Input::Features(plan) => {
            let (sessions, warnings) = measure(&plan, &Stages::new(&plan, host), host, &Adapt::None {}, 0.8)?;
            let mut data = statistics::of_features(&plan, &settings, &sessions)?;
            data.warnings.extend(warnings);
            (data, json!(Recipe { statistics: Some(settings.clone()), ..plan.recipe.clone() }))
        }
    };
    host.monitor.progress("test", 0.8);
    let mut analysis = statistics::analyse(&data, &settings, recipe.seed, &|| host.checkpoint())?;
    analysis.warnings.splice(..0, data.warnings.clone());
    host.write("tests.csv", table(&analysis))?;
    host.write("report.html", report::statistics(&data, &analysis, &settings))?;
    let result = json!({
        "kind": JobKind::Statistics,
        "simulated": data.simulated,
        "conditions": data.conditions,
        "paired": analysis.paired,
        "measures": measures(&data, &analysis),
        "tests": analysis.outcomes,
        "warnings": analysis.warnings,
        "recipe": used,
        "inputs": data.inputs,
        "versions": {"cogload": env!("CARGO_PKG_VERSION")},
    });
    Ok(Outcome { result, model: None })
}

/// Each list has a value for each condition.
fn measures(data: &Data, analysis: &Analysis) -> Vec<Value> {
    let describe =
        |(measure, ranking): (&statistics::Measure, &Option<cogload_learn::hypothesis::Friedman>)| {
            let mean = |own: &std::collections::BTreeMap<usize, f64>| {
                (!own.is_empty()).then(|| own.values().sum::<f64>() / own.len() as f64)
            };
            json!({
                "name": measure.name,
                "subjects": measure.means.iter().map(|own| own.len()).collect::<Vec<_>>(),
                "means": measure.means.iter().map(mean).collect::<Vec<_>>(),
                "mean_ranks": ranking.as_ref().map(|found| &found.mean_ranks),
            })
        };
    data.measures.iter().zip(&analysis.rankings).map(describe).collect()
}

fn table(analysis: &Analysis) -> Vec<u8> {
    let mut csv = Csv::new(
        "measure test first second n estimate low high effect effect_size statistic p_value adjusted_p_value"
            .split(' '),
    );
    let cell = |value: Option<f64>| value.map(|value| format!("{value:?}")).unwrap_or_default();
    for own in &analysis.outcomes {
        let [first, second] = [0, 1].map(|side| own.between.get(side).cloned().unwrap_or_default());
        let [low, high] = [0, 1].map(|side| cell(own.interval.map(|bounds| bounds[side])));
        let effect = own.effect.unwrap_or_default().to_owned();
        csv.row(
            [
                own.measure.clone(),
                own.test.into(),
                first,
                second,
                own.n.to_string(),
                cell(own.estimate),
                low,
                high,
                effect,
                cell(own.effect_size),
            ],
            [own.statistic, own.p_value, own.adjusted_p_value],
        );
    }
    csv.into_bytes()
}
