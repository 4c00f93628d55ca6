//! The figure that a paper's leaking split gives, to stand beside the honest one.

use cogload_learn::metrics::Confusion;
use ndarray::Axis;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Table, View, folds};
use crate::pipeline::{Adaptation, Context, Pipeline, balance, most_probable};
use crate::plan::Plan;
use crate::recipe::Leaky;
use crate::{Recipe, Result};

const TEST_SHARE: f64 = 0.3;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct LeakyScore {
    /// What leaks, and how.
    pub description: String,
    /// Of all tested rows together, as the papers count.
    pub balanced_accuracy: f64,
    pub accuracy: f64,
}

pub fn leaky_score(plan: &Plan, context: &Context, table: &Table, leaky: Leaky) -> Result<LeakyScore> {
    let mut all = table.training(&table.rows_where(|_| true), View::Adapted);
    let mut recipe: Recipe = plan.recipe.clone();
    let (folds, description) = match leaky {
        Leaky::ShuffledWindows { folds } => (
            folds::shuffled_windows(plan, table, folds)?,
            format!(
                "Windows were shuffled into {folds} folds, so the model was tested on recordings that it had been \
                 trained on, and could recognise them."
            ),
        ),
        Leaky::SyntheticSubjects { subjects, splits } => {
            let made = balance::synthetic_subjects(context, &all, subjects)?;
            balance::append(&mut all, &made);
            recipe.balance = crate::recipe::Balance::ClassWeights {};
            let mut folds = folds::monte_carlo(plan, table, splits, TEST_SHARE);
            let mut rng = ChaCha8Rng::seed_from_u64(recipe.seed);
            for fold in &mut folds {
                for row in table.rows.len()..all.y.len() {
                    if rng.random_bool(TEST_SHARE) { &mut fold.test } else { &mut fold.train }.push(row);
                }
            }
            let description = format!(
                "{subjects} synthetic subjects were modelled on all the real ones, and then both trained and tested \
                 with them in {splits} splits. Most tested windows were never recorded."
            );
            (folds, description)
        }
    };
    let context = Context { recipe: &recipe, ..*context };
    let predict = |fold: &folds::Fold| -> Result<Vec<(usize, usize)>> {
        let pipeline = Pipeline::fit(&context, all.select(&fold.train))?;
        let answers = pipeline.probabilities(all.x.select(Axis(0), &fold.test), &Adaptation::default());
        let predicted = answers.rows().into_iter().map(|row| most_probable(row.iter().copied()));
        Ok(fold.test.iter().map(|&row| all.y[row]).zip(predicted).collect())
    };
    let answers: Vec<Result<_>> = folds.par_iter().map(predict).collect();
    let (truth, predicted): (Vec<usize>, Vec<usize>) =
        answers.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().unzip();
    let confusion = Confusion::new(&truth, &predicted, context.classes.len());
    Ok(LeakyScore {
        description,
        balanced_accuracy: confusion.balanced_accuracy(),
        accuracy: confusion.accuracy(),
    })
}
