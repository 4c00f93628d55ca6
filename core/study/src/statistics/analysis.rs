//! Runs every test that the design allows, and corrects each kind for their number.

use std::collections::{BTreeMap, BTreeSet};

use cogload_learn::hypothesis::{self as tests, Estimate, Friedman, Test};
use serde::Serialize;

use super::{Data, Measure};
use crate::Result;
use crate::error::require;
use crate::recipe::Statistics;
use crate::text::count;

/// Measures times pairs of conditions.
const MAX_COMPARISONS: usize = 50_000;
/// It allows for all pairs by itself.
const NEMENYI: &str = "nemenyi";

/// One test of one measure.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Outcome {
    pub measure: String,
    pub test: &'static str,
    /// The two conditions, or what the measure is correlated with. Empty for a test of all conditions.
    pub between: Vec<String>,
    /// The subjects, or the folds, or the points of a correlation.
    pub n: usize,
    pub statistic: f64,
    pub p_value: f64,
    pub adjusted_p_value: f64,
    /// The mean of the first condition less the second's, or a correlation.
    pub estimate: Option<f64>,
    /// 95 %, of the estimate. It is not adjusted.
    pub interval: Option<[f64; 2]>,
    pub effect: Option<&'static str>,
    pub effect_size: Option<f64>,
}

pub struct Analysis {
    pub paired: bool,
    pub outcomes: Vec<Outcome>,
    /// For each measure.
    pub rankings: Vec<Option<Friedman>>,
    pub warnings: Vec<String>,
}

/// Collects the tests of one measure.
struct Tester<'a> {
    measure: &'a Measure,
    analysis: &'a mut Analysis,
    undefined: &'a mut BTreeMap<&'static str, usize>,
}

pub fn analyse(
    data: &Data,
    settings: &Statistics,
    seed: u64,
    checkpoint: &dyn Fn() -> Result<()>,
) -> Result<Analysis> {
    let conditions = data.conditions.len();
    let pairs: Vec<(usize, usize)> =
        (0..conditions).flat_map(|a| (a + 1..conditions).map(move |b| (a, b))).collect();
    require!(
        data.measures.len() * pairs.len() <= MAX_COMPARISONS,
        "that is more than {MAX_COMPARISONS} comparisons; name some `statistics.values`"
    );
    let repeats =
        data.measures.iter().any(|measure| pairs.iter().any(|&(a, b)| !measure.differences(a, b).is_empty()));
    let paired = settings.paired.unwrap_or(repeats);
    require!(repeats || !paired, "no subject is in two conditions, so the tests cannot be paired");
    let mut analysis = Analysis { paired, outcomes: Vec::new(), rankings: Vec::new(), warnings: Vec::new() };
    let mut undefined = BTreeMap::new();
    for measure in &data.measures {
        let mut tester = Tester { measure, analysis: &mut analysis, undefined: &mut undefined };
        let ranking = if conditions > 2 { tester.all_conditions(data) } else { None };
        for &(a, b) in &pairs {
            checkpoint()?;
            tester.two_conditions(data, (a, b), ranking.as_ref(), settings.permutations, seed);
        }
        for [_, other] in settings.correlate.iter().filter(|[own, _]| own.eq_ignore_ascii_case(&measure.name))
        {
            let other = data.measures.iter().find(|known| known.name.eq_ignore_ascii_case(other));
            let other = other
                .ok_or_else(|| crate::error::invalid!("`correlate` names a column that is not tested"))?;
            tester.correlate(&other.name, |condition, subject| other.means[condition].get(&subject).copied());
        }
        analysis.rankings.push(ranking);
    }
    require!(!analysis.outcomes.is_empty(), "no test could be made; each needs at least two subjects");
    analysis.adjust(settings);
    if repeats && (!paired || analysis.outcomes.iter().any(|outcome| outcome.test == "spearman")) {
        let which = if paired { "correlations" } else { "unpaired tests" };
        analysis.warnings.push(format!(
            "the {which} take a subject's several values for independent, so their p-values are approximate"
        ));
    }
    for (test, times) in undefined {
        analysis.warnings.push(format!(
            "{test} is left out of {}: too few subjects, or no spread",
            count(times, "comparison")
        ));
    }
    Ok(analysis)
}

impl Analysis {
    fn adjust(&mut self, settings: &Statistics) {
        let kinds: BTreeSet<&str> = self.outcomes.iter().map(|outcome| outcome.test).collect();
        for kind in kinds.into_iter().filter(|kind| *kind != NEMENYI) {
            let family: Vec<&mut Outcome> =
                self.outcomes.iter_mut().filter(|outcome| outcome.test == kind).collect();
            let adjusted =
                settings.correction.adjust(&family.iter().map(|outcome| outcome.p_value).collect::<Vec<_>>());
            family.into_iter().zip(adjusted).for_each(|(outcome, p)| outcome.adjusted_p_value = p);
        }
    }
}

fn tested(test: Test) -> Outcome {
    Outcome {
        statistic: test.statistic,
        p_value: test.p_value,
        adjusted_p_value: test.p_value,
        ..Outcome::default()
    }
}

