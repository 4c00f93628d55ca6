//! Compares predictions with the labels. Overall figures are means over subjects, so nobody counts double.

use std::collections::BTreeMap;

use cogload_learn::metrics::{Confusion, auc};
use cogload_learn::stats::{Block, Chance, block_permutation, bootstrap_mean_interval};
use ndarray::{Array2, ArrayView1};
use serde::Serialize;

use super::{Fold, Table, Tested};
use crate::pipeline::most_probable;
use crate::plan::Plan;

const INTERVAL_LEVEL: f64 = 0.95;
const PERMUTATIONS: usize = 2000;

#[derive(Debug, Clone, Serialize)]
pub struct Scores {
    pub overall: Overall,
    pub subjects: Vec<SubjectScores>,
    pub baselines: Baselines,
    pub chance: Chance,
    /// Of each fold's windows together.
    pub fold_balanced_accuracy: Vec<f64>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Metrics {
    pub windows: usize,
    pub balanced_accuracy: f64,
    pub accuracy: f64,
    pub macro_f1: f64,
    pub kappa: Option<f64>,
    pub auc: Option<f64>,
    /// By class. This and the rest are of the windows, whoever's they are.
    pub precision: Vec<f64>,
    pub recall: Vec<f64>,
    pub f1: Vec<f64>,
    /// True class x predicted class.
    pub confusion: Vec<Vec<u64>>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Overall {
    #[serde(flatten)]
    pub metrics: Metrics,
    /// Of the balanced accuracy, from resampling subjects.
    pub interval: Option<[f64; 2]>,
}

#[derive(Debug, Clone, Serialize)]
pub struct SubjectScores {
    pub subject: String,
    #[serde(flatten)]
    pub metrics: Metrics,
    pub unadapted_balanced_accuracy: Option<f64>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Baselines {
    /// The same recipe and windows without adaptation; null if the recipe does not adapt.
    pub unadapted: Option<Overall>,
    /// The mean of each subject's gain in balanced accuracy from adaptation.
    pub adaptation_gain: Option<Gain>,
    /// A blend on aligned sessions, without its refinement.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unrefined: Option<Overall>,
    /// Always answering the training part's commonest class.
    pub majority: Overall,
}

#[derive(Debug, Clone, Serialize)]
pub struct Gain {
    pub mean: f64,
    pub interval: Option<[f64; 2]>,
}

/// One tested window.
#[derive(Clone, Copy)]
struct Answer<'a> {
    recording: usize,
    label: usize,
    probabilities: ArrayView1<'a, f64>,
}

/// By the subject's position in the plan.
type Answers<'a> = BTreeMap<usize, Vec<Answer<'a>>>;

pub fn score(plan: &Plan, table: &Table, folds: &[Fold], tested: &[Tested]) -> Scores {
    let (classes, seed) = (plan.classes.names.len(), plan.recipe.seed);
    let adapted = answers(table, folds, tested.iter().map(|fold| &fold.adapted));
    let (overall, own) = summarise(&adapted, classes, seed);
    let twins: Option<Vec<&Array2<f64>>> = tested.iter().map(|fold| fold.unadapted.as_ref()).collect();
    let (unadapted, own_unadapted) =
        twins.map(|twins| summarise(&answers(table, folds, twins), classes, seed)).unzip();
    let blends: Option<Vec<&Array2<f64>>> = tested.iter().map(|fold| fold.unrefined.as_ref()).collect();
    let unrefined = blends.map(|blends| summarise(&answers(table, folds, blends), classes, seed).0);
    let always = |fold: &Tested| {
        Array2::from_shape_fn(fold.adapted.dim(), |(_, class)| f64::from(class == fold.majority))
    };
    let constant: Vec<Array2<f64>> = tested.iter().map(always).collect();
    let (majority, _) = summarise(&answers(table, folds, &constant), classes, seed);

    let names: Vec<&String> = plan.subjects().map(|sessions| &sessions[0].subject).collect();
    let subject = |(position, (&subject, metrics)): (usize, (&usize, Metrics))| SubjectScores {
        subject: names[subject].clone(),
        metrics,
        unadapted_balanced_accuracy: own_unadapted.as_ref().map(|own| own[position].balanced_accuracy),
    };
    let subjects: Vec<SubjectScores> = adapted.keys().zip(own).enumerate().map(subject).collect();
    let gain = |own: &SubjectScores| Some(own.metrics.balanced_accuracy - own.unadapted_balanced_accuracy?);
    let gains: Vec<f64> = subjects.iter().filter_map(gain).collect();
    let adaptation_gain = mean(&gains)
        .map(|mean| Gain { mean, interval: bootstrap_mean_interval(&gains, INTERVAL_LEVEL, seed) });
    let blocks: Vec<Vec<Block>> = adapted.values().map(|own| blocks(own, classes)).collect();
    let chance = block_permutation(&blocks, PERMUTATIONS, seed);
    let of_fold = |(fold, own): (&Fold, &Tested)| {
        let truth: Vec<usize> = fold.test.iter().map(|&row| table.label(row)).collect();
        let predicted: Vec<usize> =
            own.adapted.rows().into_iter().map(|row| most_probable(row.iter().copied())).collect();
        Confusion::new(&truth, &predicted, classes).balanced_accuracy()
    };
    let fold_balanced_accuracy = folds.iter().zip(tested).map(of_fold).collect();
    Scores {
        overall,
        subjects,
        baselines: Baselines { unadapted, adaptation_gain, unrefined, majority },
        chance,
        fold_balanced_accuracy,
    }
}

fn answers<'a>(
    table: &Table,
    folds: &[Fold],
    predicted: impl IntoIterator<Item = &'a Array2<f64>>,
) -> Answers<'a> {
    let mut answers = Answers::new();
    for (fold, probabilities) in folds.iter().zip(predicted) {
        for (&row, probabilities) in fold.test.iter().zip(probabilities.rows()) {
            let origin = table.rows[row].origin;
            let answer = Answer { recording: origin.recording, label: table.label(row), probabilities };
            answers.entry(origin.subject).or_default().push(answer);
        }
    }
    answers
}

