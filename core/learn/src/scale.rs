//! Column-wise scaling.

use ndarray::{Array1, Array2, ArrayView2, Axis, Zip};
use serde::{Deserialize, Serialize};

use crate::error::{Result, check_values};
use crate::linalg::column_means;

/// `x -> (x - offset) / scale`, with one offset and one scale for each column.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Scaler {
    pub offset: Array1<f64>,
    pub scale: Array1<f64>,
}

impl Scaler {
    /// Mean and population standard deviation, as scikit-learn's `StandardScaler`. A column whose
    /// variance is within rounding error of zero gets scale 1.
    pub fn standard(x: ArrayView2<f64>) -> Result<Scaler> {
        check_values("features", x)?;
        let rows = x.nrows() as f64;
        let offset = Array1::from(column_means(x));
        let mut squares = Array1::<f64>::zeros(x.ncols());
        for row in x.rows() {
            Zip::from(&mut squares).and(row).and(&offset).for_each(|sum, x, mean| *sum += (x - mean).powi(2));
        }
        let scale = Zip::from(&squares).and(&offset).map_collect(|squares, mean| {
            let deviation = (squares / rows).sqrt();
            if deviation <= rows * mean.abs() * f64::EPSILON { 1.0 } else { deviation }
        });
        Ok(Scaler { offset, scale })
    }

    /// Minimum and range, as scikit-learn's `MinMaxScaler`. A constant column gets scale 1.
    pub fn min_max(x: ArrayView2<f64>) -> Result<Scaler> {
        check_values("features", x)?;
        let offset = x.fold_axis(Axis(0), f64::INFINITY, |low, &x| low.min(x));
        let range = x.fold_axis(Axis(0), f64::NEG_INFINITY, |high, &x| high.max(x)) - &offset;
        Ok(Scaler {
            offset,
            scale: range.mapv(|range| if range < 10.0 * f64::EPSILON { 1.0 } else { range }),
        })
    }

    /// # Panics
    /// If `x` does not have the fitted number of columns.
    pub fn apply(&self, x: &mut Array2<f64>) {
        for row in x.rows_mut() {
            Zip::from(row).and(&self.offset).and(&self.scale).for_each(|x, offset, scale| {
                *x = (*x - offset) / scale;
            });
        }
    }
}
