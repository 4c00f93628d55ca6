//! What a blend may learn from a new session's unlabelled windows, beyond their mean.

use cogload_learn::logistic::Logistic;
use cogload_learn::refine;
use cogload_learn::spread::Spread;
use ndarray::{Array2, ArrayView1, ArrayView2, s};
use serde::{Deserialize, Serialize};

use crate::Result;

/// Clusters are sought in this many principal axes for each class, and the answers averaged.
const AXES_PER_CLASS: [usize; 3] = [1, 2, 4];
const MOST_WINDOWS: usize = 600;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Refinement {
    clusters: bool,
    class_mix: bool,
}

/// Linear models whose probabilities are averaged.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Refined(Vec<Logistic>);

impl Refinement {
    /// The simplest first, since it wins a tie.
    pub fn allowed(sees_session: bool, clusters: bool) -> Vec<Self> {
        let all = [(false, false), (false, true), (true, false), (true, true)];
        let count = if sees_session { 2 + 2 * usize::from(clusters) } else { 1 };
        all.into_iter().take(count).map(|(clusters, class_mix)| Self { clusters, class_mix }).collect()
    }

    pub fn name(self) -> &'static str {
        match (self.clusters, self.class_mix) {
            (false, false) => "none",
            (false, true) => "class mix",
            (true, false) => "clusters",
            (true, true) => "clusters and class mix",
        }
    }

    pub fn apply(self, model: &Logistic, x: ArrayView2<f64>, mix: ArrayView1<f64>) -> Result<Refined> {
        let x = x.slice(s![..;x.nrows().div_ceil(MOST_WINDOWS), ..]);
        let mix = self.class_mix.then_some(mix);
        if !self.clusters {
            return Ok(Refined(vec![
                mix.map_or_else(|| model.clone(), |mix| refine::to_class_mix(model, x, mix)),
            ]));
        }
        let spread = Spread::of(x)?;
        let refine = |axes| refine::to_clusters(model, x, &spread, axes * model.intercepts.len(), mix);
        Ok(Refined(AXES_PER_CLASS.into_iter().map(refine).collect::<Result<_, _>>()?))
    }
}

impl Refined {
    pub fn only(model: &Logistic) -> Self {
        Self(vec![model.clone()])
    }

    pub fn probabilities(&self, x: ArrayView2<f64>) -> Array2<f64> {
        let sum = self.0.iter().map(|model| model.probabilities(x)).reduce(|sum, more| sum + more);
        sum.unwrap_or_default() / self.0.len() as f64
    }
}
