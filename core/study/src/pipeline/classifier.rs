//! Every classifier that a recipe can name, behind one type.

use cogload_learn::classify::{self, Lasso, Learner};
use cogload_learn::logistic::{self, Logistic};
use ndarray::{Array2, ArrayView2};
use serde::{Deserialize, Serialize};

use super::blend::Blend;
use super::{Context, Training, network};
use crate::Result;
use crate::recipe::{Classifier, Penalty};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Fitted {
    Logistic(Logistic),
    Classical(classify::Model),
    Network(Box<network::Trained>),
    Blend(Box<Blend>),
}

impl Fitted {
    /// Any kind but a network, which needs validation windows too.
    pub fn fit(context: &Context, training: &Training) -> Result<Self> {
        let balanced = context.recipe.balance.weights_classes();
        let (x, y, classes) = (training.x.view(), &training.y, context.classes.len());
        Ok(match context.recipe.model.classifier {
            Classifier::Blend { clusters } => Self::Blend(Box::new(Blend::fit(context, training, clusters)?)),
            Classifier::Logistic { c, penalty: Penalty::L2 } => {
                Self::Logistic(logistic::Params { c: c.unwrap_or(1.0), balanced }.fit(x, y, classes)?)
            }
            Classifier::Logistic { c, penalty: Penalty::L1 } => {
                Self::Classical(Lasso { c: c.unwrap_or(1.0) }.fit(&context.examples(training)?)?)
            }
            ref other => {
                let learner = other.learner().expect("every other kind is a learner");
                Self::Classical(learner.fit(&context.examples(training)?)?)
            }
        })
    }

    pub fn network(&self) -> Option<&network::Trained> {
        if let Self::Network(model) = self { Some(model) } else { None }
    }

    pub fn keeps_training_rows(&self) -> bool {
        matches!(self, Self::Classical(model) if model.keeps_training_rows())
    }

    /// Rows x classes, on any scale on which more means likelier.
    pub fn decisions(&self, x: ArrayView2<f64>) -> Array2<f64> {
        match self {
            Self::Logistic(model) => model.decision(x),
            Self::Classical(model) => model.decisions(x),
            Self::Network(model) => model.logits(x),
            Self::Blend(blend) => blend.pooled.decision(x),
        }
    }

    pub fn probabilities(&self, x: ArrayView2<f64>) -> Array2<f64> {
        match self {
            Self::Logistic(model) => model.probabilities(x),
            Self::Classical(model) => model.probabilities(x),
            Self::Network(model) => model.probabilities(x),
            Self::Blend(blend) => blend.pooled.probabilities(x),
        }
    }
}
