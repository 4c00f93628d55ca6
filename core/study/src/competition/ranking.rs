//! Puts teams in order.

use cogload_learn::stats::quantiles;
use serde::Serialize;
use utoipa::ToSchema;

use super::standing::{SubjectScore, Unit};
use super::{Metric, Split, Standing};
use crate::export::Csv;

const INTERVAL: [f64; 2] = [0.025, 0.975];

/// The one submission that stands for a team.
pub struct Entry {
    pub team: String,
    /// Ids sort by age.
    pub submission: String,
    pub submitted_at: String,
    pub submissions: usize,
    pub standing: Standing,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Leaderboard {
    /// The competition's name.
    pub competition: String,
    pub metric: Metric,
    pub split: Split,
    pub resampled: Option<Unit>,
    /// The strictest of the teams' chance limits.
    pub chance_limit: Option<f64>,
    /// Best first. Of equal scores, the one that was submitted first ranks higher.
    pub items: Vec<Place>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Place {
    pub rank: usize,
    pub team: String,
    /// The id of the team's submission with the best public score. It stands on the private board too.
    pub submission: String,
    #[schema(format = DateTime)]
    pub submitted_at: String,
    /// How many of the team's submissions were scored.
    pub submissions: usize,
    pub score: f64,
    /// 95 %, by the percentile bootstrap.
    pub interval: Option<[f64; 2]>,
    /// These answers would beat this score against 5 % of random labellings.
    pub chance_limit: Option<f64>,
    pub subjects: Vec<SubjectScore>,
    /// The ranks that it beats significantly: the paired 95 % interval of the difference lies above 0.
    pub better_than: Vec<usize>,
}

impl Metric {
    /// The first of the best, if `candidates` are in the order of submission.
    pub fn best<T>(self, candidates: impl Iterator<Item = (T, f64)>) -> Option<T> {
        candidates.min_by(|a, b| self.merit(b.1).total_cmp(&self.merit(a.1))).map(|(best, _)| best)
    }
}

impl Leaderboard {
    pub fn new(competition: String, metric: Metric, split: Split, mut entries: Vec<Entry>) -> Self {
        let merit = |entry: &Entry| metric.merit(entry.standing.score) as i64;
        entries.sort_by(|a, b| merit(b).cmp(&merit(a)).then_with(|| a.submission.cmp(&b.submission)));
        let beats = |a: &Standing, b: &Standing| {
            let pairs = a.resamples.iter().zip(&b.resamples);
            let leads = pairs.filter_map(|(a, b)| Some(metric.merit((*a)?) - metric.merit((*b)?)));
            quantiles(leads.collect(), INTERVAL).is_some_and(|[least, _]| least > 0.0)
        };
        let place = |(index, entry): (usize, &Entry)| Place {
            rank: index + 1,
            team: entry.team.clone(),
            submission: entry.submission.clone(),
            submitted_at: entry.submitted_at.clone(),
            submissions: entry.submissions,
            score: entry.standing.score,
            interval: quantiles(entry.standing.resamples.iter().flatten().copied().collect(), INTERVAL),
            chance_limit: entry.standing.chance_limit,
            subjects: entry.standing.subjects.clone(),
            better_than: (index + 1..entries.len())
                .filter(|&other| beats(&entry.standing, &entries[other].standing))
                .map(|other| other + 1)
                .collect(),
        };
        let limits = entries.iter().filter_map(|entry| entry.standing.chance_limit);
        Self {
            competition,
            metric,
            split,
            resampled: entries.first().map(|entry| entry.standing.resampled),
            chance_limit: metric.best(limits.map(|limit| (limit, limit))),
            items: entries.iter().enumerate().map(place).collect(),
        }
    }

    pub fn to_csv(&self) -> Vec<u8> {
        let fixed = [
            "rank",
            "team",
            "score",
            "low",
            "high",
            "chance_limit",
            "better_than",
            "submissions",
            "submitted_at",
        ];
        let subjects = self.items.first().map_or(&[][..], |first| &first.subjects);
        let subjects = subjects.iter().map(|own| format!("subject_{}", own.subject));
        let mut csv = Csv::new(fixed.map(String::from).into_iter().chain(subjects));
        let text = |value: Option<f64>| value.map(|value| value.to_string()).unwrap_or_default();
        for place in &self.items {
            let cells = [
                place.rank.to_string(),
                place.team.clone(),
                place.score.to_string(),
                text(place.interval.map(|[low, _]| low)),
                text(place.interval.map(|[_, high]| high)),
                text(place.chance_limit),
                place.better_than.iter().map(usize::to_string).collect::<Vec<_>>().join(" "),
                place.submissions.to_string(),
                place.submitted_at.clone(),
            ];
            csv.row(cells.into_iter().chain(place.subjects.iter().map(|own| text(own.score))), [0.0; 0]);
        }
        csv.into_bytes()
    }
}
