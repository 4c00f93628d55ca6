//! What a plan settles about cleaning.

use super::{Input, Plan, Session};
use crate::error::{At, require};
use crate::recipe::{CleanStep, Fit, Judge};
use crate::stages::clean::IcLabel;
use crate::text::list;
use crate::{CalibrationKind, JobKind, Recipe, Result};

impl Plan {
    /// Settles who judges components and which class is rest.
    pub(crate) fn resolve_cleaning(&mut self, kind: JobKind, iclabel: Option<&IcLabel>) -> Result<()> {
        for index in 0..self.cleaning_steps().len() {
            let place = format!("recipe: clean[{index}]");
            match &mut self.recipe.clean[index] {
                CleanStep::Ica(step) if step.judge == Judge::Iclabel => {
                    if iclabel.is_none() && step.fallback.is_some() {
                        (step.judge, step.fallback, step.weights) = (Judge::Faster, None, None);
                        self.warn(format!(
                            "clean[{index}]: FASTER judged the components in place of ICLabel, whose weights \
                             this server lacks (COGLOAD_ICLABEL)"
                        ));
                    } else {
                        step.weights = Some(IcLabel::fitting(iclabel, step).at(place)?.hash().to_owned());
                    }
                }
                CleanStep::SubtractRest(rest) => {
                    let label =
                        self.classes.baseline(rest.label.as_deref()).at(format_args!("{place}.label"))?;
                    let lacking = self.sessions.iter().filter(|session| !session.has_label(&label));
                    let lacking: Vec<String> = lacking.map(Session::title).collect();
                    require!(
                        lacking.is_empty(),
                        "{place}: no recording has the label {label} in {}",
                        list(&lacking)
                    );
                    rest.label = Some(label);
                }
                _ => {}
            }
        }
        if kind == JobKind::Train {
            self.warn_of_fits_on_one_class();
        }
        Ok(())
    }

    pub fn cleaning_steps(&self) -> &[CleanStep] {
        self.input.cleaning_steps(&self.recipe)
    }

    /// What a figure was allowed to see of a test session.
    pub fn saw(&self) -> CalibrationKind {
        self.cleaning_steps().iter().map(CleanStep::sees).fold(self.recipe.adapt.needs(), Ord::max)
    }

    fn warn_of_fits_on_one_class(&mut self) {
        let mut learning =
            self.cleaning_steps().iter().filter(|step| step.sees() == CalibrationKind::Session);
        let by_session = self.sessions.iter().any(Session::has_one_label);
        if let Some(step) = learning.find(|step| by_session || step.fit() == Some(Fit::Recording)) {
            let unit = if by_session { "sessions that hold" } else { "each recording, which may hold" };
            self.warn(format!(
                "{} is fitted on {unit} one class, so a model can tell the classes apart by how they were cleaned",
                step.name()
            ));
        }
    }
}

impl Input {
    /// Those that run: a feature table has none.
    fn cleaning_steps<'a>(&self, recipe: &'a Recipe) -> &'a [CleanStep] {
        if matches!(self, Self::Signals(_)) { &recipe.clean } else { &[] }
    }

    /// What a model must be given before it predicts. A step that is fitted on each recording needs nothing.
    pub fn calibration(&self, recipe: &Recipe) -> CalibrationKind {
        let calibrated = self.cleaning_steps(recipe).iter().filter(|step| step.fit() == Some(Fit::Session));
        calibrated.map(CleanStep::sees).fold(recipe.adapt.needs(), Ord::max)
    }
}
