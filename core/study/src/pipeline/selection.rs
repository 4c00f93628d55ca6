//! The recipe's `select` steps, fitted on a training part.

use cogload_learn::classify::{Examples, Forest};
use cogload_learn::hypothesis::Test;
use cogload_learn::metrics::Confusion;
use cogload_learn::reduce::Projection;
use cogload_learn::select;
use ndarray::{Array2, Axis};
use serde::{Deserialize, Serialize};

use super::classifier::Fitted;
use super::{Context, Training, inner_folds, most_probable};
use crate::error::At;
use crate::recipe::{Balance, Keep, Selector};
use crate::{Recipe, Result};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Selection(Vec<Step>);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Step {
    /// The best first.
    Keep(Vec<usize>),
    Project(Projection),
}

impl Selection {
    /// Leaves the selected features in `training`.
    pub fn fit(context: &Context, training: &mut Training) -> Result<Self> {
        let mut selection = Self::default();
        for (index, selector) in context.recipe.select.iter().enumerate() {
            context.checkpoint()?;
            let is_projected = context.recipe.select[..index].iter().any(Selector::projects);
            let columns = selection.columns().unwrap_or_else(|| (0..training.x.ncols()).collect());
            let band =
                |feature: usize| context.columns.get(columns[feature]).filter(|_| !is_projected)?.band_hz;
            let bands: Vec<_> = (0..training.x.ncols()).map(band).collect();
            let step = Step::fit(context, training, selector.with_defaults(), &bands)
                .at(format_args!("select[{index}]"))?;
            training.x = step.apply(&training.x);
            selection.0.push(step);
        }
        Ok(selection)
    }

    pub fn apply(&self, x: Array2<f64>) -> Array2<f64> {
        self.0.iter().fold(x, |x, step| step.apply(&x))
    }

    /// The study's columns that are left before any projection, the best first. `None` if none was dropped
    /// by name.
    pub fn columns(&self) -> Option<Vec<usize>> {
        let kept = self.0.iter().map_while(|step| match step {
            Step::Keep(kept) => Some(kept.clone()),
            Step::Project(_) => None,
        });
        kept.reduce(|before, kept| kept.iter().map(|&feature| before[feature]).collect())
    }
}

impl Step {
    fn fit(
        context: &Context,
        training: &Training,
        selector: Selector,
        bands: &[Option<[f64; 2]>],
    ) -> Result<Self> {
        let examples = context.examples(training)?;
        let tested = |tests: Vec<Test>, keep| limit(&tests, keep, bands);
        let scored = |scores: Vec<f64>, keep| {
            tested(scores.into_iter().map(|statistic| Test { statistic, p_value: 0.0 }).collect(), keep)
        };
        let kept = match selector {
            Selector::Anova(keep) => tested(select::anova(&examples), keep),
            Selector::ChiSquared(keep) => tested(select::chi_squared(&examples), keep),
            Selector::KruskalWallis(keep) => tested(select::kruskal_wallis(&examples), keep),
            Selector::MutualInformation(keep) => scored(select::mutual_information(&examples), keep),
            Selector::ForestImportance(keep) => scored(Forest::default().importances(&examples)?, keep),
            Selector::LogisticCoefficients(keep) => scored(select::logistic_coefficients(&examples)?, keep),
            Selector::Auc(keep) => scored(select::auc(&examples), keep),
            Selector::ReliefF(keep) => scored(select::relief_f(&examples)?, keep),
            Selector::Mrmr { best } => select::mrmr(&examples, best)?,
            Selector::Forward { best } => {
                let folds = inner_folds::split(training, context.classes.len())?;
                let folds: Vec<_> = folds.iter().map(|fold| (&fold.train[..], &fold.test[..])).collect();
                select::forward(&examples, &folds, best)?
            }
            Selector::Halving {} => by_anova(&examples, halve(context, training)?),
            Selector::Prune { max_correlation } => select::uncorrelated(&examples, max_correlation)?,
            Selector::Pca { components, variance } => {
                let (most, share) = (components.unwrap_or(usize::MAX), variance.unwrap_or(1.0));
                return Ok(Self::Project(Projection::pca(training.x.view(), most, share)?));
            }
            Selector::Lda {} => return Ok(Self::Project(Projection::lda(&examples)?)),
        };
        // Only constant features leave nothing, and a classifier needs one.
        Ok(Self::Keep(if kept.is_empty() { vec![0] } else { kept }))
    }

    fn apply(&self, x: &Array2<f64>) -> Array2<f64> {
        match self {
            Self::Keep(kept) => pick(x, kept),
            Self::Project(projection) => projection.apply(x.view()),
        }
    }
}

