//! Splits a training part again, for whatever must be tuned on windows that a model has not seen.

use super::{Origin, Training};
use crate::Result;
use crate::error::invalid;

const MAX_FOLDS: usize = 5;
/// Few and long, so that few windows overlap one on the other side.
const TIME_BLOCKS: usize = 3;

/// Rows of the training part.
pub struct InnerFold {
    pub train: Vec<usize>,
    pub test: Vec<usize>,
}

/// By subject, else by session, else by time: the first that leaves every class in every training side.
pub fn split(training: &Training, classes: usize) -> Result<Vec<InnerFold>> {
    let by = |group: fn(&Origin) -> usize| by_group(training.origins.iter().map(group).collect());
    let has_every_class =
        |fold: &InnerFold| (0..classes).all(|class| fold.train.iter().any(|&row| training.y[row] == class));
    [by(|origin| origin.subject), by(|origin| origin.session), by_time(&training.y, classes)]
        .into_iter()
        .map(|assigned| folds(&assigned))
        .find(|folds| folds.iter().all(has_every_class))
        .ok_or_else(|| invalid!("a class has too few training windows to be split again"))
}

fn by_group(groups: Vec<usize>) -> Vec<usize> {
    let mut distinct = groups.clone();
    distinct.sort_unstable();
    distinct.dedup();
    groups.iter().map(|group| distinct.partition_point(|other| other < group) % MAX_FOLDS).collect()
}

fn by_time(y: &[usize], classes: usize) -> Vec<usize> {
    let totals: Vec<usize> =
        (0..classes).map(|class| y.iter().filter(|&&label| label == class).count()).collect();
    let mut seen = vec![0; classes];
    let block = |&label: &usize| {
        seen[label] += 1;
        (seen[label] - 1) * TIME_BLOCKS / totals[label]
    };
    y.iter().map(block).collect()
}

fn folds(assigned: &[usize]) -> Vec<InnerFold> {
    let fold = |fold| {
        let (test, train) = (0..assigned.len()).partition(|&row| assigned[row] == fold);
        InnerFold { train, test }
    };
    (0..MAX_FOLDS).map(fold).filter(|fold| !fold.test.is_empty()).collect()
}
