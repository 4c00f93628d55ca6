//! Classification scores as scikit-learn defines them. They are fractions, and 0 / 0 counts as 0.

use ndarray::{ArrayView1, ArrayView2};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Confusion {
    /// True class x predicted class.
    pub counts: Vec<Vec<u64>>,
}

impl Confusion {
    /// # Panics
    /// If the lists differ in length, or hold a label that is not below `classes`.
    pub fn new(truth: &[usize], predicted: &[usize], classes: usize) -> Confusion {
        assert_eq!(truth.len(), predicted.len(), "every window needs one label and one prediction");
        let mut counts = vec![vec![0; classes]; classes];
        for (&truth, &predicted) in truth.iter().zip(predicted) {
            counts[truth][predicted] += 1;
        }
        Confusion { counts }
    }

    pub fn accuracy(&self) -> f64 {
        ratio(self.classes().map(|class| class.hits).sum(), self.classes().map(|class| class.actual).sum())
    }

    /// The mean recall of the classes that occur in the truth.
    pub fn balanced_accuracy(&self) -> f64 {
        mean(self.classes().filter(|class| class.actual > 0.0).map(Tally::recall))
    }

    /// For each class, the share of its predictions that are right.
    pub fn precision(&self) -> Vec<f64> {
        self.classes().map(|class| ratio(class.hits, class.predicted)).collect()
    }

    /// For each class, the share of its windows that are found.
    pub fn recall(&self) -> Vec<f64> {
        self.classes().map(Tally::recall).collect()
    }

    /// For each class, the harmonic mean of precision and recall.
    pub fn f1(&self) -> Vec<f64> {
        self.classes().map(Tally::f1).collect()
    }

    /// The mean F1 of the classes that occur in the truth or in the predictions.
    pub fn macro_f1(&self) -> f64 {
        mean(self.classes().filter(|class| class.actual + class.predicted > 0.0).map(Tally::f1))
    }

    /// Cohen's `(accuracy - chance) / (1 - chance)`, where chance is the agreement that the marginals alone
    /// would give. `None` when that agreement is already complete.
    pub fn kappa(&self) -> Option<f64> {
        let total: f64 = self.classes().map(|class| class.actual).sum();
        let chance =
            self.classes().map(|class| class.actual * class.predicted).sum::<f64>() / (total * total);
        (chance < 1.0).then(|| (self.accuracy() - chance) / (1.0 - chance))
    }

    fn classes(&self) -> impl Iterator<Item = Tally> {
        self.counts.iter().enumerate().map(|(class, row)| Tally {
            hits: row[class] as f64,
            actual: row.iter().sum::<u64>() as f64,
            predicted: self.counts.iter().map(|row| row[class]).sum::<u64>() as f64,
        })
    }
}

struct Tally {
    hits: f64,
    actual: f64,
    predicted: f64,
}

impl Tally {
    fn recall(self) -> f64 {
        ratio(self.hits, self.actual)
    }

    fn f1(self) -> f64 {
        ratio(2.0 * self.hits, self.actual + self.predicted)
    }
}

/// The area under the ROC curve of each class that occurs in `truth` against the rest, averaged.
/// `probabilities` is rows x classes.
///
/// `None` when fewer than two classes occur, or when a row lacks a finite probability for one of them.
pub fn auc(truth: &[usize], probabilities: ArrayView2<f64>) -> Option<f64> {
    let (rows, classes) = probabilities.dim();
    let usable = rows == truth.len()
        && truth.iter().all(|&label| label < classes)
        && probabilities.iter().all(|probability| probability.is_finite());
    let present: Vec<usize> = (0..classes).filter(|class| truth.contains(class)).collect();
    if !usable || present.len() < 2 {
        return None;
    }
    // Two complementary columns draw the same curve.
    let scored = if classes == 2 { &present[1..] } else { &present[..] };
    Some(mean(scored.iter().map(|&class| one_against_rest(truth, class, probabilities.column(class)))))
}

/// The chance that a row of `class` scores above a row of another, with ties counting half.
fn one_against_rest(truth: &[usize], class: usize, scores: ArrayView1<f64>) -> f64 {
    let mut rows: Vec<(f64, bool)> =
        scores.iter().zip(truth).map(|(&s, &label)| (s, label == class)).collect();
    rows.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut wins, mut negatives_below) = (0.0, 0.0);
    for tied in rows.chunk_by(|a, b| a.0 == b.0) {
        let positives = tied.iter().filter(|row| row.1).count() as f64;
        let negatives = tied.len() as f64 - positives;
        wins += positives * (negatives_below + 0.5 * negatives);
        negatives_below += negatives;
    }
    wins / (negatives_below * (rows.len() as f64 - negatives_below))
}

fn ratio(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { 0.0 }
}

pub(crate) fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    ratio(sum, count)
}
