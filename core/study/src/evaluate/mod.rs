//! Fits on one part of a study, predicts another, and only then looks at the answers.

mod folds;
mod scores;
mod table;

use ndarray::{Array2, Axis};
use serde::Serialize;

pub use self::folds::{Fold, split};
pub use self::scores::{Scores, score};
pub use self::table::{Table, View};
use crate::Result;
use crate::error::At;
use crate::pipeline::{Adaptation, Context, Pipeline};
use crate::recipe::Adapt;

/// What one fold predicted, row for row with its `test`.
pub struct Tested {
    pub adapted: Array2<f64>,
    /// Of the same recipe without its adaptation.
    pub unadapted: Option<Array2<f64>>,
    /// The training part's commonest class.
    pub majority: usize,
    pub record: FoldRecord,
}

#[derive(Debug, Clone, Serialize)]
pub struct FoldRecord {
    pub name: String,
    pub train_windows: usize,
    pub test_windows: usize,
    /// At which transport converged, for each test session.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub regularisation: Vec<f64>,
}

pub fn test_fold(context: &Context, table: &Table, fold: &Fold) -> Result<Tested> {
    let training = table.training(&fold.train, View::Adapted);
    let size = |class: &usize| training.y.iter().filter(|label| *label == class).count();
    let majority = (0..context.classes.len()).rev().max_by_key(size).unwrap_or(0);
    let pipeline = Pipeline::fit(context, training).at(&fold.name)?;

    let mut adapted = Array2::zeros((0, context.classes.len()));
    let mut regularisation = Vec::new();
    for rows in fold.test.chunk_by(|&a, &b| table.rows[a].origin.session == table.rows[b].origin.session) {
        let x = table.vectors(rows, View::Adapted);
        let adaptation = pipeline.adapt(context, x.clone()).at(&fold.name)?;
        regularisation.extend(adaptation.regularisation());
        adapted.append(Axis(0), pipeline.probabilities(x, &adaptation).view()).expect("classes agree");
    }

    let predict_unadapted = |pipeline: &Pipeline| {
        pipeline.probabilities(table.vectors(&fold.test, View::Plain), &Adaptation::default())
    };
    let unadapted = match context.recipe.adapt {
        Adapt::None {} => None,
        // Backward transport leaves the model as it is.
        Adapt::Sinkhorn(_) => Some(predict_unadapted(&pipeline)),
        Adapt::Recenter { .. } => {
            let twin = Pipeline::fit(context, table.training(&fold.train, View::Plain)).at(&fold.name)?;
            Some(predict_unadapted(&twin))
        }
    };
    let (train_windows, test_windows) = (fold.train.len(), fold.test.len());
    let record = FoldRecord { name: fold.name.clone(), train_windows, test_windows, regularisation };
    Ok(Tested { adapted, unadapted, majority, record })
}
