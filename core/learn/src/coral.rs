//! Correlation alignment (Sun et al. 2016).

use ndarray::{Array1, Array2, ArrayView2};
use serde::{Deserialize, Serialize};

use crate::error::{Result, check_count, check_positive};
use crate::linalg::{add_scaled, dot, row_major};
use crate::spread::Spread;

/// `x -> (x - m_s) (C_s + rI)^-1/2 (C_t + rI)^1/2 + m_t`, for the means `m` and population covariances `C` of a
/// source and a target, and a ridge `r`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Coral {
    source: Spread,
    target: Spread,
    ridge: f64,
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
