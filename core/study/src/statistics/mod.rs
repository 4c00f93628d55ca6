//! Hypothesis tests on the results of jobs, on features, or on a table.
//!
//! The subject is the unit throughout: a subject's observations in one condition are averaged first.

mod analysis;
mod features;
mod results;
mod table;

use std::collections::BTreeMap;

pub use self::analysis::{Analysis, Outcome, analyse};
pub use self::features::of_features;
pub use self::results::{PairedComparison, compare, of_results};
pub use self::table::{default_table, of_table, tables};

/// What is to be tested.
#[derive(Default)]
pub struct Data {
    pub conditions: Vec<String>,
    /// A number for each condition, if they have an order.
    pub levels: Option<Vec<f64>>,
    pub measures: Vec<Measure>,
    /// If the conditions are jobs that were tested in the same folds.
    pub folds: Option<Folds>,
    /// The BLAKE3 hash of each file that was read.
    pub inputs: BTreeMap<String, String>,
    pub simulated: bool,
    pub warnings: Vec<String>,
}

pub struct Measure {
    pub name: String,
    /// For each condition, each subject's mean.
    pub means: Vec<BTreeMap<usize, f64>>,
    /// For each condition, the values before averaging, if they are ratings on a scale of few steps.
    pub ratings: Option<Vec<Vec<i64>>>,
}

pub struct Folds {
    /// Conditions x folds.
    pub scores: Vec<Vec<f64>>,
    pub test_to_train: f64,
}

impl Measure {
    /// Each observation is a condition, a subject and a value.
    fn of(name: &str, conditions: usize, observations: impl Iterator<Item = (usize, usize, f64)>) -> Self {
        let mut sums = vec![BTreeMap::<usize, (f64, f64)>::new(); conditions];
        for (condition, subject, value) in observations {
            let (sum, count) = sums[condition].entry(subject).or_default();
            (*sum, *count) = (*sum + value, *count + 1.0);
        }
        let mean = |(subject, (sum, count)): (usize, (f64, f64))| (subject, sum / count);
        let means = sums.into_iter().map(|own| own.into_iter().map(mean).collect()).collect();
        Self { name: name.to_owned(), means, ratings: None }
    }

    pub fn values(&self, condition: usize) -> Vec<f64> {
        self.means[condition].values().copied().collect()
    }

    /// Of the subjects who are in both conditions: the first less the second.
    fn differences(&self, first: usize, second: usize) -> Vec<f64> {
        self.means[first]
            .iter()
            .filter_map(|(subject, value)| Some(value - self.means[second].get(subject)?))
            .collect()
    }
}

/// Numbers names as they come.
#[derive(Default)]
struct Numbering(BTreeMap<String, usize>);

impl Numbering {
    fn of(&mut self, name: &str) -> usize {
        let next = self.0.len();
        *self.0.entry(name.to_owned()).or_insert(next)
    }
}
