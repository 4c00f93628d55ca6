//! Fits on one part of a study, predicts another, and only then looks at the answers.

mod contrasts;
mod folds;
mod leaky;
mod named_sessions;
mod scores;
mod shift;
mod table;

use ndarray::{Array2, Axis};
use serde::{Deserialize, Serialize};

pub use self::contrasts::{Contrast, contrasts};
pub use self::folds::{Fold, split};
pub use self::leaky::{LeakyScore, leaky_score};
pub use self::scores::{Scores, score};
pub use self::shift::{Distance, MAP_SIDE, Picture, Placed};
pub use self::table::{Table, View};
use crate::error::{At, require};
use crate::pipeline::{Choices, Context, NewSession, Pipeline, Settled};
use crate::recipe::{Adapt, Changes};
use crate::{Recipe, Result};

/// What one fold predicted, row for row with its `test`.
#[derive(Serialize, Deserialize)]
pub struct Tested {
    pub adapted: Array2<f64>,
    /// Of the same recipe without its adaptation.
    pub unadapted: Option<Array2<f64>>,
    /// Of a blend before it is refined on the test session.
    pub unrefined: Option<Array2<f64>>,
    /// The training part's commonest class.
    pub majority: usize,
    pub record: FoldRecord,
    pub picture: Option<Picture>,
    /// The study's columns that the fold kept, the best first.
    pub selected: Option<Vec<usize>>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct FoldRecord {
    pub name: String,
    pub train_windows: usize,
    pub test_windows: usize,
    /// At which transport converged, for each test session.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub regularisation: Vec<f64>,
    /// From the training windows, for each test session, where the method compares the two.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub distances: Vec<Distance>,
    /// The one that this fold chose on its training part.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub alternative: Option<Changes>,
    #[serde(flatten)]
    pub settled: Settled,
    /// Of a blend.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub choices: Option<Choices>,
}

/// `illustrate` asks for a picture of the first test session.
pub fn test_fold(context: &Context, table: &Table, fold: &Fold, illustrate: bool) -> Result<Tested> {
    let training = table.training(&fold.train, View::Adapted);
    let size = |class: &usize| training.y.iter().filter(|label| *label == class).count();
    let majority = (0..context.classes.len()).rev().max_by_key(size).unwrap_or(0);
    let pipeline = Pipeline::fit(context, training).at(&fold.name)?;

    let mut adapted = Array2::zeros((0, context.classes.len()));
    let (mut regularisation, mut distances, mut picture) = (Vec::new(), Vec::new(), None);
    let sessions = fold.test.chunk_by(|&a, &b| table.rows[a].origin.session == table.rows[b].origin.session);
    for rows in sessions.clone() {
        let new = new_session(context, table, rows).at(&fold.name)?;
        // Without labels, the windows that are adapted on are those that are scored.
        let apart = new.labels.is_some().then(|| table.vectors(rows, View::Adapted));
        let x = apart.as_ref().unwrap_or(&new.x);
        let answered = pipeline.adapt_and_answer(context, &new, x).at(&fold.name)?;
        regularisation.extend(answered.regularisation);
        if let Some(comparison) = answered.comparison {
            distances.push(Distance::of(&comparison)?);
            if illustrate && picture.is_none() {
                picture = Some(Picture::of(&fold.name, distances[0], &comparison)?);
            }
        }
        adapted.append(Axis(0), answered.probabilities.view()).expect("classes agree");
    }

    let predict_unadapted = |pipeline: &Pipeline, view: View| {
        let mut all = Array2::zeros((0, context.classes.len()));
        for rows in sessions.clone() {
            let unadapted = pipeline.unadapted(Some(table.rows[rows[0]].origin.subject));
            all.append(Axis(0), pipeline.probabilities(table.vectors(rows, view), &unadapted).view())
                .expect("classes agree");
        }
        all
    };
    let unadapted = match context.recipe.adapt {
        Adapt::None {} => None,
        // Only alignment changes what the model is trained on.
        ref adapt if adapt.alignment().is_none() => Some(predict_unadapted(&pipeline, View::Plain)),
        _ => {
            let recipe = &Recipe { adapt: Adapt::None {}, ..context.recipe.clone() };
            let twin =
                Pipeline::fit(&Context { recipe, ..*context }, table.training(&fold.train, View::Plain))
                    .at(&fold.name)?;
            Some(predict_unadapted(&twin, View::Plain))
        }
    };
    let unrefined = pipeline.blend().map(|_| predict_unadapted(&pipeline, View::Adapted));
    let (train_windows, test_windows) = (fold.train.len(), fold.test.len());
    let record = FoldRecord {
        name: fold.name.clone(),
        train_windows,
        test_windows,
        regularisation,
        distances,
        choices: pipeline.blend().map(|blend| blend.choices.clone()),
        alternative: None,
        settled: pipeline.settled(),
    };
    Ok(Tested { adapted, unadapted, unrefined, majority, record, picture, selected: pipeline.selected() })
}

/// `rows` are the scored ones of one test session.
fn new_session(context: &Context, table: &Table, rows: &[usize]) -> Result<NewSession> {
    let subject = Some(table.rows[rows[0]].origin.subject);
    if context.recipe.adapt.labelled_windows().is_none() {
        return Ok(NewSession { subject, x: table.vectors(rows, View::Adapted), labels: None });
    }
    let calibration = table.labelled(table.rows[rows[0]].origin.session);
    let missing = calibration.missing_class(context.classes.len());
    require!(
        missing.is_none(),
        "a test session has no window of class {} to label",
        context.classes[missing.unwrap_or(0)]
    );
    Ok(NewSession { subject, x: calibration.x, labels: Some(calibration.y) })
}
