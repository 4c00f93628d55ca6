//! The cost of moving each source point to each target point.

use faer::{MatMut, MatRef};
use ndarray::ArrayView2;

use crate::error::{Result, check_count, check_values};
use crate::linalg::{column_means, dot, multiply};

/// Squared Euclidean distances divided by the largest, sources x targets, row after row.
pub struct Cost {
    pub values: Vec<f64>,
    pub sources: usize,
    pub targets: usize,
}

impl Cost {
    pub fn between(source: ArrayView2<f64>, target: ArrayView2<f64>) -> Result<Cost> {
        check_values("source points", source)?;
        check_values("target points", target)?;
        let (sources, targets, dimensions) = (source.nrows(), target.nrows(), source.ncols());
        check_count("columns in the target points", dimensions, target.ncols())?;

        // |a - b|^2 = |a|^2 + |b|^2 - 2 a.b loses its digits far from the origin, so move the origin first.
        let origin = column_means(target);
        let centre = |points: ArrayView2<f64>| -> Vec<f64> {
            points.iter().zip(origin.iter().cycle()).map(|(value, origin)| value - origin).collect()
        };
        let (source, target) = (centre(source), centre(target));
        let mut values = vec![0.0; sources * targets];
        multiply(
            MatMut::from_column_major_slice_mut(&mut values, targets, sources),
            MatRef::from_row_major_slice(&target, targets, dimensions),
            MatRef::from_column_major_slice(&source, dimensions, sources),
        );
        let target_squares: Vec<f64> =
            target.chunks_exact(dimensions).map(|point| dot(point, point)).collect();
        for (row, point) in values.chunks_exact_mut(targets).zip(source.chunks_exact(dimensions)) {
            let square = dot(point, point);
            for (value, target_square) in row.iter_mut().zip(&target_squares) {
                *value = (square + target_square - 2.0 * *value).max(0.0);
            }
        }
        let largest = values.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        values.iter_mut().for_each(|value| *value /= largest);
        Ok(Cost { values, sources, targets })
    }

    pub fn rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.targets)
    }
}
