//! Adjusts a linear classifier to unlabelled points from a new domain. Each result is again linear, so it
//! answers for any one point without seeing another.

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};

use crate::error::{Error, Result};
use crate::linalg::product;
use crate::logistic::{Logistic, softmax};
use crate::spread::Spread;

const EM_STEPS: usize = 10;
/// Of the shared covariance, towards a sphere.
const SHRINKAGE: f64 = 0.1;
const MIX_STEPS: usize = 100;

/// Moves the intercepts until the points fall into the classes in the shares `mix`. This is entropic transport
/// from the points onto the classes. The result is for equal priors again, as `model` is taken to be.
pub fn to_class_mix(model: &Logistic, x: ArrayView2<f64>, mix: ArrayView1<f64>) -> Logistic {
    let offsets = mix_offsets(&model.decision(x), mix) - mix.mapv(f64::ln);
    Logistic { weights: model.weights.clone(), intercepts: &model.intercepts + &offsets }
}

/// Fits one Gaussian for each class, with a shared covariance, on the points' first principal axes. Each
/// point's prior is what `model` says of it, which names the clusters. `spread` is that of `x`.
pub fn to_clusters(
    model: &Logistic,
    x: ArrayView2<f64>,
    spread: &Spread,
    axes: usize,
    mix: Option<ArrayView1<f64>>,
) -> Result<Logistic> {
    let axes = spread.axes.slice(s![..axes.min(spread.axes.nrows()), ..]);
    if axes.is_empty() {
        return Ok(model.clone());
    }
    let (points, prior) = (product((&x - &spread.mean).view(), axes.t()), model.decision(x));
    let posterior = |logits: Array2<f64>| match mix {
        Some(mix) => softmax(mix_offsets(&logits, mix) + logits),
        None => softmax(logits),
    };
    let mut clusters = discriminant(&points, &posterior(prior.clone()))?;
    for _ in 1..EM_STEPS {
        clusters = discriminant(&points, &posterior(clusters.decision(points.view()) + &prior))?;
    }
    let mut added =
        Logistic { weights: product(clusters.weights.view(), axes), intercepts: clusters.intercepts };
    added.intercepts = -added.weights.dot(&spread.mean) + &added.intercepts;
    let refined = Logistic {
        weights: added.weights + &model.weights,
        intercepts: added.intercepts + &model.intercepts,
    };
    Ok(mix.map_or_else(|| refined.clone(), |mix| to_class_mix(&refined, x, mix)))
}

/// Linear discriminant analysis with soft labels.
fn discriminant(points: &Array2<f64>, shares: &Array2<f64>) -> Result<Logistic> {
    let (rows, size) = points.dim();
    let masses = shares.sum_axis(Axis(0)).insert_axis(Axis(1)) + 1e-9;
    let means = product(shares.t(), points.view()) / &masses;
    let total = product(points.t(), points.view()) / rows as f64;
    let within = &total - product((&means * &masses).t(), means.view()) / rows as f64;
    // The second term matters only when every point sits on its class's mean.
    let ridge = (SHRINKAGE * within.diag().sum() + 1e-6 * total.diag().sum()) / size as f64;
    let shrunk =
        Mat::from_fn(size, size, |i, j| (1.0 - SHRINKAGE) * within[(i, j)] + ridge * f64::from(i == j));
    let factor = shrunk.llt(Side::Lower).map_err(|_| Error::ReferenceNotPositiveDefinite)?;
    let solved = factor.solve(Mat::from_fn(size, means.nrows(), |axis, class| means[(class, axis)]));
    let weights = Array2::from_shape_fn(means.dim(), |(class, axis)| solved[(axis, class)]);
    Ok(Logistic { intercepts: (&weights * &means).sum_axis(Axis(1)) * -0.5, weights })
}

/// Sinkhorn's iteration. Where the classes lie far apart it barely moves a point, and is cut short.
fn mix_offsets(logits: &Array2<f64>, mix: ArrayView1<f64>) -> Array1<f64> {
    let mut offsets = mix.mapv(f64::ln);
    for _ in 0..MIX_STEPS {
        let shares = softmax(logits + &offsets).sum_axis(Axis(0)) / logits.nrows() as f64;
        let change = (&mix / (shares + 1e-12)).mapv(f64::ln);
        offsets += &change;
        if change.iter().all(|change| change.abs() < 1e-4) {
            break;
        }
    }
    offsets
}
