//! Correlation alignment (Sun et al. 2016).

use faer::{MatRef, Side};
use ndarray::{Array1, Array2, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, check_count, check_positive, check_values};
use crate::linalg::{add_scaled, column_means, dot, product, row_major};

/// `x -> (x - m_s) (C_s + rI)^-1/2 (C_t + rI)^1/2 + m_t`, for the means `m` and population covariances `C` of a
/// source and a target, and a ridge `r`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Coral {
    source: Spread,
    target: Spread,
    ridge: f64,
}

/// A mean and the principal axes about it. Windows are often fewer than features, and then so are the axes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Spread {
    pub mean: Array1<f64>,
    /// Axes x features, each of length 1, by falling variance.
    pub axes: Array2<f64>,
    pub variances: Array1<f64>,
}

impl Coral {
    pub fn fit(source: ArrayView2<f64>, target: ArrayView2<f64>, ridge: f64) -> Result<Coral> {
        check_positive("the ridge", ridge)?;
        check_count("columns in the target points", source.ncols(), target.ncols())?;
        Ok(Coral { source: Spread::of(source)?, target: Spread::of(target)?, ridge })
    }

    pub fn apply(&self, x: &mut Array2<f64>) {
        for mut row in x.rows_mut() {
            let white = self.source.times_power(&(&row - &self.source.mean).to_vec(), self.ridge, -0.5);
            row.assign(&(Array1::from(self.target.times_power(&white, self.ridge, 0.5)) + &self.target.mean));
        }
    }
}

impl Spread {
    pub fn of(x: ArrayView2<f64>) -> Result<Spread> {
        check_values("features", x)?;
        let mean = Array1::from(column_means(x));
        let centred = (&x - &mean) / (x.nrows() as f64).sqrt();
        let is_wide = x.nrows() < x.ncols();
        let gram =
            if is_wide { product(centred.view(), centred.t()) } else { product(centred.t(), centred.view()) };
        let size = gram.nrows();
        let eigen =
            MatRef::from_row_major_slice(&row_major(gram.view()), size, size).self_adjoint_eigen(Side::Lower);
        let eigen = eigen.map_err(|_| Error::NotFinite { what: "features" })?;
        let floor = eigen.S()[size - 1] * size as f64 * f64::EPSILON;
        let kept: Vec<usize> = (0..size).rev().filter(|&index| eigen.S()[index] > floor).collect();
        let variances: Array1<f64> = kept.iter().map(|&index| eigen.S()[index]).collect();
        let mut axes =
            Array2::from_shape_fn((kept.len(), size), |(axis, entry)| eigen.U()[(entry, kept[axis])]);
        if is_wide {
            axes = product(axes.view(), centred.view()) / variances.mapv(f64::sqrt).insert_axis(Axis(1));
        }
        Ok(Spread { mean, axes, variances })
    }

    /// `(C + ridge I)^power x`.
    fn times_power(&self, x: &[f64], ridge: f64, power: f64) -> Vec<f64> {
        let mut result: Vec<f64> = x.iter().map(|value| value * ridge.powf(power)).collect();
        for (axis, variance) in row_major(self.axes.view()).chunks_exact(x.len()).zip(&self.variances) {
            add_scaled(
                &mut result,
                ((variance + ridge).powf(power) - ridge.powf(power)) * dot(axis, x),
                axis,
            );
        }
        result
    }
}
