//! A blend serves anybody, and better those whom it was trained on.

use super::{Model, Pipelines, find_subject};
use crate::pipeline::Choices;
use crate::plan::Plan;

impl Pipelines {
    pub(crate) fn choices(&self) -> Option<&Choices> {
        let Self::Pooled(pipeline) = self else { return None };
        Some(&pipeline.blend()?.choices)
    }

    pub(super) fn blended_subjects(&self, plan: &Plan) -> Vec<String> {
        let Self::Pooled(pipeline) = self else { return Vec::new() };
        let is_personal = pipeline.blend().is_some_and(|blend| blend.lacks(None));
        plan.subjects().filter(|_| is_personal).map(|own| own[0].subject.clone()).collect()
    }
}

impl Model {
    /// The subject's number in the blend. Warns if the card's accuracy does not hold for it.
    pub(super) fn blended_subject(&self, subject: Option<&str>, warnings: &mut Vec<String>) -> Option<usize> {
        let found = subject.and_then(|subject| find_subject(self.blended_subjects.iter(), subject));
        if matches!(&self.pipelines, Pipelines::Pooled(pipeline) if pipeline.blend().is_some_and(|blend| blend.lacks(found)))
        {
            warnings.push(
                "`subject` names nobody whom the model was trained on, so only its pooled members answer, and less \
                 accurately than its card says"
                    .to_owned(),
            );
        }
        found
    }
}
