//! A submission's score on each split, with its uncertainty.

use std::collections::BTreeMap;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::metric::Scorer;
use super::truth::Item;
use super::{Answers, Metric, Split, Truth};

const RESAMPLES: usize = 1000;
/// Resampling fewer subjects gives an interval that is far too narrow.
const LEAST_SUBJECTS: usize = 5;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Scored {
    pub public: Option<Standing>,
    pub private: Option<Standing>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Standing {
    pub score: f64,
    pub(super) chance_limit: Option<f64>,
    pub(super) subjects: Vec<SubjectScore>,
    pub(super) resampled: Unit,
    /// The score on each resample. All submissions get the same ones, so they can be compared in pairs.
    pub(super) resamples: Vec<Option<f64>>,
}

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct SubjectScore {
    pub subject: String,
    /// Null where the metric is undefined for this subject's rows.
    pub score: Option<f64>,
}

/// What the bootstrap draws: subjects if there are at least five, else blocks if the truth has them, else rows.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
#[schema(as = ResampledUnit)]
pub enum Unit {
    Subjects,
    Blocks,
    Rows,
}

impl Truth {
    pub fn score(&self, answers: &Answers, metric: Metric) -> Scored {
        let standing = |split| self.standing(answers, metric, &self.rows(split));
        Scored { public: standing(Split::Public), private: standing(Split::Private) }
    }

    fn standing(&self, answers: &Answers, metric: Metric, rows: &[usize]) -> Option<Standing> {
        let score = |rows: &[usize]| {
            let labels: Vec<usize> = rows.iter().map(|&row| self.items[row].label).collect();
            Scorer::new(metric, answers, rows).score(&labels, &vec![1; rows.len()])
        };
        if rows.is_empty() {
            return None;
        }
        let items: Vec<Item> = rows.iter().map(|&row| self.items[row]).collect();
        let subject_score = |own: &Vec<usize>| {
            let subject = self.subjects.get(items[own[0]].subject)?.clone();
            Some(SubjectScore { subject, score: score(&own.iter().map(|&at| rows[at]).collect::<Vec<_>>()) })
        };
        let (subjects, blocks) = (groups(&items, |item| item.subject), groups(&items, |item| item.block));
        let (resampled, units) = match () {
            _ if subjects.len() >= LEAST_SUBJECTS => (Unit::Subjects, &subjects),
            _ if blocks.len() < rows.len() => (Unit::Blocks, &blocks),
            _ => (Unit::Rows, &blocks),
        };
        let scorer = Scorer::new(metric, answers, rows);
        Some(Standing {
            score: score(rows)?,
            chance_limit: chance_limit(&scorer, metric, &items, &blocks),
            subjects: subjects.iter().filter_map(subject_score).collect(),
            resampled,
            resamples: resample(&scorer, &items, units),
        })
    }
}

/// The positions of the items that share each key.
fn groups(items: &[Item], key: fn(&Item) -> usize) -> Vec<Vec<usize>> {
    let mut groups: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    items.iter().enumerate().for_each(|(position, item)| groups.entry(key(item)).or_default().push(position));
    groups.into_values().collect()
}

fn resample(scorer: &Scorer, items: &[Item], units: &[Vec<usize>]) -> Vec<Option<f64>> {
    let labels: Vec<usize> = items.iter().map(|item| item.label).collect();
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let draw = |_| {
        let mut repeats = vec![0; items.len()];
        for _ in units {
            units[rng.random_range(0..units.len())].iter().for_each(|&position| repeats[position] += 1);
        }
        scorer.score(&labels, &repeats)
    };
    (0..RESAMPLES).map(draw).collect()
}

/// The score that 5 % of random labellings beat, with labels permuted between the blocks of each subject.
fn chance_limit(scorer: &Scorer, metric: Metric, items: &[Item], blocks: &[Vec<usize>]) -> Option<f64> {
    let firsts: Vec<Item> = blocks.iter().map(|block| items[block[0]]).collect();
    let subjects = groups(&firsts, |item| item.subject);
    let (mut labels, once) = (vec![0; items.len()], vec![1; items.len()]);
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let permute = |_| {
        for own in &subjects {
            let mut dealt: Vec<usize> = own.iter().map(|&block| firsts[block].label).collect();
            dealt.shuffle(&mut rng);
            for (&block, label) in own.iter().zip(dealt) {
                blocks[block].iter().for_each(|&position| labels[position] = label);
            }
        }
        scorer.score(&labels, &once)
    };
    let scores = (0..RESAMPLES).filter_map(permute).collect();
    cogload_learn::stats::quantile(scores, if metric == Metric::LogLoss { 0.05 } else { 0.95 })
}
