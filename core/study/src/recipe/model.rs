use cogload_learn::classify::{self, Learner};
use serde::{Deserialize, Serialize};

use super::{Selector, network, require_within};
use crate::Result;
use crate::error::require;

/// One flat object in a recipe: the classifier's own keys beside those that every classifier has.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ModelSpec {
    /// Takes the keys that are left, and so is the one to refuse unknown ones.
    #[serde(flatten)]
    pub classifier: Classifier,
    #[serde(default)]
    pub scale: Scale,
    #[serde(default)]
    pub probabilities: Probabilities,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case", deny_unknown_fields)]
pub enum Classifier {
    Logistic {
        /// Inverse strength of the penalty; by default it depends on whether subjects are pooled.
        c: Option<f64>,
        #[serde(default)]
        penalty: Penalty,
    },
    Svm(classify::Svm),
    Knn(classify::Knn),
    Lda(classify::Lda),
    GaussianBayes(classify::GaussianBayes),
    MultinomialBayes(classify::MultinomialBayes),
    BernoulliBayes(classify::BernoulliBayes),
    Tree(classify::DecisionTree),
    Forest(classify::Forest),
    BalancedForest(classify::BalancedForest),
    EasyEnsemble(classify::EasyEnsemble),
    Mlp(classify::Mlp),
    Gnn(network::Gnn),
    Lstm(network::Lstm),
    Eegnet(network::Eegnet),
    /// Pooled and personal linear models of each feature family, weighted on inner folds.
    Blend {
        /// Whether it may follow the clusters among a new session's windows.
        #[serde(default = "default_clusters")]
        clusters: bool,
    },
}

fn default_clusters() -> bool {
    true
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Penalty {
    L1,
    #[default]
    L2,
}

impl Classifier {
    /// For the kinds that are nothing but their parameters.
    pub fn learner(&self) -> Option<&dyn Learner> {
        Some(match self {
            Self::Svm(own) => own,
            Self::Knn(own) => own,
            Self::Lda(own) => own,
            Self::GaussianBayes(own) => own,
            Self::MultinomialBayes(own) => own,
            Self::BernoulliBayes(own) => own,
            Self::Tree(own) => own,
            Self::Forest(own) => own,
            Self::BalancedForest(own) => own,
            Self::EasyEnsemble(own) => own,
            Self::Mlp(own) => own,
            _ => return None,
        })
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Scale {
    #[default]
    Standard,
    MinMax,
    None,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Probabilities {
    /// The classifier's own.
    #[default]
    Raw,
    /// Platt-scaled on inner folds, with equal class priors.
    Platt,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(tag = "method", rename_all = "snake_case", deny_unknown_fields)]
pub enum Balance {
    None {},
    ClassWeights {},
    /// Divides the probabilities by the training part's class shares.
    Prior {},
    Smote {
        #[serde(default = "default_neighbours", alias = "neighbors")]
        neighbours: usize,
    },
    /// Adds subjects drawn from a Gaussian copula of each class, and weights the classes.
    Synthetic {
        #[serde(default = "default_synthetic_subjects")]
        subjects: usize,
    },
}

fn default_neighbours() -> usize {
    5
}

pub(super) fn default_synthetic_subjects() -> usize {
    180
}

impl Balance {
    pub fn weights_classes(&self) -> bool {
        matches!(self, Self::ClassWeights {} | Self::Synthetic { .. })
    }

    pub(super) fn check_ranges(&self) -> Result<()> {
        match *self {
            Self::Smote { neighbours } => require_within("neighbours", neighbours as f64, 1.0..=100.0),
            Self::Synthetic { subjects } => require_within("subjects", subjects as f64, 1.0..=10_000.0),
            Self::None {} | Self::ClassWeights {} | Self::Prior {} => Ok(()),
        }
    }
}

impl ModelSpec {
    pub(super) const COMMON_KEYS: [&str; 2] = ["scale", "probabilities"];

    /// A pooled model sees more windows than a personal one, but must hold for people it has not seen.
    pub fn fill_defaults(&mut self, per_subject: bool) {
        if let Classifier::Logistic { c, penalty } = &mut self.classifier {
            c.get_or_insert(match penalty {
                // As strong as the others, it would leave no weight at all.
                Penalty::L1 => 1.0,
                Penalty::L2 if per_subject => 0.1,
                Penalty::L2 => 0.001,
            });
        }
    }

    pub(super) fn check_ranges(&self) -> Result<()> {
        if let Classifier::Logistic { c: Some(c), .. } = self.classifier {
            require_within("c", c, 1e-6..=1e4)?;
        }
        self.classifier.check_network()?;
        Ok(self.classifier.learner().map_or(Ok(()), Learner::check)?)
    }

    pub(super) fn check_input(&self, select: &[Selector]) -> Result<()> {
        let may_be_negative = self.scale == Scale::Standard || select.iter().any(Selector::projects);
        require!(
            !(may_be_negative && matches!(self.classifier, Classifier::MultinomialBayes(_))),
            "multinomial_bayes takes no negative feature: set `scale` to min_max, and use neither pca nor lda"
        );
        Ok(())
    }
}
