//! The last step of Riemannian Procrustes analysis (Rodrigues et al. 2019).

use faer::linalg::solvers::Solve;
use faer::{Mat, Scale};
use ndarray::{Array2, ArrayView2, ArrayViewMut2};
use serde::{Deserialize, Serialize};

use super::chart::{pack, unpack};
use super::logarithms::side;
use crate::error::{Result, check_count, check_values};

const MAX_STEPS: usize = 300;
/// Of the misfit at the start.
const LEAST_GAIN: f64 = 1e-10;

/// `C -> U C U^T` for an orthogonal `U`. It acts in the same way on tangent vectors at the identity.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Rotation(Array2<f64>);

impl Rotation {
    /// Brings each source vector, a class's mean, near the target in the same row. The problem is not convex:
    /// this descends from no rotation, and never leaves the fit worse than that.
    pub fn fit(source: ArrayView2<f64>, target: ArrayView2<f64>) -> Result<Rotation> {
        check_values("class means", source)?;
        check_values("class means", target)?;
        check_count("values in the class means", source.len(), target.len())?;
        let size = side(source.ncols())?;
        let matrices = |rows: ArrayView2<f64>| -> Vec<Mat<f64>> {
            rows.outer_iter().map(|row| unpack(&row.to_vec(), size)).collect()
        };
        let (sources, targets, identity) =
            (matrices(source), matrices(target), Mat::<f64>::identity(size, size));
        let turned = |u: &Mat<f64>| -> Vec<Mat<f64>> {
            sources.iter().map(|source| u * source * u.transpose()).collect()
        };
        let misfit = |turned: &[Mat<f64>]| {
            turned.iter().zip(&targets).map(|(a, b)| (a - b).squared_norm_l2()).sum::<f64>()
        };

        let (mut u, mut current) = (identity.clone(), sources.clone());
        let first = misfit(&current);
        let mut step = first.max(f64::MIN_POSITIVE).recip();
        for _ in 0..MAX_STEPS {
            let pull = current
                .iter()
                .zip(&targets)
                .fold(Mat::<f64>::zeros(size, size), |sum, (a, b)| sum + b * a - a * b);
            if step * pull.squared_norm_l2() <= LEAST_GAIN * first {
                break;
            }
            // The Cayley transform of a skew matrix is orthogonal.
            let half = Scale(0.5 * step) * pull;
            let candidate = (&identity - &half).partial_piv_lu().solve((&identity + &half) * &u);
            let next = turned(&candidate);
            if misfit(&next) < misfit(&current) {
                (u, current, step) = (candidate, next, 1.5 * step);
            } else {
                step *= 0.4;
            }
        }
        Ok(Rotation(Array2::from_shape_fn((size, size), |index| u[index])))
    }

    pub fn apply(&self, mut vectors: ArrayViewMut2<f64>) {
        let size = self.0.nrows();
        let u = Mat::from_fn(size, size, |i, j| self.0[(i, j)]);
        for mut row in vectors.rows_mut() {
            let mut turned = Vec::new();
            pack((&u * unpack(&row.to_vec(), size) * u.transpose()).as_ref(), &mut turned);
            row.iter_mut().zip(turned).for_each(|(entry, value)| *entry = value);
        }
    }
}
