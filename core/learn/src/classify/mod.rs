//! The classical classifiers. Each has parameters, which [`Learner::fit`] turns into a [`Model`].

mod bayes;
mod boost;
mod discriminant;
mod forest;
mod lasso;
mod neighbours;
mod perceptron;
mod smo;
mod svm;
mod tree;

use ndarray::{Array2, ArrayView2};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

pub use self::bayes::{BernoulliBayes, GaussianBayes, MultinomialBayes};
pub use self::boost::EasyEnsemble;
pub use self::discriminant::Lda;
pub use self::forest::{BalancedForest, DecisionTree, Forest};
pub use self::lasso::Lasso;
pub use self::neighbours::Knn;
pub use self::perceptron::Mlp;
pub use self::svm::Svm;
use crate::error::{Error, Result, check_count, check_values};
use crate::linalg::{from_row_major, row_major};
use crate::logistic::{Logistic, balancing_weights, softmax};

/// Labelled rows that have been checked, and how to learn from them.
#[derive(Clone)]
pub struct Examples<'a> {
    pub(crate) x: ArrayView2<'a, f64>,
    pub(crate) y: &'a [usize],
    /// The weight of a row of each class.
    pub(crate) class_weights: Vec<f64>,
    seed: u64,
    keep_going: &'a dyn Fn() -> bool,
}

impl<'a> Examples<'a> {
    /// `x` is rows x features. Every class below `classes` must have a row.
    pub fn new(x: ArrayView2<'a, f64>, y: &'a [usize], classes: usize) -> Result<Self> {
        check_values("features", x)?;
        check_count("labels", x.nrows(), y.len())?;
        balancing_weights(y, classes)?;
        Ok(Self { x, y, class_weights: vec![1.0; classes], seed: 0, keep_going: &|| true })
    }

    /// Gives every class the same total weight.
    pub fn balanced(self) -> Self {
        let share = self.y.len() as f64 / self.classes() as f64;
        Self { class_weights: self.members().iter().map(|rows| share / rows.len() as f64).collect(), ..self }
    }

    pub fn seeded(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// A long fit ends with [`Error::Interrupted`] once `keep_going` says no.
    pub fn interruptible(self, keep_going: &'a dyn Fn() -> bool) -> Self {
        Self { keep_going, ..self }
    }

    pub(crate) fn classes(&self) -> usize {
        self.class_weights.len()
    }

    /// The rows of each class.
    pub(crate) fn members(&self) -> Vec<Vec<usize>> {
        let mut members = vec![Vec::new(); self.classes()];
        self.y.iter().enumerate().for_each(|(row, &label)| members[label].push(row));
        members
    }

    pub(crate) fn weights(&self) -> Vec<f64> {
        self.y.iter().map(|&label| self.class_weights[label]).collect()
    }

    /// Each class's share of the weight.
    pub(crate) fn priors(&self) -> Vec<f64> {
        let share = |(rows, weight): (&Vec<usize>, &f64)| rows.len() as f64 * weight / self.y.len() as f64;
        self.members().iter().zip(&self.class_weights).map(share).collect()
    }

    pub(crate) fn rng(&self) -> ChaCha8Rng {
        ChaCha8Rng::seed_from_u64(self.seed)
    }

    pub(crate) fn checkpoint(&self) -> Result<()> {
        if (self.keep_going)() { Ok(()) } else { Err(Error::Interrupted) }
    }
}

pub trait Learner {
    /// Whether the parameters are in range.
    fn check(&self) -> Result<()>;

    /// The same examples and seed give the same model.
    fn fit(&self, examples: &Examples) -> Result<Model>;
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Model(Kind);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Kind {
    Linear(Logistic),
    Counts(bayes::Counts),
    Gaussians(bayes::Gaussians),
    Machines(svm::Machines),
    Neighbours(neighbours::Neighbours),
    Trees(Vec<tree::Tree>),
    Boosted(Vec<boost::Stumps>),
    Layers(perceptron::Layers),
}

impl Model {
    /// Rows x classes, on a scale on which more means likelier.
    ///
    /// # Panics
    /// May panic if `x` does not have the fitted number of columns.
    pub fn decisions(&self, x: ArrayView2<f64>) -> Array2<f64> {
        match &self.0 {
            Kind::Linear(model) => model.decision(x),
            Kind::Counts(model) => model.log_joint(x),
            Kind::Gaussians(model) => each_row(x, model.classes(), |row| model.log_joint(row)),
            Kind::Machines(model) => each_row(x, model.classes(), |row| model.decisions(row)),
            Kind::Neighbours(model) => model.shares(x),
            Kind::Trees(trees) => forest::mean_shares(trees, x),
            Kind::Boosted(members) => boost::probabilities(members, x),
            Kind::Layers(layers) => layers.logits(x),
        }
    }

    /// Rows x classes. Those of a support vector machine rank the classes, but are not calibrated.
    pub fn probabilities(&self, x: ArrayView2<f64>) -> Array2<f64> {
        match self.0 {
            Kind::Neighbours(_) | Kind::Trees(_) | Kind::Boosted(_) => self.decisions(x),
            _ => softmax(self.decisions(x)),
        }
    }

    /// Whether training rows can be read back from the model.
    pub fn keeps_training_rows(&self) -> bool {
        match &self.0 {
            Kind::Neighbours(_) => true,
            Kind::Machines(model) => model.keeps_rows(),
            _ => false,
        }
    }
}

fn each_row(x: ArrayView2<f64>, width: usize, answer: impl FnMut(&[f64]) -> Vec<f64>) -> Array2<f64> {
    from_row_major(row_major(x).chunks_exact(x.ncols()).flat_map(answer).collect(), x.nrows(), width)
}

/// The first of the largest.
pub(crate) fn largest(values: &[f64]) -> usize {
    (0..values.len()).fold(0, |best, index| if values[index] > values[best] { index } else { best })
}
