//! The cost of moving each source point to each target point.

use faer::{MatMut, MatRef};
use ndarray::ArrayView2;

use crate::error::{Result, check_count, check_values};
use crate::linalg::{column_means, dot, multiply};

/// Squared distances divided by the largest.
#[derive(Debug, Clone)]
pub struct Cost {
    /// Sources x targets, row after row.
    pub(super) values: Vec<f64>,
    pub(super) sources: usize,
    pub(super) targets: usize,
    pub(super) largest: f64,
}

impl Cost {
    /// By Euclidean distance.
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
        Ok(Cost::normalised(values, targets))
    }

    /// `squared_distances` is sources x targets.
    pub fn of(squared_distances: ArrayView2<f64>) -> Result<Cost> {
        check_values("distances", squared_distances)?;
        Ok(Cost::normalised(squared_distances.iter().copied().collect(), squared_distances.ncols()))
    }

    /// Makes a move between different classes dearer than any move within one.
    pub fn separate_classes(&mut self, of_sources: &[usize], of_targets: &[usize]) {
        for (row, source) in self.values.chunks_exact_mut(self.targets).zip(of_sources) {
            row.iter_mut().zip(of_targets).for_each(|(cost, target)| *cost += f64::from(source != target));
        }
    }

    /// The mean distance from a source to a target, in the points' own units.
    pub fn mean_distance(&self) -> f64 {
        self.values.iter().map(|value| (value * self.largest).sqrt()).sum::<f64>() / self.values.len() as f64
    }

    fn normalised(mut values: Vec<f64>, targets: usize) -> Cost {
        let largest = values.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        values.iter_mut().for_each(|value| *value /= largest);
        Cost { sources: values.len() / targets, values, targets, largest }
    }

    pub(super) fn transposed(&self) -> Cost {
        Cost {
            values: transpose(&self.values, self.targets),
            sources: self.targets,
            targets: self.sources,
            ..*self
        }
    }

    pub(super) fn rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.targets)
    }
}

/// `values` lie in rows of that many columns.
pub(super) fn transpose(values: &[f64], columns: usize) -> Vec<f64> {
    (0..columns).flat_map(|column| values[column..].iter().step_by(columns).copied()).collect()
}
