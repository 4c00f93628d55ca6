//! Every classifier that a recipe can name, behind one type.

use cogload_learn::logistic::{self, Logistic};
use ndarray::{Array2, ArrayView2};
use serde::{Deserialize, Serialize};

use super::{Context, Training};
use crate::Result;
use crate::recipe::{Balance, Classifier};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Fitted {
    Logistic(Logistic),
}

impl Fitted {
    pub fn fit(context: &Context, training: &Training) -> Result<Self> {
        let balanced = context.recipe.balance == Balance::ClassWeights {};
        let (x, y, classes) = (training.x.view(), &training.y, context.classes.len());
        Ok(match context.recipe.model.classifier {
            Classifier::Logistic { c } => {
                Self::Logistic(logistic::Params { c: c.unwrap_or(1.0), balanced }.fit(x, y, classes)?)
            }
        })
    }

    /// Rows x classes, on any scale on which more means likelier.
    pub fn decisions(&self, x: ArrayView2<f64>) -> Array2<f64> {
        match self {
            Self::Logistic(model) => model.decision(x),
        }
    }

    pub fn probabilities(&self, x: ArrayView2<f64>) -> Array2<f64> {
        match self {
            Self::Logistic(model) => model.probabilities(x),
        }
    }
}