fn pick(x: &Array2<f64>, columns: &[usize]) -> Array2<f64> {
    Array2::from_shape_fn((x.nrows(), columns.len()), |(row, at)| x[(row, columns[at])])
}

fn rank(tests: &[Test]) -> Vec<usize> {
    select::ranking(&tests.iter().map(|test| test.statistic).collect::<Vec<_>>())
}

/// The features within the limits, the best first. The very best stays even if it is not.
fn limit(tests: &[Test], keep: Keep, bands: &[Option<[f64; 2]>]) -> Vec<usize> {
    struct Group {
        band: Option<[f64; 2]>,
        total: f64,
        kept: usize,
        share: f64,
    }
    let band = |feature: usize| bands[feature].filter(|_| keep.per_band);
    let weight = |feature: usize| tests[feature].statistic.clamp(0.0, 1e100);
    let (mut groups, mut kept) = (Vec::<Group>::new(), Vec::new());
    for feature in rank(tests) {
        let at = groups.iter().position(|group| group.band == band(feature)).unwrap_or_else(|| {
            let total = (0..tests.len()).filter(|&other| band(other) == band(feature)).map(weight).sum();
            groups.push(Group { band: band(feature), total, kept: 0, share: 0.0 });
            groups.len() - 1
        });
        let group = &mut groups[at];
        let is_within = keep.best.is_none_or(|best| group.kept < best)
            && keep.max_p.is_none_or(|most| tests[feature].p_value <= most)
            && keep.cumulative.is_none_or(|share| group.share < share * group.total);
        if is_within || kept.is_empty() {
            kept.push(feature);
            group.kept += 1;
            group.share += weight(feature);
        }
    }
    kept
}

fn by_anova(examples: &Examples, count: usize) -> Vec<usize> {
    rank(&select::anova(examples)).into_iter().take(count).collect()
}

/// How many features to keep. Each inner fold ranks them for itself.
fn halve(context: &Context, training: &Training) -> Result<usize> {
    let (classes, width) = (context.classes.len(), training.x.ncols());
    let recipe = Recipe { balance: Balance::ClassWeights {}, ..context.recipe.clone() };
    let context = Context { recipe: &recipe, ..*context };
    let mut folds = Vec::new();
    for fold in inner_folds::split(training, classes)? {
        let train = training.select(&fold.train);
        folds.push((by_anova(&context.examples(&train)?, width), train, fold.test));
    }
    let accuracy = |count: usize| -> Result<f64> {
        let (mut truth, mut predicted) = (Vec::new(), Vec::new());
        for (ranked, train, test) in &folds {
            context.checkpoint()?;
            let narrowed = Training { x: pick(&train.x, &ranked[..count]), ..train.clone() };
            let held_out = pick(&training.x.select(Axis(0), test), &ranked[..count]);
            let answers = Fitted::fit(&context, &narrowed)?.probabilities(held_out.view());
            predicted.extend(answers.rows().into_iter().map(|row| most_probable(row.iter().copied())));
            truth.extend(test.iter().map(|&row| training.y[row]));
        }
        Ok(Confusion::new(&truth, &predicted, classes).balanced_accuracy())
    };
    let (mut count, mut best) = (width, accuracy(width)?);
    while count > 1 {
        let halved = accuracy(count / 2)?;
        if halved < best {
            break;
        }
        (count, best) = (count / 2, halved);
    }
    Ok(count)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn limits_hold_together_within_bands_and_leave_one_feature() {
        let tests = [(1.0, 0.3), (6.0, 0.01), (0.0, 1.0), (3.0, 0.04)]
            .map(|(statistic, p_value)| Test { statistic, p_value });
        let bands = [Some([4.0, 8.0]), Some([8.0, 13.0]), Some([4.0, 8.0]), Some([8.0, 13.0])];
        let kept = |keep| limit(&tests, keep, &bands);
        assert_eq!(kept(Keep { max_p: Some(0.05), ..Keep::default() }), [1, 3]);
        assert_eq!(kept(Keep { max_p: Some(0.05), best: Some(1), ..Keep::default() }), [1]);
        assert_eq!(kept(Keep { cumulative: Some(0.95), ..Keep::default() }), [1, 3, 0]);
        assert_eq!(kept(Keep { best: Some(1), per_band: true, ..Keep::default() }), [1, 0]);
        assert_eq!(kept(Keep { max_p: Some(0.001), ..Keep::default() }), [1]);
    }
}