fn summarise(answers: &Answers, classes: usize, seed: u64) -> (Overall, Vec<Metrics>) {
    let own: Vec<Metrics> = answers.values().map(|own| metrics(own, classes)).collect();
    let values = |value: fn(&Metrics) -> Option<f64>| own.iter().filter_map(value).collect::<Vec<_>>();
    let balanced = values(|own| Some(own.balanced_accuracy));
    let metrics = Metrics {
        balanced_accuracy: mean(&balanced).unwrap_or(0.0),
        accuracy: mean(&values(|own| Some(own.accuracy))).unwrap_or(0.0),
        macro_f1: mean(&values(|own| Some(own.macro_f1))).unwrap_or(0.0),
        kappa: mean(&values(|own| own.kappa)),
        auc: mean(&values(|own| own.auc)),
        ..metrics(&answers.values().flatten().copied().collect::<Vec<_>>(), classes)
    };
    (Overall { metrics, interval: bootstrap_mean_interval(&balanced, INTERVAL_LEVEL, seed) }, own)
}

fn metrics(answers: &[Answer], classes: usize) -> Metrics {
    let (truth, predicted): (Vec<usize>, Vec<usize>) =
        answers.iter().map(|answer| (answer.label, answer.predicted())).unzip();
    let probabilities =
        Array2::from_shape_fn((answers.len(), classes), |(row, class)| answers[row].probabilities[class]);
    let confusion = Confusion::new(&truth, &predicted, classes);
    Metrics {
        windows: answers.len(),
        balanced_accuracy: confusion.balanced_accuracy(),
        accuracy: confusion.accuracy(),
        macro_f1: confusion.macro_f1(),
        kappa: confusion.kappa(),
        auc: auc(&truth, probabilities.view()),
        precision: confusion.precision(),
        recall: confusion.recall(),
        f1: confusion.f1(),
        confusion: confusion.counts,
    }
}

fn blocks(answers: &[Answer], classes: usize) -> Vec<Block> {
    let mut blocks = BTreeMap::new();
    for answer in answers {
        let block = blocks
            .entry(answer.recording)
            .or_insert(Block { label: answer.label, predicted: vec![0; classes] });
        block.predicted[answer.predicted()] += 1;
    }
    blocks.into_values().collect()
}

impl Answer<'_> {
    fn predicted(&self) -> usize {
        most_probable(self.probabilities.iter().copied())
    }
}

fn mean(values: &[f64]) -> Option<f64> {
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}
