//! The metrics, as scikit-learn defines them, on rows that may be repeated or relabelled.

use cogload_learn::metrics::Confusion;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Answers;

/// `auc` and `log_loss` need probabilities. Less is better for `log_loss`, and more for the others.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Metric {
    Accuracy,
    #[default]
    BalancedAccuracy,
    MacroF1,
    Kappa,
    Auc,
    LogLoss,
}

impl Metric {
    pub(super) fn needs_probabilities(self) -> bool {
        matches!(self, Self::Auc | Self::LogLoss)
    }

    /// A score turned so that more is better, and rounded so that the order of a sum cannot break a tie.
    pub(super) fn merit(self, score: f64) -> f64 {
        (score * 1e12).round() * if self == Self::LogLoss { -1.0 } else { 1.0 }
    }
}

/// Some rows of a submission, ready to be scored many times.
pub struct Scorer {
    metric: Metric,
    classes: usize,
    predicted: Vec<usize>,
    /// For each class and row: the probability, or for `log_loss` its loss.
    values: Vec<Vec<f64>>,
    /// For `auc`: each class's rows by rising probability.
    orders: Vec<Vec<usize>>,
}

impl Scorer {
    pub fn new(metric: Metric, answers: &Answers, rows: &[usize]) -> Self {
        let classes = answers.probabilities.ncols();
        let value = |row: usize, class: usize| {
            let all = answers.probabilities.row(row);
            match metric {
                Metric::LogLoss => -(all[class] / all.sum()).clamp(f64::EPSILON, 1.0 - f64::EPSILON).ln(),
                _ => all[class],
            }
        };
        let values: Vec<Vec<f64>> = (0..classes)
            .filter(|_| metric.needs_probabilities())
            .map(|class| rows.iter().map(|&row| value(row, class)).collect())
            .collect();
        let order = |values: &Vec<f64>| {
            let mut order: Vec<usize> = (0..values.len()).collect();
            order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
            order
        };
        let orders = values.iter().filter(|_| metric == Metric::Auc).map(order).collect();
        Self {
            metric,
            classes,
            predicted: rows.iter().map(|&row| answers.labels[row]).collect(),
            values,
            orders,
        }
    }

    /// Each row counts `repeats` times. `None` where the metric is undefined.
    pub fn score(&self, labels: &[usize], repeats: &[u64]) -> Option<f64> {
        let confusion = || {
            let mut counts = vec![vec![0; self.classes]; self.classes];
            for row in 0..labels.len() {
                counts[labels[row]][self.predicted[row]] += repeats[row];
            }
            Confusion { counts }
        };
        match self.metric {
            Metric::Accuracy => Some(confusion().accuracy()),
            Metric::BalancedAccuracy => Some(confusion().balanced_accuracy()),
            Metric::MacroF1 => Some(confusion().macro_f1()),
            Metric::Kappa => confusion().kappa(),
            Metric::Auc => {
                // Two complementary columns draw the same curve.
                let scored = usize::from(self.classes == 2)..self.classes;
                let areas: Vec<f64> = scored.filter_map(|class| self.area(class, labels, repeats)).collect();
                (!areas.is_empty()).then(|| areas.iter().sum::<f64>() / areas.len() as f64)
            }
            Metric::LogLoss => {
                let losses = (0..labels.len()).map(|row| repeats[row] as f64 * self.values[labels[row]][row]);
                Some(losses.sum::<f64>() / repeats.iter().sum::<u64>() as f64)
            }
        }
    }

    /// The chance that a row of `class` has more of its probability than another row, with ties counting half.
    fn area(&self, class: usize, labels: &[usize], repeats: &[u64]) -> Option<f64> {
        let values = &self.values[class];
        let (mut wins, mut positives, mut negatives) = (0.0, 0.0, 0.0);
        for tied in self.orders[class].chunk_by(|&a, &b| values[a] == values[b]) {
            let mut counts = [0.0; 2];
            tied.iter().for_each(|&row| counts[usize::from(labels[row] == class)] += repeats[row] as f64);
            wins += counts[1] * (negatives + 0.5 * counts[0]);
            negatives += counts[0];
            positives += counts[1];
        }
        (positives * negatives > 0.0).then(|| wins / (positives * negatives))
    }
}