fn estimated(found: Estimate) -> Outcome {
    Outcome { estimate: Some(found.value), interval: found.interval, ..tested(found.test) }
}

fn rank_biserial(found: Estimate) -> Outcome {
    tested(found.test).with("rank_biserial", Some(found.value))
}

impl Outcome {
    fn with(self, effect: &'static str, effect_size: Option<f64>) -> Self {
        Self { effect: effect_size.map(|_| effect), effect_size, ..self }
    }
}

impl Tester<'_> {
    fn add(&mut self, test: &'static str, between: &[&str], n: usize, outcome: Option<Outcome>) {
        let Some(outcome) = outcome.filter(|_| n > 1) else {
            return *self.undefined.entry(test).or_default() += 1;
        };
        let between = between.iter().map(|name| name.to_string()).collect();
        self.analysis.outcomes.push(Outcome {
            measure: self.measure.name.clone(),
            test,
            between,
            n,
            ..outcome
        });
    }

    fn all_conditions(&mut self, data: &Data) -> Option<Friedman> {
        let (measure, mut ranking) = (self.measure, None);
        if self.analysis.paired {
            let complete = |subject| {
                measure.means.iter().map(|own| own.get(subject).copied()).collect::<Option<Vec<f64>>>()
            };
            let rows: Vec<Vec<f64>> = measure.means[0].keys().filter_map(complete).collect();
            ranking = tests::friedman(&rows);
            let outcome =
                ranking.as_ref().map(|found| tested(found.test).with("kendall_w", Some(found.concordance)));
            self.add("friedman", &[], rows.len(), outcome);
        } else {
            let groups: Vec<Vec<f64>> =
                (0..data.conditions.len()).map(|condition| measure.values(condition)).collect();
            let n: usize = groups.iter().map(Vec::len).sum();
            let sized =
                |test: Test| tested(test).with("epsilon_squared", Some(test.statistic / (n as f64 - 1.0)));
            self.add("kruskal_wallis", &[], n, tests::kruskal_wallis(&groups).map(sized));
        }
        if let Some(levels) = &data.levels {
            self.correlate("the level", |condition, _| Some(levels[condition]));
        }
        ranking
    }

    fn two_conditions(
        &mut self,
        data: &Data,
        (a, b): (usize, usize),
        ranking: Option<&Friedman>,
        draws: usize,
        seed: u64,
    ) {
        let between = [data.conditions[a].as_str(), data.conditions[b].as_str()];
        let differences = self.measure.differences(a, b);
        // Two conditions that share nobody are independent groups, whatever the others are.
        if differences.is_empty() || !self.analysis.paired {
            let (first, second) = (self.measure.values(a), self.measure.values(b));
            let n = first.len() + second.len();
            let sized = |found| estimated(found).with("hedges_g", tests::hedges_g(&first, &second));
            self.add("welch_t", &between, n, tests::welch_t(&first, &second).map(sized));
            self.add("mann_whitney", &between, n, tests::mann_whitney(&first, &second).map(rank_biserial));
            return self.add(
                "permutation",
                &between,
                n,
                tests::unpaired_permutation(&first, &second, draws, seed).map(tested),
            );
        }
        let n = differences.len();
        let sized = |found| estimated(found).with("cohen_dz", tests::paired_effect(&differences));
        self.add("paired_t", &between, n, tests::paired_t(&differences).map(sized));
        self.add("wilcoxon", &between, n, tests::wilcoxon(&differences).map(rank_biserial));
        self.add(
            "permutation",
            &between,
            n,
            tests::paired_permutation(&differences, draws, seed).map(tested),
        );
        if let Some(ranking) = ranking {
            let means = &self.measure.means;
            let complete =
                means[0].keys().filter(|subject| means.iter().all(|own| own.contains_key(subject))).count();
            self.add(NEMENYI, &between, complete, Some(tested(ranking.nemenyi(a, b))));
        }
        if let Some(folds) = &data.folds {
            let differences: Vec<f64> =
                folds.scores[a].iter().zip(&folds.scores[b]).map(|(a, b)| a - b).collect();
            let found = tests::corrected_resampled_t(&differences, folds.test_to_train);
            self.add("corrected_resampled_t", &between, differences.len(), found.map(estimated));
        }
    }

    /// `other` gives the value to pair with that of a condition and a subject.
    fn correlate(&mut self, name: &str, other: impl Fn(usize, usize) -> Option<f64>) {
        let (mut x, mut y) = (Vec::new(), Vec::new());
        for (condition, means) in self.measure.means.iter().enumerate() {
            for (value, paired) in
                means.iter().filter_map(|(&subject, &value)| Some((value, other(condition, subject)?)))
            {
                x.push(value);
                y.push(paired);
            }
        }
        self.add("spearman", &[name], x.len(), tests::spearman(&x, &y).map(estimated));
        self.add("pearson", &[name], x.len(), tests::pearson(&x, &y).map(estimated));
    }
}
