//! Where a pipeline whose classifier is a blend differs from the others: it answers by subject.

use ndarray::Array2;

use super::{Blend, Refined};
use crate::Result;
use crate::pipeline::classifier::Fitted;
use crate::pipeline::{Adaptation, Pipeline};

impl Pipeline {
    pub fn blend(&self) -> Option<&Blend> {
        if let Fitted::Blend(blend) = &self.classifier { Some(blend) } else { None }
    }

    /// For a subject of whose new session nothing has been seen.
    pub fn unadapted(&self, subject: Option<usize>) -> Adaptation {
        Adaptation::of_blend(self.blend().map(|blend| Refined::only(blend.model_of(subject))))
    }

    /// `x` holds the session's unlabelled windows, after any other adaptation.
    pub(in crate::pipeline) fn refine(
        &self,
        subject: Option<usize>,
        x: Array2<f64>,
    ) -> Result<Option<Refined>> {
        let refine = |blend: &Blend| {
            blend.refinement.apply(blend.model_of(subject), self.scaled(x).view(), blend.mix.view())
        };
        self.blend().map(refine).transpose()
    }
}
