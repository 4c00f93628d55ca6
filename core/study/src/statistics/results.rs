//! The results of `train` jobs, subject by subject.

use cogload_learn::hypothesis::{paired_effect, paired_t, wilcoxon};
use serde::Serialize;
use serde_json::Value;

use super::{Data, Folds, Measure, Numbering};
use crate::error::{At, invalid, require};
use crate::recipe::{Score, Statistics};
use crate::{Result, Source, host};

/// Of the balanced accuracies of the subjects that two jobs share.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct PairedComparison {
    pub subjects: usize,
    /// The first job's less the second's.
    pub mean_difference: f64,
    /// 95 %, from Student's distribution.
    pub interval: Option<[f64; 2]>,
    /// Of Wilcoxon's signed-rank test.
    pub p_value: f64,
    /// Cohen's d_z.
    pub effect_size: Option<f64>,
    /// Why the two may not be comparable.
    pub warnings: Vec<String>,
}

/// Takes the `result.json` of two `train` jobs.
pub fn compare(first: &Value, second: &Value) -> Result<PairedComparison> {
    let names = ["the first job", "the second job"].map(String::from);
    let data = gather(&[first, second], names.into(), Score::BalancedAccuracy)?;
    let differences = data.measures[0].differences(0, 1);
    let ranked =
        wilcoxon(&differences).ok_or_else(|| invalid!("the two jobs tested no subject in common"))?;
    Ok(PairedComparison {
        subjects: differences.len(),
        mean_difference: differences.iter().sum::<f64>() / differences.len() as f64,
        interval: paired_t(&differences).and_then(|found| found.interval),
        p_value: ranked.test.p_value,
        effect_size: paired_effect(&differences),
        warnings: data.warnings,
    })
}

/// The source holds each job's result as `ID/result.json`.
pub fn of_results(source: &dyn Source, settings: &Statistics) -> Result<Data> {
    let (mut results, mut inputs) = (Vec::new(), std::collections::BTreeMap::new());
    for id in &settings.jobs {
        let file = source.files().iter().find(|file| file.path == format!("{id}/result.json"));
        let file = file.ok_or_else(|| invalid!("job {id} has no result"))?;
        let parsed = serde_json::from_slice::<Value>(&host::read(source, file)?);
        results.push(parsed.map_err(|error| invalid!("{error}")).at(&file.path)?);
        inputs.insert(file.path.clone(), file.hash.clone());
    }
    let name =
        |index: usize| settings.names.get(index).cloned().unwrap_or_else(|| format!("job {}", index + 1));
    let data =
        gather(&results.iter().collect::<Vec<_>>(), (0..results.len()).map(name).collect(), settings.metric)?;
    Ok(Data { inputs, ..data })
}

fn gather(results: &[&Value], conditions: Vec<String>, metric: Score) -> Result<Data> {
    let (key, mut subjects) = (metric.key(), Numbering::default());
    let (mut observations, mut warnings) = (Vec::new(), Vec::new());
    for (condition, (result, name)) in results.iter().zip(&conditions).enumerate() {
        let (before, first) = (observations.len(), &conditions[0]);
        require!(result["kind"] == "train", "{name} is not a train job");
        for own in items(&result["subjects"]) {
            let scored = own["subject"].as_str().zip(own[&key].as_f64());
            observations.extend(scored.map(|(subject, score)| (condition, subjects.of(subject), score)));
        }
        require!(observations.len() > before, "{name} has no subject with a {key}");
        let differs = |pointer: &str| result.pointer(pointer) != results[0].pointer(pointer);
        for (holds, warning) in [
            (result["protocol"]["leaks"] == true, format!("{name} used a split that leaks")),
            (
                differs("/inputs"),
                format!("{name} read other files than {first}; subjects are paired by name"),
            ),
            (differs("/classes"), format!("{name} has other classes than {first}")),
            (differs("/protocol/name"), format!("{name} used another protocol than {first}")),
        ] {
            warnings.extend(holds.then_some(warning));
        }
    }
    Ok(Data {
        measures: vec![Measure::of(&key, conditions.len(), observations.into_iter())],
        conditions,
        folds: shared_folds(results).filter(|_| metric == Score::BalancedAccuracy),
        simulated: results.iter().any(|result| result["simulated"] == true),
        warnings,
        ..Data::default()
    })
}

/// Only protocols whose training parts overlap need the correction.
fn shared_folds(results: &[&Value]) -> Option<Folds> {
    let first = results[0];
    let names = |result: &Value| items(&result["folds"]).map(|fold| fold["name"].clone()).collect::<Vec<_>>();
    let is_alike = |result: &&Value| {
        let same = |pointer: &&str| result.pointer(pointer) == first.pointer(pointer);
        ["/inputs", "/recipe/labels", "/recipe/protocol", "/recipe/seed"].iter().all(same)
            && names(result) == names(first)
    };
    let overlaps =
        matches!(first["protocol"]["name"].as_str()?, "cross-subject" | "monte-carlo" | "shuffled-windows");
    let windows = |part: &str| items(&first["folds"]).filter_map(|fold| fold[part].as_f64()).sum::<f64>();
    let scores =
        |result: &&Value| items(&result["fold_balanced_accuracy"]).filter_map(Value::as_f64).collect();
    (overlaps && results.iter().all(is_alike)).then(|| Folds {
        scores: results.iter().map(scores).collect(),
        test_to_train: windows("test_windows") / windows("train_windows").max(1.0),
    })
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}
